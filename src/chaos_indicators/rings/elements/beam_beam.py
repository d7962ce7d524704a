"""The kicks of a bunch that comes the other way: thin lenses, and slices of a head-on collision.

A slice is Hirata's synchro-beam map (Hirata, Moshammer and Ruggiero, Part. Accel. 40, 205). A
crossing angle is taken away by a Lorentz boost around the slices (Hirata, Phys. Rev. Lett. 74,
2228).
"""

from ...symbolic.complex_polynomial import Complex
from ...symbolic.elementary import polynomial
from ...symbolic.expr import Value, dot
from ...symbolic.slopes import positive_root, with_slopes
from .base import Element, Particle, element
from .gaussian_field import Field, Shape, any_field, elliptic_field, round_field


@element(reverse=["strength", "subtracted"])
class RoundLens(Element):
    """The momenta gain `strength` times the field of a nearly round bunch, less `subtracted`."""

    strength: Value
    #: Each has an x and a y.
    subtracted: tuple[Value, ...]
    centre: tuple[Value, ...]
    #: The numbers of a `Shape`.
    shape: tuple[Value, ...]

    def field(self, x: Value, y: Value) -> Field:
        return round_field(x, y, Shape(*self.shape))

    def __call__(self, z: Particle) -> Particle:
        field = self.field(z.x - self.centre[0], z.y - self.centre[1])
        along_x = with_slopes(field.x, (z.x, field.xx), (z.y, field.xy))
        along_y = with_slopes(field.y, (z.x, field.xy), (z.y, field.yy))
        return z._replace(
            px=z.px + (self.strength * along_x - self.subtracted[0]),
            py=z.py + (self.strength * along_y - self.subtracted[1]),
        )


@element(reverse=["strength", "subtracted"])
class EllipticLens(RoundLens):
    """The same for any other bunch."""

    over_focus: tuple[Value, ...]

    def field(self, x: Value, y: Value) -> Field:
        return elliptic_field(x, y, Shape(*self.shape), Complex(*self.over_focus))


@element(reverse=["strength"])
class BunchSlice(Element):
    """A head-on collision with one slice of a bunch, which is at `zeta`.

    The two meet at S = (ζ − `zeta`) / 2 from this element. The slice's centre and the entries of
    its covariance matrix are polynomials in S.
    """

    strength: Value
    zeta: Value
    x: tuple[Value, ...]
    y: tuple[Value, ...]
    xx: tuple[Value, ...]
    xy: tuple[Value, ...]
    yy: tuple[Value, ...]
    changes_energy = True

    def field(self, x: Value, y: Value, shape: Shape) -> Field:
        return any_field(x, y, shape)

    def __call__(self, z: Particle) -> Particle:
        distance, moments = 0.5 * (z.zeta - self.zeta), (self.xx, self.xy, self.yy)
        angle_x, angle_y = z.px - self.x[1], z.py - self.y[1]
        x, y = z.x - self.x[0] + distance * angle_x, z.y - self.y[0] + distance * angle_y
        field = self.field(x, y, Shape.of(*(polynomial(one, distance) for one in moments)))
        kick_x, kick_y = self.strength * field.x, self.strength * field.y
        # The potential obeys the heat equation in Σ, which gives its slope along S.
        xx, xy, yy = (one[1] + 2.0 * distance * one[2] for one in moments)
        hourglass = 0.5 * (xx * field.xx + yy * field.yy) + xy * field.xy
        work = kick_x * (angle_x + 0.5 * kick_x) + kick_y * (angle_y + 0.5 * kick_y)
        return z._replace(
            x=z.x - distance * kick_x,
            px=z.px + kick_x,
            y=z.y - distance * kick_y,
            py=z.py + kick_y,
            pzeta=z.pzeta + 0.5 * (work + self.strength * hourglass),
        )


@element(reverse=["strength"])
class RoundSlice(BunchSlice):
    """The same at less cost, for a slice that is nearly round wherever it is met."""

    def field(self, x: Value, y: Value, shape: Shape) -> Field:
        return round_field(x, y, shape)


def _lag(across: Value, pzeta: Value) -> Value:
    """The momentum less its part along s, from the square of its part `across`, at light speed."""
    momentum = 1.0 + pzeta
    return across / (momentum + positive_root(momentum * momentum - across))


@element(reverse=lambda boost: Unboost(boost.origin, boost.tangents))
class Boost(Element):
    """Into the frame where two beams that cross at an angle of 2φ collide head-on.

    Hirata's boost is symplectic only up to a factor. This one is his, with px and py multiplied by
    cos φ, pζ multiplied by cos² φ, and ζ divided by cos φ.
    """

    #: The point in all six coordinates that becomes 0.
    origin: tuple[Value, ...]
    #: tan φ, split between x and y by the plane of the crossing.
    tangents: tuple[Value, ...]
    changes_energy = True

    @property
    def secant_squared(self) -> Value:
        return 1.0 + dot(self.tangents, self.tangents)

    def __call__(self, z: Particle) -> Particle:
        x, px, y, py, zeta, pzeta = (a - b for a, b in zip(z, self.origin, strict=False))
        (tan_x, tan_y), lag = self.tangents, _lag(px * px + py * py, pzeta)
        px, py = px - lag * tan_x, py - lag * tan_y
        pzeta = pzeta - (px * tan_x + py * tan_y)
        ahead = (x * tan_x + y * tan_y) / (1.0 + pzeta - lag * self.secant_squared)
        return z._replace(
            x=x + tan_x * zeta + px * ahead,
            px=px,
            y=y + tan_y * zeta + py * ahead,
            py=py,
            zeta=(zeta - lag * ahead) * self.secant_squared,
            pzeta=pzeta * (1.0 / self.secant_squared),
        )


@element(reverse=lambda back: Boost(back.origin, back.tangents))
class Unboost(Boost):
    """Out of that frame."""

    def __call__(self, z: Particle) -> Particle:
        (tan_x, tan_y), cosine_squared = self.tangents, 1.0 / self.secant_squared
        zeta, pzeta = z.zeta * cosine_squared, z.pzeta * self.secant_squared
        lag = cosine_squared * _lag((z.px * z.px + z.py * z.py) * self.secant_squared, pzeta)
        pzeta = pzeta + (z.px * tan_x + z.py * tan_y)
        px, py = z.px + lag * tan_x, z.py + lag * tan_y
        x, y = z.x - tan_x * zeta, z.y - tan_y * zeta
        ahead = (x * tan_x + y * tan_y) / (1.0 + pzeta - lag)
        point = x - px * ahead, px, y - py * ahead, py, zeta + lag * ahead, pzeta
        x, px, y, py, zeta, pzeta = (a + b for a, b in zip(point, self.origin, strict=True))
        return z._replace(x=x, px=px, y=y, py=py, zeta=zeta, pzeta=pzeta)
