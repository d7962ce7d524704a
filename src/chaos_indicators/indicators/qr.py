"""The factors of L_n = Q R, kept up turn by turn (Benettin, Galgani, Giorgilli, Strelcyn 1980).

Once the columns of L_n have aligned, the volumes that they span are lost in their round-off. R
still holds those volumes on its diagonal. It gives the Lyapunov spectrum, GALI of any order
(Skokos, Bountis and Antonopoulos 2007), SALI (Skokos 2001) and the second invariant of L Lᵀ. Each
row of R has its own power of two.
"""

from itertools import combinations

import numpy as np

from ..kernels.program import Program, Sample
from ..symbolic.expr import Value, Vector, dot, minimum, pow2, sqrt
from .tangent import LN10, log_sum, rescale, scaled_log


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


class QRFactors:
    """Q and R for the first `size` columns."""

    def __init__(self, program: Program, size: int) -> None:
        system = program.system
        self.size = size
        q = [program.declare(e) for e in np.eye(system.dimension)[:size].tolist()]
        #: Row i holds columns i, i + 1, ... of R.
        self.rows = [program.declare([1.0] + [0.0] * (size - 1 - i)) for i in range(size)]
        self.exponents = program.declare([0.0] * size)
        for row, exponent in zip(self.rows, self.exponents, strict=True):
            rescale(program, row, exponent)

        pushed = [program.push(system.to_working(unit, program.now)) for unit in q]
        units, factor = _gram_schmidt([system.to_physical(v, program.after) for v in pushed])
        for old, new in zip(q, units, strict=True):
            program.assign(old, new)

        for i, j in combinations(range(size), 2):
            (ratio,) = program.declare([0.0])
            gap = program.begin[self.exponents[j]] - program.begin[self.exponents[i]]
            # A later row outgrows an earlier one only if they do not couple. The cap keeps
            # that exact zero from meeting an infinity.
            program.begin[ratio] = pow2(minimum(gap, 1000.0))
            factor[i, j] = factor[i, j] * ratio
        for i, row in enumerate(self.rows):
            for k in range(i, size):
                terms = (factor[i, j] * self.rows[j][k - j] for j in range(i, k + 1))
                program.turn[row[k - i]] = sum(terms, 0.0)

    def _log_square(self, sample: Sample, i: int, j: int) -> np.ndarray:
        """ln R_ij²."""
        value, exponent = sample.values([self.rows[i][j - i], self.exponents[i]])
        return 2 * scaled_log(abs(value), exponent)

    def _log_share(self, sample: Sample, i: int, j: int) -> np.ndarray:
        """ln of the share of direction i in the length of column j."""
        squares = [self._log_square(sample, k, j) for k in range(j + 1)]
        return (squares[i] - log_sum(squares)) / 2

    def spectrum(self, sample: Sample) -> np.ndarray:
        """The exponents per turn, largest first, of shape (orbits, size)."""
        rates = np.array([self._log_square(sample, i, i) for i in range(self.size)]) / (
            2 * sample.turn
        )
        return -np.sort(-rates.T)

    def log10_gali(self, sample: Sample, order: int) -> np.ndarray:
        return sum((self._log_share(sample, j, j) for j in range(1, order)), np.zeros(())) / LN10

    def log10_sali(self, sample: Sample) -> np.ndarray:
        """The shorter of the sum and the difference of two unit vectors is 2 sin(θ/2)."""
        cosine = np.exp(self._log_share(sample, 0, 1))
        return self.log10_gali(sample, 2) + np.log10(2 / (1 + cosine)) / 2

    def log10_invariant2(self, sample: Sample) -> np.ndarray:
        """The sum of the squares of all 2 × 2 minors, which are the same for R as for L."""
        exponents = sample.values(self.exponents)
        rows = [[*[0.0] * i, *sample.values(row)] for i, row in enumerate(self.rows)]
        logs = []
        for i, j in combinations(range(self.size), 2):
            a, b = rows[i], rows[j]
            minors = [a[k] * b[m] - a[m] * b[k] for k, m in combinations(range(i, self.size), 2)]
            scale = np.frexp(np.max(np.abs(minors), axis=0))[1]
            minors = list(np.ldexp(minors, -scale))
            logs.append(scaled_log(dot(minors, minors), 2 * (exponents[i] + exponents[j] + scale)))
        return log_sum(logs) / LN10
