"""Orders in which a CPU can take the first stage of a block's turns. All give the same bits."""

from collections.abc import Callable
from operator import attrgetter
from typing import Literal, TypeAlias

from ..symbolic.expr import Expr, Value, ordered
from .program import Program
from .text import fill

Schedule: TypeAlias = Literal["staggered", "paired", "split"]
#: Values, each under the template of the line that takes it.
Assignments: TypeAlias = dict[str, Value]

# The orbit is one long chain of dependent operations. Kept a turn ahead of its tangent vectors, it
# has their work to fill its waits, and they never wait for it.
_STAGGERED = """\
k = 0
{lead}
{carry}
for k in range(1, turns):
    row = first + k
    {lead}
    k -= 1
    row -= 1
    {follow}
    {carry}
k = turns - 1
row = first + k
{follow}
"""

# Sixteen registers cannot hold all the tangent vectors. So they stay in memory, and each in turn is
# fetched for two turns at once. The processor overlaps one vector's chain with the next one's.
_PAIRED = """\
{store}
for pair in range(0, turns - 1, 2):
    {pair}
{load}
if turns & 1:
    k = turns - 1
    row = first + k
    {single}
"""
#: As many variables as this leave enough of sixteen registers for a turn's intermediate values.
FEW = 12


class Schedules:
    """Splits a stage into the orbit, which leads, and the rest, which follows.

    `section` writes assignments as lines, given the names of nodes that are computed already.
    """

    def __init__(
        self, program: Program, stage: Assignments, section: Callable[..., list[str]]
    ) -> None:
        self._program, self._stage, self._section = program, stage, section
        behind = program.beyond_orbit(stage.values())
        self._lead = {line: value for line, value in stage.items() if value not in behind}
        self._follow = {line: value for line, value in stage.items() if value in behind}
        needed = (a for node in behind for a in node.args if a not in behind)
        #: What the rest needs from the orbit.
        self._carried = list(dict.fromkeys(a for a in needed if variables_under([a])))

    def available(self) -> dict[Schedule, list[str]]:
        """The lines of those schedules that can be faster than the plain one."""
        if self._program.occasional:
            return {}
        spare = self._program.system.dimension - len(self._carried)
        if not self._follow or spare < -1:
            return {}  # too many carried values would be spilled
        found: dict[Schedule, list[str]] = {"staggered": self._staggered()} if spare > 0 else {}
        if not self._program.deferred and len(self._stage) > FEW:
            groups = groups_of(self._program, set(self._program.turn) - set(self._program.orbit))
            if max(map(len, groups)) <= self._program.system.dimension:
                found["paired"] = self._paired(groups)
        return found

    def _leading(self, prefix: str) -> list[str]:
        kept = {f"{prefix}{j} = {{}}": node for j, node in enumerate(self._carried)}
        return self._section(self._lead | kept)

    def _following(self, assignments: Assignments, prefix: str) -> list[str]:
        given = {node: f"{prefix}{j}" for j, node in enumerate(self._carried)}
        return self._section(assignments, given)

    def _staggered(self) -> list[str]:
        return fill(
            _STAGGERED,
            lead=self._leading("ahead"),
            carry=[f"carried{j} = ahead{j}" for j in range(len(self._carried))],
            follow=self._following(self._follow, "carried"),
        )

    def _paired(self, groups: list[list[Expr]]) -> list[str]:
        turns = {
            "even": ["k = pair", "row = first + k"],
            "odd": ["k = pair + 1", "row = first + k"],
        }
        pair = [line for prefix, at in turns.items() for line in (*at, *self._leading(prefix))]
        loads, stores = [], []
        for group in groups:
            rows = [x.args[0] for x in group]
            load = [f"v{j} = load(scratch, 0, {j} * WIDTH)" for j in rows]
            store = [f"store(scratch, 0, {j} * WIDTH, v{j})" for j in rows]
            own = {line: self._follow[line] for line in map(assignment, rows)}
            pair += load
            for prefix, at in turns.items():
                pair += [*at, *self._following(own, prefix)]
            pair += [*store, "fence()"]
            loads += load
            stores += store
        return fill(_PAIRED, store=stores, pair=pair, load=loads, single=self._section(self._stage))


def assignment(row: int) -> str:
    """The template of the line that sets the variable of this `row`."""
    return f"v{row} = {{}}"


def variables_under(values: list[Value]) -> set[Expr]:
    return {node for node in ordered(values) if node.op == "variable"}


def groups_of(program: Program, variables: set[Expr]) -> list[list[Expr]]:
    """The `variables` in the order of their rows, in groups that do not read each other."""
    groups: list[set[Expr]] = []
    for x in variables:
        linked = {x} | variables_under([program.turn[x]]) & variables
        touched = [group for group in groups if group & linked]
        groups = [*(group for group in groups if not group & linked), linked.union(*touched)]
    row = attrgetter("args")
    return sorted((sorted(group, key=row) for group in groups), key=lambda group: row(group[0]))
