"""The ripple of the tunes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from .. import checks
from ..symbolic.elementary import cos
from ..symbolic.expr import Value

_LONGEST_PERIOD = 100_000


@dataclass(frozen=True)
class Modulation:
    """The ripple Σ_k amplitudes[k] cos(2π frequencies[k] n), with frequencies in cycles per turn.

    If the frequencies are fractions with a common denominator of at most 100,000, one table of
    that length serves any run. Otherwise the ripple is computed as the run goes.

    Args:
        amplitudes: Of each line, relative to the tune.
        frequencies: Of each line, in cycles per turn.
    """

    amplitudes: Sequence[float]
    frequencies: Sequence[float]

    def __post_init__(self) -> None:
        for name in ("amplitudes", "frequencies"):
            values = np.atleast_1d(checks.floats(name, getattr(self, name)))
            if values.ndim != 1 or values.size == 0 or not np.isfinite(values).all():
                raise ValueError(f"{name} must be a non-empty list of finite numbers")
            object.__setattr__(self, name, tuple(values.tolist()))
        if len(self.amplitudes) != len(self.frequencies):
            raise ValueError(
                f"amplitudes and frequencies must be equally many, not {len(self.amplitudes)} "
                f"and {len(self.frequencies)}"
            )

    @cached_property
    def period(self) -> int | None:
        """The turns after which the ripple repeats, or None."""
        fractions = [Fraction(f).limit_denominator(_LONGEST_PERIOD) for f in self.frequencies]
        pairs = zip(fractions, self.frequencies, strict=True)
        exact = all(math.isclose(a, b, rel_tol=1e-15) for a, b in pairs)
        return common_period(f.denominator for f in fractions) if exact else None

    def __call__(self, turns: np.ndarray) -> np.ndarray:
        total: Value = 0.0
        for amplitude, frequency in zip(self.amplitudes, self.frequencies, strict=True):
            if self.period is None:
                cycles = frequency * turns
            else:
                harmonic = round(frequency * self.period) % self.period
                cycles = turns % self.period * harmonic % self.period / self.period
            total = total + amplitude * cos(math.tau * (cycles - np.rint(cycles)))
        return total


def common_period(periods: Iterable[int | None]) -> int | None:
    """The turns after which ripples with these `periods` all repeat, if a table can hold them."""
    common = 1
    for period in periods:
        if period is None or (common := math.lcm(common, period)) > _LONGEST_PERIOD:
            return None
    return common


#: The ripple of the CERN SPS, from Phys. Rev. E 57, 3432 (1998). It repeats every 21,703 turns.
SPS_RIPPLE = Modulation(
    amplitudes=(1.000e-4, 0.218e-4, 0.708e-4, 0.254e-4, 0.100e-4, 0.078e-4, 0.218e-4),
    frequencies=tuple(harmonic / 868.12 for harmonic in (1, 2, 3, 6, 7, 10, 12)),
)
