"""Going forward and coming back: the BF invariants, and the noise that they describe.

With unit noise at each forward turn and none on the way back, the miss at the end has a covariance
with the same invariants as S = Σ_{k=1..n} L_kᵀ L_k (Bazzani, Giovannozzi, Montanari and Turchetti
2023). The first, its trace, is the squared BF error. REM is the same experiment with round-off as
the noise; it needs no variables, only the backward pass.
"""

import math
from itertools import combinations, combinations_with_replacement

import numpy as np

from ..kernels.program import Program, Sample
from ..maps.base import SymplecticMap
from ..symbolic.expr import Expr, Value, Vector, dot, floor, maximum, pow2
from .tangent import LN10, Column, log_sum, scaled_log

#: REM is the miss in these units.
ROUND_OFF = math.sqrt(2) * 2.0**-53

#: A higher invariant whose estimated relative error is above this is NaN.
_TOLERANCE = 1e-6

# Park and Miller's generator. Its products stay below 2⁵³, so doubles hold them exactly.
MODULUS, _MULTIPLIER = 2.0**31 - 1, 48271.0


def distance(system: SymplecticMap, a: Vector, b: Vector) -> Value:
    """Between two points, with angles the short way round."""
    return np.hypot.reduce(system.difference(np.stack(a, -1), np.stack(b, -1)), axis=-1)


class BackwardForward:
    """S, with entry (i, j) on the scale of columns i and j. The trace alone needs less of it."""

    def __init__(self, program: Program, columns: list[Column], trace_only: bool) -> None:
        self.columns = columns
        self.sums: dict[tuple[int, int], Expr] = {}
        # The sum remembers a column's greatest length, so its scale may lag but never falls.
        self.exponents = program.declare([0.0] * len(columns))
        shrink, factors = [], program.declare([0.0] * len(columns))
        for column, exponent, factor in zip(columns, self.exponents, factors, strict=True):
            own = program.begin[column.exponent]
            program.begin[exponent] = maximum(exponent, own)
            program.begin[factor] = pow2(own - program.begin[exponent])
            shrink.append(pow2(exponent - program.begin[exponent]))
        for i, j in combinations_with_replacement(range(len(columns)), 2):
            if i == j or not trace_only:
                (total,) = program.declare([0.0])
                program.begin[total] = total * shrink[i] * shrink[j]
                term = dot(columns[i].next, columns[j].next)
                program.turn[total] = total + factors[i] * factors[j] * term
                self.sums[i, j] = total

    def log10_invariant(self, sample: Sample, order: int) -> np.ndarray:
        """The sum of the principal minors of one `order`."""
        size = len(self.columns)
        diagonal = sample.values([self.sums[j, j] for j in range(size)])
        logs = scaled_log(diagonal, 2 * sample.values(self.exponents))
        if order == 1:
            return log_sum(list(logs)) / LN10

        cosines = np.tile(np.eye(size), (diagonal.shape[1], 1, 1))
        for i, j in combinations(range(size), 2):
            value = (
                sample.values([self.sums[i, j]])[0] / np.sqrt(diagonal[i]) / np.sqrt(diagonal[j])
            )
            cosines[:, i, j] = cosines[:, j, i] = np.nan_to_num(value)
        # Each cosine is uncertain by the round-off of a sum of `turn` terms. That moves each
        # eigenvalue by as much, which bounds a minor from both sides.
        blur = order * 2.0**-53 * (4 + math.sqrt(sample.turn))
        best, upper = [], []
        for chosen in map(list, combinations(range(size), order)):
            eigenvalues = np.maximum(np.linalg.eigvalsh(cosines[:, chosen][:, :, chosen]), 0)
            lengths = sum(logs[chosen], np.zeros(()))
            best.append(lengths + sum(np.log(eigenvalues.T)))
            upper.append(lengths + sum(np.log(eigenvalues.T + blur)))
        value = log_sum(best)
        return np.where(log_sum(upper) - value < _TOLERANCE, value / LN10, np.nan)


def add_noise(program: Program, amplitude: float) -> Expr:
    """Shake each coordinate after each turn, uniformly, with standard deviation `amplitude`.

    Returns the variable that holds an orbit's seed, a whole number below `MODULUS`.
    """
    system = program.system
    seed, width = program.declare([1.0, amplitude * math.sqrt(12)])
    number, kicks = seed, []
    for _ in program.z:
        product = number * _MULTIPLIER
        number = product - MODULUS * floor(product / MODULUS)
        kicks.append(width * (number * (1 / MODULUS) - 0.5))
    shifts = system.to_working(kicks, program.after)
    moved = [x + shift for x, shift in zip(program.unwrapped, shifts, strict=True)]
    program.assign([*program.z, seed], [*system.wrap(moved), number])
    program.orbit.append(seed)
    return seed
