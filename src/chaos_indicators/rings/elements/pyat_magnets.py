"""Reads pyAT's thick magnets."""

import math
from collections.abc import Iterator

from .base import Element
from .drifts import Drift
from .edges import pyat_edge, pyat_fringe
from .fields import Beam, Fields, reads
from .integrator import YOSHIDA_4, integrated
from .kicks import multipole, pyat_field


def _body(fields: Fields, curvature: float) -> Iterator[Element]:
    length, slices = fields.number("Length"), fields.count("NumIntSteps")
    angles = [math.sin(angle) for angle in fields.array("KickAngle", (0, 0))]
    if not length and any(angles):
        raise ValueError("it kicks, but has no length. Use a ThinMultipole")
    if not slices:
        raise ValueError("NumIntSteps must be 1 or more")
    normal, skew = pyat_field(fields, [angle / (length or 1) for angle in angles])

    def kick(part: float) -> list[Element]:
        angle = part * curvature
        return [multipole(list(part * normal), list(part * skew), angle, angle * curvature)]

    yield from pyat_fringe(fields, "Entrance")
    yield from integrated(YOSHIDA_4, slices, lambda part: [Drift(part)], kick, length)
    yield from pyat_fringe(fields, "Exit")


@reads("pyat", "StrMPoleSymplectic4Pass")
def _straight(fields: Fields, beam: Beam) -> Iterator[Element]:
    return _body(fields, 0.0)


@reads("pyat", "BndMPoleSymplectic4Pass")
def _bend(fields: Fields, beam: Beam) -> Iterator[Element]:
    if not fields.number("Length"):
        raise ValueError("it bends, but has no length. Use a ThinMultipole")
    curvature = fields.number("BendingAngle") / fields.number("Length")
    yield from pyat_edge(fields, "Entrance", curvature)
    yield from _body(fields, curvature)
    yield from pyat_edge(fields, "Exit", curvature)
