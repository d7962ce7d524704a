"""Loop fission for a CPU with sixteen registers: a block's turns in more and shorter passes.

A pass with few variables keeps them all in registers. And the processor overlaps the turns of a
short formula, where a long one would leave it waiting. No bit of any result changes.
"""

from collections.abc import Callable, Iterator
from itertools import chain

from ..symbolic.expr import Expr, ordered
from .loops import SCRATCH, block_pass, wide_pass
from .program import Program
from .schedules import FEW, Assignments, assignment, groups_of, variables_under

#: A pass's assignments, and its cuts: the nodes that it leaves in scratch memory for later ones.
Pass = tuple[Assignments, list[Expr]]
#: More cuts than this would push the scratch memory out of the fastest cache.
MOST_CUTS = 8


def _by_variables(program: Program, stage: Assignments) -> list[tuple[list[int], Pass]]:
    """The orbit and some tangent vectors, then the others, then what only reads them."""
    moving = [x for x in program.turn if assignment(x.args[0]) in stage]
    read = variables_under([program.turn[x] for x in moving])
    levels, count = dict.fromkeys(program.orbit, 0), 2 * len(program.orbit)
    for group in groups_of(program, read.intersection(moving) - set(levels)):
        count += len(group)
        levels |= dict.fromkeys(group, (count - 1) // FEW)
    last = max(levels.values()) + 1 if any(levels.values()) else 0
    levels = {x: levels.get(x, last) for x in moving}
    lines = {assignment(x.args[0]): level for x, level in levels.items()}

    edges = [(stage[line], level) for line, level in lines.items()]
    for node in ordered(stage.values()):
        if below := [a for a in node.args if a in levels]:
            levels[node] = max(map(levels.__getitem__, below))
            edges += [(a, levels[node]) for a in below]
    cuts = dict.fromkeys(node for node, user in edges if levels.get(node, user) < user)
    lines = {line: levels.get(value, 0) for line, value in stage.items()} | lines
    return [
        (
            [x.args[0] for x in moving if levels[x] == level],
            (
                {line: value for line, value in stage.items() if lines[line] == level},
                [node for node in cuts if levels[node] == level],
            ),
        )
        for level in sorted(set(lines.values()))
    ]


def _by_steps(formula: Assignments) -> list[Pass]:
    """A formula with a division and a polynomial after it: up to each of them, then the rest."""
    nodes = ordered(formula.values())
    ends = {node.op: node for node in nodes}
    cuts = [ends[op] for op in ("div", "fma") if {"div", "fma"} <= set(ends)]
    return [*(({}, [cut]) for cut in cuts), (formula, [])]


def fission(
    program: Program,
    stage: Assignments,
    formulas: list[Assignments],
    section: Callable[..., list[str]],
) -> list[str]:
    """The passes of the first `stage` and of the deferred `formulas`."""

    def bodies(passes: list[Pass]) -> Iterator[list[str]]:
        given: dict[Expr, str] = {}
        for assignments, cuts in passes:
            places = {cut: f"@{2 * len(formulas) + len(given) + j}" for j, cut in enumerate(cuts)}
            kept = {f"store({place}, {{}})": cut for cut, place in places.items()}
            yield section(kept | assignments, given)
            given |= {cut: f"load({place})" for cut, place in places.items()}

    def moves(template: str, rows: range | list[int]) -> list[str]:
        return [*(template.format(row) for row in rows), "fence()"]

    # Between its passes a variable rests in the state, where it takes up no register.
    load, store = "v{0} = load(state, {0}, lane)", "store(state, {0}, lane, v{0})"
    every = range(1, len(program.initial))
    owners, passes = map(list, zip(*_by_variables(program, stage), strict=True))
    if sum(len(cuts) for _, cuts in passes) > MOST_CUTS:
        owners, passes = [[*chain(*owners)]], [(stage, [])]
    lines = moves(store, every)
    for rows, body in zip(owners, bodies(passes), strict=True):
        lines += [*moves(load, rows), *block_pass(body, 1, SCRATCH), *moves(store, rows)]
    for formula in formulas:
        for body in bodies(_by_steps(formula)):
            lines += wide_pass(body)
    return lines + moves(load, every)
