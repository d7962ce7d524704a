"""Splits a turn into three stages: the orbit with its tangents, deferred formulas, and the rest.

A GPU takes all three in one pass, with every number in a register. A CPU gives each its own pass
over a block's turns, since it overlaps the turns of a short formula but waits on a long one. The
stages then hand their values on through rows of the scratch memory, with a place for each turn.
"""

from itertools import chain, count
from typing import NamedTuple

from ..symbolic.expr import Expr, dependants, handed_on
from .names import formula_of
from .program import BLOCK, Program
from .statements import Assign, Assignments, in_scratch, in_state, local, plus, taken_from

#: The length of a row of the scratch. An odd one keeps the rows off one set of the cache.
_ROW = BLOCK + 1


class Stages(NamedTuple):
    first: Assignments
    deferred: list[Assign]
    last: Assignments
    #: Where the terms of each series wait for their Birkhoff sums.
    series: list[Expr]
    #: The places that all this takes in the scratch memory.
    scratch: int


def _in_row(row: int, wide: bool = False) -> Expr:
    """The current turn's place in a row of the scratch."""
    return in_scratch(plus("k", row * _ROW), wide)


def _late(program: Program) -> set[Expr]:
    """The results of the deferred formulas, and the variables that wait for them."""
    late = {one.result for one in program.deferred}
    while late:
        waiting = dependants(program.turn.values(), late)
        if not (more := {x for x, value in program.turn.items() if value in waiting} - late):
            break
        late |= more
    early = [one.arguments for one in program.deferred]
    early += [[one.gauge, *one.changes, *one.changes.values()] for one in program.occasional]
    if dependants(chain(*early), late):
        raise ValueError("what depends on `defer` cannot enter another `defer` or `update_above`")
    return late


def split_turn(program: Program, one_pass: bool) -> Stages:
    late, rows = _late(program), count()
    first = {x: value for x, value in program.turn.items() if x not in late}
    last = {x: value for x, value in program.turn.items() if x in late}
    moving = {*first, *(x for one in program.occasional for x in one.changes)}
    if program.record:  # from the row `record` of the state on, which follows the variables
        row = f"record + (n + k - start) * {len(program.z)}"
        first |= {in_state(plus(row, j)): x for j, x in enumerate(program.next_z)}

    deferred, places, free = [], {}, []
    for one in program.deferred:
        if one_pass:
            arguments = taken = list(map(local, one.names_of_arguments))
            places[one.result] = result = local(one.name)
        else:  # the result replaces the first argument, which leaves the second one's row free
            pair = next(rows), next(rows)
            arguments, taken = [_in_row(j) for j in pair], [_in_row(j, wide=True) for j in pair]
            places[one.result], result = arguments[0], taken[0]
            free.append(arguments[1])
        first |= dict(zip(arguments, one.arguments, strict=True))
        formula = formula_of(one.function, f"{one.name}_")
        deferred.append(Assign({result: one.function(*taken)}, formula))

    series, terms = [], list(chain(*program.series))
    waiting = dependants(terms, late)
    for term in terms:
        series.append(free.pop(0) if free and term in waiting else _in_row(next(rows)))
        (last if term in waiting else first)[series[-1]] = term
    for j, value in enumerate(handed_on(list(last.values()), moving, late)):
        places[value] = local(f"handed_on{j}") if one_pass else _in_row(next(rows))
        first[places[value]] = value
    return Stages(first, deferred, taken_from(last, places), series, next(rows) * _ROW)
