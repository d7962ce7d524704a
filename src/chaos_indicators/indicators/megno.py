"""MEGNO of the Lyapunov error (Cincotta and Simó 2000).

(1/n) Σ_{k≤n} (2/k) Σ_{j≤k} j ln(LE_j / LE_{j−1}). It tends to 2 on a regular orbit, and to λn/2
on a chaotic one.
"""

from functools import reduce

from ..symbolic.elementary import log_of_split, split_ratio
from ..symbolic.expr import dot, maximum, pow2
from .orbit import Orbit
from .sample import Reader


def megno(orbit: Orbit) -> Reader:
    """MEGNO: twice the running mean of j ln(LE_j / LE_{j−1}), and then the mean of that."""
    columns = orbit.tangents()
    # Each column has its own power of two. The weights put their squares on a common scale.
    largest = reduce(maximum, [column.exponent for column in columns])
    first_weights = [pow2(2.0 * (column.exponent - largest)) for column in columns]
    weights = [orbit.variable(f"megno_weight_{j + 1}") for j in range(len(columns))]
    square, inner, outer = map(orbit.variable, ["le_square", "megno_inner", "megno_outer"])
    orbit.at_block(weights, first_weights)
    orbit.at_block(square, dot(first_weights, [column.first_square for column in columns]))

    next_square = dot(weights, [column.square for column in columns])
    # The ratio is of squares, which supplies the factor 2.
    growth = orbit.defer("growth", log_of_split, *split_ratio(next_square, square))
    next_inner = inner + orbit.count * growth
    next_outer = outer + next_inner * (1.0 / orbit.count)
    orbit.update([square, inner, outer], [next_square, next_inner, next_outer])
    return lambda sample: sample[outer] / sample.turn
