"""The loop over a table of steps, within one turn.

The table follows the constants, from the place `first_step` on, and `step` is the current place.
Each kind of step is written once, so the text does not grow with the table. On a CPU the tangent
vectors wait in scratch memory and take each step in an inner loop, so it does not grow with their
number either. A GPU has the registers to hold them all.
"""

from ..maps.steps import AFTER_STEPS, TANGENT_AFTER_STEPS, StepKind
from ..symbolic.expr import Expr, Value, Vector, handed_on, ordered
from .names import Formula
from .program import Program
from .stages import Stages
from .statements import (
    Assign,
    Assignments,
    Block,
    Statement,
    Whole,
    entry,
    in_scratch,
    local,
    plus,
    taken_from,
)

#: A GPU asks for the table so many numbers ahead of its step, one cache line at a time.
_AHEAD, _LINE = 128, 16
_ENTER = Formula("enter", "From the map's coordinates to those that its steps work on.")


def tangent_vectors(program: Program) -> list[Expr]:
    """The vectors that a turn of `program` takes through its steps."""
    ends = (node for node in ordered(program.values()) if node.op == TANGENT_AFTER_STEPS)
    return list(dict.fromkeys(vector for _, _, vector in (node.args for node in ends)))


def _changes(places: list[Expr], values: Vector) -> Assignments:
    return {old: new for old, new in zip(places, values, strict=True) if new is not old}


def _one_step(
    kind: StepKind, z: list[Expr], c: Vector, vectors: list[list[Expr]]
) -> tuple[Assign, list[Assign]]:
    """What takes the point `z` through a step, and what then takes each of the `vectors`."""
    row = [entry("constants", 0, f"step + {1 + j}") for j in range(kind.size)]
    arguments = (*z, *row, *c[: kind.shared])
    changes = [_changes(w, kind.tangent(*arguments, *w)) for w in vectors]
    # The slopes depend on the point alone. They are computed beside it, once for all the vectors.
    needed = handed_on(list(changes[0].values()), set(z), set(vectors[0])) if vectors else []
    slopes = {node: local(f"slope{j}") for j, node in enumerate(needed, 1)}
    point = {place: node for node, place in slopes.items()} | _changes(z, kind.forward(*arguments))
    name, doc = kind.name.replace(", ", "_and_"), "A tangent vector through that step."
    return Assign(point, Formula(name, "The point through one step of this kind.")), [
        Assign(taken_from(values, slopes), Formula(f"tangent_of_{name}", doc, f"_{j}"))
        for j, values in enumerate(changes, 1)
        if values
    ]


def through_steps(program: Program, turn: Stages, on_gpu: bool) -> list[Statement]:
    """Do the first stage of a `turn`, whose values include the results of the map's steps."""
    assert program.steps is not None
    ends = [x for x in ordered(turn.first.values()) if x.op in (AFTER_STEPS, TANGENT_AFTER_STEPS)]
    point, vectors = ends[0].args[1].args, tangent_vectors(program)
    z = [local(f"z{j}") for j in range(len(point))]

    def in_memory(offset: Whole) -> list[Expr]:
        return [in_scratch(plus(plus(offset, turn.scratch), j)) for j in range(len(z))]

    homes = [
        [local(f"dz{j}_{i + 1}") for j in range(len(z))] if on_gpu else in_memory(i * len(z))
        for i in range(len(vectors))
    ]
    start: Assignments = dict(zip(z, point, strict=True))
    for home, vector in zip(homes, vectors, strict=True):
        start |= dict(zip(home, vector.args, strict=True))
    results: dict[Expr, Value] = {}
    for node in ends:
        coordinate, _, *tangent = node.args
        results[node] = (homes[vectors.index(*tangent)] if tangent else z)[coordinate]

    numbers = program.after if program.backward else program.now
    moved = homes if on_gpu or not homes else [in_memory(f"vector * {len(z)}")]
    runs: list[Statement] = []
    for k, kind in enumerate(program.steps.kinds):
        of_point, of_vectors = _one_step(kind, z, numbers, moved)
        body: list[Statement] = [of_point, *of_vectors]
        if of_vectors and not on_gpu:
            # Without the fence, the compiler keeps a second copy of each vector on the stack.
            loop = f"for vector in range(0, {len(vectors)}):"
            body = [of_point, Block(loop, [*of_vectors, "fence()"])]
        body.append(f"step = step + {1 + kind.size}")
        if on_gpu:
            ahead = range(_AHEAD, _AHEAD + 1 + kind.size, _LINE)
            body += [f"prefetch(constants, 0, step + {offset})" for offset in ahead]
        runs.append(Block(f"while entry(constants, 0, step) == {k}:", body))
    # Without the fences, the numbers that the ends of a turn read would keep registers throughout.
    return [
        Assign(start, _ENTER),
        "# Each step of the table is its kind, and then its numbers. −1 ends the turn.",
        "fence()",
        "step = first_step",
        Block("while entry(constants, 0, step) > -1:", runs),
        "fence()",
        Assign(taken_from(turn.first, results)),
    ]
