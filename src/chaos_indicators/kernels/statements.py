"""A kernel's body: lines of Python, blocks of them, and assignments of recorded values.

Arithmetic on doubles is an `Expr`, and so is a place that holds one. What all the orbits of a tile
share is plain text: counters, places in arrays and conditions. It uses these names:

    lane, WIDTH    the tile's first orbit in `state`, and the number of its orbits
    start, n       the count at which the launch starts, and that at which the current block does
    turns, k       the turns in the current block, and the current one among them
    first, row     the rows of `table` for the block's first turn and for the current one
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from ..symbolic.expr import Expr, Value, substitute
from .names import Formula

#: A whole number, or the text that computes one.
Whole: TypeAlias = str | int
#: Values, each under the place that takes it.
Assignments: TypeAlias = dict[Expr, Value]


def plus(whole: Whole, offset: int) -> Whole:
    if isinstance(whole, int):
        return whole + offset
    return f"{whole} + {offset}" if offset else whole


def local(name: str) -> Expr:
    """A place for one number of each orbit."""
    return Expr("local", name)


def uniform(name: str) -> Expr:
    """A place for a number that the orbits of a tile share."""
    return Expr("uniform", name)


def in_state(row: Whole) -> Expr:
    """Each orbit's place in a row of the state."""
    return Expr("load", "state", row, "lane")


def in_scratch(place: Whole, wide: bool = False) -> Expr:
    """Each orbit's place in the scratch memory. A `wide` one takes in the next place too."""
    factor = place if str(place).isalnum() else f"({place})"
    return Expr("load_wide" if wide else "load", "scratch", 0, f"WIDTH * {factor}")


def entry(array: str, row: Whole, column: Whole) -> Expr:
    """A number in an array, which is the same for all the orbits of a tile."""
    return Expr("entry", array, row, column)


class Assign(NamedTuple):
    """All the values are computed before any place changes."""

    values: Assignments
    #: The function that computes those that have no name, if they need one.
    formula: Formula = Formula("formula", "")


class Block(NamedTuple):
    """A loop or a branch. Each {} of its `head` stands for one of the `operands`."""

    head: str
    body: Sequence["Statement"]
    operands: tuple[Value, ...] = ()


Statement: TypeAlias = Assign | Block | str


def values_in(statements: Sequence[Statement]) -> Iterator[Value]:
    """Every value that is assigned anywhere in `statements`."""
    for statement in statements:
        if isinstance(statement, Assign):
            yield from statement.values.values()
        elif isinstance(statement, Block):
            yield from values_in(statement.body)


def taken_from(values: Assignments, places: Mapping[Expr, Value]) -> Assignments:
    """The same assignments, but each node among `places` is taken from its place."""
    return dict(zip(values, substitute(list(values.values()), places), strict=True))


def substituted(statement: Statement, places: Mapping[Expr, Value]) -> Statement:
    """The `statement`, with each node among `places` taken from its place."""
    if isinstance(statement, Assign):
        return statement._replace(values=taken_from(statement.values, places))
    if isinstance(statement, Block):
        return statement._replace(body=[substituted(one, places) for one in statement.body])
    return statement
