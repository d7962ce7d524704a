"""Between a job's shards and its checkpoint, of this format or the first."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..checks import warn
from ..indicators.tunes import DOUBTS
from ..kernels.program import LOST
from ..storage.checkpoint import Checkpoint, read_checkpoint, write_checkpoint
from .job import Job, Task
from .runner import Runner, open_device
from .shard import Shard


def keep(path: Path, job: Job, shards: list[Shard]) -> None:
    write_checkpoint(path, Checkpoint(job.parameters, [vars(shard) for shard in shards]))


def resume(path: Path, job: Job) -> list[Shard]:
    """The shards in `path`, provided that it was written for this `job`."""
    checkpoint, ours = read_checkpoint(path), job.parameters
    theirs, shards = checkpoint.parameters, [Shard(**shard) for shard in checkpoint.shards]
    differing = [key for key in ours | theirs if ours.get(key) != theirs.get(key)]
    first_format = checkpoint.format_version == 1
    if first_format and differing == ["map_formula"] and _same_orbits(job.task, shards[0]):
        warn(
            f"{path} has an older record of the map's formulas. A sample of its orbits agrees with "
            "this map, so the run goes on. If you have changed the map since, delete the checkpoint"
        )
    elif differing:
        raise ValueError(
            f"the checkpoint {path} belongs to a run with other parameters (it differs in "
            f"{', '.join(differing)}). Choose another path, or delete it to start again"
        )
    if first_format and DOUBTS in job.task.plan.readers:
        warn(
            f"{path} is from before tunes were checked. To turn {max(s.turn for s in shards):,}, "
            "an orbit that does not circle (0, 0) goes unnoticed. Compare with ci.frequency_map"
        )
    return [_migrated(job.task, shard) for shard in shards] if first_format else shards


def _migrated(task: Task, shard: Shard) -> Shard:
    """With the rows that format 1 lacks."""
    program, forward, values = task.plan.program, shard.forward, shard.values
    for row, twin in () if shard.finished(task) else sorted(program.since_format_2.items()):
        content = program.initial[row] if twin is None else forward[twin]
        forward = np.insert(forward, row, content, axis=0)
    if DOUBTS in task.plan.readers:
        shape = len(task.turns), *task.plan.shape_of(DOUBTS), shard.orbits.size
        values = values | {DOUBTS: np.zeros(shape)}
    return replace(shard, forward=forward, values=values)


def _same_orbits(task: Task, shard: Shard) -> bool:
    """Whether some of a shard's orbits come to the same place when they are tracked again.

    Format 1 recorded several functions in other ways, so its hash of the formulas cannot tell.
    Their last bits differ too, which parts chaotic orbits, so a quarter must agree.
    """
    if shard.turn == 0:
        return True
    alive = np.flatnonzero(shard.alive)
    old = shard.take(
        np.random.default_rng(0).permutation(alive if alive.size else shard.alive.size)[:16]
    )
    if not shard.finished(task):
        task = replace(task, turns=(shard.turn,), names=("state",), direction=None)
    runner = Runner(task, Shard.of(task, old.orbits, old.points), open_device("cpu"))
    while not runner.finished:
        runner.advance()
    if len(old.forward) == 1:  # only its indicators are left
        new = runner.snapshot()
        pairs = [(new.values[k], v) for k, v in old.values.items() if k not in ("rem", "fma")]
        pairs.append((new.forward, old.forward))
    else:
        rows = slice(LOST, 1 + task.system.dimension)
        pairs = [(runner.forward.download()[rows], old.forward[rows])]
    agree = [np.isclose(a, b, 1e-5, 0, True).reshape(-1, old.orbits.size) for a, b in pairs]
    return bool(np.concatenate(agree).all(axis=0).mean() >= 0.25)
