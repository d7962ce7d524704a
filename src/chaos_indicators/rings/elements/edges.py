"""The ends of magnets."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ...symbolic.expr import Value
from ...symbolic.functions import record
from .base import Element, Particle, element
from .fields import Beam, Fields, reads

#: xtrack's models of an edge that are supported. Its others are full fringe fields.
EDGE_MODELS = {0: "linear", -1: "suppressed"}
#: Each round gains the factor `_Displacement.diagonal`, which is below 10⁻³ in a real aperture.
_ROUNDS = 6


@element(reverse=["along_x", "along_y"])
class Lens(Element):
    """A thin lens, with a strength of its own in each plane."""

    along_x: Value
    along_y: Value
    linear = True

    def __call__(self, z: Particle) -> Particle:
        return z._replace(px=z.px + self.along_x * z.x, py=z.py + self.along_y * z.y)


@element(reverse=["curvature"])
class Edge(Element):
    """The vertical focusing of a dipole's edge in pyAT, which lacks the matching change of ζ.

    The fringe field takes `psi` / (1 + δ) off the face's `angle`. With `chromatic` at 1 and not at
    0, the strength is also divided by 1 + δ.
    """

    curvature: Value
    angle: Value
    psi: Value
    chromatic: Value
    linear = True

    def __call__(self, z: Particle) -> Particle:
        h, angle = self.curvature, self.angle - self.psi * z.u
        tangent = record("sin", angle) / record("cos", angle)
        scale = 1.0 + self.chromatic * (z.u - 1.0)
        by_u = scale * self.psi * (1.0 + tangent * tangent) - self.chromatic * tangent
        slope = h * z.u * z.u * by_u
        return z._replace(
            py=z.py - h * tangent * scale * z.y, zeta=z.zeta + 0.5 * slope * z.y * z.y
        )


class _Displacement(NamedTuple):
    """A quadrupole's fringe adds `x` and −`y` to the position. The other two are their slopes."""

    x: Value
    y: Value
    diagonal: Value
    cross: Value


def _displacement(x: Value, y: Value, strength: Value) -> _Displacement:
    xx, yy = x * x, y * y
    return _Displacement(
        x=strength * x * (xx + 3.0 * yy),
        y=strength * y * (yy + 3.0 * xx),
        diagonal=3.0 * strength * (xx + yy),
        cross=6.0 * strength * x * y,
    )


@element(reverse=lambda fringe: InverseFringe(fringe.strength))
class Fringe(Element):
    """The end of a quadrupole. pyAT lacks the division, and has the old momenta in ζ."""

    strength: Value

    def __call__(self, z: Particle) -> Particle:
        dx, dy, a, c = _displacement(z.x, z.y, self.strength * z.u)
        scale = 1.0 / (1.0 - a * a + c * c)
        px, py = (z.px - a * z.px + c * z.py) * scale, (z.py + a * z.py - c * z.px) * scale
        zeta = z.zeta - (dx * px - dy * py) * z.u
        return z._replace(x=z.x + dx, px=px, y=z.y - dy, py=py, zeta=zeta)


@element(reverse=lambda inverse: Fringe(inverse.strength))
class InverseFringe(Element):
    """Finds the position before a `Fringe` by iteration."""

    strength: Value

    def __call__(self, z: Particle) -> Particle:
        x, y = z.x, z.y
        for _ in range(_ROUNDS):
            dx, dy, a, c = _displacement(x, y, self.strength * z.u)
            x, y = z.x - dx, z.y + dy
        px, py = z.px + a * z.px - c * z.py, z.py - a * z.py + c * z.px
        return z._replace(x=x, px=px, y=y, py=py, zeta=z.zeta + (dx * z.px - dy * z.py) * z.u)


class Face(NamedTuple):
    """An end of one of xtrack's dipoles."""

    angle: float
    #: The reference orbit's own angle there, which counts in the vertical plane alone.
    feed_down: float
    half_gap: float
    fringe_integral: float

    def lens(self, k0: float, chi: float) -> Lens:
        """Its linear map, as in the MAD-X manual, for the dipole strength `k0`."""
        angle = self.angle + self.feed_down
        gap = 2 * k0 * self.half_gap * self.fringe_integral
        psi = gap * (1 + math.sin(angle) ** 2) / math.cos(angle)
        return Lens(chi * k0 * math.tan(self.angle), -chi * k0 * math.tan(angle - psi))


@reads("xtrack", "DipoleEdge")
def _dipole_edge(fields: Fields, beam: Beam) -> Iterator[Element]:
    face, k0 = Face(*map(fields.number, ("e1", "e1_fd", "hgap", "fint"))), fields.number("k")
    fields.ignore("side")  # a linear edge is the same at both
    if k0:  # older files hold these too, which follow from the rest
        fields.ignore("r21", "r43")
    yield face.lens(k0 if fields.choice("model", EDGE_MODELS) == "linear" else 0.0, beam.chi)


def pyat_edge(fields: Fields, side: str, curvature: float) -> Iterator[Element]:
    """Of the `side` "Entrance" or "Exit" of a bend."""
    angle, method = fields.number(f"{side}Angle"), fields.number(f"FringeBend{side}", 1)
    if method not in (0, 1, 2):
        raise ValueError(f"FringeBend{side} = {method:g} is not symplectic. Set it to 1 or 2")
    integral = fields.number("FringeInt2" if side == "Exit" else "FringeInt1") if method else 0.0
    gap = fields.number("FullGap") * integral
    psi = curvature * gap * (1 + math.sin(angle) ** 2) / math.cos(angle)
    strength = curvature * math.tan(angle)
    if psi or (method == 2 and angle):
        yield from (Lens(strength, 0.0), Edge(curvature, angle, psi, float(method == 2)))
    else:
        yield Lens(strength, -strength)


def pyat_fringe(fields: Fields, side: str) -> Iterator[Element]:
    """Of the `side` "Entrance" or "Exit" of a magnet with a gradient."""
    method, normal = fields.number(f"FringeQuad{side}"), fields.array("PolynomB")
    if method not in (0, 1):
        raise ValueError(f"FringeQuad{side} = {method:g} is not supported. Set it to 1")
    if method and normal.size > 1:
        yield Fringe(float(normal[1] if side == "Entrance" else -normal[1]) / 12)
