"""The passes over the turns of one block, in the order that suits a processor.

A turn has three stages: the orbit with its tangent vectors, the deferred formulas, and whatever
reads those. A GPU takes all three in one pass, with every number in a register. A CPU gives each
its own pass, since it overlaps the turns of a short formula but waits on a long one.
"""

from itertools import chain
from typing import Literal, NamedTuple, TypeAlias

from ..symbolic.expr import Expr, Value, choose, ordered
from .program import BLOCK, Program
from .statements import (
    FIRST_ROW,
    ROW,
    START,
    TURNS,
    Assign,
    Assignments,
    Fence,
    For,
    If,
    Index,
    K,
    Let,
    N,
    Statement,
    Whole,
    any_less,
    in_scratch,
    in_state,
    local,
    reading,
)

#: "fused" is a GPU's single pass. "staggered" and "paired" are "plain" where they cannot pay.
Order: TypeAlias = Literal["fused", "plain", "staggered", "paired"]
#: The turns that a CPU takes at once in a deferred formula.
WIDE = 2
#: The first row of the state after the variables, where a trajectory's points are written.
RECORD = Index("record")
#: This many variables leave enough of AVX2's sixteen registers for a turn's intermediate values.
_FIT_IN_REGISTERS = 12
_TURN = Index("turn")


def for_this_turn(number: int, wide: bool = False) -> Expr:
    """The current turn's place in a row of the scratch. Odd lengths keep rows off one cache set."""
    return in_scratch(K + number * (BLOCK + 1), wide)


def series_place(number: int) -> Expr:
    """Where a series waits for its Birkhoff sums: in a row that a deferred formula is done with."""
    return for_this_turn(2 * number + 1)


def scratch_of_passes(program: Program) -> int:
    """The places in the scratch memory through which the stages hand values on."""
    return 2 * len(program.deferred) * (BLOCK + 1)


class Stages(NamedTuple):
    first: Assignments
    deferred: list[Assignments]
    last: Assignments


def split_turn(program: Program, order: Order) -> Stages:
    """A deferred formula's arguments go to two places, and its result replaces the first."""

    def place(number: int, wide: bool = False) -> Expr:
        return local(f"held{number}") if order == "fused" else for_this_turn(number, wide)

    results = {formula.result: place(2 * j) for j, formula in enumerate(program.deferred)}
    late = dependants(list(program.turn.values()), set(results))
    first = {x: value for x, value in program.turn.items() if value not in late}
    last = {x: value for x, value in program.turn.items() if value in late}
    last |= {series_place(j): value for j, value in enumerate(chain(*program.series))}
    if program.record:
        row = RECORD + (N + K - START) * len(program.z)
        first |= {in_state(row + j): x for j, x in enumerate(program.next_z)}
    deferred = []
    for j, formula in enumerate(program.deferred):
        first |= {place(2 * j): formula.a, place(2 * j + 1): formula.b}
        a, b = place(2 * j, wide=True), place(2 * j + 1, wide=True)
        deferred.append({a: formula.function(a, b)})
    return Stages(first, deferred, reading(last, results))


def dependants(values: list[Value], leaves: set[Expr]) -> dict[Expr, None]:
    """The nodes under `values` that are among the `leaves` or depend on them, in order."""
    found: dict[Expr, None] = {}
    for node in ordered(values):
        if node in leaves or any(a in found for a in node.args):
            found[node] = None
    return found


def each_turn(body: list[Statement], step: int = 1) -> For:
    return For(K, 0, TURNS, [Let(ROW, FIRST_ROW + K), *body], step)


def _at(turn: Whole) -> list[Statement]:
    return [Let(K, turn), Let(ROW, FIRST_ROW + K)]


def _occasional(program: Program) -> list[Statement]:
    gauge, statements = local("gauge"), list[Statement]()
    for value, bound, changes in program.occasional:
        chosen = {x: choose(bound, gauge, new, x) for x, new in changes.items()}
        statements += [Assign({gauge: value}), If(any_less(bound, gauge), [Assign(chosen)])]
    return statements


def passes(program: Program, turn: Stages, first: list[Statement], order: Order) -> list[Statement]:
    """All the turns of a block. `first` are the statements that do a turn's first stage."""
    first = [*first, *_occasional(program)]
    if order == "fused":
        return [each_turn([*first, *map(Assign, turn.deferred), Assign(turn.last)])]
    statements: list[Statement] = [each_turn(first)]
    if order != "plain" and not (program.steps or program.occasional):
        parted = _Parted(program, turn.first)
        statements = (parted.staggered() if order == "staggered" else parted.paired()) or statements
    statements += [each_turn([Assign(formula)], WIDE) for formula in turn.deferred]
    return [*statements, each_turn([Assign(turn.last)])] if turn.last else statements


class _Parted:
    """A first stage parted into the orbit, which leads, and the rest, which follows."""

    def __init__(self, program: Program, stage: Assignments) -> None:
        self.program, self.stage = program, stage
        values = list(stage.values())
        others = {x for x in ordered(values) if x.op == "variable"} - set(program.orbit)
        behind, moving = dependants(values, others), dependants(values, set(program.orbit))
        self.lead = {place: value for place, value in stage.items() if value not in behind}
        self.follow = {place: value for place, value in stage.items() if value in behind}
        needed = (a for node in behind for a in node.args if a in moving and a not in behind)
        #: What the rest needs from the orbit. Each takes up a register while it waits.
        self.carried = list(dict.fromkeys(needed))

    def _places(self, name: str) -> dict[Expr, Expr]:
        return {node: local(f"{name}{j}") for j, node in enumerate(self.carried)}

    def _leading(self, name: str) -> Assign:
        return Assign(self.lead | {place: node for node, place in self._places(name).items()})

    def staggered(self) -> list[Statement] | None:
        """For AVX-512, where the tangent vectors leave room for one register of orbits alone.

        The orbit is one long chain of dependent operations. Kept a turn ahead of its tangent
        vectors, it has their work to fill its waits, and they never wait for it.
        """
        if not self.follow or len(self.carried) >= self.program.system.dimension:
            return None
        ahead, carried = self._places("ahead"), self._places("carried")
        lead, follow = self._leading("ahead"), Assign(reading(self.follow, carried))
        carry = Assign({carried[node]: ahead[node] for node in self.carried})
        overlap = For(_TURN, 1, TURNS, [*_at(_TURN), lead, *_at(_TURN - 1), follow, carry])
        return [*_at(0), lead, carry, overlap, *_at(TURNS - 1), follow]

    def paired(self) -> list[Statement] | None:
        """For AVX2, whose sixteen registers cannot hold all the tangent vectors.

        They stay in memory, and each in turn is fetched for two turns at once. The processor
        overlaps one vector's chain of operations with the next one's.
        """
        program, dimension = self.program, self.program.system.dimension
        if program.deferred or len(self.stage) <= _FIT_IN_REGISTERS:
            return None
        groups = _independent_groups(self.follow)
        if not groups or len(self.carried) > dimension + 1 or max(map(len, groups)) > dimension:
            return None
        turns = {"even": _at(_TURN), "odd": _at(_TURN + 1)}
        pair = [statement for name, at in turns.items() for statement in (*at, self._leading(name))]
        for group in groups:
            own = {x: self.follow[x] for x in group}
            pair.append(_fetch(group))
            for name, at in turns.items():
                pair += [*at, Assign(reading(own, self._places(name)))]
            pair += [_put_away(group), Fence()]
        return [
            _put_away(list(self.follow)),
            For(_TURN, 0, TURNS - 1, pair, step=2),
            _fetch(list(self.follow)),
            If(TURNS & 1, [*_at(TURNS - 1), Assign(self.stage)]),
        ]


def _fetch(variables: list[Expr]) -> Assign:
    return Assign({x: in_scratch(x.args[0]) for x in variables})


def _put_away(variables: list[Expr]) -> Assign:
    return Assign({in_scratch(x.args[0]): x for x in variables})


def _independent_groups(assignments: Assignments) -> list[list[Expr]]:
    """The variables that are assigned, in groups that do not read each other."""
    groups: list[set[Expr]] = []
    for x, value in assignments.items():
        linked = {x} | (assignments.keys() & set(ordered([value])))
        touched = [group for group in groups if group & linked]
        groups = [*(group for group in groups if not group & linked), linked.union(*touched)]
    return [[x for x in assignments if x in group] for group in groups]
