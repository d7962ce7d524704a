"""The cases of the HL-LHC in collision, which are the last part of its chapter."""

from dataclasses import dataclass

import numpy as np

from ..proton_ring import colliding_ring
from .catalogue import Content
from .lhc import LhcCase

#: The chapter's functions that this part calls, the cheapest first.
RUNS = ("frequencies", "seven_indicators", "every_orbit", "over_the_tunes")


@dataclass(frozen=True, kw_only=True)
class CollisionCase(LhcCase):
    """A lattice with beam-beam lenses, and what is to be tracked in it."""

    #: The side of the frequency map.
    side: int
    #: The side of the plane of tunes, and the turns for each of its points.
    plane: int
    plane_turns: int

    @property
    def radii(self) -> np.ndarray:
        return np.arange(3, (30 if self.is_made_up else 11) + self.step / 2, self.step)

    @property
    def amplitudes(self) -> np.ndarray:
        """Each axis of the frequency map, in σ."""
        return np.linspace(0, 8, self.side + 1)[1:]

    @property
    def tunes(self) -> dict[str, np.ndarray]:
        """About the HL-LHC's own in collision, which are 0.293 and 0.304."""
        offsets = np.linspace(-0.012, 0.012, self.plane)
        return {"qx": np.round(0.293 + offsets, 6), "qy": np.round(0.304 + offsets, 6)}

    @property
    def coarse(self) -> LhcCase:
        """The rays of each point in the plane of tunes."""
        return self.but(rays=min(self.rays, 5), step=2 * self.step, turns=self.plane_turns)

    def file(self, run: str) -> str:
        return Content.COLLISION.file(run)


CASES = {
    "smoke": CollisionCase(colliding_ring, 3, 1.0, 10**4, side=8, plane=3, plane_turns=10**3),
    "quick": CollisionCase(colliding_ring, 7, 0.5, 10**5, side=40, plane=7, plane_turns=10**4),
    "paper": CollisionCase(None, 11, 0.25, 10**6, side=48, plane=7, plane_turns=10**5),
}
