"""Every turn's point of some orbits."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import checks
from ..inputs.grid import Grid
from ..kernels.device import Device
from ..kernels.program import LONGEST_BLOCK, LOST
from ..maps.base import SymplecticMap
from ..progress import progress_bar
from .ensemble import Ensemble
from .job import Job, make_job
from .result import Layout
from .runner import open_device
from .shard import Shard

#: The most turns that one launch records, and the most orbits and numbers in a batch.
_TURNS, _ORBITS, _NUMBERS = 512, 256, 2**22


def recording_job(system: SymplecticMap, points: Any, turns: Any, scan: Any) -> Job:
    job = make_job(system, points, checks.whole("turns", turns), [], scan=scan)
    return replace(job, task=replace(job.task, record=True))


def _record(
    job: Job, orbits: np.ndarray, device: Device, every: int, out: np.ndarray
) -> np.ndarray:
    """Fill `out`, of shape (turns, coordinates, orbits). Returns the turns of the losses."""
    task, (last,) = job.task, job.task.turns
    system, source, dimension = task.system_of(orbits), task.plan.forward, task.system.dimension
    shard = Shard.of(task, orbits, job.points[orbits % len(job.points)].T)
    state = np.zeros((source.rows + min(_TURNS, last) * dimension, orbits.size))
    state[: source.rows] = shard.forward
    no_windows, slices = task.plan.window_table, task.slices(orbits)
    ensemble, turn = Ensemble(device, source, state, LONGEST_BLOCK, no_windows, slices), 0
    while turn < last:
        start, turn = turn, ensemble.advance(turn, min(turn + _TURNS, last))
        if not ensemble.count:
            break
        rows = ensemble.rows(source.rows, source.rows + (turn - start) * dimension)
        wanted = rows.reshape(turn - start, dimension, -1)[-(start + 1) % every :: every]
        in_order = np.array_equal(ensemble.orbits, np.arange(orbits.size))
        places = slice(None) if in_order else ensemble.orbits
        out[start // every + 1 : turn // every + 1, :, places] = wanted

    turns, lost = np.arange(0, last + 1, every)[:, None], ensemble.download(LOST + 1)[LOST]
    working = list(out.transpose(1, 0, 2))
    with np.errstate(all="ignore"):
        physical = system.to_physical(working, system.numbers(turns))
    if physical is not working:
        out[:] = np.stack(physical, axis=1)
    for k in np.flatnonzero(np.isfinite(lost)):
        out[-(-int(lost[k]) // every) :, :, k] = np.nan
    out[0] = system.from_user(list(shard.points))
    return lost


def batches(
    job: Job, device: Device, progress: bool | str, every: int = 1, out: np.ndarray | None = None
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Some orbits, their physical points over (turn, coordinate, orbit), and their losses."""
    shape = job.task.turns[-1] // every + 1, job.task.system.dimension
    size = min(max(_NUMBERS // (shape[0] * shape[1]), 1 if out is None else 64), _ORBITS)
    with progress_bar(progress) as report:
        for first in range(0, job.count, size):
            report(first / job.count)
            orbits = np.arange(first, min(first + size, job.count))
            points = (
                np.empty((*shape, orbits.size)) if out is None else out[..., first : first + size]
            )
            yield orbits, points, _record(job, orbits, device, every, points)


def trajectory(
    system: SymplecticMap,
    points: ArrayLike | Grid,
    turns: float,
    every: int = 1,
    *,
    scan: Mapping[str, ArrayLike] | None = None,
    backend: str = "auto",
    progress: bool | str = True,
) -> xr.DataArray:
    """The point of each orbit at each turn, with the same bits as `state` in `track`.

    Args:
        system: A map.
        points: An array of shape (N, dimension), or a `grid`.
        turns: The last turn.
        every: Keep turns 0, `every`, 2 · `every`, … alone.
        scan: As for `track`.
        backend: As for `track`.
        progress: As for `track`.

    Returns:
        An array over (`orbit`, `turn`, `coordinate`). Turn 0 is the start, and an orbit is NaN
        from its loss on.
    """
    job, every = recording_job(system, points, turns, scan), checks.whole("every", every)
    shape = job.task.turns[-1] // every + 1, system.dimension, job.count
    size = 8.0 * shape[0] * shape[1] * (shape[2] + 4 * min(shape[2], 64))
    checks.fits_in_memory("points × turns", size, "Use fewer of them, or a larger `every`.")
    out, layout = np.empty(shape), Layout(job)
    samples = np.arange(shape[0]) * every
    for orbits, z, _ in batches(job, open_device(backend), progress, every, out):
        physical = list(z.transpose(1, 0, 2))
        own = job.task.system_of(orbits).to_user(physical, samples[:, None])
        if own is not physical:
            z[:] = np.stack(own, axis=1)
            z[0] = job.points[orbits % len(job.points)].T
    dims, values, _ = layout.variable(out, "point", "turn", "coordinate")
    coords = layout.coords | {"turn": samples}
    return xr.DataArray(values, coords, dims, "state", job.attributes)
