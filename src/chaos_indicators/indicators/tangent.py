"""Columns of the tangent map L_n, and the indicators that need only their lengths.

LE is the Frobenius norm of L_n and FLI the logarithm of a column's length (Froeschlé, Lega and
Gonczi 1997). Each column is a vector of moderate size times its own power of two, so nothing
overflows, and the moment at which it is rescaled changes no bit of any result.
"""

import math
from functools import reduce

import numpy as np

from ..kernels.program import Program, Sample
from ..symbolic.expr import Value, Vector, dot, log2, maximum, pow2, ratio2
from ..symbolic.symbol import Symbol

LN10 = math.log(10)


def rescale(program: Program, vector: Vector, exponent: Value) -> None:
    """At the start of each block, move a power of two from `vector` into `exponent`."""
    scale = ratio2(1.0, reduce(maximum, map(abs, vector)))
    program.begin.update({x: x * scale for x in vector})
    program.begin[exponent] = exponent - log2(scale)


def scaled_log(value: np.ndarray, exponent: Value) -> np.ndarray:
    """ln(value · 2**exponent), the same however the power of two is shared between them."""
    mantissa, more = (value, 0) if isinstance(value, Symbol) else np.frexp(value)
    return np.log(2 * mantissa) + (exponent + more - 1) * math.log(2)


def log_sum(logs: list[np.ndarray]) -> np.ndarray:
    return reduce(np.logaddexp, logs)


class Column:
    """L_n applied to the unit vector `start`."""

    def __init__(self, program: Program, start: Vector) -> None:
        system = program.system
        self.program = program
        self.vector = program.declare_point(start)
        (self.exponent,) = program.declare([0.0])
        rescale(program, self.vector, self.exponent)
        program.assign(self.vector, program.push(self.vector))

        #: The vector after this turn, and its squared length then and at the start of the block.
        self.next = system.to_unsigned([program.turn[x] for x in self.vector], program.after)
        self.next_square = dot(self.next, self.next)
        first = system.to_unsigned([program.begin[x] for x in self.vector], program.now)
        self.first_square = dot(first, first)

    def fli(self, sample: Sample) -> np.ndarray:
        system = self.program.system
        vector = system.to_unsigned(list(sample.values(self.vector)), sample.numbers)
        return scaled_log(dot(vector, vector), 2 * sample.values([self.exponent])[0]) / 2


def relative_weights(program: Program, columns: list[Column]) -> list[Value]:
    """For one block: the factors that put the columns' squared lengths on a common scale."""
    exponents = [program.begin[column.exponent] for column in columns]
    largest = reduce(maximum, exponents)
    return [pow2(2.0 * (exponent - largest)) for exponent in exponents]


def log10_le(flis: list[np.ndarray]) -> np.ndarray:
    return log_sum([2 * fli for fli in flis]) / (2 * LN10)


def log10_gali_from_lengths(flis: list[np.ndarray]) -> np.ndarray:
    """−log10 of the product of the lengths, which is GALI in two cases.

    All 2d columns span volume 1, since det L = 1. The first 2d − 1 span a volume equal to the
    length of the last of them, since L is symplectic, so that its length cancels.
    """
    return -sum(flis, np.zeros(())) / LN10
