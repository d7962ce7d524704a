"""A kernel as records: assignments, loops and branches. Only a renderer turns them into text.

Arithmetic on doubles is an `Expr`, and so is a place that holds one. Counters, addresses and
conditions are an `Index`.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

from ..symbolic.expr import Expr, Value, substitute
from .names import Formula


@dataclass(frozen=True)
class Index:
    """A whole number or a condition that all the orbits of a tile share, or an array's name."""

    #: A name if there are no `args`, and otherwise an operator or a function of them.
    op: str
    args: tuple[Any, ...] = ()

    @cached_property
    def _spelling(self) -> str:
        return f"Index({self.op!r}, {self.args!r})"

    def __repr__(self) -> str:
        """An `Expr` tells its arguments apart by this, so it is asked for very often."""
        return self._spelling

    def __add__(self, other: Whole) -> Index:
        return self if other == 0 else Index("+", (self, other))

    def __sub__(self, other: Whole) -> Index:
        return Index("-", (self, other))

    def __mul__(self, other: Whole) -> Index:
        return Index("*", (self, other))

    def __and__(self, other: Whole) -> Index:
        return Index("&", (self, other))

    def __mod__(self, other: Whole) -> Index:
        return Index("%", (self, other))

    def __lt__(self, other: Whole) -> Index:
        return Index("<", (self, other))

    def __gt__(self, other: Whole) -> Index:
        return Index(">", (self, other))

    __radd__, __rmul__ = __add__, __mul__


Whole: TypeAlias = Index | int


def call(function: str, *args: Any) -> Index:
    return Index(function, args)


def equal(a: Whole, b: Whole) -> Index:
    return Index("==", (a, b))


def both(a: Index, b: Index) -> Index:
    return Index("and", (a, b))


def any_less(a: Value, b: Value) -> Index:
    """Whether a < b for any orbit of the tile."""
    return call("any_less", a, b)


# The arrays that a kernel is given.
STATE, SCRATCH, TABLE, CONSTANTS = map(Index, ("state", "scratch", "table", "constants"))
WEIGHTS, WINDOWS = Index("weights"), Index("windows")
#: The tile's first orbit in the state, and the number of its orbits. A GPU's is one thread's.
LANE, WIDTH = Index("lane"), Index("WIDTH")
#: The count at which the launch starts, and that at which the current block does.
START, N = Index("start"), Index("n")
#: The turns in the current block, and the current one among them.
TURNS, K = Index("turns"), Index("k")
#: The rows of the table for the block's first turn and for the current one.
FIRST_ROW, ROW = Index("first"), Index("row")


def local(name: str) -> Expr:
    """A place for one number of each orbit."""
    return Expr("local", name)


def uniform(name: str) -> Expr:
    """A place for a number that the orbits of a tile share."""
    return Expr("uniform", name)


def in_state(row: Whole) -> Expr:
    """Each orbit's place in a row of the state."""
    return Expr("load", STATE, row, LANE)


def in_scratch(place: Whole, wide: bool = False) -> Expr:
    """Each orbit's place in the scratch memory. A `wide` one takes in the next place too."""
    return Expr("load_wide" if wide else "load", SCRATCH, 0, WIDTH * place)


def entry(array: Index, row: Whole, column: Whole) -> Expr:
    """A number in an array, which is the same for all the orbits of a tile."""
    return Expr("entry", array, row, column)


_UNNAMED = Formula("formula", "")
#: Values, each under the place that takes it.
Assignments: TypeAlias = dict[Expr, Value]


@dataclass(frozen=True)
class Assign:
    """All the values are computed before any place changes."""

    values: Assignments
    #: The function that computes those that have no name, if they need one.
    formula: Formula = _UNNAMED


@dataclass(frozen=True)
class Let:
    name: Index
    value: Whole


@dataclass(frozen=True)
class For:
    name: Index
    start: Whole
    stop: Whole
    body: Sequence[Statement]
    step: int = 1


@dataclass(frozen=True)
class While:
    condition: Index
    body: Sequence[Statement]


@dataclass(frozen=True)
class If:
    condition: Index
    body: Sequence[Statement]
    otherwise: Sequence[Statement] = ()


@dataclass(frozen=True)
class Hint:
    """A call that changes the speed, and no value."""

    call: Index


#: The compiler may move no load or store past this point.
FENCE = Hint(Index("fence()"))


def prefetch(array: Index, row: Whole, column: Whole) -> Hint:
    """Have a GPU bring array[row, column] into its cache."""
    return Hint(call("prefetch", array, row, column))


@dataclass(frozen=True)
class Comment:
    """Says what the statements after it do."""

    text: str


Statement: TypeAlias = Assign | Let | For | While | If | Hint | Comment


def _branches(statement: Statement) -> dict[str, Sequence[Statement]]:
    """The statements inside `statement`, by the field that holds them."""
    return {key: value for key, value in vars(statement).items() if key in ("body", "otherwise")}


def values_in(statements: Sequence[Statement]) -> Iterator[Value]:
    """Every value that is assigned anywhere in `statements`."""
    for statement in statements:
        if isinstance(statement, Assign):
            yield from statement.values.values()
        for branch in _branches(statement).values():
            yield from values_in(branch)


def taken_from(values: Assignments, places: Mapping[Expr, Value]) -> Assignments:
    """The same assignments, but each node among `places` is taken from its place."""
    return dict(zip(values, substitute(list(values.values()), places), strict=True))


def substituted(statements: Sequence[Statement], places: Mapping[Expr, Value]) -> list[Statement]:
    """The `statements`, with each node among `places` taken from its place."""

    def changed(statement: Any) -> Statement:
        if isinstance(statement, Assign):
            return replace(statement, values=taken_from(statement.values, places))
        branches = _branches(statement).items()
        return replace(statement, **{key: substituted(inside, places) for key, inside in branches})

    return [changed(statement) for statement in statements]
