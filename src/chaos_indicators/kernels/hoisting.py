"""Finds the arithmetic that is the same for all orbits, to do it once, outside the loop."""

from collections.abc import Iterable
from typing import NamedTuple

from ..symbolic.expr import PRIMITIVES, Expr, Value, ordered


class Hoisted(NamedTuple):
    #: The nodes that depend on the map's constants alone.
    constants: list[Expr]
    #: Those that also depend on its coefficients, and so have a value for each turn.
    columns: list[Expr]


def hoist(values: Iterable[Value]) -> Hoisted:
    """The largest parts of `values` that depend on no orbit. A sign costs nothing, so it stays."""
    values = list(values)
    by_turn: dict[Expr, bool] = {}  # for each such node, whether it changes from turn to turn
    for node in ordered(values):
        below = [a for a in node.args if isinstance(a, Expr)]
        if node.op in ("constant", "coefficient"):
            by_turn[node] = node.op == "coefficient"
        elif node.op in PRIMITIVES and all(a in by_turn for a in below):
            by_turn[node] = any(by_turn[a] for a in below)

    def is_hoisted(node: Expr) -> bool:
        return node in by_turn and node.op != "neg"

    largest = [node for node in ordered(values, stop=is_hoisted) if is_hoisted(node)]
    return Hoisted(
        constants=[node for node in largest if not by_turn[node]],
        columns=[node for node in largest if by_turn[node]],
    )
