"""How far outside the law of regular motion an indicator must be, for an orbit to have shown chaos.

On a regular orbit a tangent vector grows like n, with the local shear as its factor. Near a
separatrix that factor has no bound, and for a while the growth is exponential. So each limit leaves
a few regular orbits outside it: about one in a thousand, or in a hundred at the worst moment of a
slow pendulum. "Beyond the paper" measures that.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..symbolic.expr import Value
from .features import NO_GROWTH, Feature, logarithm

#: n · FLI WB for a vector that grows like n: the mean of 1/t under the Birkhoff weights.
LINEAR_GROWTH = 2.19262731
#: No regular orbit is taken to be sheared more than this, in balanced units.
MOST_SHEAR = 300


class Scales(NamedTuple):
    """What an orbit's values are measured against."""

    turns: Value
    #: What the map's units put on the length of a tangent vector: see `tracking.units`.
    unit_factor: Value = 1.0
    #: The size of its coordinates, which sets that of their round-off.
    size: Value = 1.0


class Limit(NamedTuple):
    """The edge of an indicator's regular values.

    Attributes:
        text: The condition for chaos, as a reader sees it.
        is_passed: That condition, from the indicator's values and their scales. False for NaN.
        is_law: Whether regular orbits keep to it. If not, it counts only for want of another.
        drawn: What a map shows, if the paper's feature would hide the limit's side of its range.
    """

    text: str
    is_passed: Callable[[Value, Scales], Value]
    is_law: bool = True
    drawn: Feature | None = None


def stretch(text: str, log10_length: Callable[[Value, Value], Value]) -> Limit:
    """For an indicator from which, with the turns, the length of a tangent vector follows."""

    def is_passed(values: Value, scales: Scales) -> Value:
        longest = MOST_SHEAR * scales.unit_factor * scales.turns
        return log10_length(values, scales.turns) > np.log10(longest)

    return Limit(f"{text} > {MOST_SHEAR} n", is_passed)


def alignment(name: str, order: int) -> Limit:
    """Each plane that the vectors span loses its area as the square of their length."""
    power = order // 2 * 2
    rate = logarithm("", per_turn=True, zero=NO_GROWTH).compute
    drawn = Feature("log₁₀(−log₁₀ {} / n)", lambda values, turns: rate(-values, turns), True)
    limit = stretch(f"{name}^(−1/{power})", lambda values, turns: -values / power)
    return limit._replace(drawn=drawn)


def _misses_its_start(values: Value, scales: Scales) -> Value:
    """The shear makes n^1.5 of unbiased round-off, and n² of a bias, as a long lattice can have.

    A miss cannot outgrow the orbit, so one of about a hundredth of its size always counts.
    """
    law = 30 * scales.unit_factor * (scales.turns + 10) ** 2
    return values > scales.size * np.minimum(law, 1e14)


LE = stretch("LE", lambda values, turns: values)
FLI = stretch("exp FLI", lambda values, turns: values / math.log(10))
SPECTRUM = stretch("exp λ₁n", lambda values, turns: values * turns / math.log(10))
BF_ERROR = stretch("BF error / √n", lambda values, turns: (values - np.log10(turns)) / 2)
REM = Limit("REM > 30 n²", _misses_its_start)
#: These two measure the power of n, which is 1 on a regular orbit, and need no units.
MEGNO = Limit(
    "MEGNO > 4",
    lambda values, scales: values > 4,
    drawn=Feature("{}, up to 8", lambda values, turns: np.minimum(values, 8)),
)
FLI_WB = Limit(
    "n · FLI WB > 5 × 2.19", lambda values, scales: values * scales.turns > 5 * LINEAR_GROWTH
)
#: The phase has slipped by dozens of periods. A regular orbit's does that too, if it passes near
#: the point about which the phase is measured.
FMA = Limit("FMA > 150 / n", lambda values, scales: values * scales.turns > 150, is_law=False)
