"""The strongest line of a signal, as in NAFF (Laskar 1999)."""

from functools import lru_cache

import numpy as np

from ..indicators.tunes import apart

#: The usual window is this power of the sine. Its main lobe is so many bins to each side.
_POWER, _LOBE = 8, 5
_STEPS, _SIDE = 4, 64
#: A signal keeps clear of its centre if its least distance is this share of its greatest.
_CLEAR = 0.3
#: No sideband holds this share of a signal's power.
_MOST_OF_A_SIDEBAND = 0.5
#: Two halves agree on a carrier if they differ by this share of its distance from the sideband.
_AGREEMENT = 0.01


@lru_cache(maxsize=8)
def _window(turns: int, power: int = _POWER) -> np.ndarray:
    return np.sin(np.pi * (np.arange(turns) + 0.5) / turns) ** power


class Spectra:
    """Of complex signals with their turns along the last axis, each without its mean.

    The window is a `power` of the sine. A higher one leaks less, and needs more turns.
    """

    def __init__(self, signals: np.ndarray, power: int = _POWER) -> None:
        from scipy import fft

        self.turns = turns = signals.shape[-1]
        window = _window(turns, power)
        weights = window / window.sum()
        signals = signals - signals[:, :1]  # exactly zero for a plane at rest
        signals -= (signals @ weights)[:, None]
        self._signals = np.zeros((len(signals), -(-turns // _SIDE) * _SIDE), complex)
        largest = np.abs(signals.view(float)).max(axis=1, keepdims=True)
        np.multiply(signals, window / largest, out=self._signals[:, :turns])
        self._heights = heights = np.abs(fft.fft(self._signals[:, :turns])).clip(min=1e-300)
        rows, peak = np.arange(len(heights)), heights.argmax(axis=1)
        #: The height at minus the strongest line's frequency, over that line's own.
        self.mirror = heights[rows, -peak] / heights[rows, peak]
        bins = turns * (weights @ weights)  # over which the window spreads a line's power
        #: The strongest line's share of the power.
        self.share = bins * heights[rows, peak] ** 2 / np.vecdot(heights, heights)

    def keep(self, rows: np.ndarray, centre: float, reach: np.ndarray) -> None:
        """Forget the lines of these `rows` that are further than `reach` from `centre`."""
        far = apart(np.arange(self.turns) / self.turns, centre) > reach[:, None]
        self._heights[rows] = np.where(far, 1e-300, self._heights[rows])

    def strongest(self, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The frequency in [0, 1) of each of these `rows`. A later call finds the next line."""
        heights, rows = self._heights[rows], np.arange(len(self._heights))[rows]
        peak = heights.argmax(axis=1)[:, None]
        left, top, right = np.log(
            np.take_along_axis(heights, (peak + np.arange(-1, 2)) % self.turns, 1)
        ).T
        self._heights[rows[:, None], (peak + np.arange(-_LOBE, _LOBE + 1)) % self.turns] = 1e-300
        offset = np.clip(0.5 * (left - right) / (left - 2 * top + right), -0.5, 0.5)
        return self._refined(self._signals[rows], (peak[:, 0] + offset) / self.turns) % 1 % 1

    def _refined(self, signals: np.ndarray, frequency: np.ndarray) -> np.ndarray:
        """Newton's method on the squared amplitude.

        With the turn written as a + b, the phases are a product of two short tables.
        """
        blocks = signals.reshape(len(signals), -1, _SIDE)
        a, b = np.arange(blocks.shape[1]) * _SIDE - self.turns / 2, np.arange(_SIDE)
        for _ in range(_STEPS):
            outer, inner = (np.exp(-2j * np.pi * frequency[:, None] * n) for n in (a, b))
            sums = blocks @ (inner[..., None] * b[:, None] ** np.arange(3))
            s0, s1, s2 = np.moveaxis(sums * outer[..., None], -1, 0)
            m0, m1, m2 = s0.sum(1), s0 @ a + s1.sum(1), s0 @ a**2 + 2 * s1 @ a + s2.sum(1)
            step = (m0.conj() * m1).imag / ((m0.conj() * m2).real - abs(m1) ** 2) / (2 * np.pi)
            frequency = frequency + np.clip(step, -0.5 / self.turns, 0.5 / self.turns)
        return frequency


def carriers(halves: np.ndarray, spectra: Spectra) -> np.ndarray:
    """The strongest line of each of the `spectra`, or its carrier if that line is a sideband.

    They are of signals in two `halves`, over (orbit, half, turn). Ripple swings the tune, and so
    does the synchrotron motion. After a wide swing a sideband is the strongest line, and the tune's
    own may be gone. The tune is then the mean advance of the phase, if the signal keeps clear of
    its centre and both halves agree on it.
    """
    lines, turns = spectra.strongest().reshape(-1, 2), spectra.turns
    rows = np.flatnonzero((spectra.share < _MOST_OF_A_SIDEBAND).reshape(-1, 2).all(axis=1))
    if not rows.size:
        return lines.ravel()
    window = _window(turns)
    z = halves[rows] - (halves[rows] @ window / window.sum())[..., None]
    sizes = abs(z)
    keeps_clear = sizes.min(axis=(1, 2)) > _CLEAR * sizes.max(axis=(1, 2))
    rows, z, window = rows[keeps_clear], z[keeps_clear], _window(turns - 1)
    # Each turn's advance is measured from the line's own, so that it does not wrap.
    steps = z[..., 1:] * z[..., :-1].conj() * np.exp(-2j * np.pi * lines[rows, :, None])
    offsets = np.angle(steps) @ window / (2 * np.pi * window.sum())
    advances, gap = lines[rows] + offsets, abs(offsets).max(axis=1)

    is_another_line = gap > _LOBE / 2 / turns
    halves_agree = apart(*advances.T) < _AGREEMENT * gap
    has_carrier = is_another_line & halves_agree
    lines[rows[has_carrier]] = advances[has_carrier] % 1
    return lines.ravel()
