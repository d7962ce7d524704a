"""What the mode-tree classifier sees of an indicator.

The published thresholds were found on numbers that saturate: LE overflows a double, and GALI by
SVD has a floor. The thresholds depend on that, so the same limits are applied here, and only here.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..symbolic.expr import Value

#: log10 LE where LE² overflows a double.
LE_CAP = 154.0
#: MEGNO is made from LE, and overflows with it. On a chaotic orbit it is half of ln LE.
MEGNO_CAP = LE_CAP * math.log(10) / 2
#: A growth per turn this small is the round-off of zero, as at an elliptic fixed point.
NO_GROWTH = 1e-15


@dataclass(frozen=True)
class Feature:
    #: Its formula for an axis, where {} stands for the indicator's label.
    text: str
    #: From the indicator's values and their turns.
    compute: Callable[[Value, Value], Value] = lambda values, turns: values
    needs_turns: bool = False
    chaos_is_high: bool = True
    #: The mode tree's settings: how many modes it looks at, and which jump stops it.
    modes: int = 2
    jump: float = 0.2
    #: Features at or below `floor` stay out of the density. No threshold is below `lowest`.
    floor: float = -math.inf
    lowest: float = -math.inf


def logarithm(
    text: str, per_turn: bool = False, cap: float = math.inf, zero: float = 0.0, **settings: Value
) -> Feature:
    """log₁₀ of the value. It is −∞ at `zero` or below: those orbits are regular."""

    def compute(values: Value, turns: Value) -> Value:
        values = np.minimum(values, cap) / (turns if per_turn else 1)
        with np.errstate(divide="ignore"):
            return np.log10(np.where(values <= zero, 0, values))

    return Feature(text, compute, per_turn, **settings)


RATE = logarithm("log₁₀({} / n)", per_turn=True, zero=NO_GROWTH)
ALIGNMENT = Feature("log₁₀ {}", chaos_is_high=False, floor=-64, lowest=-30)
