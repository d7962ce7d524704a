"""From whatever a user gives as a lattice to an `Origin` of `Lattice`s."""

from .origin import TUNES, Choice, Origin
from .sources import Seeds, origin_of

__all__ = ["TUNES", "Choice", "Origin", "Seeds", "origin_of"]
