"""A recorded function as a flat list of operations, and its exact derivative."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from . import elementary
from .expr import PRIMITIVES, Expr, Value, Vector, apply, choose, equals, floor, ordered

#: What a tape may hold besides the primitives. These stay whole until they have been derived.
FUNCTIONS: dict[str, Callable[..., Value]] = {
    "sin": elementary.sin,
    "cos": elementary.cos,
    "exp": elementary.exp,
    "log": elementary.log,
    "atan2": elementary.atan2,
    "mod": lambda x, period: x - period * floor(x / period),
}
_OPERATIONS = {name: partial(apply, name) for name in PRIMITIVES} | FUNCTIONS

#: The partial derivatives of each operation, from its result `r` and its arguments.
_PARTIALS: dict[str, Callable[..., Vector]] = {
    "add": lambda r, a, b: (1.0, 1.0),
    "mul": lambda r, a, b: (b, a),
    "fma": lambda r, a, b, c: (b, a, 1.0),
    "div": lambda r, a, b: (1.0 / b, -r * (1.0 / b)),
    "neg": lambda r, a: (-1.0,),
    "fabs": lambda r, a: (choose(a, 0.0, -1.0, 1.0),),
    "sqrt": lambda r, a: (0.5 / r,),
    "floor": lambda r, a: (0.0,),
    "choose": lambda r, a, b, x, y: (0.0, 0.0, choose(a, b, 1.0, 0.0), choose(a, b, 0.0, 1.0)),
    "sin": lambda r, a: (Expr("cos", a),),
    "cos": lambda r, a: (-Expr("sin", a),),
    "exp": lambda r, a: (r,),
    "log": lambda r, a: (1.0 / a,),
    "atan2": lambda r, y, x: (x / (x * x + y * y), -y / (x * x + y * y)),
    "mod": lambda r, x, period: (1.0, -floor(x / period)),
}


def inputs(count: int, first: int = 0) -> list[Expr]:
    return [Expr("input", j) for j in range(first, first + count)]


@dataclass(frozen=True)
class Tape:
    """Steps whose int arguments are earlier steps' numbers. Unlike a graph, it can be pickled."""

    steps: tuple[tuple, ...]
    outputs: tuple[int | float, ...]

    @classmethod
    def record(cls, outputs: Vector) -> "Tape":
        """The function that gives `outputs` from the `inputs`."""
        numbers = {node: k for k, node in enumerate(ordered(outputs))}
        steps = tuple((node.op, *(numbers.get(a, a) for a in node.args)) for node in numbers)
        return cls(steps, tuple(numbers[x] if x in numbers else float(x) for x in outputs))

    def __call__(self, *arguments: Value) -> list[Value]:
        values: list[Value] = []

        def fetch(item: int | float) -> Value:
            return values[item] if isinstance(item, int) else item

        for op, *args in self.steps:
            is_input = op == "input"
            values.append(arguments[args[0]] if is_input else _OPERATIONS[op](*map(fetch, args)))
        return [fetch(item) for item in self.outputs]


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


def _eliminate(graph: _Edges, keep: Vector, vectors: int) -> None:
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


def derivative(outputs: Vector, variables: list[Expr], vector: list[Expr]) -> list[Value]:
    """The change of `outputs` when `variables` change by `vector`."""
    graph: _Edges = {}
    for node in ordered(outputs):
        moving = [a in graph or a in variables for a in node.args]
        if node.op != "input" and any(moving):
            edges = graph[node] = {}
            partials = _PARTIALS[node.op](node, *node.args)
            for a, moves, weight in zip(node.args, moving, partials, strict=True):
                if moves and not equals(weight, 0):
                    edges[a] = edges.get(a, 0.0) + weight
    _eliminate(graph, outputs, len(variables))

    changes: dict[Expr, Value] = dict(zip(variables, vector, strict=True))
    for node, edges in graph.items():
        terms = sorted(edges.items(), key=lambda edge: not _is_unit(edge[1]))
        changes[node] = sum((weight * changes[source] for source, weight in terms), 0.0)
    return [changes.get(output, 0.0) for output in outputs]
