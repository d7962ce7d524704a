"""A value whose derivative is stated beside it.

Where a formula knows its own slopes, they are cheaper and more exact than those that come from
deriving each of its operations.
"""

from .expr import Expr, Value, Vector, sqrt
from .functions import FUNCTIONS, Function


def with_slopes(value: Value, *pairs: tuple[Value, Value]) -> Value:
    """`value`, which changes with the first of each of the `pairs` at the rate of the second."""
    if not isinstance(value, Expr):
        return value
    return Expr(
        "with slopes", value, *(x if isinstance(x, Expr) else float(x) for p in pairs for x in p)
    )


def _partials(r: Value, value: Value, *pairs: Value) -> Vector:
    return [0.0, *(x for slope in pairs[1::2] for x in (slope, 0.0))]


FUNCTIONS["with slopes"] = Function(lambda value, *pairs: value, _partials)


def positive_root(x: Value) -> Value:
    """√x for an x that is never 0. Its derivative needs no guard against an infinite slope."""
    root = sqrt(x)
    return with_slopes(root, (x, 0.5 / root))
