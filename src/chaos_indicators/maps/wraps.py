"""Finds the coordinates that a recorded map wraps, however its function does it.

A wrap is a step of the record with several branches, such as `floor`, `%`, `arctan2` or an `if`.
Each such step is forced onto its next branch, at some trial points. If a coordinate of the image
then jumps by whole periods, and the map repeats with that period, the step wraps that coordinate.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..symbolic.expr import Value
from ..symbolic.tape import Tape
from .base import stack

_TRIALS = 48
_ROUND_OFF = 1e-7


class _Jump(NamedTuple):
    """What happens at each trial point if one step takes its next branch."""

    #: How far each coordinate of the image moves.
    sizes: np.ndarray
    #: For an `if`: the left side of its comparison less the right side.
    margin: np.ndarray | None = None


class _Trials:
    """The map of a `tape` with its `numbers`, at random points from small to large."""

    def __init__(self, tape: Tape, numbers: Sequence[float]) -> None:
        self._tape, self._numbers = tape, numbers
        self.points = np.random.default_rng(0).uniform(-1, 1, (_TRIALS, len(tape.outputs)))
        self.points *= np.geomspace(0.1, 1000, _TRIALS)[:, None]
        self.image = self._image_of(self.points)

    def _image_of(self, points: np.ndarray, forced: Mapping[int, Value] = {}) -> np.ndarray:
        return stack(self._tape(*points.T, *self._numbers, replaced=forced), (_TRIALS,))

    def jumps(self) -> Iterator[_Jump]:
        """One for each step that has branches and depends on the point."""
        values = self._tape.values([*self.points.T, *self._numbers])
        for step, (operation, *places) in enumerate(self._tape.steps):
            if operation not in ("floor", "mod", "atan2", "choose") or not np.ndim(values[step]):
                continue
            arguments = [values[place] if isinstance(place, int) else place for place in places]
            if operation == "choose":
                left, right, if_less, otherwise = arguments
                next_branch, margin = np.where(left < right, otherwise, if_less), left - right
            else:
                spacing = {"floor": 1, "mod": arguments[-1], "atan2": math.tau}[operation]
                next_branch, margin = values[step] + spacing, None
            yield _Jump(abs(self._image_of(self.points, {step: next_branch}) - self.image), margin)

    def repeats_along(self, coordinate: int, periods: Mapping[int, float]) -> bool:
        """Whether adding its period to a `coordinate` changes the image only by whole `periods`."""
        shifted = self.points.copy()
        shifted[:, coordinate] += periods[coordinate]
        return all(
            _are_multiples(change, periods[j]) if j in periods else not (abs(change) > 1e-6).any()
            for j, change in enumerate((self._image_of(shifted) - self.image).T)
        )


def _are_multiples(values: np.ndarray, period: float) -> bool:
    ratios = values[np.isfinite(values)] / period
    return bool(ratios.size and (abs(ratios - np.rint(ratios)) < _ROUND_OFF).all())


def _period_of(sizes: np.ndarray, declared: float | None) -> float | None:
    """The `declared` period, or else the least jump, if all the `sizes` are multiples of it."""
    sizes = sizes[sizes > _ROUND_OFF]
    if not sizes.size:
        return None
    # The first trial with that jump is the smallest, and so has the least round-off.
    period = declared or float(sizes[np.argmax(sizes < sizes.min() * (1 + _ROUND_OFF))])
    return period if _are_multiples(sizes, period) else None


def _compares(margin: np.ndarray, coordinate: np.ndarray, period: float) -> bool:
    """Whether an `if` with this `margin` tests that very `coordinate` against a fixed bound."""
    bounds = margin + coordinate, margin - coordinate
    return any(_are_multiples(bound - bound[0], period) for bound in bounds)


@np.errstate(all="ignore")
def find_wraps(
    tape: Tape, numbers: Sequence[float], declared: Mapping[int, float]
) -> dict[int, float]:
    """The period of each coordinate that `tape` wraps, given those that are `declared` angles."""
    trials, found = _Trials(tape, numbers), dict[int, float]()
    for jump in trials.jumps():
        for j, sizes in enumerate(jump.sizes.T):
            if (period := _period_of(sizes, declared.get(j))) is None:
                continue
            margin, image = jump.margin, trials.image[:, j]
            if margin is None or j in declared or _compares(margin, image, period):
                found[j] = min(period, found.get(j, math.inf))
    # A sawtooth force jumps too, but the map does not repeat with the size of its jump.
    while forces := [j for j in found if not trials.repeats_along(j, {**declared, **found})]:
        found = {j: period for j, period in found.items() if j not in forces}
    return found
