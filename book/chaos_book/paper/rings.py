"""The real rings on which the paper's experiment is repeated. Their lattices come with pyAT."""

from importlib.resources import files
from typing import NamedTuple

import numpy as np

from chaos_indicators import Grid, Ring, grid
from chaos_indicators.inputs.turns import log_turns

#: Three sample turns to a decade, up to that of the ground truth.
TURNS = log_turns(100, 10**5, 10)
#: The paper's stated window also ends at a hundredth of its run. Ours is a decade nearer.
WINDOW = (100, 10**4)


class RingCase(NamedTuple):
    label: str
    file: str
    dimension: int
    epsilon: float
    #: The grid's far corner in metres from the closed orbit, and its side.
    corner: tuple[float, float]
    size: int
    #: In 6D, the momentum offset at the start.
    delta: float = 0.0
    #: Integration steps for each sextupole, in place of the file's.
    sextupole_steps: int | None = None

    def ring(self) -> Ring:
        lattice = files("machine_data") / self.file
        if self.sextupole_steps:
            import at

            lattice = at.load_lattice(lattice, name=self.file)
            lattice.set_value_refpts(at.Sextupole, "NumIntSteps", self.sextupole_steps)
        return Ring(lattice, dimension=self.dimension, epsilon=self.epsilon)

    def grid(self, ring: Ring) -> Grid:
        """The axes are left out, since a plane at rest has no tune."""
        x, y = (np.arange(1, self.size + 1) * end / self.size for end in self.corner)
        return ring.centred(grid(x=x, y=y, at={"delta": self.delta} if self.delta else None))


RINGS = {
    "thomx_6d": RingCase("ThomX, 6D", "thomx.m", 6, 0, (0.0135, 0.011), 56, delta=0.003),
    "soleil_ripple": RingCase("SOLEIL, ε = 32", "soleil.m", 4, 32, (0.015, 0.015), 51),
    "esrf": RingCase("ESRF", "esrf.m", 4, 0, (0.017, 0.008), 49, sextupole_steps=5),
}
