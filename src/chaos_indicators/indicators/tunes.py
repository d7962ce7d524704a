"""Tunes, and frequency map analysis (Laskar 1999).

A plane's tune is the Birkhoff mean of the phase advance of q − ip per turn, taken in [0, 1). If the
plane has an angle it is the rotation number instead: the angle's mean advance over its period,
modulo 1. FMA is the distance between the tunes of the first n // 2 turns and those of the next.

The phase counts turns about (0, 0), which is the tune only if the orbit circles that point. An
orbit that passes on the wrong side of it has two advances more than half a turn apart, so the
least and the greatest advance are kept as a check.
"""

import math
import operator
from collections.abc import Callable
from enum import IntEnum
from itertools import product
from typing import NamedTuple

import numpy as np

from ..kernels.program import Program, Sample
from ..maps.base import Rotation, SymplecticMap
from ..symbolic.elementary import phase
from ..symbolic.expr import Expr, Value, choose, floor, maximum, minimum
from .birkhoff import Windows, first_half, second_half

#: Where a run keeps each plane's `Doubt`, beside the indicators.
DOUBTS = "doubts"
#: A wrapped angle's advance is followed from turn to turn while it changes by less than this.
_LARGEST_CHANGE = 1 / 3
#: After fewer turns than this, the tunes are too rough to be compared with their combinations.
_RESOLVING_TURNS = 300
#: A tune this near to the plane's linear one is its own, even if it lies on a resonance.
_DETUNING = 0.016


class Doubt(IntEnum):
    NONE = 0
    OFF_CENTRE = 1
    DRIVEN = 2
    WRAPPED = 3


def apart(a: Value, b: Value) -> Value:
    """The distance between two tunes, the short way round."""
    return abs(a - b - np.rint(a - b))


def is_combination(tune: np.ndarray, others: list[np.ndarray], tolerance: float) -> np.ndarray:
    """Whether `tune` is a whole combination of the `others`, of order 1 to 4."""
    found = np.zeros(np.shape(tune), bool)
    for orders in product(range(-4, 5), repeat=len(others)):
        if 0 < sum(map(abs, orders)) <= 4:
            line = sum(m * other for m, other in zip(orders, others, strict=True) if m)
            found |= apart(tune, line) < tolerance
    return found


def _linear_tune(system: SymplecticMap, plane: int, orbits: int) -> Value:
    """Up to its sign, from the plane's own block of the Jacobian at the origin."""
    if system.normalised:
        return system.tunes[plane]
    diagonal = system.jacobian(np.zeros((orbits, system.dimension))).diagonal(axis1=1, axis2=2)
    return np.arccos(np.clip(diagonal[:, 2 * plane : 2 * plane + 2].mean(axis=1), -1, 1)) / math.tau


def _is_driven(sample: Sample, tunes: np.ndarray, plane: int) -> np.ndarray:
    """Whether a `plane` turns in step with the others, and far from its own linear tune.

    Its own oscillation is then the smaller part of its motion. The `tunes` have a row for each
    plane, and their error falls as 1 / n² or faster.
    """
    others = [tune for k, tune in enumerate(tunes) if k != plane]
    in_step = is_combination(tunes[plane], others, tolerance=1e-6 + 100 / sample.turn**2)
    if not in_step.any():
        return in_step
    linear = _linear_tune(sample.system, plane, in_step.size)
    detuning = np.minimum(apart(tunes[plane], linear), apart(tunes[plane], -linear))
    return in_step & ~(detuning < _DETUNING)


class _Span(NamedTuple):
    """Two variables, the most that they may be apart, and the doubt if they are further."""

    least: Expr
    most: Expr
    limit: float
    doubt: Doubt


def _checking(program: Program, *initial: float) -> list[Expr]:
    variables = program.declare(initial)
    program.since_format_2 |= dict.fromkeys(x.args[0] for x in variables)
    return variables


class Tunes:
    def __init__(
        self, windows: Windows, turns: list[int], both_halves: bool, checked: bool
    ) -> None:
        self.program, self.checked = windows.program, checked
        self.rotations = self.program.system.rotations()
        #: The check of each plane that has one.
        self._spans: dict[int, _Span] = {}
        advances = [
            self._rotation(k, self.rotations[k]) if k in self.rotations else self._phase(k)
            for k in range(self.program.system.dimension // 2)
        ]
        parts = [first_half, second_half] if both_halves else [first_half]
        self.windows, self.group = windows, windows.add(advances, [*parts], turns)

    def _phase(self, plane: int) -> Value:
        program, system, q = self.program, self.program.system, 2 * plane
        before = system.to_physical(program.z, program.now)
        after = system.to_physical(program.next_z, program.after)
        # The phase of q − ip is minus that of q + ip.
        (angle,) = program.declare([0.0])
        program.begin[angle] = phase(before[q], before[q + 1])
        program.turn[angle] = program.defer(phase, after[q], after[q + 1])
        advance = angle - program.turn[angle]
        advance = choose(advance, 0.0, advance + 1.0, advance)
        if self.checked:
            least, most = _checking(program, 1.0, 0.0)
            program.assign([least, most], [minimum(advance, least), maximum(advance, most)])
            self._spans[plane] = _Span(least, most, 0.5, Doubt.OFF_CENTRE)
        return advance

    def _rotation(self, plane: int, rotation: Rotation) -> Value:
        program, j = self.program, rotation.coordinate
        step = program.defer(operator.sub, program.unwrapped[j], program.z[j])
        advance = step * (1 / rotation.period)
        if rotation.ambiguous:  # take the advance that is nearest to the last one
            last, least, most = _checking(program, math.inf, 0.0, 0.0)
            change = choose(last, math.inf, advance - last, 0.0)
            whole = floor(change + 0.5)
            advance, change = advance - whole, change - whole
            program.assign([last, most], [advance, maximum(abs(change), most)])
            self._spans[plane] = _Span(least, most, _LARGEST_CHANGE, Doubt.WRAPPED)
        return advance

    def _means(self, sample: Sample) -> np.ndarray:
        """Of shape (planes, orbits). A plane whose phase never moved is at rest, and NaN."""
        means = self.windows.mean(sample, self.group, first_half)
        # A tiny negative mean rounds to 1 under the first modulo.
        return np.where(means == 0, np.nan, means % 1 % 1)

    def doubts(self, sample: Sample) -> np.ndarray:
        """Why each tune cannot be trusted, of shape (orbits, planes)."""
        tunes = self._means(sample)
        doubts = np.full(tunes.shape, float(Doubt.NONE))
        for plane, span in self._spans.items():
            least, most = sample.values([span.least, span.most])
            doubts[plane, most - least > span.limit] = span.doubt
        if sample.turn >= _RESOLVING_TURNS:
            sound = np.where(doubts == Doubt.NONE, tunes, np.nan)
            for plane in self._spans.keys() - self.rotations.keys():
                doubts[plane, _is_driven(sample, sound, plane)] = Doubt.DRIVEN
        return doubts.T

    def reader(self, plane: int) -> Callable[[Sample], np.ndarray]:
        return lambda sample: self._means(sample)[plane]

    def fma(self, sample: Sample) -> np.ndarray:
        first, second = (
            self.windows.mean(sample, self.group, p) for p in (first_half, second_half)
        )
        return np.sqrt(sum(apart(second, first) ** 2))
