"""Between a job's shards and its checkpoint."""

from pathlib import Path

from ..checks import warn
from ..indicators.tunes import DOUBTS
from ..storage.checkpoint import Checkpoint, read_checkpoint, write_checkpoint
from .job import Job
from .migration import follows_the_same_map, migrated
from .shard import Shard


def keep(path: Path, job: Job, shards: list[Shard]) -> None:
    write_checkpoint(path, Checkpoint(job.parameters, [vars(shard) for shard in shards]))


def resume(path: Path, job: Job) -> list[Shard]:
    """The shards in `path`, provided that it was written for this `job`."""
    checkpoint, task = read_checkpoint(path), job.task
    shards, version = [Shard(**shard) for shard in checkpoint.shards], checkpoint.format_version
    ours, theirs = job.parameters, checkpoint.parameters
    differing = [key for key in ours | theirs if ours.get(key) != theirs.get(key)]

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
    return [migrated(task, shard, version) for shard in shards]
