"""Between a job's shards and its checkpoint."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..checks import warn
from ..indicators.tunes import DOUBTS
from ..storage.checkpoint import Checkpoint, read_checkpoint, write_checkpoint
from .job import Job, Task
from .migration import follows_the_same_map, migrated
from .shard import Shard


class Progress(NamedTuple):
    shards: list[Shard]
    #: The arrays of a search's ledger, by name. Other runs have none.
    ledger: dict[str, np.ndarray]


def keep(path: Path, job: Job, shards: list[Shard], ledger: dict | None = None) -> None:
    stored = [vars(shard) for shard in shards]
    write_checkpoint(path, Checkpoint(job.parameters, stored, ledger or {}))


def _continued(path: Path, task: Task, shard: Shard) -> Shard:
    """The `shard` of a run of survival, as one of a `task` that goes at least as far."""
    if len(shard.forward) <= task.system.dimension:
        raise ValueError(
            f"the checkpoint {path} is of a finished run from an earlier version, which kept no "
            "coordinates to go on from. Choose another path, or delete it to start again"
        )
    further = Shard.surviving(task, shard.orbits, shard.points, shard.forward, shard.turn)
    return replace(further, backends=shard.backends, until=shard.until)


def resume(path: Path, job: Job) -> Progress:
    """What `path` holds, if it was written for this `job`, or for its survival to fewer turns."""
    checkpoint, task = read_checkpoint(path), job.task
    shards, version = [Shard(**shard) for shard in checkpoint.shards], checkpoint.format_version
    ours, theirs = job.parameters, checkpoint.parameters
    differing = [key for key in ours | theirs if ours.get(key) != theirs.get(key)]

    if differing == ["turns"] and not task.names and theirs["turns"][-1] <= task.turns[-1]:
        return Progress([_continued(path, task, shard) for shard in shards], checkpoint.ledger)
    if version == 1 and differing == ["map_formula"] and follows_the_same_map(task, shards[0]):
        warn(
            f"{path} has an older record of the map's formulas. A sample of its orbits agrees with "
            "this map, so the run goes on. If you have changed the map since, delete the checkpoint"
        )
    elif differing:
        raise ValueError(
            f"the checkpoint {path} belongs to a run with other parameters (it differs in "
            f"{', '.join(differing)}). Choose another path, or delete it to start again"
        )
    if version == 1 and DOUBTS in task.plan.readers:
        warn(
            f"{path} is from before tunes were checked. To turn {max(s.turn for s in shards):,}, "
            "an orbit that does not circle (0, 0) goes unnoticed. Compare with ci.frequency_map"
        )
    return Progress([migrated(task, shard, version) for shard in shards], checkpoint.ledger)
