"""The backward-forward process with noise."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import checks
from ..inputs.grid import Grid
from ..kernels.noise import MODULUS
from ..maps.base import SymplecticMap
from .executors import Local
from .job import Job, make_job
from .result import assemble
from .runner import open_device
from .shard import Shard
from .supervisor import supervise


def backward_forward(
    system: SymplecticMap,
    points: ArrayLike | Grid,
    turns: ArrayLike,
    *,
    noise: float = 1e-12,
    realisations: int = 100,
    seed: int = 0,
    backend: str = "auto",
    progress: bool | str = True,
) -> xr.DataArray:
    """How far an orbit misses its start after n noisy turns forward and n clean ones back.

    After each forward turn, each coordinate gets uniform noise of standard deviation `noise`. The
    miss is in units of `noise`, over (`realisation`, `orbit`, `turn`). While it stays small, its
    mean square tends to 10 ** `log10_bf_invariant1`, the squared BF error.

    Args:
        system: A map with an inverse.
        points: As for `track`.
        turns: As for `track`.
        noise: The standard deviation of the noise.
        realisations: The runs of each orbit, each with its own noise.
        seed: Fixes the noise.
        backend: As for `track`.
        progress: As for `track`.
    """
    job = make_job(system, points, turns, ["rem"], noise=checks.positive("noise", noise))
    copies, count = checks.whole("realisations", realisations), len(job.points)
    size = 8.0 * copies * count * (len(job.task.turns) + 8 * system.dimension)
    checks.fits_in_memory("realisations × points × turns", size, "Use fewer realisations.")
    random = np.random.default_rng(checks.whole("seed", seed, least=0))
    seeds = random.integers(1, int(MODULUS), copies * count)

    tiled = Job(job.task, np.tile(job.points, (copies, 1)))
    executor = Local(
        job.task, [Shard.start(tiled, seeds)], open_device(backend, None, job.task, tiled.count)
    )
    (shard,) = supervise(executor, progress)
    layout = assemble(job, [shard.take(np.arange(count))]).rem
    misses = shard.values["rem"].T.reshape(copies, *layout.shape)
    attributes = {"long_name": "miss in units of the noise", "noise": noise, "seed": seed}
    return xr.DataArray(misses, layout.coords, ("realisation", *layout.dims), "bf", attributes)
