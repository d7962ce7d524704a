"""The late turns of a full grid, tracked in batches of survivors that each take under an hour.

A case takes longer than many machines are lent for. A finished batch is a small file, so that
another machine can go on from it.
"""

import numpy as np
import xarray as xr

from chaos_indicators import SEVEN, Henon4D

from ..catalogue import Content
from ..layout import Scale
from ..summary import summarise
from ..trials import with_trials

#: Survivors in a batch. With fewer, making the Birkhoff weights would show in the run time.
SIZE = 1024
#: What the ground truth's own run lacks, and LE, which ties each batch to that run.
NAMES = ("log10_le", "fli_wb", "megno", "rem", "fma")


def late_turns(scale: Scale) -> list[int]:
    """The sample turns of the last two decades. The earlier ones cost a hundredth to redo."""
    return [int(n) for n in scale.sample_turns if n > scale.turns // 100]


def batches(henon: Henon4D, truth: xr.Dataset, whole: bool = False) -> dict[str, np.ndarray]:
    """The file of each batch, and its survivors by their places in the flattened grid.

    They are dealt out like cards, so that each batch is a sample of the grid. A GPU needs them
    all to be busy, and takes the case `whole`.
    """
    survivors = np.flatnonzero(truth.survived.values)
    count = 1 if whole else -(-survivors.size // SIZE)
    return {Content.BATCH.file(henon, k + 1, count): survivors[k::count] for k in range(count)}


def sample(truth: xr.Dataset, each: int = 100) -> np.ndarray:
    """Regular and chaotic survivors, drawn at random, by their places in the flattened grid."""
    random, kinds = np.random.default_rng(0), (truth.survived & ~truth.chaotic, truth.chaotic)
    return np.sort(np.concatenate([random.permutation(np.flatnonzero(k))[:each] for k in kinds]))


def differing(batch: xr.Dataset, truth: xr.Dataset) -> np.ndarray:
    """The orbits whose last LE is not the ground truth's, in the precision that it is stored in."""
    theirs = truth.log10_le.values.ravel()[batch.orbit.values]
    return batch.orbit.values[batch.log10_le.values[:, -1].astype("f4") != theirs.astype("f4")]


def whole_result(early: xr.Dataset, late: list[xr.Dataset], truth: xr.Dataset) -> xr.Dataset:
    """All seven on the grid at its `early` turns, and then `NAMES` on the batches' survivors."""
    joined = xr.concat([batch[list(NAMES)] for batch in late], "orbit").sortby("orbit")
    values = {name: np.full((truth.survived.size, joined.turn.size), np.nan) for name in NAMES}
    for name, array in values.items():
        array[joined.orbit.values] = joined[name].values
    later = {
        name: (("y", "x", "turn"), v.reshape(*truth.survived.shape, -1))
        for name, v in values.items()
    }
    coords = {"y": early.y, "x": early.x, "turn": joined.turn.values}
    both = [early[list(SEVEN)].reset_coords(drop=True), xr.Dataset(later, coords)]
    return xr.concat(both, "turn")


def summary_of_seven(result: xr.Dataset, truth: xr.Dataset) -> xr.Dataset:
    """The summary in `truth` with what it lacks, and the trials."""
    known = truth.drop_dims(["x", "y"])
    rest = [name for name in SEVEN if name not in known.indicator]
    parts = [known, summarise(result, truth, rest)] if rest else [known]
    summary = xr.concat(parts, "indicator").sel(indicator=list(SEVEN))
    return with_trials(summary, result, truth)
