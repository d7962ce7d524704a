"""Recorded arithmetic.

Every formula of the engine is an ordinary function of `Value`s. Given arrays it computes with
NumPy. Given `Expr`s, or stand-ins for them, it records a graph, which the kernels compile. A
product that is added to something is fused when it is recorded, so the rounding of a formula is
settled by the formula alone, whatever is compiled around it.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, ClassVar, TypeAlias
from weakref import WeakValueDictionary

import numpy as np

#: An `Expr`, a stand-in for one, a float or a NumPy array.
Value: TypeAlias = Any
Vector: TypeAlias = Sequence[Value]

#: The least positive double. |x| < LEAST asks whether x is 0.
LEAST = 5e-324
EXPONENT_BITS = 0x7FF0_0000_0000_0000
ONE_AND_A_HALF_BITS = 0x3FF8_0000_0000_0000
#: Added to a small whole number, this puts it in the low bits of the mantissa.
SHIFTER = 2.0**52


def _ratio2(a: Value, b: Value) -> Value:
    difference = np.asarray(a, float).view(np.int64) - np.asarray(b, float).view(np.int64)
    return ((difference + ONE_AND_A_HALF_BITS) & EXPONENT_BITS).view(float)


#: The operations that a back end provides, with their meaning on arrays.
PRIMITIVES: dict[str, Callable[..., Value]] = {
    "add": np.add,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "fma": lambda a, b, c: a * b + c,
    "fabs": np.abs,
    "sqrt": np.sqrt,
    "floor": np.floor,
    "choose": lambda a, b, less, otherwise: np.asarray(np.where(a < b, less, otherwise))[()],
    "ratio2": _ratio2,
    "exponent_of": lambda power: np.frexp(power)[1] - 1.0,
    "pow2": lambda k: ((np.asarray(k + SHIFTER + 1023).view(np.int64)) << 52).view(float),
}


class Expr:
    """A node of the graph. Equal nodes are one object."""

    __slots__ = ("__weakref__", "args", "op")
    __array_ufunc__ = None
    _known: ClassVar[WeakValueDictionary[tuple, Expr]] = WeakValueDictionary()

    op: str
    args: tuple[Any, ...]

    def __new__(cls, op: str, *args: Any) -> Expr:
        key = (op, *(id(a) if isinstance(a, Expr) else repr(a) for a in args))
        node = cls._known.get(key)
        if node is None:
            node = cls._known[key] = super().__new__(cls)
            node.op, node.args = op, args
        return node

    def __add__(self, other: Value) -> Value:
        return add(self, other)

    def __radd__(self, other: Value) -> Value:
        return add(other, self)

    def __sub__(self, other: Value) -> Value:
        return add(self, -other)

    def __rsub__(self, other: Value) -> Value:
        return add(other, -self)

    def __mul__(self, other: Value) -> Value:
        return mul(self, other)

    def __rmul__(self, other: Value) -> Value:
        return mul(other, self)

    def __truediv__(self, other: Value) -> Value:
        return apply("div", self, other)

    def __rtruediv__(self, other: Value) -> Value:
        return apply("div", other, self)

    def __neg__(self) -> Value:
        if self.op == "mul":  # stays a product, so that a − bc is fused too
            return mul(_negated(self.args[0]), self.args[1])
        return _negated(self)

    def __abs__(self) -> Value:
        return Expr("fabs", self)


class StandIn:
    """Holds a recorded `value` while plain Python computes with it. See `symbol.Symbol`."""

    def __init__(self, value: Value) -> None:
        self.value = value


def held(item: Value) -> Value:
    """What a stand-in holds. Anything else stays."""
    return item.value if isinstance(item, StandIn) else item


def node_of(op: str, args: Vector, compute: Callable[..., Value]) -> Value:
    """Record `op`, or `compute` it if no argument is recorded. Stand-ins give a stand-in."""
    for a in args:
        if isinstance(a, StandIn):
            return type(a)(node_of(op, list(map(held, args)), compute))
    if any(isinstance(a, Expr) for a in args):
        return Expr(op, *(a if isinstance(a, Expr) else float(a) for a in args))
    return compute(*args)


def _negated(value: Value) -> Value:
    return value.args[0] if isinstance(value, Expr) and value.op == "neg" else apply("neg", value)


def apply(op: str, *args: Value) -> Value:
    """Apply the primitive `op`."""
    return node_of(op, args, PRIMITIVES[op])


def equals(value: Value, number: float) -> bool:
    """Whether `value` is known to be `number` before anything runs."""
    return isinstance(value := held(value), int | float) and value == number


def add(a: Value, b: Value) -> Value:
    for this, other in ((b, a), (a, b)):
        if equals(this, 0):
            return other
    for this, other in ((b, a), (a, b)):
        if isinstance(this, Expr) and this.op == "mul":
            return apply("fma", *this.args, other)
    return apply("add", a, b)


def mul(a: Value, b: Value) -> Value:
    for this, other in ((a, b), (b, a)):
        if equals(this, 0):
            return 0.0
        if equals(this, 1):
            return other
        if equals(this, -1):
            return -other
    return apply("mul", a, b)


def sqrt(x: Value) -> Value:
    return apply("sqrt", x)


def floor(x: Value) -> Value:
    return apply("floor", x)


def choose(a: Value, b: Value, less: Value, otherwise: Value) -> Value:
    """`less` where a < b, and `otherwise` elsewhere, NaN included."""
    return apply("choose", a, b, less, otherwise)


def maximum(a: Value, b: Value) -> Value:
    return choose(b, a, a, b)


def minimum(a: Value, b: Value) -> Value:
    return choose(a, b, a, b)


def ratio2(a: Value, b: Value) -> Value:
    """A power of two within a factor 1.5 of a / b, for positive a and b."""
    return apply("ratio2", a, b)


def exponent_of(power: Value) -> Value:
    """The exponent of a power of two."""
    return apply("exponent_of", power)


def pow2(k: Value) -> Value:
    """2**k for whole k: 0 below the normal range, infinity above it."""
    return apply("pow2", minimum(maximum(k, -1023.0), 1024.0))


def dot(a: Vector, b: Vector) -> Value:
    return sum((x * y for x, y in zip(a, b, strict=True)), 0.0)


def ordered(outputs: Iterable[Value], stop: Callable[[Expr], bool] | None = None) -> list[Expr]:
    """The nodes under `outputs`, each after its arguments, not looking below those that `stop`."""
    done: dict[Expr, None] = {}
    stack = [(node, False) for node in reversed(list(outputs))]
    while stack:
        node, opened = stack.pop()
        if not isinstance(node, Expr) or node in done:
            continue
        if opened or (stop is not None and stop(node)):
            done[node] = None
        else:
            stack.append((node, True))
            stack.extend((a, False) for a in reversed(node.args))
    return list(done)


def dependants(outputs: Iterable[Value], leaves: Collection[Expr]) -> dict[Expr, None]:
    """The nodes under `outputs` that are among the `leaves` or depend on them, in order."""
    found: dict[Expr, None] = {}
    for node in ordered(outputs):
        if node in leaves or any(a in found for a in node.args):
            found[node] = None
    return found


def handed_on(outputs: Vector, early: Collection[Expr], late: Collection[Expr]) -> list[Expr]:
    """The largest parts of `outputs` that depend on the `early` leaves, and not on the `late`."""
    ready, waiting = dependants(outputs, early), dependants(outputs, late)
    needed = [*(a for node in waiting for a in node.args), *outputs]
    return list(dict.fromkeys(a for a in needed if a in ready and a not in waiting))


def substitute(outputs: Vector, replacements: Mapping[Expr, Value]) -> list[Value]:
    """The `outputs` with some nodes replaced. Nothing is simplified, so no rounding changes."""
    new: dict[Expr, Value] = {}
    for node in ordered(outputs, stop=replacements.__contains__):
        if node in replacements:
            new[node] = replacements[node]
        elif any(a in new for a in node.args):
            new[node] = Expr(node.op, *(new.get(a, a) for a in node.args))
    return [new.get(output, output) for output in outputs]


def evaluate(outputs: Vector, leaves: Mapping[Expr, Value]) -> list[Value]:
    """Compute recorded `outputs` with NumPy from the values of their leaves."""
    values: dict[Any, Value] = dict(leaves)
    for node in ordered(outputs):
        if node not in values:
            values[node] = PRIMITIVES[node.op](*(values.get(a, a) for a in node.args))
    return [values.get(output, output) for output in outputs]
