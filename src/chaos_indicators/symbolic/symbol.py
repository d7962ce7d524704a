"""The stand-in for a number that a user's function is called with."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from typing import Any

import numpy as np

from .expr import LEAST, Expr, StandIn, Value, Vector, equals
from .vocabulary import SUPPORTED, is_nan_test, may_be_nan

#: While a function is traced: answers whether a < b on the path being followed.
decide: ContextVar[Callable[[Value, Value], bool]] = ContextVar("decide")


def unwrap(item: Any) -> Value:
    if isinstance(item, np.ndarray) and item.ndim == 0:
        item = item.item()
    if isinstance(item, Symbol):
        return item.value
    if isinstance(item, numbers.Real | np.bool_):
        return float(item)
    raise TypeError(f"a value of type {type(item).__name__} stands where a real number belongs")


def call(name: str, *args: Any) -> Any:
    """Apply a supported function, element by element where an argument is an array."""
    if any(not isinstance(a, Symbol) and np.ndim(a) for a in args):
        boxed = (np.array(a, dtype=object) for a in args)
        return np.frompyfunc(partial(call, name), len(args), 1)(*boxed).view(Symbols)
    if name == "multiply" and any(isinstance(a, Symbol) and equals(a, 0) for a in args):
        return Symbol(0.0)  # a term that is known to be absent, where a literal 0 would keep a NaN
    with np.errstate(all="ignore"):
        return Symbol(SUPPORTED[name](*map(unwrap, args)))


def _truth(condition: Value) -> bool:
    """Asking `decide` makes the tracer follow both answers."""
    if not isinstance(condition, Expr):
        return bool(condition)
    if condition.op != "choose":
        return not decide.get()(abs(condition), LEAST)
    a, b, less, otherwise = condition.args
    if b == LEAST and isinstance(a, Expr) and a.op == "fabs":  # from `where`, on a condition
        return _truth(otherwise if _truth(a.args[0]) else less)
    if is_nan_test(a, b) and not may_be_nan(b):
        return _truth(less)
    return _truth(less if decide.get()(a, b) else otherwise)


def _operator(name: str, reflected: bool = False) -> Callable[..., Any]:
    return lambda *args: call(name, *(args[::-1] if reflected else args))


def _both(name: str) -> tuple[Callable[..., Any], Callable[..., Any]]:
    return _operator(name), _operator(name, True)


def _ufunc(self: Any, ufunc: np.ufunc, method: str, *args: Any, **kwargs: Any) -> Any:
    name, (out,) = ufunc.__name__, kwargs.pop("out", [None])
    if name in SUPPORTED and method == "__call__" and not kwargs:
        result = call(name, *args)
    elif name == "matmul" or (name in SUPPORTED and method != "__call__"):
        plain = (np.array(a, dtype=object) for a in args)
        if name != "matmul":
            ufunc = np.frompyfunc(partial(call, name), 2, 1, identity=ufunc.identity)
        result = getattr(ufunc, method)(*plain, **kwargs)
        result = result.view(Symbols) if isinstance(result, np.ndarray) else result
    else:
        how = " with keywords" if name in SUPPORTED else ""
        raise TypeError(f"numpy.{name} is not supported{how}")
    if out is None:
        return result
    out[...] = result
    return out


def _clip(a: Any, a_min: Any = None, a_max: Any = None, min: Any = None, max: Any = None) -> Any:
    for name, ends in (("maximum", (a_min, min)), ("minimum", (a_max, max))):
        for end in (end for end in ends if end is not None):
            a = call(name, a, end)
    return a


def _round(a: Any, decimals: int | None = None) -> Any:
    return call("rint", a * 10.0 ** (decimals or 0)) / 10.0 ** (decimals or 0)


#: NumPy's functions that are not ufuncs, and would otherwise ask for plain numbers.
_ARRAY_FUNCTIONS: dict[Callable, Callable[..., Any]] = {
    np.where: partial(call, "where"),
    np.sinc: partial(call, "sinc"),
    np.clip: _clip,
    np.round: _round,
    np.around: _round,
}


def _array_function(self: Any, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
    return _ARRAY_FUNCTIONS.get(function, getattr(function, "__wrapped__", None))(*args, **kwargs)  # type: ignore[misc]


class Symbols(np.ndarray):
    """An array that may hold both stand-ins and plain numbers."""

    __array_ufunc__, __array_function__ = _ufunc, _array_function  # type: ignore[assignment]


def symbols(values: Vector) -> Any:
    """An array of stand-ins for some recorded `values`."""
    return np.array([Symbol(value) for value in values], object).view(Symbols)


class Symbol(StandIn):
    """A recorded number. A comparison gives one that is 1 or 0."""

    __array_ufunc__, __array_function__, __round__ = _ufunc, _array_function, _round
    __add__, __radd__ = _both("add")
    __sub__, __rsub__ = _both("subtract")
    __mul__, __rmul__ = _both("multiply")
    __truediv__, __rtruediv__ = _both("divide")
    __pow__, __rpow__ = _both("power")
    __mod__, __rmod__ = _both("remainder")
    __floordiv__, __rfloordiv__ = _both("floor_divide")
    __and__, __rand__ = _both("bitwise_and")
    __or__, __ror__ = _both("bitwise_or")
    __xor__, __rxor__ = _both("bitwise_xor")
    __lt__, __gt__ = _both("less")
    __le__, __ge__ = _both("less_equal")
    __eq__, __ne__ = _operator("equal"), _operator("not_equal")
    __floor__, __ceil__, __trunc__ = map(_operator, ("floor", "ceil", "trunc"))
    __neg__, __pos__, __abs__ = map(_operator, ("negative", "positive", "absolute"))
    __invert__ = _operator("invert")

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __bool__(self) -> bool:
        return _truth(self.value)

    def __float__(self) -> float:
        raise TypeError(
            "a coordinate or the turn was passed to something that needs a plain number, such "
            "as float(), int(), range(), an index or a function of another library"
        )

    __index__ = __float__

    def __getattr__(self, name: str) -> Any:
        """NumPy applies `sin` to an array of objects by calling each one's method `sin`."""
        if name not in SUPPORTED:
            raise AttributeError(f"a number has no attribute {name!r}")
        return lambda *others: call(name, self, *others)
