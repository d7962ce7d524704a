"""All that is known of each operation that a map may use: its value and its partial derivatives."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from . import elementary
from .complex_polynomial import value_and_slope
from .expr import (
    LEAST,
    PRIMITIVES,
    Expr,
    Value,
    Vector,
    apply,
    choose,
    floor,
    node_of,
    ordered,
    sqrt,
)


class Function(NamedTuple):
    value: Callable[..., Value]
    #: From the result and the arguments.
    partials: Callable[..., Vector]
    #: Whether finite arguments always give a number, overflow aside.
    total: bool = True


def record(name: str, *args: Value) -> Value:
    """Apply a function. A recorded one stays whole until it has been derived."""
    return node_of(name, args, lambda *plain: FUNCTIONS[name].value(*map(np.float64, plain)))


def _over(a: Value, b: Value) -> Value:
    return apply("div", a, b)


def _unless_zero(x: Value, value: Value) -> Value:
    return choose(abs(x), LEAST, 0.0, value)


def _power_partials(r: Value, x: Value, y: Value) -> Vector:
    by_base = _unless_zero(y, y * record("pow", x, y - 1.0))
    return by_base, _unless_zero(r, r * record("log", x))


def _atan2_partials(r: Value, y: Value, x: Value) -> Vector:
    length = record("hypot", x, y)
    return x / length / length, -y / length / length


def _polynomial_part(part: Value, *args: Value) -> Value:
    return value_and_slope(*args)[int(part)]


def _polynomial_partials(r: Value, part: Value, *args: Value) -> Vector:
    """By Cauchy and Riemann's equations. The coefficients are never derived by."""
    real, imaginary = (record("complex polynomial", slope, *args) for slope in (2, 3))
    by_point = (imaginary, real) if part else (real, -imaginary)
    return 0.0, *by_point, *[math.nan] * (len(args) - 2)


def _bell(x: Value) -> Value:
    return 2 / math.sqrt(math.pi) * record("exp", -(x * x))


def _squared(x: Value) -> Value:
    return x * x


def _primitive(name: str, partials: Callable[..., Vector], total: bool = True) -> Function:
    return Function(partial(apply, name), partials, total)


FUNCTIONS = {
    "add": _primitive("add", lambda r, a, b: (1.0, 1.0)),
    "mul": _primitive("mul", lambda r, a, b: (b, a)),
    "fma": _primitive("fma", lambda r, a, b, c: (b, a, 1.0)),
    "div": _primitive("div", lambda r, a, b: (_over(1.0, b), -r * _over(1.0, b)), False),
    "neg": _primitive("neg", lambda r, a: (-1.0,)),
    "fabs": _primitive("fabs", lambda r, a: (choose(a, 0.0, -1.0, 1.0),)),
    "sqrt": _primitive("sqrt", lambda r, a: (0.5 / r,), False),
    "floor": _primitive("floor", lambda r, a: (0.0,)),
    # Its derivative is a choice too, and never a weighted sum: see `derivative`.
    "choose": _primitive("choose", lambda r, a, b, x, y: (0.0, 0.0, 1.0, 1.0)),
    "sin": Function(elementary.sin, lambda r, a: (record("cos", a),)),
    "cos": Function(elementary.cos, lambda r, a: (-record("sin", a),)),
    "sinc": Function(elementary.sinc, lambda r, a: (record("sinc_slope", a),)),
    "sinc_slope": Function(elementary.sinc_slope, lambda r, a: (math.nan,)),
    "atan2": Function(elementary.atan2, _atan2_partials),
    "exp": Function(elementary.exp, lambda r, a: (r,), False),
    "expm1": Function(elementary.expm1, lambda r, a: (record("exp", a),), False),
    "log": Function(elementary.log, lambda r, a: (1.0 / a,), False),
    "log1p": Function(elementary.log1p, lambda r, a: (1.0 / (1.0 + a),), False),
    "pow": Function(elementary.power, _power_partials, False),
    "cbrt": Function(elementary.cbrt, lambda r, a: ((1 / 3) / (r * r),)),
    "hypot": Function(elementary.hypot, lambda r, *xy: [_unless_zero(r, a / r) for a in xy]),
    "sinh": Function(elementary.sinh, lambda r, a: (record("cosh", a),), False),
    "cosh": Function(elementary.cosh, lambda r, a: (record("sinh", a),), False),
    "tanh": Function(elementary.tanh, lambda r, a: (_squared(1.0 / record("cosh", a)),)),
    "asinh": Function(elementary.asinh, lambda r, a: (1.0 / record("hypot", a, 1.0),)),
    "acosh": Function(elementary.acosh, lambda r, a: (1.0 / sqrt((a - 1.0) * (a + 1.0)),), False),
    "atanh": Function(elementary.atanh, lambda r, a: (1.0 / ((1.0 - a) * (1.0 + a)),), False),
    "erf": Function(elementary.erf, lambda r, a: (_bell(a),)),
    "erfc": Function(elementary.erfc, lambda r, a: (-_bell(a),)),
    # Its first argument picks one of the four numbers of `value_and_slope`.
    "complex polynomial": Function(_polynomial_part, _polynomial_partials),
    "mod": Function(elementary.remainder, lambda r, x, p: (1.0, -floor((x - r) / p + 0.5)), False),
}


def in_primitives(outputs: Vector) -> list[Value]:
    """The `outputs`, with each function under them written out in primitives."""
    done: dict[Expr, Value] = {}
    for node in ordered(outputs):
        args = [done.get(a, a) for a in node.args]
        if node.op in FUNCTIONS:
            done[node] = FUNCTIONS[node.op].value(*args)
        else:
            done[node] = apply(node.op, *args) if node.op in PRIMITIVES else node
    return [done[x] if isinstance(x, Expr) else float(x) for x in outputs]
