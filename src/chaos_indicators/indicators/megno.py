"""MEGNO of the Lyapunov error (Cincotta and Simó 2000).

(1/n) Σ_{k≤n} (2/k) Σ_{j≤k} j ln(LE_j / LE_{j−1}). It tends to 2 on a regular orbit, and to λn/2
on a chaotic one.
"""

import numpy as np

from ..kernels.program import Program, Sample
from ..symbolic.elementary import log_of_split, split_ratio
from ..symbolic.expr import dot
from .tangent import Column, relative_weights


class Megno:
    def __init__(self, program: Program, columns: list[Column]) -> None:
        first_weights = relative_weights(program, columns)
        weights = program.declare([0.0] * len(columns))
        square, inner, self.outer = program.declare([0.0] * 3)
        program.begin.update(zip(weights, first_weights, strict=True))
        program.begin[square] = dot(first_weights, [column.first_square for column in columns])

        next_square = dot(weights, [column.next_square for column in columns])
        # The ratio is of squares, which supplies the factor 2.
        growth = program.defer(log_of_split, *split_ratio(next_square, square))
        next_inner = inner + program.count * growth
        next_outer = self.outer + next_inner * (1.0 / program.count)
        program.assign([square, inner, self.outer], [next_square, next_inner, next_outer])

    def value(self, sample: Sample) -> np.ndarray:
        return sample.values([self.outer])[0] / sample.turn
