"""Tangent vectors, as a probe sees them.

Each is a vector of moderate size times its own power of two, so nothing overflows, and the moment
at which it is rescaled changes no bit of any result.
"""

import math
from functools import cached_property, reduce

import numpy as np

from ..kernels.names import Formula
from ..kernels.program import TANGENT_MAP, Program
from ..symbolic.elementary import log_of_split, split_ratio
from ..symbolic.expr import Value, Vector, dot, exponent_of, maximum, ratio2, sqrt
from ..symbolic.symbol import Symbol, symbols
from .sample import Sample

LN2, LN10 = math.log(2), math.log(10)


def rescaled(vector: Vector, exponent: Value) -> list[Value]:
    """The `vector` and then the `exponent`, with a power of two moved from one to the other."""
    scale = ratio2(1.0, reduce(maximum, map(abs, vector)))
    return [*(x * scale for x in vector), exponent - exponent_of(scale)]


def scaled_log(value: np.ndarray, exponent: Value) -> np.ndarray:
    """ln(value · 2**exponent), the same however the power of two is shared between them."""
    mantissa, more = (value, 0) if isinstance(value, Symbol) else np.frexp(value)
    return np.log(2 * mantissa) + (exponent + more - 1) * LN2


def log_sum(logs: list[np.ndarray]) -> np.ndarray:
    return reduce(np.logaddexp, logs)


class Tangent:
    """A tangent vector that the map's derivative carries along the orbit: L_n v.

    A ring's is in its normalised coordinates.

    Attributes:
        scaled: The vector after this turn over 2**`exponent`, up to its coordinates' signs.
        square: The squared length of `scaled`.
        first_square: That squared length at the start of a block of turns.
        exponent: The power of two of this block, for what `Orbit.at_block` assigns.
    """

    def __init__(self, program: Program, label: str, start: Vector) -> None:
        system, suffix = program.system, f"_{label}"
        self._program = program
        names = [f"d{name}{suffix}" for name in system.coordinates]
        self._vector = program.declare_tangent(names, start)
        (self._exponent,) = program.declare([f"exponent{suffix}"], [0.0])

        doc = "Move a power of two from a tangent vector into its exponent. That is exact."
        *first, exponent = values = rescaled(self._vector, self._exponent)
        variables = [*self._vector, self._exponent]
        program.assign(variables, values, Formula("rescale", doc, suffix), at_block=True)
        self._next = program.push(self._vector)
        program.assign(self._vector, self._next, TANGENT_MAP._replace(instance=suffix))

        first = list(system.to_unsigned(first, program.now))
        scaled = system.to_unsigned(self._next, program.after)
        self.scaled, self.exponent = symbols(scaled), Symbol(exponent)
        self.first_square, self.square = Symbol(dot(first, first)), Symbol(dot(scaled, scaled))
        doc = "The squared length of a tangent vector, in physical coordinates."
        for when, square in (("first_", self.first_square), ("", self.square)):
            formula = Formula(f"{when}squared_length", doc, suffix)
            program.name(square.value, f"{when}square{suffix}", formula)

    @cached_property
    def direction(self) -> np.ndarray:
        """The unit vector along it, after this turn."""
        program = self._program
        return symbols(program.system.to_physical(self._next, program.after)) / sqrt(self.square)

    @cached_property
    def log_length(self) -> Value:
        """ln of its length after this turn, which is FLI."""
        small, power = split_ratio(self.square, 1.0)
        twos = exponent_of(power) + 2.0 * Symbol(self._exponent)
        return 0.5 * (log_of_split(small, 1.0) + twos * LN2)

    def fli(self, sample: Sample) -> np.ndarray:
        """The reader of ln of its length."""
        vector = self._program.system.to_unsigned(list(sample[self._vector]), sample.numbers)
        return scaled_log(dot(vector, vector), 2 * sample[self._exponent]) / 2
