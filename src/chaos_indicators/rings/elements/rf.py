"""Radio-frequency cavities."""

import math
from collections.abc import Callable

from ...symbolic.expr import Value
from ...symbolic.functions import record
from .base import Element, Particle, element
from .drifts import Drift, ExactDrift, plain_drift
from .fields import LIGHT, NEEDS_ENERGY, Beam, Fields, reads
from .integrator import ONE_KICK, Scheme
from .xtrack_models import MODELS


@element(reverse=["gain"])
class Cavity(Element):
    """pζ gains `gain` · sin(`phase` − `wave` · ζ)."""

    gain: Value
    phase: Value
    wave: Value
    changes_energy, transverse = True, False

    def __call__(self, z: Particle) -> Particle:
        return z._replace(
            pzeta=z.pzeta + self.gain * record("sin", self.phase - self.wave * z.zeta)
        )

    def slope(self, zeta: float) -> float:
        """The derivative of that gain at `zeta`."""
        return -self.gain * self.wave * math.cos(self.phase - self.wave * zeta)


@element(reverse=["kick"])
class Crab(Element):
    """px gains `kick` · sin(`phase` − `wave` · ζ), and pζ what keeps the step symplectic."""

    kick: Value
    phase: Value
    wave: Value
    changes_energy = linear = True

    def __call__(self, z: Particle) -> Particle:
        phase = self.phase - self.wave * z.zeta
        return z._replace(
            px=z.px + self.kick * record("sin", phase),
            pzeta=z.pzeta - self.kick * self.wave * z.x * record("cos", phase),
        )


def _rf(
    fields: Fields, beam: Beam, voltage: float, thin: Callable[[float, float, float], Element]
) -> list[Element]:
    """A cavity of xtrack's, whose `thin` element takes a voltage, a phase and a wave number."""
    if voltage and math.isnan(beam.p0c):
        if beam.dimension == 6 or thin(0, 0, 0).transverse:
            raise ValueError(f"its RF {NEEDS_ENERGY}")
        voltage = 0.0
    phase = math.radians(fields.number("lag")) + fields.number("phase")
    waves = fields.number("frequency") / (beam.beta * LIGHT)
    if harmonic := fields.number("harmonic"):
        waves += harmonic / beam.length
    model, scheme = fields.choice("model", MODELS), Scheme.of(fields, "num_kicks")
    part, length = fields.slice, fields.slice.weight * fields.number("length")

    def drift(share: float) -> list[Element]:
        expanded = model in ("adaptive", "drift-kick-drift-expanded")
        return [(Drift if expanded else ExactDrift)(share * length)]

    def kick(share: float) -> list[Element]:
        return [thin(share * part.weight * voltage, phase, math.tau * waves)] if voltage else []

    if part.kind == "drift":
        return [plain_drift(length, beam)]
    if part.kind == "thin" or not length:
        return kick(1.0)
    return scheme.integrated(drift, kick, ONE_KICK)


@reads("xtrack", "Cavity")
def _cavity(fields: Fields, beam: Beam) -> list[Element]:
    per_volt = beam.chi * beam.charge / (beam.beta * beam.p0c)
    return _rf(fields, beam, fields.number("voltage"), lambda v, *rf: Cavity(per_volt * v, *rf))


@reads("xtrack", "CrabCavity")
def _crab(fields: Fields, beam: Beam) -> list[Element]:
    per_volt = beam.chi * beam.charge / beam.p0c
    return _rf(fields, beam, fields.number("crab_voltage"), lambda v, *rf: Crab(per_volt * v, *rf))


@reads("pyat", "RFCavityPass", "CavityPass")
def _cavity_pass(fields: Fields, beam: Beam) -> list[Element]:
    half, voltage = Drift(fields.number("Length") / 2), fields.number("Voltage")
    wave = math.tau * fields.number("Frequency") / LIGHT
    phase = wave * fields.number("TimeLag") + fields.number("PhaseLag")
    return [half, Cavity(-voltage / beam.p0c, -phase, wave), half] if voltage else [half, half]
