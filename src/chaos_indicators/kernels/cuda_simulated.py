"""The primitives under numba's CUDA simulator, which runs a kernel's text as plain Python.

A variable is a number, or an array with the orbits of one thread.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..symbolic import expr
from ..symbolic.expr import PRIMITIVES

choose, fabs, floor, sqrt = (PRIMITIVES[name] for name in ("choose", "fabs", "floor", "sqrt"))
exponent_of, pow2, ratio2 = (PRIMITIVES[name] for name in ("exponent_of", "pow2", "ratio2"))
maximum, minimum = expr.maximum, expr.minimum


def fma(a: Any, b: Any, c: Any) -> Any:
    """Python's own a * b + c rounds twice."""
    if isinstance(rounded_twice := a * b + c, np.ndarray):
        return np.array([fma(*lane) for lane in np.broadcast(a, b, c)])
    try:  # whole numbers are exact, and their quotient is rounded once
        (p, q), (r, s), (t, u) = (float(x).as_integer_ratio() for x in (a, b, c))
        return np.float64((p * r * u + t * q * s) / (q * s * u))
    except (OverflowError, ValueError):
        return rounded_twice


def any_less(a: Any, b: Any) -> bool:
    return bool(np.any(a < b))


def read(array: np.ndarray, row: int, column: int) -> Any:
    return array[row, column]


def store(array: np.ndarray, row: int, column: int, value: Any) -> None:
    array[row, column : column + np.size(value)] = value


def sized(width: int) -> tuple[Callable, Callable]:
    """`load` and `spread`, for a thread of `width` orbits."""

    def load(array: np.ndarray, row: int, column: int) -> np.ndarray:
        return np.array(array[row, column : column + width])

    return (read, np.float64) if width == 1 else (load, lambda value: np.full(width, value))


def inlined(formula: Callable) -> Callable:
    return formula


def fence(*ignored: Any) -> None:
    """A hint changes no value."""


read_only, prefetch = read, fence
