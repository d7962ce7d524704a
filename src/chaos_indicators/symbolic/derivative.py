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


def _products(node: Expr, graph: _Edges, users: list[Expr]) -> int:
    """The multiplications that it takes, once in a turn, to bypass a `node`."""
    before = sum(not _is_unit(weight) for weight in graph[node].values())
    after = sum(not _is_unit(graph[user][node]) for user in users)
    return before * after


def _eliminate(graph: _Edges, keep: set[Value], vectors: int) -> None:
    """Bypass each node for which that saves work when `vectors` tangent vectors go through.

    This is greedy vertex elimination (Griewank and Walther, Evaluating Derivatives, ch. 9). It
    ends between the two extremes, deriving every operation and forming the whole Jacobian.
    """
    users_of: dict[Expr, list[Expr]] = {node: [] for node in graph}
    for node, edges in graph.items():
        for source in edges.keys() & users_of.keys():
            users_of[source].append(node)

    for node in [node for node in graph if node not in keep]:
        users = users_of[node]
        bypassed = {user: _bypass(graph[user], node, graph[node]) for user in users}
        cost_now = sum(_cost(graph[one]) for one in (node, *users))
        saved_by_each_vector = cost_now - sum(map(_cost, bypassed.values()))
        if saved_by_each_vector * vectors < _products(node, graph, users):
            continue
        for source in graph.pop(node).keys() & users_of.keys():  # its users become theirs
            others = [user for user in users_of[source] if user is not node]
            users_of[source] = list(dict.fromkeys([*others, *users]))
        graph.update(bypassed)


def _at_a_random_point(weights: list[Expr]) -> dict[Expr, Fraction]:
    """The exact values of the `weights`, as polynomials in all the other kinds of node.

    Two polynomials that agree at such a point are the same, but for a negligible chance.
    """
    random, values = Random(0), dict[Expr, Fraction]()
    for node in ordered(weights):
        if node.op in _POLYNOMIAL and all(a in values or isfinite(a) for a in node.args):
            terms = (values[a] if a in values else Fraction(a) for a in node.args)
            values[node] = PRIMITIVES[node.op](*terms)
        # A polynomial of high degree counts as a new coordinate, so that numbers stay short.
        if node not in values or values[node].numerator.bit_length() > 2000:
            values[node] = Fraction(random.getrandbits(100))
    return values


def _share_weights(graph: _Edges) -> None:
    """Use the shortest formula for weights that are one polynomial, up to its sign.

    A kick's Jacobian is symmetric, but its entries are derived along different paths.
    """
    weights = [w for edges in graph.values() for w in edges.values() if isinstance(w, Expr)]
    values = _at_a_random_point(weights)
    by_size: dict[Fraction, list[Expr]] = {}
    for weight in dict.fromkeys(weights):
        by_size.setdefault(abs(values[weight]), []).append(weight)

    replacements: dict[Expr, Expr] = {}
    for twins in (twins for twins in by_size.values() if len(twins) > 1):
        shortest = min(twins, key=lambda weight: len(ordered([weight])))
        if all(twin is shortest or twin.args == (shortest,) for twin in twins):
            continue  # they are made from it already
        for twin in twins:
            same_sign = values[twin] == values[shortest]
            replacements[twin] = shortest if same_sign else Expr("neg", shortest)
    for edges in graph.values():
        edges |= {source: replacements[w] for source, w in edges.items() if w in replacements}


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
