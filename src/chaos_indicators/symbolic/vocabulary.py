"""The functions of NumPy and `math` that a map may call, in terms of what can be recorded."""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce

from .elementary import copysign
from .expr import LEAST, Expr, Value, apply, choose, equals, floor, ordered, sqrt
from .functions import FUNCTIONS, record

_sin, _cos, _exp, _log, _atan2, _mod = (
    partial(record, name) for name in ("sin", "cos", "exp", "log", "atan2", "mod")
)


def may_be_nan(*values: Value) -> bool:
    """Whether finite coordinates and parameters could make one of `values` NaN or infinite."""
    nodes = ordered(values)
    literals = [a for a in (*values, *(a for n in nodes for a in n.args)) if isinstance(a, float)]
    partial_function = any(n.op in FUNCTIONS and not FUNCTIONS[n.op].total for n in nodes)
    return partial_function or not all(map(math.isfinite, literals))


def _multiply(x: Value, y: Value) -> Value:
    zero = equals(x, 0) or equals(y, 0)
    return apply("mul", x, y) if zero and may_be_nan(x, y) else x * y


def _power(base: Value, exponent: Value) -> Value:
    if isinstance(exponent, Expr) or not float(2 * exponent).is_integer():
        return record("pow", base, exponent)
    if exponent < 0:
        return apply("div", 1.0, _power(base, -exponent))
    if exponent < 2:
        return (base if exponent >= 1 else 1.0) * (sqrt(base) if exponent % 1 else 1.0)
    root = _power(base, exponent // 2)
    return root * root * _power(base, exponent % 2)


def if_number(x: Value, number: Value, nan: Value) -> Value:
    return choose(-1.0, abs(x), number, nan)


def is_nan_test(a: Value, b: Value) -> bool:
    """Whether a < b is the comparison of `if_number`."""
    return equals(a, -1) and isinstance(b, Expr) and b.op == "fabs"


def where(condition: Value, yes: Value, no: Value) -> Value:
    """A condition is 1 or 0. One that is a plain comparison chooses directly."""
    if not isinstance(condition, Expr):
        return yes if condition else no
    if condition.op == "choose" and all(isinstance(side, float) for side in condition.args[2:]):
        a, b, *sides = condition.args
        return choose(a, b, *(yes if side else no for side in sides))
    return choose(abs(condition), LEAST, no, yes)


def _less(a: Value, b: Value) -> Value:
    return choose(a, b, 1.0, 0.0)


def _at_most(a: Value, b: Value) -> Value:
    return choose(b, a, 0.0, if_number(abs(a) + abs(b), 1.0, 0.0))


def _equal(a: Value, b: Value) -> Value:
    return choose(a, b, 0.0, _at_most(a, b))


def _maximum(a: Value, b: Value) -> Value:
    return choose(b, a, a, if_number(a, b, a))


def _minimum(a: Value, b: Value) -> Value:
    return choose(a, b, a, if_number(a, b, a))


def _trunc(x: Value) -> Value:
    return choose(x, 0.0, -floor(-x), floor(x))


def _rint(x: Value) -> Value:
    """Halves go to the even neighbour."""
    low = floor(x)
    even = 2.0 * floor(0.5 * low + 0.5)
    return choose(x - low, 0.5, low, choose(0.5, x - low, low + 1.0, even))


def _floor_divide(x: Value, y: Value) -> Value:
    whole = floor(apply("div", x - _mod(x, y), y) + 0.5)
    return choose(abs(y), LEAST, apply("div", x, y), whole)


def _leg(x: Value) -> Value:
    return sqrt((1.0 - x) * (1.0 + x))


def _logaddexp(x: Value, y: Value) -> Value:
    def above(high: Value, low: Value) -> Value:
        return high + record("log1p", _exp(choose(-math.inf, low, low - high, low)))

    return choose(x, y, above(y, x), above(x, y))


_NUMBERS: dict[str, Callable[..., Value]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": _multiply,
    "divide": partial(apply, "div"),
    "reciprocal": partial(apply, "div", 1.0),
    "negative": operator.neg,
    "positive conjugate": lambda x: x,
    "absolute fabs": abs,
    "power pow float_power": _power,
    "square": lambda x: x * x,
    "sqrt": sqrt,
    "hypot": lambda *sides: reduce(partial(record, "hypot"), sides),
    "remainder": _mod,
    "fmod": lambda x, y: choose(x, 0.0, -_mod(-x, abs(y)), _mod(x, abs(y))),
    "floor": floor,
    "ceil": lambda x: -floor(-x),
    "trunc": _trunc,
    "rint": _rint,
    "floor_divide": _floor_divide,
    "sign": lambda x: choose(x, 0.0, -1.0, choose(0.0, x, 1.0, floor(x))),
    "copysign": copysign,
    "heaviside": lambda x, y: choose(x, 0.0, 0.0, choose(0.0, x, 1.0, if_number(x, y, x))),
    "maximum": _maximum,
    "minimum": _minimum,
    "fmax": lambda a, b: choose(a, b, b, if_number(a, a, b)),
    "fmin": lambda a, b: choose(b, a, b, if_number(a, a, b)),
    "clip": lambda x, low, high: _minimum(_maximum(x, low), high),
    "where": where,
    "deg2rad radians": lambda x: x * (math.pi / 180),
    "rad2deg degrees": lambda x: x * (180 / math.pi),
    "tan": lambda x: _sin(x) / _cos(x),
    "sinc": lambda x: record("sinc", math.pi * x),
    "arctan atan": lambda x: _atan2(x, 1.0),
    "arctan2 atan2": _atan2,
    "arcsin asin": lambda x: _atan2(x, _leg(x)),
    "arccos acos": lambda x: _atan2(_leg(x), x),
    "exp2": lambda x: record("pow", 2.0, x),
    "log": lambda x, base=None: _log(x) if base is None else _log(x) / _log(base),
    "log2": lambda x: _log(x) * (1 / math.log(2)),
    "log10": lambda x: _log(x) * (1 / math.log(10)),
    "logaddexp": _logaddexp,
    **{f"arc{name} a{name}": partial(record, f"a{name}") for name in ("sinh", "cosh", "tanh")},
    **{
        name: partial(record, name)
        for name in "sin cos exp expm1 log1p cbrt sinh cosh tanh erf erfc".split()  # noqa: SIM905
    },
}

#: These give 1 or 0.
CONDITIONS: dict[str, Callable[..., Value]] = {
    "less": _less,
    "greater": lambda a, b: _less(b, a),
    "less_equal": _at_most,
    "greater_equal": lambda a, b: _at_most(b, a),
    "equal": _equal,
    "not_equal": lambda a, b: where(_equal(a, b), 0.0, 1.0),
    "logical_not": lambda a: where(a, 0.0, 1.0),
    "logical_and": lambda a, b: where(a, where(b, 1.0, 0.0), 0.0),
    "logical_or": lambda a, b: where(a, 1.0, where(b, 1.0, 0.0)),
    "logical_xor": lambda a, b: where(a, where(b, 0.0, 1.0), where(b, 1.0, 0.0)),
    "isnan": lambda x: if_number(x, 0.0, 1.0),
    "isfinite": lambda x: _less(abs(x), math.inf),
}


def _is_condition(x: Value) -> bool:
    if isinstance(x, Expr):
        return x.op == "choose" and all(map(_is_condition, x.args[2:]))
    return x in (0, 1)


def _on_conditions(name: str) -> Callable[..., Value]:
    def function(*args: Value) -> Value:
        if not all(map(_is_condition, args)):
            raise TypeError("&, |, ^ and ~ are supported on comparisons only. For n & 1, use n % 2")
        return CONDITIONS[name](*args)

    return function


#: What may be applied to a stand-in, under its names in NumPy and in `math`.
SUPPORTED = {name: f for names, f in _NUMBERS.items() for name in names.split()} | CONDITIONS
SUPPORTED |= {f"bitwise_{k}": _on_conditions(f"logical_{k}") for k in ("and", "or", "xor")}
SUPPORTED["invert"] = _on_conditions("logical_not")
