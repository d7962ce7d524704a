"""Tunes, and frequency map analysis (Laskar 1999).

A plane's tune is the Birkhoff mean of the phase advance of q − ip per turn, taken in [0, 1). If the
plane has an angle it is the rotation number instead: the angle's mean advance over its period,
modulo 1. FMA is the distance between the tunes of the first n // 2 turns and those of the next.

The phase counts turns about (0, 0), which is the tune only if the orbit circles that point. An
orbit that passes on the wrong side of it has two advances more than half a turn apart, so the
least and the greatest advance are kept as a check.
"""

import math
from enum import IntEnum
from itertools import product
from typing import NamedTuple

import numpy as np

from ..checks import warn
from ..maps.base import SymplecticMap
from ..symbolic.elementary import phase
from ..symbolic.expr import Value, choose, floor, maximum, minimum
from .birkhoff import first_half, second_half
from .orbit import Check, Orbit
from .sample import Reader, Sample

#: Where a run keeps each plane's `Doubt`, beside the indicators.
DOUBTS = "doubts"
NAMES = ("tune_x", "tune_y", "tune_z")
#: How the variables begin that only the check needs.
CHECKING = "advance"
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


_CAUSES = {
    Doubt.OFF_CENTRE: "do not circle (0, 0) in a plane, where the phase is measured. That comes of "
    "an offset closed orbit, coupling, dispersion, or a small amplitude beside a large one",
    Doubt.DRIVEN: "move in one plane at a frequency of another, as with coupling or dispersion",
    Doubt.WRAPPED: "change an angle's advance by over a third of its period in one turn, and the "
    "map's wrapping hides by how much. Wrap the angle alone, with `periodic`, and not its momentum",
}


def _difference(end: Value, start: Value) -> Value:
    """The change of an angle in one turn."""
    return end - start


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

    least: Value
    most: Value
    limit: float
    doubt: Doubt


class Tunes:
    """FMA and the tunes: the advance of each plane's phase, whose Birkhoff mean is its tune."""

    def __init__(self, orbit: Orbit) -> None:
        # FMA alone keeps to the paper's definition. On the paper's own map it needs no check.
        self._checked = orbit.system.checks_fma or bool(set(NAMES) & set(orbit.indicators))
        self._warns_of_fma, self._rotations = orbit.system.checks_fma, orbit.system.rotations()
        #: The check of each plane that has one.
        self._spans: dict[int, _Span] = {}
        planes = range(orbit.dimension // 2)
        advances = [
            (self._rotation if plane in self._rotations else self._phase)(orbit, plane)
            for plane in planes
        ]
        parts = [first_half, second_half] if "fma" in orbit.indicators else [first_half]
        self._mean = orbit.mean(advances, parts)
        if self._checked:
            advice = "Compare with ci.frequency_map"
            orbit.check(Check(DOUBTS, "tunes", advice, len(planes), self._doubts, self._vet))

    def _phase(self, orbit: Orbit, plane: int) -> Value:
        name, pair = "xyz"[plane], slice(2 * plane, 2 * plane + 2)
        # The phase of q − ip is minus that of q + ip.
        angle = orbit.variable(f"phase_{name}")
        next_angle = orbit.defer(f"angle_{name}", phase, *orbit.normalised_after[pair])
        orbit.at_block(angle, phase(*orbit.normalised_before[pair]))
        orbit.update(angle, next_angle)
        advance = angle - next_angle
        advance = choose(advance, 0.0, advance + 1.0, advance)
        if self._checked:
            least = orbit.variable(f"{CHECKING}_least_{name}", 1.0)
            most = orbit.variable(f"{CHECKING}_most_{name}")
            orbit.update([least, most], [minimum(advance, least), maximum(advance, most)])
            self._spans[plane] = _Span(least, most, 0.5, Doubt.OFF_CENTRE)
        return advance

    def _rotation(self, orbit: Orbit, plane: int) -> Value:
        name, rotation = "xyz"[plane], self._rotations[plane]
        ends = orbit.unwrapped[rotation.coordinate], orbit.normalised_before[rotation.coordinate]
        advance = orbit.defer(f"step_{name}", _difference, *ends) * (1 / rotation.period)
        if rotation.ambiguous:  # take the advance that is nearest to the last one
            last = orbit.variable(f"{CHECKING}_last_{name}", math.inf)
            least, most = (orbit.variable(f"{CHECKING}_{end}_{name}") for end in ("least", "most"))
            change = choose(last, math.inf, advance - last, 0.0)
            whole = floor(change + 0.5)
            advance, change = advance - whole, change - whole
            orbit.update([last, most], [advance, maximum(abs(change), most)])
            self._spans[plane] = _Span(least, most, _LARGEST_CHANGE, Doubt.WRAPPED)
        return advance

    def tunes(self, sample: Sample) -> np.ndarray:
        """Of shape (planes, orbits). A plane whose phase never moved is at rest, and NaN."""
        means = self._mean(sample, first_half)
        # A tiny negative mean rounds to 1 under the first modulo.
        return np.where(means == 0, np.nan, means % 1 % 1)

    def fma(self, sample: Sample) -> np.ndarray:
        first, second = self._mean(sample, first_half), self._mean(sample, second_half)
        return np.sqrt(sum(apart(second, first) ** 2))

    def _doubts(self, sample: Sample) -> np.ndarray:
        """Why each tune cannot be trusted, of shape (orbits, planes)."""
        tunes = self.tunes(sample)
        doubts = np.full(tunes.shape, float(Doubt.NONE))
        for plane, span in self._spans.items():
            doubts[plane, sample[span.most] - sample[span.least] > span.limit] = span.doubt
        if sample.turn >= _RESOLVING_TURNS:
            sound = np.where(doubts == Doubt.NONE, tunes, np.nan)
            for plane in self._spans.keys() - self._rotations.keys():
                doubts[plane, _is_driven(sample, sound, plane)] = Doubt.DRIVEN
        return doubts.T

    def _vet(self, values: dict[str, np.ndarray]) -> None:
        """Make each doubtful tune NaN. FMA stays as the paper defines it."""
        doubts = np.nan_to_num(values[DOUBTS])
        planes, effects = set(), []
        for plane, name in enumerate(NAMES):
            if name in values and doubts[:, plane].any():
                values[name] = np.where(doubts[:, plane] > 0, np.nan, values[name])
                planes.add(plane)
                effects.append(f"{name} is NaN")
        if self._warns_of_fma and "fma" in values:
            planes |= set(range(doubts.shape[1]))
            effects.append("fma does not measure the drift of the tunes")
        doubts = doubts[:, sorted(planes)]
        if doubts.any():
            counts = {
                cause: (doubts == doubt).any(axis=(0, 1)).sum() for doubt, cause in _CAUSES.items()
            }
            warn(
                f"For {doubts.any(axis=(0, 1)).sum():,} of {doubts.shape[-1]:,} orbits, "
                f"{' or '.join(effects)}. "
                + "".join(f"{count:,} {cause}. " for cause, count in counts.items() if count)
                + "ci.frequency_map takes tunes from the spectrum instead"
            )


def tune(orbit: Orbit, plane: int) -> Reader:
    tunes = orbit.shared(Tunes).tunes
    return lambda sample: tunes(sample)[plane]
