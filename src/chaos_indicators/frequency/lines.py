"""The strongest line of a signal, as in NAFF (Laskar 1999)."""

import numpy as np

from ..indicators.tunes import apart

#: The main lobe of the usual window is this many bins to each side.
_LOBE = 5
_STEPS, _SIDE = 4, 64


class Spectra:
    """Of complex signals with their turns along the last axis, each without its mean.

    The window is a `power` of the sine. A higher one leaks less, and needs more turns.
    """

    def __init__(self, signals: np.ndarray, power: int = 8) -> None:
        from scipy import fft

        self.turns = turns = signals.shape[-1]
        window = np.sin(np.pi * (np.arange(turns) + 0.5) / turns) ** power
        signals = signals - signals[:, :1]  # exactly zero for a plane at rest
        signals -= (signals @ (window / window.sum()))[:, None]
        self._signals = np.zeros((len(signals), -(-turns // _SIDE) * _SIDE), complex)
        largest = np.abs(signals.view(float)).max(axis=1, keepdims=True)
        np.multiply(signals, window / largest, out=self._signals[:, :turns])
        self._heights = heights = np.abs(fft.fft(self._signals[:, :turns])).clip(min=1e-300)
        rows, peak = np.arange(len(heights)), heights.argmax(axis=1)
        #: The height at minus the strongest line's frequency, over that line's own.
        self.mirror = heights[rows, -peak] / heights[rows, peak]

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
