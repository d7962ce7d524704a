"""A bend as MAD-X has it, whose ends act to the second order.

The terms are Brown's (SLAC-75), made into exact flows so that they are symplectic. They are much
of the chromaticity of a small ring.
"""

import math
from collections.abc import Iterator

from ...symbolic.expr import Value
from .base import Element, Particle, element
from .fields import READERS, Beam, Fields, reads
from .kicks import multipole


@element(reverse=["strength"])
class HardEdge(Element):
    """The field along s at the end of a dipole: the flow of `strength` · y² px / (1 + δ)."""

    strength: Value

    def __call__(self, z: Particle) -> Particle:
        slope = self.strength * z.u * z.y
        shift = slope * z.y
        zeta = z.zeta - shift * z.px * z.u * z.w
        return z._replace(x=z.x + shift, py=z.py - 2.0 * slope * z.px, zeta=zeta)


@element(reverse=["strength"])
class Wedge(Element):
    """The field up to a slanted face: the flow of `strength` · (2 x y py − x² px) / (1 + δ)."""

    strength: Value

    def __call__(self, z: Particle) -> Particle:
        rate, vertical = self.strength * z.u, 2.0 * z.y * z.py
        stretch = 1.0 + rate * z.x
        shrink = 1.0 / stretch
        return z._replace(
            x=z.x * shrink,
            px=stretch * (stretch * z.px - rate * vertical),
            y=z.y * (stretch * stretch),
            py=z.py * (shrink * shrink),
            zeta=z.zeta - rate * z.x * (vertical - z.x * z.px) * z.u * z.w,
        )


def _face(fields: Fields, side: str) -> list[Element]:
    """What that `side` adds to its lens, from the outside in."""
    length, bent = fields.number("length"), fields.number(f"edge_{side}_curvature")
    if not (length and fields.get(f"edge_{side}_active")):
        return []
    k0 = fields.number("angle") / length if fields.get("k0") == "from_h" else fields.number("k0")
    angle, half = fields.number(f"edge_{side}_angle"), k0 / 2 if side == "entry" else -k0 / 2
    tangent, secant = math.tan(angle), 1 / math.cos(angle)
    sextupole = k0 * bent * secant**3 / 2 + fields.number("k1") * tangent
    cubic = k0 * k0 * tangent**3 / 2
    kick = multipole([0, 0, 3 * cubic - sextupole], [], curved=-4 * cubic)
    return [HardEdge(half * secant**2), Wedge(half * tangent**2), kick]


@reads("xtrack", "MadxBend")
def _bend(fields: Fields, beam: Beam) -> Iterator[Element]:
    """xtrack has no such class. It has the fields of a Bend, and the curvature of each face."""
    yield from _face(fields, "entry")
    yield from READERS["xtrack"]["Bend"](fields, beam)
    yield from reversed(_face(fields, "exit"))
