"""The tune of a stored orbit, from its spectrum."""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks


def fft_tune(q: ArrayLike, p: ArrayLike) -> np.ndarray:
    """The frequency in [0, 1) of the strongest line of q − ip, sampled at every turn.

    Turns run along the last axis. The signal is taken through a Hann window, and the line is
    placed between the two tallest bins by their ratio (Bartolini et al. 1996). On a regular orbit
    of n turns the error falls as n⁻⁴. A plane at rest, or an orbit that was lost, gives NaN.

    Args:
        q: The positions.
        p: The momenta. If they are all 0, ν cannot be told from 1 − ν, and the lesser is given.
    """
    q, p = checks.floats("q", q), checks.floats("p", p)
    if q.shape != p.shape or q.ndim == 0 or q.shape[-1] < 8:
        raise ValueError(
            f"q and p must have one shape, with at least 8 turns last; got {q.shape} and {p.shape}"
        )
    turns = q.shape[-1]
    window = np.sin(np.pi * np.arange(turns) / turns) ** 2
    with np.errstate(invalid="ignore"):
        signal = q - 1j * p
        signal = signal - signal[..., :1]  # exactly zero for a plane at rest
        centre = (signal * window).sum(-1, keepdims=True) / window.sum()
        spectrum = np.abs(np.fft.fft((signal - centre) * window))
        peak = spectrum.argmax(-1, keepdims=True)
        left, top, right = (
            np.take_along_axis(spectrum, (peak + k) % turns, -1) for k in (-1, 0, 1)
        )
        # A line a fraction d of a bin past the peak gives the next bin (1 + d) / (2 − d) of it.
        ratio = np.maximum(left, right) / top
        offset = np.where(right > left, 1, -1) * (2 * ratio - 1) / (ratio + 1)
        tune = (peak + offset) / turns % 1
        # Motion along a line has two equal peaks, at ν and 1 − ν, and no sense of rotation.
        mirrored = np.take_along_axis(spectrum, -peak % turns, -1) > (1 - 1e-9) * top
    return np.where(mirrored, np.minimum(tune, 1 - tune), tune)[..., 0][()]
