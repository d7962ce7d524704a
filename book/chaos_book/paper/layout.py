"""The paper's cases, and the scales at which the study can be run."""

import argparse
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeGuard

import numpy as np
import xarray as xr

from chaos_indicators import Grid, Henon4D, checks, grid
from chaos_indicators.cli.maps import add_map_options, chosen_map
from chaos_indicators.inputs.turns import log_turns
from chaos_indicators.maps.base import SymplecticMap

TUNES = ((0.28, 0.31), (0.168, 0.201))


def parse_tunes(tunes: Any) -> tuple[float, float]:
    """A pair of tunes. Text such as "0.28, 0.31" will do, as papermill's -p passes it."""
    if isinstance(tunes, str):
        with suppress(ValueError):
            tunes = [float(word) for word in tunes.strip("()[] ").replace(",", " ").split()]
    return checks.pair("tunes", tunes)


def _named(system: Any) -> SymplecticMap:
    if isinstance(system, SymplecticMap):
        return system
    add_map_options(parser := argparse.ArgumentParser())
    return chosen_map(parser.parse_args([f"--map={system}"]))[0]


def case(tunes: Any = TUNES[0], epsilon: float = 32, mu: float = 0.5, system: Any = None) -> Any:
    """One case, from a notebook's parameters.

    It is a Hénon map, unless there is a `system`: a map, a ring, or a name as for `--map`.
    """
    return Henon4D(parse_tunes(tunes), epsilon, mu) if system is None else _named(system)


def cases(
    tunes: Any = TUNES[0], epsilon: float = 32, mu: float = 0.5, system: Any = None
) -> tuple[Any, ...]:
    """Two pairs of tunes, with and without ε, with and without μ: the paper's 2 × 4 layout.

    A `system` is the only case.
    """
    if system is not None:
        return (_named(system),)
    first = parse_tunes(tunes)
    rows = (first, TUNES[0] if first == TUNES[1] else TUNES[1])
    return tuple(Henon4D(*values) for values in product(rows, (0, epsilon), (0, mu)))


CASES = cases()
#: The case of most figures.
CASE_A = Henon4D(TUNES[0], 32, 0.5)
#: The cases of Fig. 2 and Fig. 4.
DIRECTIONS_CASE = Henon4D(TUNES[1], 64, 0.5)
BIRKHOFF_CASE = Henon4D(TUNES[0], 32, 0.1)
#: The LHC's tunes in collision and the SPS's. They were picked before any orbit of theirs was seen,
#: and after every constant of the growth rule was fixed.
UNSEEN_CASES = (Henon4D((0.31, 0.32), 32, 0.5), Henon4D((0.13, 0.18), 32, 0))
#: The thinned grids take every fifth point of each axis.
EVERY = 5
#: The indicators of Fig. 2.
DIRECTIONS = ("log10_le", "fli", "fli_px", "fli_y", "fli_py")


def extent(henon: Henon4D) -> float:
    """The side of the paper's grid. Tunes that it does not use get the larger of its two."""
    return henon.extent


def is_papers(system: SymplecticMap) -> TypeGuard[Henon4D]:
    return system in (*CASES, DIRECTIONS_CASE, BIRKHOFF_CASE)


def label(case: SymplecticMap | xr.Dataset) -> str:
    """What to call a map, or the one that a result was made for."""
    facts = case.attrs if isinstance(case, xr.Dataset) else case.attributes()
    if facts.get("map") == "Henon4D" and {"tunes", "epsilon", "mu"} <= set(facts):
        x, y = facts["tunes"]
        return f"({x:g}, {y:g}), ε = {facts['epsilon']:g}, μ = {facts['mu']:g}"
    values = [
        f"{key.removeprefix('parameter_')} = {value:g}"
        for key, value in facts.items()
        if key.startswith("parameter_") and np.ndim(value) == 0
    ]
    return ", ".join([facts.get("map", "a map"), *values[:4]])


def case_of(data: xr.Dataset) -> Henon4D:
    """The case that a result was made for."""
    return Henon4D(tuple(data.attrs["tunes"]), data.attrs["epsilon"], data.attrs["mu"])


def slug(henon: Henon4D) -> str:
    return f"{henon.tunes[0]:g}_{henon.tunes[1]:g}_eps{henon.epsilon:g}_mu{henon.mu:g}"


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

    @property
    def map_turn(self) -> int:
        """The sample turn of Fig. 7 and Fig. 11: 10⁵, or a tenth of a shorter run."""
        samples = self.sample_turns
        return int(samples[np.argmin(np.abs(np.log(samples / min(1e5, self.turns / 10))))])

    @property
    def early_window(self) -> tuple[int, int]:
        """The window that the paper states, 10⁴ to 10⁶, or the last two decades of a short run."""
        last = min(10**6, self.turns)
        return max(last // 100, int(self.sample_turns[0])), last

    @property
    def full_window(self) -> tuple[int, int]:
        return self.early_window[0], self.turns

    @property
    def birkhoff(self) -> "Scale":
        """The coarser grid of Fig. 4."""
        return Scale(max(self.size * 2 // 3, 1), self.turns)

    @property
    def standard(self) -> "Scale":
        """The runs of the standard map, whose chaos shows early."""
        return Scale(min(self.size, 40), min(self.turns, 10**6))

    @property
    def direction_turns(self) -> list[int]:
        """The turns of Fig. 2."""
        last = min(10**4, self.turns)
        return [max(last // 100, 1), last]


SCALES = {"smoke": Scale(30, 10**5), "quick": Scale(100, 10**6), "paper": Scale(300, 10**8)}
