"""Places a grid about a ring's closed orbit, in its own units or in those of the beam's size."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..inputs.grid import Grid
from ..maps.base import SymplecticMap, stack
from .elements.base import pzeta_of
from .elements.fields import NEEDS_ENERGY
from .turn import Turn, times


def checked_emittances(
    name: str, emittances: ArrayLike, grid: Grid, ring: Turn
) -> tuple[float, ...]:
    """One for each mode. A longitudinal one that the `grid` has no use for may be left out."""
    given = [checks.positive(name, value) for value in np.ravel(np.asarray(emittances, object))]
    longitudinal = set(ring.coordinates[4:]) & {*grid.at, *(grid.axes or ())}
    if len(given) not in (2, ring.dimension // 2) or (len(given) == 2 and longitudinal):
        raise ValueError(f"{name} must have a value for each plane that the grid uses")
    return tuple(given)


def _ring_for(system: SymplecticMap, rows: np.ndarray) -> Turn:
    if not isinstance(system, Turn):
        raise ValueError("a grid about the closed orbit is for a Ring")
    if rows.shape[-1] != system.dimension:
        raise ValueError(f"this grid is in {system.dimension}D. Use points(ring.coordinates)")
    return system


def about_closed_orbit(system: SymplecticMap, rows: np.ndarray) -> np.ndarray:
    """The points at the offsets in `rows`. In a scan, `system` has each row's parameters."""
    ring = _ring_for(system, rows)
    return stack(ring.to_user([0.0] * ring.dimension), rows.shape[:-1]) + rows


@dataclass(frozen=True)
class BeamSizes:
    """Takes normalised coordinates in σ to a ring's own. The mode's phase is xtrack's."""

    emittances: tuple[float, ...]
    #: Whether they are to be divided by βγ.
    normalised: bool = False
    #: The momentum offset of every point. It then sets the longitudinal amplitude.
    delta: float | None = None

    def _geometric(self, ring: Turn) -> np.ndarray:
        """Over the slices of a scan, and then the modes."""
        divisor = ring.each(lambda one: one.lattice.beta_gamma if self.normalised else 1.0)
        if not (np.isfinite(divisor) & (divisor > 0)).all():
            raise ValueError(f"a normalised emittance {NEEDS_ENERGY}. Or give emittances")
        return np.array([*self.emittances, 0.0][: ring.dimension // 2]) / divisor[..., None]

    def __call__(self, system: SymplecticMap, rows: np.ndarray) -> np.ndarray:
        """The points for these `rows` of a grid. In a scan, `system` has each row's parameters."""
        ring = _ring_for(system, rows)
        to_canonical = ring.each(lambda one: one.lattice.to_canonical)
        z = times(to_canonical, list(rows.T))
        sizes = np.sqrt(np.repeat(self._geometric(ring), 2, axis=-1))
        z = [x * size for x, size in zip(z, np.moveaxis(sizes, -1, 0), strict=True)]
        if ring.dimension == 6:
            z[5] = self._longitudinal(ring, z)
        elif self.delta is not None and np.any(ring.each(lambda o: o.tables.delta) != self.delta):
            raise ValueError(
                f"in 4D the momentum belongs to the ring. Use Ring(..., delta={self.delta:g}) or "
                "scan it, and leave delta out of in_sigmas"
            )
        return np.stack(ring.to_user(z), axis=-1)

    def _longitudinal(self, ring: Turn, z: list[Any]) -> np.ndarray:
        """The last normalised coordinate. A positive amplitude is a higher momentum."""
        momentum = ring.each(lambda one: one.frame.basis[5])
        if self.delta is None:
            return z[5] * np.sign(momentum[..., 5])
        pzeta = pzeta_of(self.delta, ring.each(lambda one: one.lattice.beta_squared))
        others = sum(momentum[..., j] * z[j] for j in range(5))
        return (pzeta - ring.each(lambda one: one.frame.centre[5]) - others) / momentum[..., 5]

    def attributes(self, ring: Turn) -> dict[str, Any]:
        """What a result keeps of them. A scan of the energy has no one geometric emittance."""
        geometric = np.unique(self._geometric(ring).reshape(-1, ring.dimension // 2), axis=0)
        kept: dict[str, Any] = {}
        if len(geometric) == 1:
            kept["emittances"] = geometric[0, : len(self.emittances)].tolist()
        if self.normalised:
            kept["normalised_emittances"] = list(self.emittances)
        return kept if self.delta is None else kept | {"start_delta": self.delta}
