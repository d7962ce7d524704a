"""Real accelerator rings, from the lattices of pyAT and xtrack.

`reading` makes a `Lattice` of `elements`, `packing` makes tables of them, `closed_orbit` finds the
`optics`, and `turn` is the map that a kernel records. The names here serve to add an element,
or to make one ring of several `Seeds`.
"""

from .elements import Beam, Element, Fields, Particle, element, reads
from .reading import Seeds

__all__ = ["Beam", "Element", "Fields", "Particle", "Seeds", "element", "reads"]
