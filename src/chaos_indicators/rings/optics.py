"""A lattice at one momentum offset: its tables of steps, and its normalised coordinates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..maps.steps import StepTable
from .elements.base import Element, Particle, pzeta_of
from .lattice import Lattice, marked
from .matrices import inverse_matrix
from .packing import packed


@dataclass(frozen=True, eq=False)
class Frame:
    """Normalised coordinates: a point in (x, px, y, py, ζ, pζ) is centre + basis · normalised."""

    closed_orbit: np.ndarray
    #: The fractional tunes of the normal modes, and the turns in which the slowest goes round.
    tunes: np.ndarray
    slowest_period: float
    basis: np.ndarray
    #: What tells it from the frame that an earlier release gave the same lattice.
    marks: tuple = ()

    @classmethod
    def plain(cls, dimension: int, tune: float = 0.0) -> "Frame":
        """The coordinates as they are."""
        return cls(np.zeros(dimension), np.full(dimension // 2, tune), np.nan, np.eye(dimension))

    @cached_property
    def centre(self) -> np.ndarray:
        """Rounding keeps the last bits of LAPACK out of the orbits."""
        return np.round(self.closed_orbit, 12)

    @cached_property
    def inverse(self) -> np.ndarray:
        return inverse_matrix(self.basis)


class Tables:
    """The steps of a turn of `lattice`, at the momentum offset `delta` if it is tracked in 4D."""

    def __init__(self, lattice: Lattice, delta: float, walls: bool = True) -> None:
        self.lattice, self.delta, self._walls = lattice, delta, walls
        pzeta = pzeta_of(delta, lattice.beta_squared)
        particle = Particle(0.0, 0.0, 0.0, 0.0, pzeta=pzeta).with_energy(lattice.beta_squared)
        self.on_axis = Particle(*map(float, particle))

    def _packed(self, elements: list[Element], walls: bool) -> StepTable:
        lattice = self.lattice
        if not walls:
            elements = [*(one for one in elements if not one.is_aperture), lattice.boundary]
        return packed(elements, lattice, self.on_axis)

    @cached_property
    def forward(self) -> StepTable:
        return self._packed(self.lattice.turn, self._walls)

    @cached_property
    def backward(self) -> StepTable:
        """The way back tests reversibility, and has no walls."""
        inverses = {one: one.inverse() for one in set(self.lattice.turn)}
        return self._packed([inverses[one] for one in reversed(self.lattice.turn)], walls=False)


@dataclass(frozen=True, eq=False)
class Optics:
    tables: Tables
    frame: Frame
    #: Why it has no stable closed orbit, if it has none. Its tunes are NaN then, which loses all.
    failure: str = ""

    @property
    def lattice(self) -> Lattice:
        return self.tables.lattice

    @property
    def digest(self) -> str:
        return marked(self.lattice.digest, self.frame.marks)
