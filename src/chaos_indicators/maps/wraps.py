"""Finds the coordinates that a recorded map wraps, however its function does it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from ..symbolic.tape import Tape
from .base import stack

_PROBES = 48


def _is_multiple(values: np.ndarray, period: float) -> bool:
    values = values[np.isfinite(values)] / period
    return bool(values.size and (abs(values - np.rint(values)) < 1e-7).all())


def _least(sizes: np.ndarray) -> float:
    """The least of the `sizes`, from the smallest probe that has it, for least round-off."""
    return sizes[np.argmax(sizes < sizes.min() * (1 + 1e-7))]


def _jumps(tape: Tape, given: Sequence) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
    """For each discontinuous step: how the outputs jump, and for a choice what it compares."""
    values, image = tape.values(given), stack(tape(*given), (_PROBES,))
    for k, (op, *items) in enumerate(tape.steps):
        if op not in ("floor", "mod", "atan2", "choose") or not np.ndim(values[k]):
            continue
        args = [values[item] if isinstance(item, int) else item for item in items]
        if op == "choose":
            other, margin = np.where(args[0] < args[1], args[3], args[2]), args[0] - args[1]
        else:
            other, margin = values[k] + {"floor": 1, "mod": args[-1], "atan2": math.tau}[op], None
        yield stack(tape(*given, replaced={k: other}), (_PROBES,)) - image, margin


def find_wraps(
    tape: Tape, numbers: Sequence[float], declared: Mapping[int, float]
) -> dict[int, float]:
    """The period of each coordinate whose image under `tape` jumps by whole periods."""
    dimension = len(tape.outputs)
    points = np.random.default_rng(0).uniform(-1, 1, (_PROBES, dimension))
    points *= np.geomspace(0.1, 1000, _PROBES)[:, None]

    def step(z: np.ndarray) -> np.ndarray:
        return stack(tape(*z.T, *numbers), (_PROBES,))

    found: dict[int, float] = {}
    with np.errstate(all="ignore"):
        image = step(points)
        for jump, margin in _jumps(tape, [*points.T, *numbers]):
            for j, sizes in enumerate(abs(jump.T)):
                sizes = sizes[sizes > 1e-7]
                if not sizes.size or not _is_multiple(
                    sizes, period := declared.get(j) or _least(sizes)
                ):
                    continue
                # A choice wraps a coordinate only if it is made by that coordinate's own value.
                gaps = [] if margin is None else [margin + sign * image[:, j] for sign in (1, -1)]
                if j in declared or not gaps or any(_is_multiple(g - g[0], period) for g in gaps):
                    found[j] = min(float(period), found.get(j, math.inf))
        while stray := _not_periodic(step, points, found, {**declared, **found}):
            found = {j: period for j, period in found.items() if j not in stray}
    return found


def _not_periodic(
    step: Callable, points: np.ndarray, found: Mapping[int, float], periods: Mapping[int, float]
) -> list[int]:
    """A sawtooth force jumps too, but the map does not repeat with the size of its jump."""

    def repeats(j: int) -> bool:
        change = step(points + found[j] * np.eye(points.shape[1])[j]) - step(points)
        return all(
            _is_multiple(c, periods[i]) if i in periods else not (abs(c) > 1e-6).any()
            for i, c in enumerate(change.T)
        )

    return [j for j in found if not repeats(j)]
