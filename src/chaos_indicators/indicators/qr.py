"""The factors of L_n = Q R, kept up as it goes (Benettin, Galgani, Giorgilli, Strelcyn 1980).

Once the columns of L_n have aligned, the volumes that they span are lost in their round-off. R
still holds those volumes on its diagonal. It gives the Lyapunov spectrum, GALI of any order
(Skokos, Bountis and Antonopoulos 2007), SALI (Skokos 2001) and the second invariant of L Lᵀ. Each
row of R has its own power of two.
"""

from collections.abc import Mapping, Sequence
from itertools import chain, combinations

import numpy as np

from ..kernels.program import Occasional, Program, Sample
from ..symbolic.expr import Value, Vector, dot, minimum, pow2, sqrt
from .tangent import LN10, log_sum, rescale, scaled_log

_MOST_SQUARED = 256.0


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
    vectors: list[Vector], rows: Sequence[Vector], ratios: Mapping[tuple[int, int], Value]
) -> tuple[list[Vector], list[Vector]]:
    """The `vectors` made orthonormal, and the `rows` of R with what that took out of them."""
    units, factor = _gram_schmidt(vectors)
    factor |= {pair: factor[pair] * ratio for pair, ratio in ratios.items()}
    return units, [
        [
            sum((factor[i, j] * rows[j][k - j] for j in range(i, k + 1)), 0.0)
            for k in range(i, len(rows))
        ]
        for i in range(len(rows))
    ]


class QRFactors:
    """Q and R for the first `size` columns.

    A `lazy` one is for all columns. Those are a symplectic matrix, whose condition number is at
    most its squared norm. So they are orthogonalised only once that has passed `_MOST_SQUARED`.
    """

    def __init__(self, program: Program, size: int, lazy: bool = False) -> None:
        system = program.system
        self.size, self.lazy = size, lazy
        self.q = [program.declare(e) for e in np.eye(system.dimension)[:size].tolist()]
        #: Row i holds columns i, i + 1, ... of R.
        self.rows = [program.declare([1.0] + [0.0] * (size - 1 - i)) for i in range(size)]
        self.exponents = program.declare([0.0] * size)
        for row, exponent in zip(self.rows, self.exponents, strict=True):
            rescale(program, row, exponent)
        self.ratios = {pair: program.declare([0.0])[0] for pair in combinations(range(size), 2)}
        exponents = [program.begin[exponent] for exponent in self.exponents]
        program.begin.update(zip(self.ratios.values(), _ratios(exponents).values(), strict=True))

        images = [program.push(system.to_working(unit, program.now)) for unit in self.q]
        images = [system.to_physical(vector, program.after) for vector in images]
        variables = [*chain(*self.q, *self.rows)]
        units, rows = _absorbed([*self.q] if lazy else images, self.rows, self.ratios)
        changes = dict(zip(variables, chain(*units, *rows), strict=True))
        if lazy:
            program.assign([*chain(*self.q)], [*chain(*images)])
            square = sum((dot(vector, vector) for vector in self.q), 0.0)
            program.occasional.append(Occasional(square, _MOST_SQUARED, changes))
        else:
            program.turn |= changes

    def copy_rows(self, program: Program, whole: "QRFactors") -> None:
        """In format 1, these factors were the first columns of the `whole`."""
        ours = [*self.q, *self.rows, self.exponents]
        theirs = [*whole.q[: self.size], *whole.rows[: self.size], whole.exponents]
        for new, old in zip(ours, theirs, strict=True):
            program.since_format_2 |= {a.args[0]: b.args[0] for a, b in zip(new, old, strict=False)}
        program.since_format_2 |= dict.fromkeys(ratio.args[0] for ratio in self.ratios.values())

    def _factor(self, sample: Sample) -> tuple[list[Vector], np.ndarray]:
        """The rows of R at a sample turn, and their exponents."""
        rows: list[Vector] = [list(sample.values(row)) for row in self.rows]
        exponents = sample.values(self.exponents)
        if self.lazy:
            vectors: list[Vector] = [list(sample.values(vector)) for vector in self.q]
            rows = _absorbed(vectors, rows, _ratios(list(exponents)))[1]
        return rows, exponents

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
