"""A kernel's arithmetic, before any back end has seen it."""

import copy
import inspect
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from ..maps.base import Push, SymplecticMap
from ..symbolic.expr import Expr, Value, Vector, equals, handed_on, maximum
from .names import Formula, Name, naming

#: The row of the state that holds the turn of an orbit's loss, or infinity until then.
LOST = 0
#: Turns in a block, at most. Birkhoff sums are compensated at multiples of it.
BLOCK = 64
#: Turns in a block when nothing but the orbit is followed.
LONGEST_BLOCK = 512
#: An orbit is lost when its squared size reaches this.
SQUARED_RADIUS = Expr("constant", "squared radius")

_ONE_TURN = Formula("one_turn", "The map: the point after one turn, in its working coordinates.")
_UNDO_TURN = Formula("undo_turn", "The inverse map: the point one turn earlier.")
TANGENT_MAP = Formula("tangent_map", "The tangent map: carry a tangent vector through the turn.")
_JACOBIAN = Formula("jacobian", "What the tangent map needs of the orbit: the map's slopes there.")
_WATCH = Formula("watch", "Keep the greatest squared size of the orbit within the block.")


def variable(row: int) -> Expr:
    return Expr("variable", row)


class Deferred(NamedTuple):
    """A long formula of two arguments, and the node that stands for its result."""

    name: str
    function: Callable[[Value, Value], Value]
    arguments: list[Value]
    result: Expr

    @property
    def names_of_arguments(self) -> list[str]:
        parameters = list(inspect.signature(self.function).parameters)
        return [f"{self.name}_{parameter}" for parameter in parameters[:2]]


class Occasional(NamedTuple):
    """After a turn, an orbit whose `gauge` is above the `bound` also gets the `changes`."""

    gauge: Value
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
        #: The name of each row's variable, and its value at the start.
        self.variables: list[str] = ["lost"]
        self.initial: list[Value] = [math.inf]
        self.begin: dict[Expr, Value] = {}
        self.turn: dict[Expr, Value] = {}
        self.occasional: list[Occasional] = []
        self.series: list[list[Value]] = []
        #: The name of the probe that each group of series is for.
        self.owners: list[str] = []
        self.deferred: list[Deferred] = []
        #: The tangent vectors, each with its physical coordinates at the start.
        self.tangents: list[tuple[list[Expr], Vector]] = []
        #: What the kernel's text calls some values, and in which formula it computes them.
        self.names: dict[Expr, Name] = {}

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

        self.z = self.declare(system.coordinates, [0.0] * system.dimension)
        if backward:
            self.unwrapped = system.backward(self.z, self.after)
        else:
            self.unwrapped = system.forward(self.z, self.now)
        self.assign(self.z, system.wrap(self.unwrapped), _UNDO_TURN if backward else _ONE_TURN)
        #: The variables of the orbit itself, which are replayed to find the turn of a loss.
        self.orbit = list(self.z)
        #: The squared size of the orbit as it stands.
        self.size = system.squared_size(self.z, self.now)
        #: After a block, this is below the squared radius if no turn of it was a loss.
        self.watched = self.size

    def declare(self, names: Sequence[str], initial: Vector) -> list[Expr]:
        """New variables, with their values at the start."""
        first = len(self.initial)
        self.variables, self.initial = [*self.variables, *names], [*self.initial, *initial]
        return [variable(row) for row in range(first, len(self.initial))]

    def declare_tangent(self, names: Sequence[str], start: Vector) -> list[Expr]:
        """A new vector in working coordinates, from the physical ones at the start."""
        variables = self.declare(names, self.system.to_working(start, self.first))
        self.tangents.append((variables, start))
        return variables

    def name(self, value: Value, text: str, formula: Formula) -> None:
        """Have the kernel's text call a `value` by this name, unless it has one."""
        if isinstance(value, Expr):
            self.names.setdefault(value, Name(text, formula, len(self.names)))

    def assign(
        self, variables: Vector, values: Vector, formula: Formula, at_block: bool = False
    ) -> None:
        """Give the `variables` these `values` at each turn, or at the start of each block."""
        stage, when = (self.begin, "first") if at_block else (self.turn, "next")
        for x, value in zip(variables, values, strict=True):
            stage[x] = value
            self.name(value, f"{when}_{self.variables[x.args[0]]}", formula)

    def defer(self, name: str, function: Callable[[Value, Value], Value]) -> Deferred:
        """A long formula on which neither the orbit nor its tangents wait.

        The CPU computes it after the block's turns, for several turns at once.
        """
        self.deferred.append(Deferred(name, function, [], Expr("deferred", len(self.deferred))))
        return self.deferred[-1]

    @property
    def next_z(self) -> Vector:
        return [self.turn[x] for x in self.z]

    @cached_property
    def _linearised(self) -> Push:
        return self.system.linearise(self.z, self.now)

    def push(self, vector: Vector) -> Vector:
        """A tangent `vector` in working coordinates, after this turn."""
        return self._linearised(vector)

    @property
    def orbit_alone(self) -> bool:
        """Whether a turn does nothing but move the orbit."""
        return not self.series and all(x in self.orbit or x is self.watched for x in self.turn)

    @property
    def waits_for_its_table(self) -> bool:
        """Whether a GPU gains by reading the table ahead: for a short turn with indicators."""
        return not (self.steps or self.orbit_alone)

    def values(self) -> list[Value]:
        """All that it computes."""
        groups: list[Iterable[Value]] = [self.turn.values(), self.begin.values(), *self.series]
        groups += [one.arguments for one in self.deferred]
        groups += [[one.gauge, *one.changes.values()] for one in self.occasional]
        return list(chain(*groups))

    def finished(self) -> Self:
        """A copy for the schedule, with a watch for losses if it needs one, and with its names."""
        other = copy.copy(self)
        other.begin, other.turn, other.names = dict(self.begin), dict(self.turn), dict(self.names)
        if not self.steps:
            other._name_the_slopes()
            if not self.system.escapes and math.isfinite(self.system.radius):
                other._watch()
        other._replace(naming(other.values(), other.names))
        return other

    def _name_the_slopes(self) -> None:
        if "_linearised" in vars(self):
            vector = [Expr("vector", j) for j in range(len(self.z))]
            for j, slope in enumerate(handed_on(self.push(vector), self.z, vector), 1):
                self.name(slope, f"slope{j}", _JACOBIAN)

    def _watch(self) -> None:
        """Keep each block's greatest size, since an orbit could leave and return unseen."""
        (self.watched,) = peak = self.declare(["greatest_size"], [0.0])
        size = self.system.squared_size(self.next_z, self.after)
        self.assign(peak, [0.0], _WATCH, at_block=True)
        self.assign(peak, [maximum(self.watched, size)], _WATCH)

    def _replace(self, new: Mapping[Expr, Expr]) -> None:
        def replaced(values: Iterable[Value]) -> list[Value]:
            return [new.get(value, value) for value in values]

        def assigning(changes: dict[Expr, Value]) -> dict[Expr, Value]:
            return dict(zip(changes, replaced(changes.values()), strict=True))

        self.begin, self.turn = assigning(self.begin), assigning(self.turn)
        self.series = list(map(replaced, self.series))
        self.deferred = [one._replace(arguments=replaced(one.arguments)) for one in self.deferred]
        self.occasional = [
            Occasional(new.get(gauge, gauge), bound, assigning(changes))
            for gauge, bound, changes in self.occasional
        ]
