"""The machines that one lattice stands for, as its knobs and its momentum vary."""

from collections.abc import Callable, Mapping

import numpy as np

from .. import checks
from ..symbolic.expr import Value
from .closed_orbit import OpticsOf
from .elements.integrator import BYTES_PER_ELEMENT
from .optics import Optics
from .reading import Origin

#: The most machines in a scan. Each needs a closed orbit and a table of its own.
MOST_MACHINES = 10_000


class Family:
    """Reads each lattice of an `origin` once. Copies of a ring share it, as do Dask's workers."""

    def __init__(self, origin: Origin, values: Mapping[str, float]) -> None:
        """The `first` lattice is that with these `values` of its parameters."""
        self.origin, self.first = origin, origin.lattice(values)
        self._lattices: dict[tuple, OpticsOf] = {
            tuple(sorted(values.items())): OpticsOf(self.first)
        }

    def _optics(self, values: dict[str, float]) -> Optics:
        delta = values.pop("delta")
        if delta and self.first.beam.dimension == 6:
            raise ValueError(
                "delta is for 4D. In 6D the momentum is a coordinate of each point, which "
                "ring.in_sigmas can set"
            )
        if delta <= -1:
            raise ValueError(f"delta must be above −1, not {delta:g}")
        key = tuple(sorted(values.items()))
        if key not in self._lattices:
            try:
                lattice = self.origin.lattice(values)
            except ValueError as error:
                raise ValueError(f"with {values}: {error}") from error
            if lattice.coordinates != self.first.coordinates:
                raise ValueError(f"with {values}, the lattice is from another code")
            self._lattices[key] = OpticsOf(lattice)
        return self._lattices[key].at(delta)

    def slices(
        self, parameters: Mapping[str, Value], report: Callable[[float], None] = lambda done: None
    ) -> tuple[list[Optics], Value]:
        """The distinct optics for `parameters`, and in their shape which one each slice has."""
        names = list(parameters)
        shape = np.broadcast_shapes(*(np.shape(parameters[name]) for name in names))
        axes = [np.unique(parameters[name], return_inverse=True) for name in names]
        sizes = [values.size for values, _ in axes]
        if (most := min(np.prod(sizes, dtype=float), np.prod(shape, dtype=float))) > MOST_MACHINES:
            raise checks.TooLargeError(
                f"scan: {most:,.0f} machines are more than the limit of {MOST_MACHINES:,}, since "
                "each needs its own closed orbit. Use fewer values"
            )
        places = [
            np.reshape(place, np.shape(parameters[name]))
            for name, (_, place) in zip(names, axes, strict=True)
        ]
        codes, which = np.unique(np.ravel_multi_index(places, sizes), return_inverse=True)
        if codes.size > len(self._lattices):
            size = BYTES_PER_ELEMENT * len(self.first.elements) * codes.size
            checks.fits_in_memory(f"A scan of {codes.size:,} machines", size, "Use fewer values.")
        optics = []
        for done, place in enumerate(zip(*np.unravel_index(codes, sizes), strict=True)):
            report(done / codes.size)
            chosen = zip(names, axes, place, strict=True)
            optics.append(self._optics({name: float(values[k]) for name, (values, _), k in chosen}))
        return optics, which.reshape(shape)[()]
