"""Going forward and coming back: the BF invariants and REM.

With unit noise at each forward turn and none on the way back, the miss at the end has a covariance
with the same invariants as S = Σ_{k=1..n} L_kᵀ L_k (Bazzani, Giovannozzi, Montanari and Turchetti
2023). The first, its trace, is the squared BF error. REM is the same experiment with round-off as
the noise; it needs no variables, only the backward pass.
"""

import math
from functools import partial
from itertools import combinations, combinations_with_replacement

import numpy as np

from ..symbolic.expr import Value, dot, maximum, pow2
from .orbit import Orbit
from .sample import Reader, Sample
from .tangent import LN10, log_sum, scaled_log

#: REM is the miss in these units.
ROUND_OFF = math.sqrt(2) * 2.0**-53

#: A higher invariant whose estimated relative error is above this is NaN.
_TOLERANCE = 1e-6


def rem(orbit: Orbit) -> Reader:
    miss, unit = orbit.way_back(), orbit.noise or ROUND_OFF
    return lambda sample: miss(sample) / unit


class BackwardForward:
    """The sum S of LᵀL, with entry (i, j) on the scale of the tangent vectors i and j."""

    def __init__(self, orbit: Orbit, trace_only: bool) -> None:
        columns = orbit.tangents()
        self.sums: dict[tuple[int, int], Value] = {}
        # The sum remembers a column's greatest length, so its scale may lag but never falls.
        self.exponents = [orbit.variable(f"bf_exponent{j}") for j in range(len(columns))]
        shrink, factors = [], [orbit.variable(f"bf_factor{j}") for j in range(len(columns))]
        for column, exponent, factor in zip(columns, self.exponents, factors, strict=True):
            greatest = maximum(exponent, column.exponent)
            orbit.at_block([exponent, factor], [greatest, pow2(column.exponent - greatest)])
            shrink.append(pow2(exponent - greatest))
        for i, j in combinations_with_replacement(range(len(columns)), 2):
            if i == j or not trace_only:
                self.sums[i, j] = total = orbit.variable(f"bf_sum{i}{j}")
                orbit.at_block(total, total * shrink[i] * shrink[j])
                term = dot(columns[i].scaled, columns[j].scaled)
                orbit.update(total, total + factors[i] * factors[j] * term)

    def log10_invariant(self, sample: Sample, order: int) -> np.ndarray:
        """The sum of the principal minors of one `order`."""
        size = len(self.exponents)
        diagonal = sample[[self.sums[j, j] for j in range(size)]]
        logs = scaled_log(diagonal, 2 * sample[self.exponents])
        if order == 1:
            return log_sum(list(logs)) / LN10

        cosines = np.tile(np.eye(size), (diagonal.shape[1], 1, 1))
        for i, j in combinations(range(size), 2):
            value = sample[self.sums[i, j]] / np.sqrt(diagonal[i]) / np.sqrt(diagonal[j])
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


def log10_bf_invariant(orbit: Orbit, order: int) -> Reader:
    higher = any(f"log10_bf_invariant{k}" in orbit.indicators for k in range(2, 7))
    return partial(orbit.shared(BackwardForward, not higher).log10_invariant, order=order)
