"""The fields whose motion is known in closed form. An integrator puts kicks between them."""

import math
from collections.abc import Mapping

from ...symbolic.elementary import atan_over_argument, polynomial
from ...symbolic.expr import Value
from ...symbolic.functions import record
from .base import Element, Particle, element
from .drifts import Drift, ExactDrift, delayed, forward_momentum
from .integrator import repeated

#: The largest turn in one `Arc`, in radians. Its arctangent holds up to π/4 for the orbit itself.
_MOST_ANGLE = 0.4
#: The largest |K| L² in one `Focusing`, and the terms of its series. They hold to twice that.
_MOST_PHASE_SQUARED, _TERMS = 1.5, 10


@element(reverse=["length", "sine", "ahead"])
class Arc(Element):
    """Exact motion in a uniform vertical field `k0`, from one plane to another.

    The second plane is turned about the y axis by the angle with this `sine` and `cosine`. Seen
    along its axes, its origin lies `ahead` and `aside` of the first one's. That covers a sector
    bend, a straight one, a drift in polar coordinates and a turn of the frame. In the second
    plane's axes the orbit is a circle between parallel planes, and nothing is divided by k0 or by
    the curvature.
    """

    length: Value
    k0: Value
    sine: Value
    cosine: Value
    ahead: Value
    aside: Value

    def __call__(self, z: Particle) -> Particle:
        pz = forward_momentum(z, z.px, z.py)
        px_in, pz_in = self.cosine * z.px + self.sine * pz, self.cosine * pz - self.sine * z.px
        distance = self.ahead + self.sine * z.x
        px_out = px_in - self.k0 * distance
        reach = distance / (pz_in + forward_momentum(z, px_out, z.py))
        # k0 · reach is the tangent of half the angle that the orbit turns by.
        path_over_momentum = (reach + reach) * atan_over_argument(self.k0 * reach)
        return z._replace(
            x=self.cosine * z.x + (reach * (px_in + px_out) - self.aside),
            px=px_out,
            y=z.y + path_over_momentum * z.py,
            zeta=delayed(z, self.length, path_over_momentum),
        )


def arc(length: float, k0: float, curvature: float) -> list[Element]:
    """Exact motion along a reference orbit of this `curvature`, in the field `k0`."""
    if not (k0 or curvature) or not length:
        return [ExactDrift(length)]
    pieces = math.ceil(max(abs(k0), abs(curvature)) * abs(length) / _MOST_ANGLE)
    length, angle = length / pieces, curvature * length / pieces
    ahead = math.sin(angle) / curvature if curvature else length
    aside = 2 * math.sin(angle / 2) ** 2 / curvature if curvature else 0.0
    return repeated([Arc(length, k0, math.sin(angle), math.cos(angle), ahead, aside)], pieces)


def yaw(angle: float) -> list[Element]:
    """Into a frame whose s axis is turned toward x by `angle`."""
    return [Arc(0.0, 0.0, -math.sin(angle), math.cos(angle), 0.0, 0.0)] if angle else []


def _stumpff(order: int, q: Value, sign: float) -> Value:
    """Σ (−sign · q)ⁿ / (2n + order)!. Both signs share the sums of its even and its odd terms."""
    terms = [1 / math.factorial(2 * n + order) for n in range(_TERMS)]
    return polynomial(terms[0::2], q * q) - sign * q * polynomial(terms[1::2], q * q)


@element(reverse=["length"])
class Focusing(Element):
    """A dipole `k0` and a gradient `k1` along an orbit of some `curvature`, for small angles.

    In each plane q″ = force − K q. Its solutions are series in K L² (Stumpff's functions), which
    serve both signs of K without a branch.
    """

    length: Value
    k1: Value
    k0: Value = 0.0
    curvature: Value = 0.0
    linear = True

    def _plane(
        self, q: Value, slope: Value, force: Value, size: Value, sign: float
    ) -> tuple[Value, Value, Value, Value]:
        """With K = `sign` · `size`: q and its slope at the end, and the integrals of q and q′²."""
        length, square = self.length, self.length * self.length
        phase_squared, pull = size * square, force - sign * size * q
        second = square * _stumpff(2, phase_squared, sign)  # (1 − cos) / K
        third = square * length * _stumpff(3, phase_squared, sign)  # (L − sin / √K) / K
        cosine, sine = 1.0 - sign * size * second, length - sign * size * third
        slopes = pull * pull * (third + sine * second) + slope * slope * (length + cosine * sine)
        return (
            q + sine * slope + second * pull,
            cosine * slope + sine * pull,
            sine * q + second * slope + third * force,
            0.5 * slopes + pull * slope * (sine * sine),
        )

    def __call__(self, z: Particle) -> Particle:
        h, k0, k1 = self.curvature, self.k0 * z.u, self.k1 * z.u
        x, dx, mean_x, squares_x = self._plane(z.x, z.px * z.u, h - k0, k0 * h + k1, 1.0)
        y, dy, _, squares_y = self._plane(z.y, z.py * z.u, 0.0, k1, -1.0)
        path = self.length + (h * mean_x + 0.5 * (squares_x + squares_y))
        momentum, zeta = 1.0 + z.delta, z.zeta + (self.length - z.w * path)
        return z._replace(x=x, px=dx * momentum, y=y, py=dy * momentum, zeta=zeta)

    def patterns(self) -> Mapping[str, "Focusing"]:
        return {"thick quadrupole": Focusing(length=1, k1=1)}


def focusing(length: float, k1: float, k0: float, curvature: float) -> list[Element]:
    """A `Focusing`, in pieces that are short enough for its series."""
    if not (k1 or k0 or curvature):
        return [Drift(length)]
    strength = max(abs(k1), abs(k0 * curvature + k1))
    pieces = max(math.ceil(abs(length) * math.sqrt(strength / _MOST_PHASE_SQUARED)), 1)
    return repeated([Focusing(length / pieces, k1, k0, curvature)], pieces)


@element(reverse=["length"])
class Solenoid(Element):
    """Exact motion in a uniform field along s, with hard edges. `larmor` is ks / 2, and not 0."""

    length: Value
    larmor: Value

    def __call__(self, z: Particle) -> Particle:
        k = self.larmor
        reach = self.length / forward_momentum(z, z.px + k * z.y, z.py - k * z.x)
        cosine, sine = record("cos", k * reach), record("sin", k * reach)
        # In the frame that turns by that angle, both planes oscillate by the same angle.
        x, y = cosine * z.x + sine * z.y, cosine * z.y - sine * z.x
        px, py = cosine * z.px + sine * z.py, cosine * z.py - sine * z.px
        return z._replace(
            x=cosine * x + sine / k * px,
            px=cosine * px - k * sine * x,
            y=cosine * y + sine / k * py,
            py=cosine * py - k * sine * y,
            zeta=delayed(z, self.length, reach),
        )
