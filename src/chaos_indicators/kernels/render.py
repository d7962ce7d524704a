"""Writes statements as the Python text that numba compiles, for the CPU and for CUDA.

The text calls only the primitives of `symbolic.expr` and a few ways to reach memory. On the CPU its
variables are SIMD vectors of orbits, and on a GPU they are one thread's numbers.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from ..symbolic.expr import Expr, Value, ordered
from .program import LOST
from .statements import Assign, Assignments, Fence, For, If, Index, Let, Statement, While

#: What both back ends' kernels take after the state and the orbits that they are to work on.
ARGUMENTS = "table, origin, period, constants, weights, windows, start, stop, block"

_NAMED = ("variable", "local", "uniform")
_PER_ORBIT = ("variable", "local", "load", "load_wide")


def _text(item: Any, names: dict[Expr, str], nested: bool = False) -> str:
    """Of a node, an index or a number. Nodes that are computed already have `names`."""
    if not isinstance(item, Expr | Index):
        return repr(item if isinstance(item, int) else float(item))
    if item in names:
        return names[item]
    if isinstance(item, Expr) and item.op in _NAMED:
        (name,) = item.args
        return name if item.op != "variable" else "lost" if name == LOST else f"v{name}"
    if not item.args:
        return item.op
    if item.op.isidentifier() and item.op != "and":
        return f"{item.op}({', '.join(_text(a, names) for a in item.args)})"
    text = f" {item.op} ".join(_text(a, names, nested=True) for a in item.args)
    return f"({text})" if nested else text


def _assignment(values: Assignments, temporaries: Iterator[int]) -> Iterator[str]:
    """Each temporary has a name of its own, since numba is told that a name keeps its type."""
    names: dict[Expr, str] = {}
    per_orbit: set[Value] = set()
    copied = values.keys() & set(values.values())  # they may change before they are read
    only_loads = all(
        place.op in _NAMED and getattr(value, "op", None) in ("load", "entry")
        for place, value in values.items()
    )
    for node in ordered(values.values()):
        if node.op in _PER_ORBIT or not per_orbit.isdisjoint(node.args):
            per_orbit.add(node)
        if node in copied or not (node.op in _NAMED or only_loads):
            text, names[node] = _text(node, names), f"t{next(temporaries)}"
            yield f"{names[node]} = {text}"
    for place, value in values.items():
        text = _text(value if isinstance(value, Expr) else float(value), names)
        if place.op in _PER_ORBIT and value not in per_orbit:
            text = f"spread({text})"
        if place.op in _NAMED:
            yield f"{_text(place, {})} = {text}"
        else:
            yield f"store({', '.join(_text(a, {}) for a in place.args)}, {text})"


def render(statements: Sequence[Statement], depth: int) -> list[str]:
    """The lines of `statements`, indented `depth` times."""
    temporaries = count(1)

    def block(head: str, body: Sequence[Statement]) -> Iterator[str]:
        if inside := [f"    {line}" for statement in body for line in lines(statement)]:
            yield from (head, *inside)

    def lines(statement: Statement) -> Iterator[str]:
        match statement:
            case Assign(values):
                yield from _assignment(values, temporaries)
            case Let(name, value):
                yield f"{name.op} = {_text(value, {})}"
            case For(name, start, stop, body, step):
                turns = Index("range", (start, stop) if step == 1 else (start, stop, step))
                yield from block(f"for {name.op} in {_text(turns, {})}:", body)
            case While(condition, body, comment):
                remark = f"  # {comment}" if comment else ""
                yield from block(f"while {_text(condition, {})}:{remark}", body)
            case If(condition, body, otherwise):
                yield from block(f"if {_text(condition, {})}:", body)
                yield from block("else:", otherwise)
            case Fence():
                yield "fence()"

    return ["    " * depth + line for statement in statements for line in lines(statement)]
