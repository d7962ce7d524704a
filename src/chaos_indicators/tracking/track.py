"""The one call that tracks."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from ..inputs.grid import Grid
from ..maps.base import SymplecticMap
from .job import make_job
from .result import assemble
from .run import Run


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
        checkpoint: A file that holds the run's progress. The same call goes on from it. For
            survival alone, so does a call with more turns or fewer.
        checkpoint_interval: Seconds between checkpoints.
        time_limit: Seconds after which to write a checkpoint and raise `TimeLimitError`.
        client: A `dask.distributed.Client` whose workers are to do the tracking.

    Returns:
        `survived` and `stability_time` over `orbit`, and each indicator over (`orbit`, `turn`).
        With a grid, (`y`, `x`) replace `orbit`. An orbit's indicators are NaN from its loss on.
    """
    run = Run(
        backend,
        threads=threads,
        progress=progress,
        out=out,
        overwrite=overwrite,
        checkpoint=checkpoint,
        checkpoint_interval=checkpoint_interval,
        time_limit=time_limit,
        client=client,
    )
    job = make_job(system, points, turns, indicators, direction, scan=scan, progress=progress)
    return run.result(job, lambda: assemble(job, run.complete(job, run.checkpoint)))
