"""Free flight, and whatever else leaves the momenta alone."""

from collections.abc import Iterator

from ...symbolic.expr import Value, sqrt
from .base import Element, Particle, element
from .fields import Beam, Fields, reads


@element(reverse=["length"])
class Drift(Element):
    """A drift in the approximation of small angles."""

    length: Value
    linear = True

    def __call__(self, z: Particle) -> Particle:
        reach = self.length * z.u
        path = 1.0 + 0.5 * (z.u * z.u) * (z.px * z.px + z.py * z.py)
        zeta = z.zeta + self.length * (1.0 - path * z.w)
        return z._replace(x=z.x + reach * z.px, y=z.y + reach * z.py, zeta=zeta)


@element(reverse=["length"])
class DriftAtLightSpeed(Element):
    """The same for β0 = 1, where nothing large cancels."""

    length: Value
    linear = True

    def __call__(self, z: Particle) -> Particle:
        dx, dy = z.u * z.px, z.u * z.py
        zeta = z.zeta - 0.5 * self.length * (dx * dx + dy * dy)
        return z._replace(x=z.x + self.length * dx, y=z.y + self.length * dy, zeta=zeta)


def forward_momentum(z: Particle, px: Value, py: Value) -> Value:
    """pz, for a particle of this total momentum with the kinetic momenta `px` and `py`."""
    return sqrt((1.0 + z.delta) * (1.0 + z.delta) - py * py - px * px)


def delayed(z: Particle, length: Value, path_over_momentum: Value) -> Value:
    """ζ after the particle has gone its path, while the reference particle went `length`."""
    return z.zeta + (length - (z.w * (1.0 + z.delta)) * path_over_momentum)


@element(reverse=["length"])
class ExactDrift(Element):
    """A drift at any angle."""

    length: Value

    def __call__(self, z: Particle) -> Particle:
        reach = self.length / forward_momentum(z, z.px, z.py)
        zeta = delayed(z, self.length, reach)
        return z._replace(x=z.x + reach * z.px, y=z.y + reach * z.py, zeta=zeta)


@element(reverse=["fixed", "chromatic"])
class Delay(Element):
    """ζ gains `fixed` + `chromatic` / (1 + δ)²."""

    fixed: Value
    chromatic: Value = 0.0
    linear = True

    def __call__(self, z: Particle) -> Particle:
        return z._replace(zeta=z.zeta + self.fixed + self.chromatic * z.u * z.u)


def plain_drift(length: float, beam: Beam) -> Element:
    """A drift of the model that the line has chosen."""
    return ExactDrift(length) if beam.exact_drifts else Drift(length)


@reads("xtrack", "Drift", "Device")
def _drift(fields: Fields, beam: Beam) -> Iterator[Element]:
    length = fields.slice.weight * fields.number("length")
    model = fields.choice("model", {0: "adaptive", 1: "expanded", 2: "exact"})
    yield ExactDrift(length) if model == "exact" else plain_drift(length, beam)


@reads("xtrack", "DriftExact")
@reads("pyat", "ExactDriftPass")
def _exact_drift(fields: Fields, beam: Beam) -> Iterator[Element]:
    name = "Length" if "PassMethod" in fields.values else "length"
    yield ExactDrift(fields.slice.weight * fields.number(name))


@reads("xtrack", "TimeDelay", "ZetaShift")
def _delay(fields: Fields, beam: Beam) -> Iterator[Element]:
    yield Delay(-fields.number("shift_zeta") - fields.number("dzeta"))


@reads("xtrack", "Marker")
@reads("pyat", "IdentityPass", "BeamMomentsPass", "SliceMomentsPass")
def _nothing(fields: Fields, beam: Beam) -> list[Element]:
    return []


@reads("xtrack", "ParticlesMonitor", "LastTurnsMonitor", "MultiElementMonitor", "BeamStatsMonitor")
@reads("xtrack", "BeamPositionMonitor", "BeamProfileMonitor", "BeamSizeMonitor")
def _monitor(fields: Fields, beam: Beam) -> list[Element]:
    fields.ignore(*fields.values)  # they say what it records
    return []


@reads("pyat", "DriftPass")
def _drift_pass(fields: Fields, beam: Beam) -> list[Element]:
    half = Drift(fields.number("Length") / 2)
    return [half, half]
