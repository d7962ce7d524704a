"""From whatever a user gives as a lattice to an `Origin` of `Lattice`s."""

from .origin import Choice, Origin
from .sources import origin_of

__all__ = ["Choice", "Origin", "origin_of"]
