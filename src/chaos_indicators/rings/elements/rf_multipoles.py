"""Thin multipoles whose strengths swing with the RF, as in the model of a crab cavity."""

import math
from collections.abc import Iterator

import numpy as np

from ...symbolic.complex_polynomial import Complex, horner, paired
from ...symbolic.expr import Value
from ...symbolic.functions import record
from .base import Element, Particle, element
from .fields import LIGHT, NEEDS_ENERGY, Beam, Fields, reads
from .kicks import over_factorials
from .rf import Cavity


@element(reverse=["cosines", "sines"])
class RFKick(Element):
    """A `Kick` whose terms are `cosines` · cos(`wave` · ζ) + `sines` · sin(`wave` · ζ).

    pζ gains what keeps the step symplectic.
    """

    wave: Value
    cosines: tuple[Value, ...]
    sines: tuple[Value, ...]
    changes_energy = True

    @property
    def linear(self) -> bool:  # type: ignore[override]
        return len(self.cosines) <= 4

    def __call__(self, z: Particle) -> Particle:
        cos, sin = (record(name, self.wave * z.zeta) for name in ("cos", "sin"))
        pairs, point = list(zip(self.cosines, self.sines, strict=True)), Complex(z.x, z.y)
        field = horner(paired([a * cos + b * sin for a, b in pairs]), point)[0]
        rates = paired([b * cos - a * sin for a, b in pairs])
        integrated = [rate.scaled(1 / (n + 1)) for n, rate in enumerate(rates)]
        potential_rate = horner(integrated, point)[0].times(point).real
        return z._replace(
            px=z.px - field.real,
            py=z.py + field.imaginary,
            pzeta=z.pzeta - self.wave * potential_rate,
        )


@reads("xtrack", "RFMultipole")
def _rf_multipole(fields: Fields, beam: Beam) -> Iterator[Element]:
    if math.isnan(beam.p0c) and beam.dimension == 6:
        raise ValueError(f"its RF {NEEDS_ENERGY}")
    wave = math.tau * fields.number("frequency") / (beam.beta * LIGHT)
    phase = math.radians(fields.number("lag")) + fields.number("phase")
    if (voltage := fields.number("voltage")) and beam.dimension == 6:
        yield Cavity(beam.chi * beam.charge * voltage / (beam.beta * beam.p0c), phase, wave)

    # As in xtrack, the arrays decide the order.
    fields.ignore("order")
    arrays = [fields.array(name) for name in ("knl", "ksl", "pn", "ps", "phase_n", "phase_s")]
    size = max(array.size for array in arrays)
    normal, skew, *phases = (np.pad(array, (0, size - array.size)) for array in arrays)
    terms = beam.chi * np.c_[over_factorials(normal), over_factorials(skew)]
    if terms.any():
        orders = 1 + np.flatnonzero(terms.any(axis=1))[-1]
        angles = (np.radians(phases[:2]) + phases[2:]).T
        swings = list(zip(terms[:orders].ravel().tolist(), angles.ravel().tolist(), strict=False))
        cosines, sines = (tuple(k * f(angle) for k, angle in swings) for f in (math.cos, math.sin))
        yield RFKick(wave, cosines, sines)
