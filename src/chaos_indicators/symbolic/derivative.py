"""The exact derivative of a recorded function."""

from fractions import Fraction
from math import isfinite
from random import Random

from .expr import LEAST, PRIMITIVES, Expr, Value, Vector, choose, equals, ordered
from .functions import FUNCTIONS

#: These are finite at a point where their slope is not.
_STEEP = ("sqrt", "pow", "cbrt", "acosh")

_POLYNOMIAL = ("add", "mul", "neg", "fma")

#: For each node, how much it moves with each of the nodes that it is made from.
_Edges = dict[Expr, dict[Expr, Value]]


def _is_unit(weight: Value) -> bool:
    return equals(weight, 1) or equals(weight, -1)


def _cost(edges: dict[Expr, Value]) -> int:
    """The operations that one tangent vector spends on a node: a plain summand comes free."""
    return len(edges) - any(map(_is_unit, edges.values()))


def _bypass(edges: dict[Expr, Value], node: Expr, sources: dict[Expr, Value]) -> dict[Expr, Value]:
    merged = {source: weight for source, weight in edges.items() if source is not node}
    for source, weight in sources.items():
        merged[source] = merged.get(source, 0.0) + edges[node] * weight
    return merged


def _eliminate(graph: _Edges, keep: set[Value], vectors: int) -> None:
    """Bypass each node for which that saves work when `vectors` tangent vectors go through.

    This is greedy vertex elimination (Griewank and Walther, Evaluating Derivatives, ch. 9). It
    ends between the two extremes, deriving every operation and forming the whole Jacobian.
    """
    users: dict[Expr, list[Expr]] = {node: [] for node in graph}
    for node, edges in graph.items():
        for source in edges.keys() & users.keys():
            users[source].append(node)
    for node in [node for node in graph if node not in keep]:
        merged = {user: _bypass(graph[user], node, graph[node]) for user in users[node]}
        saved = _cost(graph[node]) + sum(_cost(graph[u]) - _cost(merged[u]) for u in merged)
        factors = sum(not _is_unit(weight) for weight in graph[node].values())
        products = factors * sum(not _is_unit(graph[user][node]) for user in merged)
        if saved * vectors >= products:
            for source in graph.pop(node).keys() & users.keys():
                others = [user for user in users[source] if user is not node]
                users[source] = list(dict.fromkeys([*others, *merged]))
            graph.update(merged)


def _share_weights(graph: _Edges) -> None:
    """Use the shortest formula for weights that are one polynomial, up to its sign.

    A kick's Jacobian is symmetric, but its entries are derived along different paths. Polynomials
    are compared exactly, at a random point whose coordinates are all the other kinds of node.
    """
    weights = [w for edges in graph.values() for w in edges.values() if isinstance(w, Expr)]
    random, values = Random(0), dict[Expr, Fraction]()
    for node in ordered(weights):
        if node.op in _POLYNOMIAL and all(a in values or isfinite(a) for a in node.args):
            terms = (values[a] if a in values else Fraction(a) for a in node.args)
            values[node] = PRIMITIVES[node.op](*terms)
        # A polynomial of high degree counts as a new coordinate, so that numbers stay short.
        if node not in values or values[node].numerator.bit_length() > 2000:
            values[node] = Fraction(random.getrandbits(100))
    twins: dict[Fraction, dict[Expr, None]] = {}
    for weight in weights:
        twins.setdefault(abs(values[weight]), {})[weight] = None
    shared: dict[Expr, Expr] = {}
    for group in (group for group in twins.values() if len(group) > 1):
        best = min(group, key=lambda weight: len(ordered([weight])))
        if not all(w is best or w.args == (best,) for w in group):
            shared |= {w: best if values[w] == values[best] else Expr("neg", best) for w in group}
    for edges in graph.values():
        edges |= {source: shared[w] for source, w in edges.items() if w in shared}


def _term(weight: Value, change: Value, steep: bool, after_steep: bool) -> Value:
    """weight × change, where an exact zero beats the infinite slope of a root at zero.

    That gives q √|q| and √(q² + p²)³ their slopes of 0 at the origin.
    """
    term = weight * change
    if steep:
        term = choose(abs(change), LEAST, 0.0, term)
    if after_steep and isinstance(weight, Expr):
        term = choose(abs(weight), LEAST, 0.0, term)
    return term


def derivative(outputs: Vector, variables: list[Expr], vector: list[Expr]) -> list[Value]:
    """The change of `outputs` when `variables` change by `vector`."""
    graph: _Edges = {}
    keep = set(outputs)
    unbounded: set[Expr] = set()
    for node in ordered(outputs):
        moving = [a in graph or a in variables for a in node.args]
        if node.op == "input" or not any(moving):
            continue
        edges: dict[Expr, Value] = {}
        partials = FUNCTIONS[node.op].partials(node, *node.args)
        for a, moves, weight in zip(node.args, moving, partials, strict=True):
            if moves and not equals(weight, 0):
                edges[a] = edges.get(a, 0.0) + weight
        if edges:
            graph[node] = edges
        if node.op in _STEEP or not unbounded.isdisjoint(edges):
            unbounded.add(node)
        if node.op == "choose" or node in unbounded:
            keep |= {node, *edges}
    _eliminate(graph, keep, len(variables))
    _share_weights(graph)

    changes: dict[Value, Value] = dict(zip(variables, vector, strict=True))
    for node, edges in graph.items():
        if node.op == "choose":  # the side that is not taken may be NaN
            a, b, *sides = node.args
            changes[node] = choose(a, b, *(changes.get(side, 0.0) for side in sides))
            continue
        steep, order = node.op in _STEEP, sorted(edges, key=lambda a: not _is_unit(edges[a]))
        changes[node] = sum(
            (_term(edges[a], changes[a], steep, a in unbounded) for a in order), 0.0
        )
    return [changes.get(output, 0.0) for output in outputs]
