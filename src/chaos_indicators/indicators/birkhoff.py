"""Weighted Birkhoff averages (Das, Saiki, Sander and Yorke 2017), with no stored orbit.

The mean of a_0 .. a_{m−1} with weights exp(−1/(t(1−t))) at t = i/m converges faster than any power
of m on a regular orbit. Each window of turns keeps one running sum for each series.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..kernels.program import Program, variable
from ..symbolic.expr import Value
from .sample import Sample

#: From this length on, the weights' mean has converged to their integral, to the last bit.
_LONG = 4096


class Window(NamedTuple):
    group: int
    row: int
    start: int
    stop: int


#: A part of the first n turns, as its first turn and the one after its last.
Part = Callable[[Value], tuple[Value, Value]]


def whole(n: Value) -> tuple[Value, Value]:
    return 0, n


def first_half(n: Value) -> tuple[Value, Value]:
    return 0, n // 2


def second_half(n: Value) -> tuple[Value, Value]:
    return n // 2, n // 2 * 2


def weight(i: Value, length: Value) -> Value:
    """For 0 < i < length. The bound keeps clear of subnormal numbers, which are slow."""
    return np.exp(np.maximum(length**2 / ((i - length) * i), -500.0))


def weights(first: np.ndarray, lengths: np.ndarray, count: int) -> np.ndarray:
    """A row of `count` weights for each window of these `lengths`, from its weight `first` on."""
    order: Any = "F" if count < len(first) else "C"  # NumPy is fast along the longer axis
    i = np.add(first[:, None], np.arange(count, dtype=float), order=order)
    length = lengths[:, None].astype(float)
    inside = (i > 0) & (i < length)
    if inside.all():
        return weight(i, length)
    with np.errstate(all="ignore"):
        return np.where(inside, weight(i, length), 0.0)


@lru_cache(maxsize=1024)
def total_weight(length: int) -> float:
    """The sum of a window's weights. It is NaN below two turns, where all of them are zero."""
    if length > _LONG:
        return total_weight(_LONG) / _LONG * length
    return float(weights(np.zeros(1), np.array([length]), length)[0].sum()) or np.nan


class Windows:
    """The windows of one program. Their sums stand in the state below its variables."""

    def __init__(self, program: Program, turns: Sequence[int]) -> None:
        self.program, self.turns = program, turns
        self.spans: dict[tuple[int, int, int], int] = {}
        self.parts: list[tuple[int, Part]] = []
        self.rows = 0
        #: Where the sums begin in the state. It is known once the program is whole.
        self.first_row = 0

    def add(self, owner: str, size: int, parts: Sequence[Part]) -> int:
        """A new group of `size` series, with a mean over each part. Returns its number."""
        group = len(self.program.series)
        self.program.series.append([0.0] * size)
        self.program.owners.append(owner)
        self.parts += [(group, part) for part in parts]
        for span in dict.fromkeys(part(n) for part in parts for n in self.turns):
            self.spans[group, *span] = self.rows
            self.rows += 2 * size
        return group

    def table(self) -> np.ndarray:
        """One row for each `Window`."""
        windows = [Window(g, self.first_row + row, a, b) for (g, a, b), row in self.spans.items()]
        return np.array(windows, np.int64).reshape(-1, len(Window._fields))

    def _rows(self, group: int, part: Part, turn: int) -> range:
        first = self.first_row + self.spans[group, *part(turn)]
        return range(first, first + 2 * len(self.program.series[group]))

    def rows_at(self, turn: int) -> list[range]:
        """The rows of the state that hold the sums for a sample `turn`."""
        return [self._rows(group, part, turn) for group, part in self.parts]

    def mean(self, sample: Sample, group: int, part: Part) -> np.ndarray:
        """The averages over one part, of shape (series, orbits)."""
        if (group, part) not in self.parts:
            raise ValueError("this mean was not asked for over that part of the turns")
        if sample.means is not None:
            return sample.means[group, part]
        start, stop = part(sample.turn)
        sums = sample[list(map(variable, self._rows(group, part, sample.turn)))]
        return (sums[0::2] + sums[1::2]) / total_weight(stop - start)
