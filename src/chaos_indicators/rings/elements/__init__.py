"""The elements that a turn is made of. Each stands beside the readers that make it from a lattice.

Importing this package declares them all.
"""

from . import (  # noqa: F401
    apertures,
    bodies,
    drifts,
    edges,
    frames,
    kicks,
    pole_faces,
    pyat_magnets,
    rf,
    rf_multipoles,
    xfields_lenses,
    xtrack_magnets,
)
from .base import Element, Particle, element
from .fields import Beam, Fields, reads

__all__ = ["Beam", "Element", "Fields", "Particle", "element", "reads"]
