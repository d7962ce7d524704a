"""A kernel's arithmetic, before any back end has seen it."""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..maps.base import Push, SymplecticMap
from ..symbolic.expr import Expr, Value, Vector, equals, maximum

#: The row of the state that holds the turn of an orbit's loss, or infinity until then.
LOST = 0
#: Turns in a block, at most. Birkhoff sums are compensated at multiples of it.
BLOCK = 64
#: Turns in a block when nothing but the orbit is followed.
LONGEST_BLOCK = 512
#: An orbit is lost when its squared size reaches this.
SQUARED_RADIUS = Expr("constant", "squared radius")


@dataclass
class Sample:
    """The orbits at a sample turn, as an indicator reads them."""

    turn: int
    #: Gives what some variables hold, with a row for each and the orbits along it.
    values: Callable[[Vector], np.ndarray]
    #: The map, with each orbit's own parameters.
    system: SymplecticMap
    #: The Birkhoff means by group and part, from a back end that keeps them itself.
    means: Mapping | None = None

    @cached_property
    def numbers(self) -> Vector:
        return self.system.numbers(self.turn)


def variable(row: int) -> Expr:
    return Expr("variable", row)


class Deferred(NamedTuple):
    """A long formula of two arguments, and the node that stands for its result."""

    function: Callable[[Value, Value], Value]
    a: Value
    b: Value
    result: Expr


class Occasional(NamedTuple):
    """After a turn, an orbit whose `value` is above the `bound` also gets the `changes`."""

    value: Value
    bound: float
    changes: dict[Expr, Value]


class Program:
    """The variables of one orbit, and how a turn changes them.

    Turns come in blocks. `begin` holds the assignments at the start of a block and `turn` those of
    each turn; within either, all right-hand sides see the old values. `series` holds groups of
    values, made at every turn, that are summed with Birkhoff weights. Probes add to all three.

    Args:
        system: The map.
        backward: The count runs from −n up to 0, and at count m the program undoes turn −m − 1.
        drop_zeros: The terms of constants that are 0 are left out, if the map allows it. Such a
            kernel is faster, but it serves fewer parameters.
        record: Each turn's point is written into the rows that follow the state.
    """

    def __init__(
        self,
        system: SymplecticMap,
        backward: bool = False,
        drop_zeros: bool = False,
        record: bool = False,
    ) -> None:
        self.system, self.backward, self.drop_zeros = system, backward, drop_zeros
        self.record, self.steps = record, system.steps(backward)
        self.initial: list[Value] = [math.inf]
        self.begin: dict[Expr, Value] = {}
        self.turn: dict[Expr, Value] = {}
        self.occasional: list[Occasional] = []
        #: The rows that checkpoints of format 1 lack, each with a row to copy, if any.
        self.since_format_2: dict[int, int | None] = {}
        self.starts: list[tuple[list[Expr], Vector]] = []
        self.series: list[Vector] = []
        self.deferred: list[Deferred] = []

        dropping = drop_zeros and system.skips_zeros
        constants: list[Value] = [
            0.0 if dropping and equals(value, 0) else Expr("constant", j)
            for j, value in enumerate(system.constants)
        ]
        #: The map's numbers at turn 0.
        self.first = system.numbers(0)
        columns = range(len(self.first) - len(constants))
        self.now = constants + [Expr("coefficient", j, 0) for j in columns]
        self.after = constants + [Expr("coefficient", j, 1) for j in columns]
        #: The numbers that differ between the slices of a scan.
        self.scanned = {
            leaf
            for *leaves, value in zip(self.now, self.after, self.first, strict=True)
            for leaf in leaves
            if np.ndim(value)
        }
        #: The number of turns done once this one is.
        self.count = Expr("count")

        self.z = self.declare([0.0] * system.dimension)
        if backward:
            self.unwrapped = system.backward(self.z, self.after)
        else:
            self.unwrapped = system.forward(self.z, self.now)
        self.assign(self.z, system.wrap(self.unwrapped))
        #: The variables of the orbit itself, which are replayed to find the turn of a loss.
        self.orbit = list(self.z)
        #: The squared size of the orbit as it stands.
        self.size = system.squared_size(self.z, self.now)
        #: After a block, this is below the squared radius if no turn of it was a loss.
        self.watched = self.size

    def declare(self, initial: Vector) -> list[Expr]:
        """New variables, with their values at the start."""
        first = len(self.initial)
        self.initial += initial
        return [variable(row) for row in range(first, len(self.initial))]

    def declare_point(self, start: Vector) -> list[Expr]:
        """New variables in working coordinates, from the physical ones at the start."""
        variables = self.declare(self.system.to_working(start, self.first))
        self.starts.append((variables, start))
        return variables

    def assign(self, variables: Vector, values: Vector) -> None:
        self.turn.update(zip(variables, values, strict=True))

    def defer(self, function: Callable[[Value, Value], Value], a: Value, b: Value) -> Expr:
        """function(a, b), for a long formula on which neither the orbit nor its tangents wait.

        The CPU computes it after the block's turns, for several turns at once. What depends on it
        may use the count and variables of its own, but no others. Each series needs one.
        """
        result = Expr("deferred", len(self.deferred))
        self.deferred.append(Deferred(function, a, b, result))
        return result

    @property
    def next_z(self) -> Vector:
        return [self.turn[x] for x in self.z]

    @cached_property
    def push(self) -> Push:
        return self.system.linearise(self.z, self.now)

    def with_watch(self) -> Self:
        """A copy that also keeps each block's greatest size, if an orbit could return unseen."""
        if self.steps or self.system.escapes or math.isinf(self.system.radius):
            return self
        other, peak = copy.copy(self), variable(len(self.initial))
        size = self.system.squared_size(self.next_z, self.after)
        other.initial, other.watched = [*self.initial, 0.0], peak
        other.begin, other.turn = self.begin | {peak: 0.0}, self.turn | {peak: maximum(peak, size)}
        return other
