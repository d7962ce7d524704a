"""The passes over the turns of one block, in the order that suits a processor."""

from typing import Literal, NamedTuple, TypeAlias

from ..symbolic.expr import Expr, choose, dependants, handed_on, ordered
from .names import Formula
from .program import Program
from .stages import Stages
from .statements import Assign, Assignments, Block, Statement, in_scratch, local, taken_from

#: "fused" is a GPU's single pass. "staggered" and "paired" are "plain" where they cannot pay.
Order: TypeAlias = Literal["fused", "plain", "staggered", "paired"]
#: The turns that a CPU takes at once in a deferred formula.
WIDE = 2
#: This many variables leave enough of AVX2's sixteen registers for a turn's intermediate values.
_FIT_IN_REGISTERS = 12
_GAUGE = Formula("gauge_of", "What says whether an occasional change is due.")
_IF_DUE = Formula("change_if_due", "The occasional change, for each orbit whose gauge is too high.")


def each_turn(body: list[Statement], step: int = 1) -> Block:
    head = "for k in range(0, turns):" if step == 1 else f"for k in range(0, turns, {step}):"
    return Block(head, ["row = first + k", *body])


def _occasional(program: Program) -> list[Statement]:
    gauge, statements = local("gauge"), list[Statement]()
    for value, bound, changes in program.occasional:
        chosen = {x: choose(bound, gauge, new, x) for x, new in changes.items()}
        statements.append(Assign({gauge: value}, _GAUGE))
        statements.append(Block("if any_less({}, {}):", [Assign(chosen, _IF_DUE)], (bound, gauge)))
    return statements


def passes(program: Program, turn: Stages, first: list[Statement], order: Order) -> list[Statement]:
    """All the turns of a block. `first` are the statements that do a turn's first stage."""
    first, last = [*first, *_occasional(program)], Assign(turn.last)
    if order == "fused":
        remark = ["# The logarithms and phases, and what is made of them."]
        return [each_turn([*first, *remark[: len(turn.deferred)], *turn.deferred, last])]
    statements: list[Statement] = [each_turn(first)]
    if order != "plain" and not (program.steps or program.occasional):
        parts = _parted(program, turn.first)
        if order == "staggered" and parts.follow and len(parts.carried) < len(program.z):
            statements = _staggered(parts)
        elif order == "paired" and not turn.scratch and _suit_pairs(parts, len(program.z)):
            statements = _paired(parts)
    statements += [each_turn([formula], WIDE) for formula in turn.deferred]
    return [*statements, each_turn([last])] if turn.last else statements


class _Parts(NamedTuple):
    """A turn's first stage, parted into the orbit, which leads, and the rest, which follows."""

    lead: Assignments
    follow: Assignments
    #: What the rest needs from the orbit. Each takes up a register while it waits.
    carried: list[Expr]

    def waiting(self, name: str) -> dict[Expr, Expr]:
        """A place for each value that is carried."""
        return {node: local(f"{name}{j}") for j, node in enumerate(self.carried)}

    def leading(self, name: str) -> Assign:
        """The orbit's turn, which leaves what the rest needs in the places of this `name`."""
        return Assign(self.lead | {place: node for node, place in self.waiting(name).items()})

    def following(self, name: str, variables: list[Expr]) -> Assign:
        """The turn of some of the other `variables`, from the places of this `name`."""
        return Assign(taken_from({x: self.follow[x] for x in variables}, self.waiting(name)))


def _parted(program: Program, stage: Assignments) -> _Parts:
    values = list(stage.values())
    others = {x for x in [*stage, *ordered(values)] if x.op == "variable"} - set(program.orbit)
    behind = dependants(values, others)
    follow = {x: value for x, value in stage.items() if x in others or value in behind}
    lead = {x: value for x, value in stage.items() if x not in follow}
    return _Parts(lead, follow, handed_on(list(follow.values()), set(program.orbit), others))


def _at(turn: str) -> list[Statement]:
    return [f"k = {turn}", "row = first + k"]


def _staggered(parts: _Parts) -> list[Statement]:
    """For AVX-512, where the tangent vectors leave room for one register of orbits alone.

    The orbit is one long chain of dependent operations. Kept a turn ahead of its tangent vectors,
    it has their work to fill its waits, and they never wait for it.
    """
    lead, follow = parts.leading("ahead"), parts.following("carried", list(parts.follow))
    ahead, carried = parts.waiting("ahead").values(), parts.waiting("carried").values()
    carry = Assign(dict(zip(carried, ahead, strict=True)))
    both = [*_at("turn"), lead, *_at("turn - 1"), follow, carry]
    overlap = Block("for turn in range(1, turns):", both)
    return [*_at("0"), lead, carry, overlap, *_at("turns - 1"), follow]


def _suit_pairs(parts: _Parts, dimension: int) -> bool:
    """Whether the variables overflow the registers, in groups that each fit them."""
    if len(parts.lead) + len(parts.follow) <= _FIT_IN_REGISTERS or not parts.follow:
        return False
    largest = max(map(len, _independent_groups(parts.follow)))
    return len(parts.carried) <= dimension + 1 and largest <= dimension


def _paired(parts: _Parts) -> list[Statement]:
    """For AVX2, whose sixteen registers cannot hold all the tangent vectors.

    They stay in memory. The orbit takes two turns, and then each vector is fetched for both. The
    processor overlaps one vector's chain of operations with the next one's.
    """
    even, odd = _at("turn"), _at("turn + 1")
    pair = [*even, parts.leading("even"), *odd, parts.leading("odd")]
    for vector in _independent_groups(parts.follow):
        pair += [_fetch(vector), *even, parts.following("even", vector)]
        pair += [*odd, parts.following("odd", vector), _put_away(vector), "fence()"]
    return [
        _put_away(list(parts.follow)),
        Block("for turn in range(0, turns - 1, 2):", pair),
        _fetch(list(parts.follow)),
        Block("if turns & 1:", [*_at("turns - 1"), Assign(parts.lead | parts.follow)]),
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
