"""A value whose derivative is stated beside it.

Where a formula knows its own slopes, they are cheaper and more exact than those that come from
deriving each of its operations.
"""

from .expr import Expr, Value, Vector, held, sqrt
from .functions import FUNCTIONS, Function, record


def with_slopes(value: Value, *pairs: tuple[Value, Value]) -> Value:
    """`value`, which changes with the first of each of the `pairs` at the rate of the second."""
    if not isinstance(held(value), Expr):
        return value
    return record("with slopes", value, *(x for pair in pairs for x in pair))


def _partials(r: Value, value: Value, *pairs: Value) -> Vector:
    return [0.0, *(x for slope in pairs[1::2] for x in (slope, 0.0))]


FUNCTIONS["with slopes"] = Function(lambda value, *pairs: value, _partials)


def positive_root(x: Value) -> Value:
    """√x for an x that is never 0. Its derivative needs no guard against an infinite slope."""
    root = sqrt(x)
    return with_slopes(root, (x, 0.5 / root))
