"""A turn as a table of steps, each of one of a few kinds. A kernel loops over it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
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


@dataclass(frozen=True, eq=False)
class StepTable:
    kinds: tuple[StepKind, ...]
    #: Each step's kind, by its place in `kinds`, and then its numbers. −1 ends a turn.
    numbers: np.ndarray
    #: The steps of a turn.
    length: int
    #: Where the turn begins in `numbers`. In a scan, each slice may have its own.
    start: Value = 0

    @classmethod
    def of(cls, turns: Sequence[Sequence[tuple[StepKind, Vector]]], which: Value = 0) -> Self:
        """From the steps of one turn, or of several and `which` of them each slice takes."""
        kinds = {kind.name: kind for turn in turns for kind, _ in turn}
        places = {name: k for k, name in enumerate(sorted(kinds))}
        rows = [
            [*(x for kind, row in turn for x in (places[kind.name], *row)), -1] for turn in turns
        ]
        starts = np.cumsum([0, *map(len, rows)])
        numbers = np.concatenate(rows, dtype=float)
        return cls(tuple(kinds[name] for name in places), numbers, len(turns[0]), starts[which])


def looped(z: Vector) -> list[Expr]:
    """A recorded point after all the steps of its map's table."""
    return [Expr("looped", j, *z) for j in range(len(z))]


def pushed(z: Vector, vector: Vector) -> list[Expr]:
    """A recorded tangent vector at `z`, after the same steps."""
    return [Expr("pushed", j, *z, *vector) for j in range(len(z))]
