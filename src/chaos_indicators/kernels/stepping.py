"""The loop over a table of steps, within one turn.

Each kind of step is written once, so the text does not grow with the table. Tangent vectors wait in
scratch memory and take each step in an inner loop, so it does not grow with their number either.
"""

from ..maps.steps import AFTER_STEPS, TANGENT_AFTER_STEPS, StepKind
from ..symbolic.expr import Expr, Value, Vector, ordered
from .passes import dependants, scratch_of_passes
from .program import Program
from .statements import (
    CONSTANTS,
    Assign,
    Assignments,
    Fence,
    For,
    Index,
    Let,
    Statement,
    While,
    Whole,
    call,
    entry,
    equal,
    in_scratch,
    local,
    reading,
)

#: The table follows the constants. These are the places in it of the first step and the current.
FIRST_STEP, _STEP = Index("first_step"), Index("step")
_VECTOR = Index("vector")


def tangent_vectors(program: Program) -> list[Expr]:
    """The vectors that a turn of `program` takes through its steps."""
    values = [*program.turn.values(), *(x for one in program.deferred for x in (one.a, one.b))]
    ends = (node for node in ordered(values) if node.op == TANGENT_AFTER_STEPS)
    return list(dict.fromkeys(vector for _, _, vector in (node.args for node in ends)))


def scratch_of_steps(program: Program) -> int:
    """The places in the scratch memory that hold the tangent vectors."""
    return sum(len(vector.args) for vector in tangent_vectors(program))


def _one_step(
    kind: StepKind, z: list[Expr], c: Vector, w: list[Expr], count: int
) -> list[Statement]:
    """Take the point `z` through a step, and `count` vectors, each of which is at `w` in turn."""
    row = [entry(CONSTANTS, 0, _STEP + (1 + j)) for j in range(kind.size)]
    arguments = (*z, *row, *c[: kind.shared])
    point = _changes(z, kind.forward(*arguments))
    tangent = _changes(w, kind.tangent(*arguments, *w)) if count else {}
    if not tangent:
        return [Assign(point)]
    # The slopes depend on the point alone. They are computed beside it, once for all the vectors.
    of_vector = dependants(list(tangent.values()), set(w))
    of_point = dependants(list(tangent.values()), set(z))
    needed = (a for node in of_vector for a in node.args if a in of_point and a not in of_vector)
    slopes = {node: local(f"slope{j}") for j, node in enumerate(dict.fromkeys(needed))}
    return [
        Assign({place: node for node, place in slopes.items()} | point),
        # Without the fence, the compiler keeps a second copy of each vector on the stack.
        For(_VECTOR, 0, count, [Assign(reading(tangent, slopes)), Fence()]),
    ]


def _changes(places: list[Expr], values: Vector) -> Assignments:
    return {old: new for old, new in zip(places, values, strict=True) if new is not old}


def through_steps(program: Program, stage: Assignments) -> list[Statement]:
    """Do the assignments of a `stage`, whose values include the results of the map's steps."""
    assert program.steps is not None
    ends = [x for x in ordered(stage.values()) if x.op in (AFTER_STEPS, TANGENT_AFTER_STEPS)]
    point, vectors = ends[0].args[1].args, tangent_vectors(program)
    z = [local(f"z{j}") for j in range(len(point))]

    def places(vector: Whole) -> list[Expr]:
        first = vector * len(z) + scratch_of_passes(program)
        return [in_scratch(first + j) for j in range(len(z))]

    start: Assignments = dict(zip(z, point, strict=True))
    for i, vector in enumerate(vectors):
        start |= dict(zip(places(i), vector.args, strict=True))
    results: dict[Expr, Value] = {}
    for node in ends:
        coordinate, _, *tangent = node.args
        home = places(vectors.index(*tangent)) if node.op == TANGENT_AFTER_STEPS else z
        results[node] = home[coordinate]

    kind_here = call("entry", CONSTANTS, 0, _STEP)
    numbers = program.after if program.backward else program.now
    runs: list[Statement] = []
    for k, kind in enumerate(program.steps.kinds):
        body = _one_step(kind, z, numbers, places(_VECTOR), len(vectors))
        onward = Let(_STEP, _STEP + (1 + kind.size))
        runs.append(While(equal(kind_here, k), [*body, onward], comment=kind.name))
    loop = While(kind_here > -1, runs)
    # Without the fences, the numbers that the ends of a turn read would keep registers throughout.
    steps: list[Statement] = [Fence(), Let(_STEP, FIRST_STEP), loop, Fence()]
    return [Assign(start), *steps, Assign(reading(stage, results))]
