"""The cases of the chapter on the HL-LHC, and where their results come from."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import xarray as xr

from chaos_indicators import checks, load
from chaos_indicators.inputs.turns import log_turns

from ..proton_ring import colliding_ring, proton_ring
from ..resources import data_folder
from .catalogue import Content

#: Each case's ε. The paper's greatest, 64, takes only 0.3σ off the aperture in 300,000 turns.
RIPPLES = {"without ripple": 0.0, "with ripple": 128.0}
#: The octupoles' current in the lattice, and those of the scan, in amperes.
CURRENT, CURRENTS = -235.0, (-470.0, -235.0, 0.0, 235.0, 470.0)
#: The long search has this many times the turns of the others.
LONGER = 10

#: The knobs of the sixteen families of octupoles, and their value at `CURRENT`, in m⁻⁴.
_ARCS = ("12", "23", "34", "45", "56", "67", "78", "81")
_KNOBS = [f"{family}.a{arc}b1" for family in ("kof", "kod") for arc in _ARCS]
_STRENGTH = -6.92800903395273
#: The beam is off axis in the octupoles, so they move the tunes. These two knobs of quadrupoles
#: move them back. Each has its value at `CURRENT` in m⁻², and its change per ampere.
_TUNE_KNOBS = {
    "kqtf.b1": (-1.46987634820743e-05, -1.130e-7),
    "kqtd.b1": (-3.77931525187556e-05, 1.373e-7),
}
#: The small ring's octupoles at `CURRENT`, in m⁻³.
_SMALL_STRENGTH = -5.0


def small_ring(octupoles: float = _SMALL_STRENGTH) -> dict[str, Any]:
    """A seeded ring of eight of the LHC's cells, which stands in for it at the smaller scales."""
    return proton_ring(octupoles=octupoles, cells=8)


@dataclass(frozen=True)
class LhcCase:
    """A lattice with its settings, and what is to be tracked in it."""

    lattice: Any
    rays: int
    #: The radial step in σ.
    step: float
    turns: int
    epsilon: float = 0.0
    current: float = CURRENT

    @property
    def is_made_up(self) -> bool:
        return self.lattice in (small_ring, colliding_ring)

    @property
    def radii(self) -> np.ndarray:
        """In σ. To save time, they start further out where the aperture is known to be large."""
        first, last = (3, 24) if self.epsilon or self.current != CURRENT else (7, 24)
        if self.is_made_up:
            first, last = 2, 45
        return np.arange(first, last + self.step / 2, self.step)

    @property
    def angles(self) -> np.ndarray:
        """The axes are left out, since a plane at rest has no tune."""
        return np.radians(90 / (self.rays + 1) * np.arange(1, self.rays + 1))

    @property
    def sample_turns(self) -> np.ndarray:
        """Those of the indicators: four to a decade, up to about a thirtieth of the `turns`."""
        last = round(self.turns / 10**1.5)
        return log_turns(100, last, round(4 * math.log10(last / 100)) + 1)

    @property
    def knobs(self) -> dict[str, float]:
        """What takes the lattice's octupoles to this `current`, at unchanged tunes."""
        if self.current == CURRENT:
            return {}
        if self.lattice is small_ring:
            return {"octupoles": _SMALL_STRENGTH * self.current / CURRENT}
        octupoles = dict.fromkeys(_KNOBS, _STRENGTH * self.current / CURRENT)
        return octupoles | {
            knob: value + per_ampere * (self.current - CURRENT)
            for knob, (value, per_ampere) in _TUNE_KNOBS.items()
        }

    def but(self, **changes: Any) -> Self:
        return replace(self, **changes)

    def file(self, run: str) -> str:
        """Where the data keep what the chapter's function `run` gives for this case."""
        return Content.LHC.file(f"{run}_eps{self.epsilon:g}_{self.current:g}A_{self.turns}")


CASES = {
    "smoke": LhcCase(small_ring, rays=3, step=1.0, turns=10**4),
    "quick": LhcCase(small_ring, rays=7, step=0.5, turns=10**5),
    "paper": LhcCase(None, rays=11, step=0.25, turns=10**6),
}


def runs_of(case: LhcCase) -> Iterator[tuple[str, LhcCase]]:
    """The functions that the chapter calls, by name, each with its case."""
    for run in ("every_orbit", "seven_indicators", "search", "guard_alone"):
        for epsilon in RIPPLES.values():
            yield run, case.but(epsilon=epsilon)
    for current in CURRENTS:
        if current != CURRENT:
            yield "search", case.but(current=current)
    yield "search", case.but(turns=LONGER * case.turns)


def shipped(run: str, case: LhcCase) -> xr.Dataset:
    """What the shipped data have for the chapter's function `run`."""
    path, usual = data_folder() / case.file(run), CASES["paper"]
    if not path.exists() or (case.rays, case.step) != (usual.rays, usual.step):
        raise ValueError(
            f"the shipped data have no {run} for {case}. Give the lattice's path to track it, or "
            "use scale 'quick' for a small ring"
        )
    return load(path)


class LhcStudy:
    """The chapter's experiment at one scale.

    Args:
        scale: Without a lattice, "paper" reads the shipped data and the others track `small_ring`.
        lattice: The path of the HL-LHC's lattice, to track it at this scale.
        backend: As for `track`.
        cases: The case at each scale. Those in collision are in `collision.CASES`.
    """

    def __init__(
        self,
        scale: str = "quick",
        lattice: str | os.PathLike | None = None,
        backend: str = "auto",
        cases: Mapping[str, LhcCase] = CASES,
    ) -> None:
        case = cases[checks.one_of("scale", scale, cases)]
        self.case = case if lattice is None else case.but(lattice=lattice)
        self.backend = backend

    @property
    def source(self) -> str:
        """Which data a figure shows."""
        return self.source_of(f"{self.case.rays} rays in steps of {self.case.step:g}σ")

    def source_of(self, sample: str) -> str:
        """The same for another `sample` of orbits than the case's rays."""
        case = self.case
        if case.lattice is None:
            return f"HL-LHC: {sample}, shipped data"
        name = "A small made-up ring" if case.is_made_up else "Your lattice"
        return f"{name}: {sample}, computed for this page"

    def result(self, run: Callable[..., xr.Dataset], **changes: Any) -> xr.Dataset:
        """What one of the chapter's functions gives.

        Args:
            run: The function. The shipped data know it by its name.
            changes: Of the case's `epsilon`, `current` or `turns`.
        """
        case = self.case.but(**changes)
        if case.lattice is None:
            return shipped(run.__name__, case)
        return run(case, backend=self.backend)
