"""The stand-in for a number that a user's function is called with."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import numpy as np

from .expr import Expr, Value, apply, choose, floor, maximum, minimum, sqrt
from .tape import FUNCTIONS

#: While a function is traced: answers whether a < b on the path being followed.
decide: ContextVar[Callable[[Value, Value], bool]] = ContextVar("decide")


def _whole(name: str) -> Callable[..., Value]:
    def function(*args: Value) -> Value:
        recorded = any(isinstance(a, Expr) for a in args)
        return Expr(name, *args) if recorded else FUNCTIONS[name](*args)

    return function


_sin, _cos, _exp, _log, _atan2, _mod = map(_whole, FUNCTIONS)


def _power(base: Value, exponent: Value) -> Value:
    if isinstance(exponent, Expr) or not float(2 * exponent).is_integer():
        return _exp(exponent * _log(base))
    if exponent < 0:
        return 1.0 / _power(base, -exponent)
    if exponent < 2:
        return (base if exponent >= 1 else 1.0) * (sqrt(base) if exponent % 1 else 1.0)
    root = _power(base, exponent // 2)
    return root * root * _power(base, exponent % 2)


#: What may be applied to a stand-in, under its names in NumPy and in `math`.
SUPPORTED: dict[str, Any] = {
    name: function
    for names, function in {
        "add": operator.add,
        "subtract": operator.sub,
        "multiply": operator.mul,
        "divide": operator.truediv,
        "negative": operator.neg,
        "positive": lambda x: x,
        "absolute fabs": abs,
        "power pow": _power,
        "square": lambda x: x * x,
        "sqrt": sqrt,
        "hypot": lambda x, y: sqrt(x * x + y * y),
        "remainder": _mod,
        "floor": floor,
        "floor_divide": lambda x, y: floor(apply("div", x, y)),
        "sign": lambda x: choose(x, 0.0, -1.0, choose(0.0, x, 1.0, 0.0)),
        "maximum": maximum,
        "minimum": minimum,
        "sin": _sin,
        "cos": _cos,
        "tan": lambda x: _sin(x) / _cos(x),
        "arctan atan": lambda x: _atan2(x, 1.0),
        "arctan2 atan2": _atan2,
        "arcsin asin": lambda x: _atan2(x, sqrt(1.0 - x * x)),
        "arccos acos": lambda x: _atan2(sqrt(1.0 - x * x), x),
        "exp": _exp,
        "log": _log,
        "sinh": lambda x: 0.5 * (_exp(x) - _exp(-x)),
        "cosh": lambda x: 0.5 * (_exp(x) + _exp(-x)),
        "tanh": lambda x: 1.0 - 2.0 / (_exp(2.0 * minimum(x, 40.0)) + 1.0),
    }.items()
    for name in names.split()
}
_COMPARISONS = {"less": "gt", "greater": "lt", "less_equal": "ge", "greater_equal": "le"}


def unwrap(item: Any) -> Value:
    if isinstance(item, np.ndarray) and item.ndim == 0:
        item = item.item()
    if isinstance(item, Symbol):
        return item.value
    if isinstance(item, numbers.Real):
        return float(item)
    raise TypeError(f"a value of type {type(item).__name__} stands where a real number belongs")


def call(name: str, *args: Any) -> Any:
    """Apply a supported function, element by element where an argument is an array."""
    if any(np.ndim(a) for a in args):
        boxed = (np.array(a, dtype=object) for a in args)
        return np.frompyfunc(lambda *items: call(name, *items), len(args), 1)(*boxed)
    return Symbol(SUPPORTED[name](*map(unwrap, args)))


def _operator(name: str, reflected: bool = False) -> Callable[..., Any]:
    return lambda *args: call(name, *(args[::-1] if reflected else args))


class Condition:
    """a < b, or its opposite. Asked for its truth, it makes the tracer follow both answers."""

    def __init__(self, a: Value, b: Value, holds: bool = True) -> None:
        self.a, self.b, self.holds = a, b, holds

    def __bool__(self) -> bool:
        recorded = isinstance(self.a, Expr) or isinstance(self.b, Expr)
        return self.holds == (decide.get()(self.a, self.b) if recorded else bool(self.a < self.b))

    def __and__(self, other: Any) -> bool:
        return bool(self) and bool(other)

    def __or__(self, other: Any) -> bool:
        return bool(self) or bool(other)

    __rand__, __ror__ = __and__, __or__

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is not np.where:
            return NotImplemented
        yes, no = map(unwrap, args[1:])
        return Symbol(choose(self.a, self.b, *((yes, no) if self.holds else (no, yes))))


class Symbol:
    def __init__(self, value: Value) -> None:
        self.value = value

    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", True)
    __pow__, __rpow__ = _operator("power"), _operator("power", True)
    __mod__, __rmod__ = _operator("remainder"), _operator("remainder", True)
    __floordiv__, __floor__ = _operator("floor_divide"), _operator("floor")
    __neg__, __pos__, __abs__ = _operator("negative"), _operator("positive"), _operator("absolute")

    def __lt__(self, other: Any) -> Condition:
        return Condition(self.value, unwrap(other))

    def __gt__(self, other: Any) -> Condition:
        return Condition(unwrap(other), self.value)

    def __le__(self, other: Any) -> Condition:
        return Condition(unwrap(other), self.value, holds=False)

    def __ge__(self, other: Any) -> Condition:
        return Condition(self.value, unwrap(other), holds=False)

    def __eq__(self, other: Any) -> Any:
        return abs(self - other) <= 0

    def __ne__(self, other: Any) -> Any:
        return abs(self - other) > 0

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __float__(self) -> float:
        raise TypeError(
            "a coordinate or parameter was passed to something that needs a plain number, such "
            "as int(), range() or a function of another library"
        )

    __index__ = __float__

    def __getattr__(self, name: str) -> Any:
        """NumPy applies `sin` to an array of objects by calling each one's method `sin`."""
        if name not in SUPPORTED:
            raise AttributeError(f"a number has no attribute {name!r}")
        return lambda *others: call(name, self, *others)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **kwargs: Any) -> Any:
        name = ufunc.__name__
        if name in _COMPARISONS and method == "__call__":
            return getattr(operator, _COMPARISONS[name])(*(Symbol(unwrap(a)) for a in args[::-1]))
        if name not in SUPPORTED or method != "__call__" or kwargs:
            raise TypeError(f"numpy.{name} is not supported")
        return call(name, *args)


def math_twin(function: Callable[..., float]) -> Callable[..., Any]:
    """A function of `math`, made to accept stand-ins too."""
    name = function.__name__

    def twin(*args: Any) -> Any:
        if not any(isinstance(a, Symbol) for a in args):
            return function(*args)
        if name not in SUPPORTED or function is math.remainder:  # NumPy's is another function
            raise TypeError(f"math.{name} is not supported")
        return call(name, *args)

    return twin
