"""A turn as a table of steps, each of one of a few kinds. A kernel loops over it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..symbolic.derivative import derivative
from ..symbolic.expr import Expr, Value, Vector
from ..symbolic.tape import Tape, inputs


@dataclass(frozen=True)
class StepKind:
    """A recorded formula of a point, a row's numbers and the map's numbers, and its derivative."""

    name: str
    #: The numbers in a row of this kind.
    size: int
    #: How many of the map's numbers it takes, from the first on.
    shared: int
    forward: Tape
    #: Takes a tangent vector after the same arguments.
    tangent: Tape

    @classmethod
    def record(
        cls, name: str, formula: Callable[..., Vector], dimension: int, size: int, shared: int
    ) -> Self:
        z, row, c = inputs(dimension), inputs(size, dimension), inputs(shared, dimension + size)
        outputs = formula(z, row, c)
        tangent = derivative(outputs, z, inputs(dimension, dimension + size + shared))
        return cls(name, size, shared, Tape.record(outputs), Tape.record(tangent))


def _in_order(kinds: Iterable[StepKind]) -> tuple[StepKind, ...]:
    """Each once, by name, so that tables with the same kinds share a kernel."""
    return tuple(sorted({id(kind): kind for kind in kinds}.values(), key=lambda kind: kind.name))


@dataclass(frozen=True, eq=False)
class StepTable:
    kinds: tuple[StepKind, ...]
    #: Each step's kind, by its place in `kinds`, and then its numbers. −1 ends a turn.
    numbers: np.ndarray
    #: Where each step begins, counted from the start of its turn. In a scan, of the longest turn.
    heads: np.ndarray
    #: Where the turn begins in `numbers`. In a scan, each slice may have its own.
    start: Value = 0

    @cached_property
    def mean_run(self) -> float:
        """How many steps of one kind follow each other on average, in the first turn."""
        kinds, step = [], 0
        while (kind := int(self.numbers[step])) >= 0:
            kinds.append(kind)
            step += 1 + self.kinds[kind].size
        return len(kinds) / (1 + np.count_nonzero(np.diff(kinds)))

    @classmethod
    def of(cls, turn: Sequence[tuple[StepKind, Vector]]) -> Self:
        kinds = _in_order(kind for kind, _ in turn)
        places = {id(kind): k for k, kind in enumerate(kinds)}
        numbers = np.array([*(x for kind, row in turn for x in (places[id(kind)], *row)), -1.0])
        heads = np.cumsum([0, *(1 + kind.size for kind, _ in turn[:-1])])
        return cls(kinds, numbers, heads)

    @classmethod
    def joined(cls, tables: Sequence[Self], which: Value) -> Self:
        """For a scan, whose slices take the turns `which` of these."""
        kinds = _in_order(dict.fromkeys(kind for table in tables for kind in table.kinds))
        starts = np.cumsum([0, *(table.numbers.size for table in tables)])
        numbers = np.concatenate([table.numbers for table in tables])
        for table, start in zip(tables, starts, strict=False):
            places = np.array([kinds.index(kind) for kind in table.kinds])
            numbers[start + table.heads] = places[table.numbers[table.heads].astype(int)]
        longest = max((table.heads for table in tables), key=len)
        return cls(kinds, numbers, longest, starts[which])


#: The nodes that stand for one coordinate of a point, or of a vector, after all the steps.
AFTER_STEPS, TANGENT_AFTER_STEPS = "after steps", "tangent after steps"


def after_steps(z: Vector) -> list[Expr]:
    """A recorded point after all the steps of its map's table."""
    return [Expr(AFTER_STEPS, j, Expr("vector", *z)) for j in range(len(z))]


def tangent_after_steps(z: Vector, vector: Vector) -> list[Expr]:
    """A recorded tangent vector at `z`, after the same steps."""
    point, tangent = Expr("vector", *z), Expr("vector", *vector)
    return [Expr(TANGENT_AFTER_STEPS, j, point, tangent) for j in range(len(z))]
