"""FLI with Birkhoff weights (Das and Yorke 2017): the weighted mean of a column's log stretch."""

import numpy as np

from ..kernels.program import Sample
from ..symbolic.elementary import log_of_split, split_ratio
from .birkhoff import Windows, whole
from .tangent import Column


class WeightedFli:
    def __init__(self, windows: Windows, column: Column, turns: list[int]) -> None:
        program = windows.program
        (square,) = program.declare([0.0])
        program.begin[square] = column.first_square
        program.turn[square] = column.next_square
        self.windows = windows
        stretch = program.defer(log_of_split, *split_ratio(column.next_square, square))
        self.group = windows.add([stretch], [whole], turns)

    def value(self, sample: Sample) -> np.ndarray:
        return self.windows.mean(sample, self.group, whole)[0] / 2  # the ratio is of squares
