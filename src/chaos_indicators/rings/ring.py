"""A real ring as a map."""

import copy
import hashlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..inputs.grid import Grid
from ..maps.modulation import SPS_RIPPLE, Modulation
from ..symbolic.expr import Value
from .beam_sizes import BeamSizes, checked_emittances
from .elements.fields import LIGHT
from .family import Family
from .reading import Choice, origin_of
from .ripple import Ripple
from .turn import TuneRipple, Turn

AnyGrid = TypeVar("AnyGrid", bound=Grid)
#: A scan warns if it moves the closed orbit by more than this, in σ, from under a fixed grid.
_MOVED = 0.01


def _a_grid(points: AnyGrid) -> AnyGrid:
    if not isinstance(points, Grid):
        raise ValueError("points must be a ci.grid or a ci.polar_grid")
    return points


class Ring(Turn):
    """One turn of an accelerator's lattice, without radiation.

    Points are in the lattice's own coordinates and units: (x, px, y, py), and in 6D pyAT's
    (delta, ct) or xtrack's (zeta, pzeta). Indicators and tunes are measured in normalised
    coordinates about the closed orbit. An orbit is lost at an aperture, or a metre from the axis.

    pyAT runs a `.m` or `.repr` file as Python. Load such a file only if you trust it.

    Args:
        lattice: An `at.Lattice`, an xtrack `Line` or `Environment`, a file of either, a list of
            MAD-X files, or a function that returns any of these. The knobs of a line and the
            keywords of a function are parameters of the ring, and can be scanned.
        delta: The relative momentum offset, in 4D.
        dimension: 4, or 6 with the RF cavities on.
        line: The name of the line or sequence, where there are several.
        particle: For xtrack, the reference particle: a name and p0c in eV, as in
            ("proton", 26e9), or an `xt.Particles`. By default it is the line's own.
        ripple: A `Ripple` of the tunes, in ΔQ and Hz.
        epsilon: The strength ε of the ripple. By default it is 1 with `ripple`, and otherwise 0.
        modulation: The paper's form of a ripple, in place of `ripple`. After each turn, each
            transverse mode turns by a further 2π ν ε · `modulation`, where ν is the fractional
            part of its tune.
    """

    def __init__(
        self,
        lattice: Any,
        delta: float = 0.0,
        dimension: int = 4,
        *,
        line: str | None = None,
        particle: Any = None,
        ripple: Ripple | None = None,
        epsilon: float | None = None,
        modulation: Modulation = SPS_RIPPLE,
    ) -> None:
        if dimension not in (4, 6):
            raise ValueError(f"dimension must be 4 or 6, not {dimension!r}")
        if not isinstance(modulation, Modulation):
            raise ValueError(f"modulation must be a Modulation, not {modulation!r}")
        if ripple is not None and (not isinstance(ripple, Ripple) or modulation != SPS_RIPPLE):
            raise ValueError(f"ripple must be a Ripple, with no modulation beside it: {ripple!r}")
        self._family = Family(origin_of(lattice, Choice(int(dimension), line, particle)))
        first = self._family.first
        if first.caution:
            checks.warn(first.caution)
        self.name, self.modulation, self.ripple = first.name, modulation, ripple
        #: In Hz.
        self.revolution_frequency = first.beta * LIGHT / (first.beam.length or np.nan)
        knobs = {name: f"parameter_{name}" for name in self._family.origin.parameters}
        self.scannable = knobs | {"delta": "delta", "epsilon": "epsilon"}
        epsilon = float(ripple is not None) if epsilon is None else epsilon
        self._set(
            {"delta": checks.real("delta", delta), "epsilon": checks.real("epsilon", epsilon)}
        )

    def _set(self, parameters: Mapping[str, Value]) -> None:
        """With arrays among the `parameters`, a slice that has no optics loses all its orbits."""
        optics, which = self._family.slices(parameters)
        if not any(map(np.ndim, parameters.values())) and optics[0].failure:
            raise ValueError(optics[0].failure)
        modulations = self.modulation, self.modulation
        if self.ripple is not None:
            modulations = self.ripple.modulations(self.revolution_frequency)
        ripple = TuneRipple(parameters["epsilon"], modulations, relative=self.ripple is None)
        super().__init__(optics, which, ripple)
        self.parameters = parameters

    def with_parameters(self, **values: float) -> Self:
        """The same ring with other `values` of `delta`, `epsilon`, knobs or keywords."""
        for key in values:
            checks.one_of("a parameter", key, self.scannable)
        self._family.origin.check(list(values))
        return self.varied({key: checks.real(key, value) for key, value in values.items()})

    def varied(self, values: Mapping[str, Value]) -> Self:
        other = copy.copy(self)
        other._set({**self.parameters, **values})
        return other

    def set_up_scan(
        self, values: Mapping[str, Value], grid: Any, report: Callable[[float], None]
    ) -> None:
        self._family.origin.check(list(values))
        optics, _ = self._family.slices({**self.parameters, **values}, report)
        if failures := [one.failure for one in optics if one.failure]:
            checks.warn(
                f"{len(failures):,} of the scan's {len(optics):,} machines have no stable closed "
                f"orbit, and all their orbits count as lost in the first turn. In one, "
                f"{failures[0]}"
            )
        if grid is not None and grid.unit and grid.follow is None:
            self._warn_if_moved([one.frame.centre for one in optics if not one.failure], grid)

    def _warn_if_moved(self, centres: list[np.ndarray], grid: Grid) -> None:
        sizes = np.sqrt(np.repeat(grid.attributes["emittances"][:2], 2))
        offsets = (np.reshape(centres, (-1, self.dimension)) - self._centre) @ self._inverse.T
        if (furthest := abs(offsets[:, :4] / sizes).max(initial=0)) > _MOVED:
            checks.warn(
                f"The scan moves the closed orbit by up to {furthest:.2g} σ, and a grid from "
                "`centred` stays where it is. Use ring.in_sigmas, which follows each slice's orbit"
            )

    def centred(self, points: AnyGrid, emittances: ArrayLike | None = None) -> AnyGrid:
        """A `grid` or a `polar_grid`, moved onto the closed orbit. Its starts stay fixed in a scan.

        Args:
            points: The grid, as offsets from the closed orbit.
            emittances: The geometric emittance of each mode, in metres. The grid is then in
                normalised coordinates, in units of the beam's size. In 6D, two will do.
        """
        if emittances is not None:
            return replace(self.in_sigmas(points, emittances), follow=None)
        centre = np.array(self.to_user([0.0] * self.dimension))
        return replace(_a_grid(points), transform=partial(np.add, centre))

    def in_sigmas(
        self,
        points: AnyGrid,
        emittances: ArrayLike | None = None,
        *,
        normalised_emittances: ArrayLike | None = None,
        delta: float | None = None,
    ) -> AnyGrid:
        """A `grid` or a `polar_grid` in units of the beam's size σ, as xtrack's `build_particles`.

        It follows the closed orbit and the optics of the ring that tracks it, and of each slice.

        Args:
            points: The grid, in normalised coordinates.
            emittances: The geometric emittance of each mode, in metres. In 6D, two will do.
            normalised_emittances: The same times βγ, in place of `emittances`.
            delta: In 6D, the momentum offset of every start. In 4D that belongs to the ring.
        """
        if (emittances is None) == (normalised_emittances is None):
            raise ValueError("give either emittances or normalised_emittances")
        normalised = emittances is None
        name = "normalised_emittances" if normalised else "emittances"
        given: Any = normalised_emittances if normalised else emittances
        values = checked_emittances(name, given, _a_grid(points), self)
        if delta is not None:
            delta = checks.real("delta", delta)
            if delta <= -1 or {"delta", "pzeta"} & {*points.at, *(points.axes or ())}:
                raise ValueError(
                    "delta must be above −1, and the grid must leave the momentum to it"
                )
        sizes = BeamSizes(values, normalised, delta)
        sizes(self, np.zeros((1, self.dimension)))  # so that a mistake shows here
        placing = {"transform": partial(sizes, self), "follow": sizes, "unit": " / σ"}
        return replace(points, **placing, attributes=sizes.attributes(self))  # type: ignore[arg-type]

    def __repr__(self) -> str:
        return f"Ring({self.name!r}, delta={self.parameters['delta']}, dimension={self.dimension})"

    def attributes(self) -> dict[str, Any]:
        digests = [one.digest for one in self._optics]
        if len(set(digests)) > 1:
            digests = [hashlib.sha256(" ".join(digests).encode()).hexdigest()]
        ripple = self.ripple or self.modulation
        prefix = "ripple" if self.ripple else "modulation"
        names = ("hertz", "dqx", "dqy") if self.ripple else ("amplitudes", "frequencies")
        return {
            "map": self.name,
            "map_formula": digests[0],
            **super().attributes(),
            **{self.scannable[name]: value for name, value in self.parameters.items()},
            **{f"{prefix}_{name}": list(getattr(ripple, name)) for name in names},
        }

    def facts(self) -> dict[str, Value]:
        tunes = {f"linear_tune_{name}": tune for name, tune in zip("xyz", self.tunes, strict=False)}
        return tunes | {"slowest_period": self.each(lambda one: one.frame.slowest_period)}
