"""The factors of L_n = Q R, kept up as it goes (Benettin, Galgani, Giorgilli, Strelcyn 1980).

Once the columns of L_n have aligned, the volumes that they span are lost in their round-off. R
still holds those volumes on its diagonal. It gives the Lyapunov spectrum, GALI of any order
(Skokos, Bountis and Antonopoulos 2007), SALI (Skokos 2001) and the second invariant of L Lᵀ. Each
row of R has its own power of two.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain, combinations
from typing import Any

import numpy as np

from ..symbolic.expr import Value, Vector, dot, minimum, pow2, sqrt
from . import lengths
from .orbit import Orbit
from .sample import Reader, Sample
from .tangent import LN10, log_sum, rescaled, scaled_log

_MOST_SQUARED = 256.0
#: How the variables of the two kinds of factors begin.
WHOLE, FIRST_COLUMNS = "spectrum", "volume"


def _gram_schmidt(vectors: list[Vector]) -> tuple[list[Vector], dict[tuple[int, int], Value]]:
    units: list[Vector] = []
    factor = {}
    for j, vector in enumerate(vectors):
        for i, unit in enumerate(units):
            factor[i, j] = dot(unit, vector)
            vector = [x - factor[i, j] * u for x, u in zip(vector, unit, strict=True)]
        factor[j, j] = sqrt(dot(vector, vector))
        inverse = 1.0 / factor[j, j]
        units.append([x * inverse for x in vector])
    return units, factor


def _ratios(exponents: Vector) -> dict[tuple[int, int], Value]:
    """What puts row j of R on the scale of an earlier row i.

    A later row outgrows an earlier one only if they do not couple. The cap keeps that exact zero
    from meeting an infinity.
    """
    pairs = combinations(range(len(exponents)), 2)
    return {(i, j): pow2(minimum(exponents[j] - exponents[i], 1000.0)) for i, j in pairs}


def _absorbed(
    vectors: Sequence[Any], rows: Sequence[Vector], ratios: Mapping[tuple[int, int], Value]
) -> tuple[list[Vector], list[Vector]]:
    """The `vectors` made orthonormal, and the `rows` of R with what that took out of them."""
    units, factor = _gram_schmidt([*vectors])
    factor |= {pair: factor[pair] * ratio for pair, ratio in ratios.items()}
    return units, [
        [
            sum((factor[i, j] * rows[j][k - j] for j in range(i, k + 1)), 0.0)
            for k in range(i, len(rows))
        ]
        for i in range(len(rows))
    ]


class QRFactors:
    """Q and R of the first few tangent vectors, by Gram and Schmidt's method.

    A `lazy` one is for all columns. Those are a symplectic matrix, whose condition number is at
    most its squared norm. So they are orthogonalised only once that has passed `_MOST_SQUARED`.
    """

    def __init__(self, orbit: Orbit, size: int, lazy: bool) -> None:
        self.size, self.lazy = size, lazy
        name = WHOLE if self.lazy else FIRST_COLUMNS
        self.q = [
            [orbit.variable(f"{name}_q{i}{j}", float(i == j)) for i in range(orbit.dimension)]
            for j in range(size)
        ]
        #: Row i holds columns i, i + 1, ... of R.
        self.rows = [
            [orbit.variable(f"{name}_r{i}{j}", float(i == j)) for j in range(i, size)]
            for i in range(size)
        ]
        self.exponents = [orbit.variable(f"{name}_exponent{i}") for i in range(size)]
        pairs = combinations(range(size), 2)
        ratios = {(i, j): orbit.variable(f"{name}_ratio{i}{j}") for i, j in pairs}

        firsts = list(map(rescaled, self.rows, self.exponents))
        for row, exponent, first in zip(self.rows, self.exponents, firsts, strict=True):
            orbit.at_block([*row, exponent], first)
        orbit.at_block([*ratios.values()], [*_ratios([first[-1] for first in firsts]).values()])

        images = [orbit.push(unit) for unit in self.q]
        units, rows = _absorbed([*self.q] if self.lazy else images, self.rows, ratios)
        variables, values = [*chain(*self.q, *self.rows)], [*chain(*units, *rows)]
        if self.lazy:
            orbit.update([*chain(*self.q)], [*chain(*images)])
            square = sum((dot(vector, vector) for vector in self.q), 0.0)
            orbit.update_above(square, _MOST_SQUARED, variables, values)
        else:
            orbit.update(variables, values)

    def _factor(self, sample: Sample) -> tuple[list[Vector], np.ndarray]:
        """The rows of R at a sample turn, and their exponents."""
        rows: list[Vector] = [list(sample[row]) for row in self.rows]
        exponents = sample[self.exponents]
        if self.lazy:
            vectors: list[Vector] = [list(sample[vector]) for vector in self.q]
            rows = _absorbed(vectors, rows, _ratios(list(exponents)))[1]
        return rows, exponents

    def _log_square(self, sample: Sample, i: int, j: int) -> np.ndarray:
        """ln R_ij²."""
        return 2 * scaled_log(abs(sample[self.rows[i][j - i]]), sample[self.exponents[i]])

    def _log_share(self, sample: Sample, i: int, j: int) -> np.ndarray:
        """ln of the share of direction i in the length of column j."""
        squares = [self._log_square(sample, k, j) for k in range(j + 1)]
        return (squares[i] - log_sum(squares)) / 2

    def spectrum(self, sample: Sample) -> np.ndarray:
        """The exponents per turn, largest first, of shape (orbits, size)."""
        rows, exponents = self._factor(sample)
        logs = [scaled_log(abs(row[0]), e) for row, e in zip(rows, exponents, strict=True)]
        return -np.sort(-np.transpose(logs) / sample.turn)

    def log10_gali(self, sample: Sample, order: int) -> np.ndarray:
        return sum((self._log_share(sample, j, j) for j in range(1, order)), np.zeros(())) / LN10

    def log10_sali(self, sample: Sample) -> np.ndarray:
        """The shorter of the sum and the difference of two unit vectors is 2 sin(θ/2)."""
        cosine = np.exp(self._log_share(sample, 0, 1))
        return self.log10_gali(sample, 2) + np.log10(2 / (1 + cosine)) / 2

    def log10_invariant2(self, sample: Sample) -> np.ndarray:
        """The sum of the squares of all 2 × 2 minors, which are the same for R as for L."""
        rows, exponents = self._factor(sample)
        rows = [[*[0.0] * i, *row] for i, row in enumerate(rows)]
        logs = []
        for i, j in combinations(range(self.size), 2):
            a, b = rows[i], rows[j]
            minors = [a[k] * b[m] - a[m] * b[k] for k, m in combinations(range(i, self.size), 2)]
            scale = np.frexp(np.max(np.abs(minors), axis=0))[1]
            minors = list(np.ldexp(minors, -scale))
            logs.append(scaled_log(dot(minors, minors), 2 * (exponents[i] + exponents[j] + scale)))
        return log_sum(logs) / LN10


def whole(orbit: Orbit) -> QRFactors:
    """The factors of all the columns."""
    return orbit.shared(QRFactors, orbit.dimension, True)


def first_columns(orbit: Orbit) -> QRFactors:
    """The factors of as many columns as SALI and the GALIs that are asked for need."""
    if {"lyapunov_spectrum", "log10_le_invariant2"} & set(orbit.indicators):
        whole(orbit)  # in a checkpoint, its rows come first
    orders = [k for k in range(2, orbit.dimension - 1) if f"log10_gali{k}" in orbit.indicators]
    return orbit.shared(QRFactors, max(orders, default=2), False)


def log10_gali(orbit: Orbit, order: int) -> Reader:
    if order >= orbit.dimension - 1:
        return lengths.log10_gali(orbit, order)
    return partial(first_columns(orbit).log10_gali, order=order)
