"""What the mode-tree classifier sees of each indicator.

The published thresholds were found on numbers that saturate: LE overflows a double, and GALI by
SVD has a floor. The thresholds depend on that, so the same limits are applied here, and only here.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .mode_tree import Histogram, Threshold, mode_tree

#: log10 LE where LE² overflows a double.
LE_CAP = 154.0
#: MEGNO is made from LE, and overflows with it. On a chaotic orbit it is half of ln LE.
MEGNO_CAP = LE_CAP * math.log(10) / 2
#: A growth per turn this small is the round-off of zero, as at an elliptic fixed point.
NO_GROWTH = 1e-15


def _log10(values: np.ndarray, zero: float = 0.0) -> np.ndarray:
    """−∞ for values ≤ `zero`: those orbits are regular, and stay out of the density."""
    with np.errstate(divide="ignore"):
        return np.log10(np.where(values <= zero, 0, values))


@dataclass(frozen=True)
class Rule:
    #: The feature, from the indicator's values and their turns.
    feature: Callable[[np.ndarray, ArrayLike], np.ndarray]
    needs_turns: bool = False
    chaos_is_high: bool = True
    modes: int = 2
    jump: float = 0.2
    #: Features at or below `floor` stay out of the density. No threshold is below `lowest`.
    floor: float = -math.inf
    lowest: float = -math.inf

    def histogram(self, features: np.ndarray) -> Histogram:
        return Histogram.of(features, self.floor)

    def threshold(self, histogram: Histogram) -> Threshold:
        found = mode_tree(histogram, self.modes, self.jump)
        return Threshold(self.lowest) if found < self.lowest else found

    def labels(self, features: np.ndarray, threshold: ArrayLike) -> np.ndarray:
        """True is chaotic. Without a threshold, only what is lost or past the floor is."""
        if self.chaos_is_high:
            return np.greater(features, threshold) | np.isnan(features)
        return np.less(features, threshold) | ~(features > self.floor)


#: For values that are features already, with chaos on the high side.
PLAIN = Rule(lambda values, turns: values)
_RATE = Rule(lambda values, turns: _log10(values / turns, NO_GROWTH), needs_turns=True)
_LOGARITHM = Rule(lambda values, turns: _log10(values))
_ALIGNMENT = Rule(PLAIN.feature, chaos_is_high=False, floor=-64, lowest=-30)

RULES = {
    "log10_le": Rule(lambda values, turns: _log10(np.minimum(values, LE_CAP) / turns), True),
    **dict.fromkeys(["fli", "fli_px", "fli_y", "fli_py", "fli_z", "fli_pz"], _RATE),
    "fli_direction": _RATE,
    "fli_wb": Rule(lambda values, turns: _log10(values, NO_GROWTH)),
    "megno": Rule(lambda values, turns: _RATE.feature(np.minimum(values, MEGNO_CAP), turns), True),
    **dict.fromkeys([f"log10_gali{k}" for k in range(2, 7)], _ALIGNMENT),
    "log10_sali": _ALIGNMENT,
    "rem": _LOGARITHM,
    "fma": Rule(_LOGARITHM.feature, modes=3, jump=0.1),
}
