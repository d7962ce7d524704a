"""A ring at one momentum offset: its closed orbit, its normal modes, and its tables of steps."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..maps.optics import normal_modes
from ..maps.steps import StepTable
from . import elements, merging
from .elements import Lattice, Particle, Step


class Optics:
    """The steps of a turn, and the normalised coordinates: z = centre + basis · normalised.

    Both are in (x, px, y, py, ζ, pζ). Until `normalise` is called they are 0 and the identity.
    """

    def __init__(self, lattice: Lattice, dimension: int, delta: float) -> None:
        self.lattice, self.dimension, self.delta = lattice, dimension, delta
        self.centre, self.basis, self.inverse = np.zeros(6), np.eye(6), np.eye(6)
        self.closed_orbit, self.tunes = np.zeros(6), np.zeros(dimension // 2)
        beta_squared, rise = lattice.beta_squared, delta * (2 + delta)
        pzeta = rise / (1 + np.sqrt(1 + beta_squared * rise))
        energy = elements.with_energy(Particle(0, 0, 0, 0, 0, pzeta, 0, 0, 0), beta_squared)[5:]
        #: pζ, δ, u and w, which are constants in 4D.
        self.energy = [float(x) for x in energy]

    def normalise(self, closed_orbit: np.ndarray, matrix: np.ndarray) -> None:
        """From the one-turn `matrix`. Rounding keeps the last bits of LAPACK out of the orbits."""
        size = self.dimension
        if (modes := normal_modes(closed_orbit, matrix)) is None:
            traces = matrix.diagonal().reshape(-1, 2).sum(axis=1)
            plane = ("horizontal", "vertical", "longitudinal")[int(np.argmax(abs(traces)))]
            advice = (
                "the cavities' voltage and phase" if plane == "longitudinal" else "its quadrupoles"
            )
            raise ValueError(
                f"the optics of {self.lattice.name} are unstable at δ = {self.delta:g}. The "
                f"{plane} plane is the worst, with a half trace of {abs(traces).max() / 2:.6g} in "
                f"size. Check {advice}, and keep the tunes off 0, 1/2 and sum resonances"
            )
        basis, tunes = modes.basis, modes.tunes
        if size == 6 and tunes[2] > 0.5:  # on one side of transition, the rotation is backward
            basis[:, 5], tunes[2] = -basis[:, 5], 1 - tunes[2]
        self.closed_orbit[:size], self.tunes = closed_orbit, np.round(tunes, 11)
        self.centre, self.basis[:size, :size] = np.round(self.closed_orbit, 12), np.round(basis, 8)
        self.inverse = elements.inverse_matrix(self.basis)

    def _table(self, steps: Sequence[Step]) -> StepTable:
        energy = self.energy if self.dimension == 4 else None
        return StepTable.of(merging.rows(steps, energy, self.lattice.beta_squared))

    @cached_property
    def _turn(self) -> list[Step]:
        """Both codes lose a particle that is a metre from the axis."""
        limit = Step(elements.rectangle, (-1.0, 1.0, -1.0, 1.0))
        return [*self.lattice.steps, Step(elements.delay, (self.lattice.slip, 0.0)), limit]

    @cached_property
    def forward(self) -> StepTable:
        return self._table(self._turn)

    @cached_property
    def backward(self) -> StepTable:
        """Apertures are left out. The way back tests reversibility, and has no walls."""
        undone = {step: elements.undone(step) for step in set(self._turn)}
        walls = (elements.rectangle, elements.ellipse)
        steps = [undone[step] for step in reversed(self._turn) if step.formula not in walls]
        return self._table([*steps, self._turn[-1]])
