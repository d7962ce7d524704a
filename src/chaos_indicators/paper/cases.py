"""The paper's cases, and the scales at which the study can be run."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..maps.henon import Henon4D
from ..tracking.grid import Grid, grid

TUNES = ((0.28, 0.31), (0.168, 0.201))
#: The eight cases, in the order of the paper's 2 × 4 figures.
CASES = tuple(Henon4D(*case) for case in product(TUNES, (0, 32), (0, 0.5)))
#: The case of most figures.
CASE_A = Henon4D(TUNES[0], 32, 0.5)
#: The cases of Fig. 2 and Fig. 4.
DIRECTIONS_CASE = Henon4D(TUNES[1], 64, 0.5)
BIRKHOFF_CASE = Henon4D(TUNES[0], 32, 0.1)


def extent(henon: Henon4D) -> float:
    """The side of the paper's grid. Tunes that it does not use get the larger of its two."""
    return 0.45 if henon.tunes == TUNES[0] else 0.6


def label(henon: Henon4D) -> str:
    return f"({henon.tunes[0]:g}, {henon.tunes[1]:g}), ε = {henon.epsilon:g}, μ = {henon.mu:g}"


def slug(henon: Henon4D) -> str:
    return f"{henon.tunes[0]:g}_{henon.tunes[1]:g}_eps{henon.epsilon:g}_mu{henon.mu:g}"


def log_turns(first: float, last: float, count: int = 50) -> np.ndarray:
    """Whole turns, evenly spaced in log n. Those that round to the same turn count once."""
    return np.unique(np.rint(np.geomspace(first, last, count)).astype(np.int64))


@dataclass(frozen=True)
class Scale:
    """The side of the grids and the number of turns."""

    size: int
    turns: int

    def grid(self, henon: Henon4D, every: int = 1) -> Grid:
        axis = np.linspace(0, extent(henon), self.size)[::every]
        return grid(x=axis, y=axis)

    @property
    def sample_turns(self) -> np.ndarray:
        """Seven to a decade from 10 on, which makes the paper's 50 at 10⁸."""
        first = min(10, self.turns)
        return log_turns(first, self.turns, round(7 * np.log10(self.turns / first)) + 1)


SCALES = {"smoke": Scale(30, 10**5), "quick": Scale(100, 10**6), "paper": Scale(300, 10**8)}
