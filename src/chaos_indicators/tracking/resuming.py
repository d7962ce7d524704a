"""Between a job and the files that keep it: its checkpoint, and its result."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..checks import warn
from ..storage.checkpoint import Checkpoint, read_checkpoint, write_checkpoint
from .job import Job, Task, fingerprint_of
from .migration import (
    earlier_parameters,
    follows_the_same_map,
    has_the_same_ripple,
    has_the_same_variables,
    is_the_same_result,
    migrated,
)
from .result import Layout
from .shard import Shard


class Progress(NamedTuple):
    shards: list[Shard]
    #: The arrays of a search's ledger, by name. Other runs have none.
    ledger: dict[str, np.ndarray]


def keep(path: Path, job: Job, shards: list[Shard], ledger: dict | None = None) -> None:
    stored = [vars(shard) for shard in shards]
    write_checkpoint(path, Checkpoint(job.parameters, stored, ledger or {}))


def _continued(path: Path, task: Task, shard: Shard) -> Shard:
    """The `shard` of a run of survival, as one of a `task` with other turns.

    If it is beyond the task's last turn it stays there, finished, so that no work is lost.
    """
    if len(shard.forward) <= task.system.dimension:
        raise ValueError(
            f"the checkpoint {path} is of a finished run from an earlier version, which kept no "
            "coordinates to go on from. Choose another path, or delete it to start again"
        )
    further = Shard.surviving(task, shard.orbits, shard.points, shard.forward, shard.turn)
    return replace(further, backends=shard.backends, until=shard.until)


def holds(result: xr.Dataset, job: Job) -> bool:
    """Whether a stored `result` is the one that `job` gives."""
    fingerprint = result.attrs.get("fingerprint")
    if fingerprint == job.fingerprint:
        return Layout(job).describes(result)
    is_earlier = fingerprint in [fingerprint_of(one) for one in earlier_parameters(job)]
    return is_earlier and Layout(job).describes(result) and is_the_same_result(job, result)


def _binding(parameters: dict[str, Any]) -> dict[str, Any]:
    """The `parameters` that a checkpoint is bound to.

    What is known of an orbit's survival holds for any last turn, and however a search chose it.
    """
    binding = dict(parameters)
    if not parameters["indicators"]:
        del binding["turns"]
    if search := parameters.get("search"):
        binding["search"] = search["indicators"], search["short_turns"]
    return binding


def _differing(ours: dict[str, Any], theirs: dict[str, Any]) -> list[str]:
    ours, theirs = _binding(ours), _binding(theirs)
    return [key for key in ours | theirs if ours.get(key) != theirs.get(key)]


def resume(path: Path, job: Job) -> Progress:
    """What `path` holds, if it was written for this `job`, or for its survival to other turns."""
    checkpoint, task = read_checkpoint(path), job.task
    shards, version = [Shard(**shard) for shard in checkpoint.shards], checkpoint.format_version
    theirs = checkpoint.parameters
    forms = [job.parameters, *earlier_parameters(job)]
    differing = min((_differing(ours, theirs) for ours in forms), key=len)
    if not differing and not has_the_same_ripple(job, checkpoint, shards):
        differing = ["revolution_frequency"]
    if not differing and not has_the_same_variables(job, checkpoint, shards):
        differing = ["formulas"]

    if not differing and theirs["turns"] != list(task.turns):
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
    for check in task.plan.checks.values() if version == 1 else ():
        warn(
            f"{path} is from before {check.subject} were checked, so they go unchecked to turn "
            f"{max(shard.turn for shard in shards):,}. {check.advice}"
        )
    return Progress([migrated(task, shard, version) for shard in shards], checkpoint.ledger)
