"""A threshold in the valley of a density, found by narrowing its bandwidth.

This is the rule of Bazzani, Giovannozzi, Montanari and Turchetti (2023), with the settings of
their public analysis. It works on a fine histogram, so stored histograms can redo it exactly.
"""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

BINS = 4096
#: The fraction of the values that is dropped at each end.
TRIM = 0.002
#: Bandwidths are the range of the values divided by these.
DIVISORS = np.geomspace(10, 1000, 100)
#: Below this share of its peak, a density made by FFT is round-off.
_FLOOR = 1e-12


class Threshold(float):
    """A threshold. If there is none it is NaN, `found` is false and `reason` says why."""

    reason: str

    def __new__(cls, value: float = math.nan, reason: str = "") -> Self:
        threshold = super().__new__(cls, value)
        threshold.reason = reason
        return threshold

    @property
    def found(self) -> bool:
        return not math.isnan(self)

    def __repr__(self) -> str:
        return repr(float(self)) if self.found else f"no threshold: {self.reason}"


class Histogram(NamedTuple):
    low: float
    high: float
    counts: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, floor: float = -math.inf) -> "Histogram":
        """The finite `values`, first trimmed and then cut off at `floor`, in `BINS` bins."""
        finite = np.sort(values[np.isfinite(values)])
        drop = int(TRIM * finite.size)
        kept = finite[drop : finite.size - drop]
        kept = kept[kept > floor]
        low, high = (kept[0], kept[-1]) if kept.size else (math.nan, math.nan)
        return cls(float(low), float(high), count_bins(finite, low, high)[1:-1])

    @property
    def centres(self) -> np.ndarray:
        return self.low + (np.arange(BINS) + 0.5) / BINS * (self.high - self.low)

    @property
    def spectrum(self) -> np.ndarray:
        """The counts' Fourier transform, padded so that smoothing does not wrap around."""
        return np.fft.rfft(self.counts, 2 * BINS)

    def density(self, divisor: float) -> np.ndarray:
        """The Gaussian density with bandwidth range / `divisor`, at the `centres`."""
        smooth = _smoothed(self.spectrum, _kernels(divisor))[0]
        return smooth * BINS / (self.counts.sum() * (self.high - self.low))


def count_bins(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """The values below `low`, those in each of `BINS` bins, and those above `high`."""
    inside = values[(values >= low) & (values <= high)]
    bins = np.minimum((inside - low) / ((high - low) or 1) * BINS, BINS - 1).astype(int)
    counts = np.bincount(bins, minlength=BINS)
    return np.concatenate([[np.sum(values < low)], counts, [np.sum(values > high)]])


def _kernels(divisors: float | np.ndarray) -> np.ndarray:
    widths = BINS / np.reshape(divisors, (-1, 1))
    exponent = -2 * (np.pi * widths * np.fft.rfftfreq(2 * BINS)) ** 2
    return np.where(exponent > -100, np.exp(np.maximum(exponent, -100)), 0)


@cache
def _batches() -> list[np.ndarray]:
    """All the kernels without their trailing zeros, in groups that fit the CPU's cache."""
    return [group.compress(group.any(axis=0), 1) for group in np.split(_kernels(DIVISORS), 5)]


def _smoothed(spectrum: np.ndarray, kernels: np.ndarray) -> np.ndarray:
    from scipy import fft  # it takes several rows at once, and is slow to import

    smooth = fft.irfft(spectrum[: kernels.shape[1]] * kernels, 2 * BINS)[:, :BINS]
    smooth[smooth <= _FLOOR * smooth.max(axis=1, keepdims=True)] = 0
    return smooth


def _peaks(densities: np.ndarray) -> list[list[int]]:
    """The bins of each density's modes, from the lowest to the tallest."""
    rises = np.zeros((len(densities), BINS + 1), bool)
    rises[:, 0] = densities[:, 0] > 0
    np.greater(densities[:, 1:], densities[:, :-1], out=rises[:, 1:-1])
    rows, bins = np.divmod(np.flatnonzero(rises[:, :-1] > rises[:, 1:]), BINS)
    ranked = bins[np.lexsort((densities[rows, bins], rows))].tolist()
    edges = np.searchsorted(rows, np.arange(len(densities) + 1)).tolist()
    return [ranked[first:last] for first, last in pairwise(edges)]


def _valley(density: np.ndarray, peaks: list[int]) -> float:
    """The bin of the lowest point between the two highest-placed of these `peaks`."""
    if len(peaks) < 2:
        return math.nan
    left, right = sorted(peaks)[-2:]
    between = density[left : right + 1]
    if between[lowest := int(between.argmin())] > 0:
        return left + lowest
    # Where the density is too small to compute, it is lowest in the middle of the widest gap.
    (filled,) = (between > 0).nonzero()
    widest = (filled[1:] - filled[:-1]).argmax()
    return float(left + (filled[widest] + filled[widest + 1]) / 2)


def candidates(histogram: Histogram, modes: int = 2) -> np.ndarray:
    """The valley at each bandwidth, from wide to narrow. NaN where there is only one mode."""
    spectrum, bins = histogram.spectrum, []
    for kernels in _batches():
        densities = _smoothed(spectrum, kernels)
        for density, peaks in zip(densities, _peaks(densities), strict=True):
            bins.append(_valley(density, peaks[-modes:]))
    return histogram.low + (np.array(bins) + 0.5) / BINS * (histogram.high - histogram.low)


def settled(valleys: np.ndarray, jump: float) -> int:
    """Which of the `valleys` is the last before the first jump over `jump` times the largest."""
    found = np.flatnonzero(~np.isnan(valleys))
    jumps = np.abs(np.diff(valleys[found]))
    large = np.flatnonzero(jumps > jump * jumps.max(initial=0))
    return int(found[large[0] if large.size else -1])


def mode_tree(histogram: Histogram, modes: int = 2, jump: float = 0.2) -> Threshold:
    """The valley at the narrowest bandwidth that leaves it in place."""
    if not histogram.high > histogram.low:
        cause = "the values are all equal" if histogram.counts.any() else "there are no values"
        return Threshold(reason=cause)
    valleys = candidates(histogram, modes)
    if np.isnan(valleys).all():
        return Threshold(reason="the density has one mode at every bandwidth")
    return Threshold(valleys[settled(valleys, jump)])
