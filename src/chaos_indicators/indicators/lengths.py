"""The indicators that need only the lengths of tangent vectors.

LE is the Frobenius norm of the tangent map L_n, and FLI the logarithm of one column's length
(Froeschlé, Lega and Gonczi 1997).
"""

import numpy as np

from ..symbolic.elementary import log_of_split, split_ratio
from .orbit import Orbit
from .sample import Reader
from .tangent import LN10, log_sum


def log10_le(orbit: Orbit) -> Reader:
    columns = orbit.tangents()
    return lambda sample: log_sum([2 * column.fli(sample) for column in columns]) / (2 * LN10)


def fli_wb(orbit: Orbit) -> Reader:
    """FLI WB (Das and Yorke 2017): the Birkhoff mean of the first tangent vector's log stretch."""
    column = orbit.tangent(0)
    square = orbit.variable("fli_wb_square")
    orbit.at_block(square, column.first_square)
    orbit.update(square, column.square)
    stretch = orbit.defer("stretch", log_of_split, *split_ratio(column.square, square))
    mean = orbit.mean(stretch)
    return lambda sample: mean(sample) / 2  # the ratio is of squares


def log10_gali(orbit: Orbit, order: int) -> Reader:
    """−log10 of the product of the lengths, which is GALI of the two highest orders.

    All 2d columns span volume 1, since det L = 1. The first 2d − 1 span a volume equal to the
    length of the last of them, since L is symplectic, so that its length cancels.
    """
    columns = [orbit.tangent(j) for j in range(order // 2 * 2)]
    return lambda sample: -sum((column.fli(sample) for column in columns), np.zeros(())) / LN10
