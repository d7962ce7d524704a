"""The tune of a stored orbit, from its spectrum."""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from .lines import Spectra


def fft_tune(q: ArrayLike, p: ArrayLike) -> np.ndarray:
    """The frequency in [0, 1) of the strongest line of q − ip, sampled at every turn.

    Turns run along the last axis. The line is found as in `frequency_map`, but through a Hann
    window, which suits short signals too. A plane at rest, or an orbit that was lost, gives NaN.

    Args:
        q: The positions.
        p: The momenta. If they are all 0, ν cannot be told from 1 − ν, and the lesser is given.
    """
    q, p = checks.floats("q", q), checks.floats("p", p)
    if q.shape != p.shape or q.ndim == 0 or q.shape[-1] < 8:
        raise ValueError(
            f"q and p must have one shape, with at least 8 turns last; got {q.shape} and {p.shape}"
        )
    with np.errstate(all="ignore"):
        spectra = Spectra(np.ravel(q - 1j * p).reshape(-1, q.shape[-1]), power=2)
        tunes = spectra.strongest()
    # Motion along a line has two equal peaks, at ν and 1 − ν, and no sense of rotation.
    tunes = np.where(spectra.mirror > 1 - 1e-9, np.minimum(tunes, 1 - tunes), tunes)
    return tunes.reshape(q.shape[:-1])[()]
