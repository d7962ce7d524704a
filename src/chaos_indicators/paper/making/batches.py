"""The late turns of a full grid, tracked in batches of survivors that each take under an hour.

A case takes longer than many machines are lent for. A finished batch is a small file, so that
another machine can go on from it.
"""

import numpy as np
import xarray as xr

from ...maps.henon import Henon4D
from ..layout import Scale, slug

#: Survivors in a batch. With fewer, making the Birkhoff weights would show in the run time.
SIZE = 1024
#: What the ground truth's own run lacks, and LE, which ties each batch to that run.
NAMES = ("log10_le", "fli_wb", "megno", "rem", "fma")


def late_turns(scale: Scale) -> list[int]:
    """The sample turns of the last two decades. The earlier ones cost a hundredth to redo."""
    return [int(n) for n in scale.sample_turns if n > scale.turns // 100]


def batches(henon: Henon4D, truth: xr.Dataset) -> dict[str, np.ndarray]:
    """The file of each batch, and its survivors by their places in the flattened grid.

    They are dealt out like cards, so that each batch is a sample of the whole grid.
    """
    survivors = np.flatnonzero(truth.survived.values)
    count = -(-survivors.size // SIZE)
    return {
        f"batches/{slug(henon)}_{k + 1:02}of{count}.nc": survivors[k::count] for k in range(count)
    }


def check_batch(batch: xr.Dataset, truth: xr.Dataset) -> None:
    """The orbits must end as they did in the ground truth, whose LE is in single precision."""
    theirs = truth.log10_le.values.ravel()[batch.orbit.values]
    ours = batch.log10_le.values[:, -1].astype(theirs.dtype)
    if (differing := batch.orbit.values[ours != theirs]).size:
        raise RuntimeError(
            f"the last LE of {differing.size} orbits differs from the ground truth's, first that "
            f"of grid point {differing[0]}. This code no longer tracks the same orbits"
        )
