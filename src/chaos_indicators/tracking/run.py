"""Where a job is worked on, for how long, and which files keep it."""

import logging
import math
import os
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from .. import checks
from ..storage.locks import claim
from ..storage.results import load, write_netcdf
from .executors import Cluster, Local
from .job import Job, Task
from .migration import had_a_fixed_guard
from .resuming import holds, keep, resume
from .runner import BACKENDS, check_backend, open_device
from .shard import Shard
from .supervisor import Executor, supervise

log = logging.getLogger("chaos_indicators")


def checkpoint_of(out: Path) -> Path:
    """Where the run that makes `out` keeps its checkpoint, unless told otherwise."""
    return out.with_name(f"{out.name}.checkpoint")


def _finished_result(out: Path, job: Job) -> xr.Dataset:
    advice = "Choose another path, or ask to overwrite it"
    try:
        result = load(out)
    except ValueError:
        raise FileExistsError(f"{out} exists and is not a readable result. {advice}") from None
    if not holds(result, job):
        raise FileExistsError(f"{out} exists, and holds a run with other parameters. {advice}")
    for check in job.task.plan.checks.values():
        if not result.turn.attrs.get(f"{check.subject}_checked"):
            checks.warn(f"{out} is from before {check.subject} were checked. {check.advice}")
    if had_a_fixed_guard(result):
        checks.warn(
            f"{out} is from before a search widened its guard, so its aperture may be too large. "
            "Choose another path, or ask to overwrite it"
        )
    log.warning("%s already exists and holds this very run, so nothing was tracked", out)
    return result


def _starting_shards(checkpoint: Path | None, job: Job) -> list[Shard]:
    if checkpoint is None:
        return [Shard.start(job)]
    if checkpoint.exists():
        shards = resume(checkpoint, job).shards
        log.warning("resuming from %s at turn %d", checkpoint, min(s.turn for s in shards))
    else:
        # Written at once, so that a disk without room for it fails before the tracking.
        shards = [Shard.start(job)]
        keep(checkpoint, job, shards)
    return shards


class Run:
    """The arguments of `track` that do not change its result. The clock starts when it is made."""

    def __init__(
        self,
        backend: str = "auto",
        *,
        threads: int | None = None,
        progress: bool | str = True,
        out: str | os.PathLike | None = None,
        overwrite: bool = False,
        checkpoint: str | os.PathLike | None = None,
        checkpoint_interval: float = 30.0,
        time_limit: float | None = None,
        client: Any = None,
    ) -> None:
        self.limit = math.inf if time_limit is None else checks.positive("time_limit", time_limit)
        self.deadline = time.monotonic() + self.limit
        self.interval = checks.positive("checkpoint_interval", checkpoint_interval)
        self.threads = None if threads is None else checks.whole("threads", threads)
        self.backend = checks.one_of("backend", backend, BACKENDS)
        self.progress, self.overwrite, self.client = progress, overwrite, client
        if client is None:
            check_backend(backend)
        elif not hasattr(client, "nthreads"):
            raise TypeError(f"client must be a dask.distributed.Client, not {client!r}")

        self.out = None if out is None else Path(out).resolve()
        self.checkpoint = None if checkpoint is None else Path(checkpoint).resolve()
        #: A checkpoint that the user has named outlasts the run.
        self._keeps_checkpoint = checkpoint is not None
        if self.out is not None and checkpoint is None:
            self.checkpoint = checkpoint_of(self.out)
        if time_limit is not None and self.checkpoint is None:
            raise ValueError("time_limit needs checkpoint or out, or the work done would be lost")
        if self.checkpoint is not None and self.checkpoint == self.out:
            raise ValueError("checkpoint and out must be different files")
        self._closing = ExitStack()

    def result(self, job: Job, work: Callable[[], xr.Dataset]) -> xr.Dataset:
        """What the `work` gives for the `job`, unless `out` has it. The files are locked for it."""
        out = self.out
        with claim(*filter(None, (out, self.checkpoint))), self._closing:
            if out is not None and out.exists() and not self.overwrite:
                return _finished_result(out, job)
            result = work()
            if out is not None:
                if out.exists() and not self.overwrite:
                    raise FileExistsError(f"{out} appeared during the run. Move it, and run again")
                write_netcdf(result, out, locked=True)
                if not self._keeps_checkpoint:
                    checkpoint_of(out).unlink()
        return result

    def executor(self, task: Task, shards: list[Shard]) -> Executor:
        """This process or the cluster, ready to work on the `shards`."""
        if self.client is None:
            orbits = sum(shard.orbits.size for shard in shards)
            return Local(task, shards, open_device(self.backend, self.threads, task, orbits))
        seconds = min(self.interval / 3, self.limit / 4)
        cluster = Cluster(task, shards, self.client, self.backend, self.threads, seconds)
        self._closing.callback(cluster.close)
        return cluster

    def supervise(
        self, executor: Executor, save: Callable[[list[Shard]], None] | None
    ) -> list[Shard]:
        return supervise(executor, self.progress, save, self.interval, self.deadline)

    def complete(self, job: Job, checkpoint: Path | None) -> list[Shard]:
        """Take every orbit of the `job` to its end, from where the `checkpoint` has it."""
        executor = self.executor(job.task, _starting_shards(checkpoint, job))
        save = None if checkpoint is None else partial(keep, checkpoint, job)
        return self.supervise(executor, save)
