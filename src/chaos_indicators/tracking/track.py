"""The one call that tracks."""

import logging
import math
import os
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from .. import checks
from ..indicators.tunes import DOUBTS
from ..inputs.grid import Grid
from ..maps.base import SymplecticMap
from ..storage.locks import claim
from ..storage.results import load, write_netcdf
from .executors import Cluster, Local
from .job import Job, make_job
from .result import assemble
from .resuming import keep, resume
from .runner import BACKENDS, open_device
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
    if result.attrs.get("fingerprint") != job.fingerprint:
        raise FileExistsError(f"{out} exists, and holds a run with other parameters. {advice}")
    if DOUBTS in job.task.plan.readers and not result.turn.attrs.get("tunes_checked"):
        checks.warn(f"{out} is from before tunes were checked. Compare with ci.frequency_map")
    log.warning("%s already exists and holds this very run, so nothing was tracked", out)
    return result


def _starting_shards(checkpoint: Path | None, job: Job) -> list[Shard]:
    if checkpoint is None:
        return [Shard.start(job)]
    if checkpoint.exists():
        shards = resume(checkpoint, job)
        log.warning("resuming from %s at turn %d", checkpoint, min(s.turn for s in shards))
    else:
        # Written at once, so that a disk without room for it fails before the tracking.
        shards = [Shard.start(job)]
        keep(checkpoint, job, shards)
    return shards


def track(
    system: SymplecticMap,
    points: ArrayLike | Grid,
    turns: ArrayLike,
    indicators: Sequence[str] | None = None,
    backend: str = "auto",
    *,
    scan: Mapping[str, ArrayLike] | None = None,
    direction: ArrayLike | None = None,
    threads: int | None = None,
    progress: bool | str = True,
    out: str | os.PathLike | None = None,
    overwrite: bool = False,
    checkpoint: str | os.PathLike | None = None,
    checkpoint_interval: float = 30.0,
    time_limit: float | None = None,
    client: Any = None,
) -> xr.Dataset:
    """Follow orbits of `system`, and give indicators at the sample `turns`.

    Args:
        system: A map, such as `Henon4D(...)`, `StandardMap(...)` or `Map(...)`.
        points: An array of shape (N, dimension), or a `grid`.
        turns: A whole number of turns, or several in any order.
        indicators: Names of variables, or labels such as "LE". By default the usual seven; `[]`
            gives survival alone.
        backend: "cpu", "cuda", or "auto" for a GPU where there is one that the job can fill.
        scan: Values for some of the map's parameters, by name. Each adds a dimension in front.
        direction: A tangent vector. FLI along it is added as `fli_direction`.
        threads: CPU threads. By default numba's number, or one for each Dask task.
        progress: Whether a long run shows a progress bar, or a label for it.
        out: A NetCDF file for the result. The run then keeps a checkpoint beside it until done.
        overwrite: Whether `out` may replace a file that is there.
        checkpoint: A file that holds the run's progress. The same call goes on from it.
        checkpoint_interval: Seconds between checkpoints.
        time_limit: Seconds after which to write a checkpoint and raise `TimeLimitError`.
        client: A `dask.distributed.Client` whose workers are to do the tracking.

    Returns:
        `survived` and `stability_time` over `orbit`, and each indicator over (`orbit`, `turn`).
        With a grid, (`y`, `x`) replace `orbit`. An orbit's indicators are NaN from its loss on.
    """
    deadline = time.monotonic()
    deadline += math.inf if time_limit is None else checks.positive("time_limit", time_limit)
    interval = checks.positive("checkpoint_interval", checkpoint_interval)
    threads = None if threads is None else checks.whole("threads", threads)
    checks.one_of("backend", backend, BACKENDS)
    if client is not None and not hasattr(client, "nthreads"):
        raise TypeError(f"client must be a dask.distributed.Client, not {client!r}")
    job = make_job(system, points, turns, indicators, direction, scan=scan, progress=progress)
    device = open_device(backend, threads, job.task, job.count) if client is None else None

    target = None if out is None else Path(out).resolve()
    kept = (target and checkpoint_of(target)) if checkpoint is None else Path(checkpoint).resolve()
    if time_limit is not None and kept is None:
        raise ValueError("time_limit needs checkpoint or out, or the work done would be lost")
    if kept is not None and kept == target:
        raise ValueError("checkpoint and out must be different files")

    with ExitStack() as stack:
        stack.enter_context(claim(*filter(None, (target, kept))))
        if target is not None and target.exists() and not overwrite:
            return _finished_result(target, job)

        executor: Executor
        if device is not None:
            executor = Local(job.task, _starting_shards(kept, job), device)
        else:
            slices = min(interval / 3, (time_limit or math.inf) / 4)
            executor = Cluster(
                job.task, _starting_shards(kept, job), client, backend, threads, slices
            )
            stack.callback(executor.close)
        save = None if kept is None else partial(keep, kept, job)
        result = assemble(job, supervise(executor, progress, save, interval, deadline))

        if target is not None and kept is not None:
            if target.exists() and not overwrite:
                raise FileExistsError(f"{target} appeared during the run. Move it, and run again")
            write_netcdf(result, target, locked=True)
            if checkpoint is None:
                kept.unlink()
    return result
