"""Every turn's point of some orbits."""

import math
from collections.abc import Callable, Iterator, Mapping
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
from .ensemble import NO_WINDOWS, Ensemble
from .job import Job, make_job
from .result import Layout
from .runner import open_device
from .shard import Shard

#: The most turns that one launch records, and the most orbits and numbers in a batch.
_TURNS, _ORBITS, _NUMBERS = 512, 256, 2**22
#: A batch has at least so many orbits, which fill the threads' tiles, while they fit these numbers.
_FEWEST_ORBITS, _MOST_NUMBERS = 64, 2**26


def recording_job(
    system: SymplecticMap, points: Any, turns: Any, scan: Any, progress: bool | str
) -> Job:
    job = make_job(system, points, checks.whole("turns", turns), [], scan=scan, progress=progress)
    return replace(job, task=replace(job.task, record=True))


def _record(
    job: Job,
    orbits: np.ndarray,
    device: Device,
    every: int,
    out: np.ndarray,
    report: Callable[[float], None],
) -> np.ndarray:
    """Fill `out`, of shape (turns, coordinates, orbits). Returns the turns of the losses."""
    task, (last,) = job.task, job.task.turns
    system, kernel, dimension = task.system_of(orbits), task.plan.forward, task.system.dimension
    shard = Shard.of(task, orbits, job.points_of(orbits))
    state = np.zeros((kernel.rows + min(_TURNS, last) * dimension, orbits.size))
    state[: kernel.rows] = shard.forward
    ensemble = Ensemble(device, kernel, state, LONGEST_BLOCK, NO_WINDOWS, task.slices(orbits), last)
    turn = 0
    while turn < last:
        report((orbits[0] + orbits.size * turn / last) / job.count)
        start, turn = turn, ensemble.advance(turn, min(turn + _TURNS, last))
        if not ensemble.count:
            break
        rows = ensemble.rows(kernel.rows, kernel.rows + (turn - start) * dimension)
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


class Batches:
    """Gives some orbits at a time, their points over (turn, coordinate, orbit), and losses.

    With `out`, the points are written into it.
    """

    def __init__(
        self, job: Job, backend: str, every: int = 1, out: np.ndarray | None = None
    ) -> None:
        self._job, self._every, self._out = job, every, out
        self._shape = job.task.turns[-1] // every + 1, job.task.system.dimension
        numbers = math.prod(self._shape)
        fewest = (
            _FEWEST_ORBITS if out is not None else min(_MOST_NUMBERS // numbers, _FEWEST_ORBITS)
        )
        self._size = min(max(_NUMBERS // numbers, fewest, 1), _ORBITS, job.count)
        size = 3 * 8.0 * numbers * self._size
        checks.fits_in_memory("turns", size, "Use fewer.")
        self.device = open_device(backend, None, job.task, self._size)

    def __call__(self, progress: bool | str) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        job, out, size = self._job, self._out, self._size
        with progress_bar(progress) as report:
            for first in range(0, job.count, size):
                orbits = np.arange(first, min(first + size, job.count))
                points = (
                    np.empty((*self._shape, orbits.size))
                    if out is None
                    else out[..., first : first + size]
                )
                yield orbits, points, _record(job, orbits, self.device, self._every, points, report)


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
    job, every = recording_job(system, points, turns, scan, progress), checks.whole("every", every)
    job.task.scan.leave_free(["state"])
    shape = job.task.turns[-1] // every + 1, system.dimension, job.count
    size = 8.0 * shape[0] * shape[1] * (shape[2] + 4 * min(shape[2], 64))
    checks.fits_in_memory("points × turns", size, "Use fewer of them, or a larger `every`.")
    out, layout = np.empty(shape), Layout(job)
    samples = np.arange(shape[0]) * every
    for orbits, z, _ in Batches(job, backend, every, out)(progress):
        physical = list(z.transpose(1, 0, 2))
        own = job.task.system_of(orbits).to_user(physical, samples[:, None])
        if own is not physical:
            z[:] = np.stack(own, axis=1)
            z[0] = job.points_of(orbits)
    dims, values, _ = layout.variable(out, "point", "turn", "coordinate")
    coords = layout.coords | {"turn": samples}
    return xr.DataArray(values, coords, dims, "state", job.attributes)
