"""A real ring as a map."""

import copy
import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..inputs.grid import Grid
from ..maps.modulation import SPS_RIPPLE, Modulation
from ..symbolic.elementary import cos, sin
from ..symbolic.expr import Value, Vector
from .beam_sizes import BeamSizes, about_closed_orbit, checked_emittances
from .family import Family
from .reading import TUNES, Choice, origin_of
from .ripple import Ripple
from .turn import TuneRipple, Turn

AnyGrid = TypeVar("AnyGrid", bound=Grid)
#: The parameters that every ring has, beside its knobs.
_OWN = ("delta", "epsilon")


def _a_grid(points: AnyGrid) -> AnyGrid:
    if not isinstance(points, Grid):
        raise ValueError("points must be a ci.grid or a ci.polar_grid")
    return points


class Ring(Turn):
    """One turn of an accelerator's lattice, without radiation.

    Points are in the lattice's own coordinates and units: (x, px, y, py), and in 6D pyAT's
    (delta, ct) or xtrack's (zeta, pzeta). Indicators and tunes are measured in normalised
    coordinates about the closed orbit. An orbit is lost at an aperture, or a metre from the axis.

    The parameters `qx` and `qy` are the linear tunes that it is to have. After each turn, each
    transverse mode is rotated by what it lacks of them, which leaves the optics as they are.

    A MAD-X file is a program, which can run any command. pyAT runs a `.m`, `.repr` or `.lte` file
    as Python. Load such a file only if you trust it.

    Args:
        lattice: An `at.Lattice`, an xtrack `Line` or `Environment`, a file of either, of elegant
            or of MAD-X, a list of MAD-X files, or a function that returns any of these. The
            knobs of a line and the keywords of a function are parameters, and can be scanned.
            `Seeds` makes one lattice of several.
        delta: The relative momentum offset, in 4D.
        dimension: 4, or 6 with the RF cavities on.
        line: The name of the line or sequence, where there are several.
        particle: The reference particle: a name and p0c in eV, as in ("proton", 26e9), or an
            `xt.Particles`. By default it is the lattice's own. 4D needs none.
        parameters: Values of knobs, keywords or tunes. They apply before the ring is checked.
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
        parameters: Mapping[str, float] | None = None,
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
        given = {name: checks.real(name, value) for name, value in (parameters or {}).items()}
        values = {name: value for name, value in given.items() if name not in _OWN}
        choice = Choice(int(dimension), line, particle, values=values)
        origin = origin_of(lattice, choice)
        self._family = Family(origin, choice.values_among(origin.parameters))
        #: The parameters that are the ring's tunes, and not the lattice's knobs.
        self._tunes = [name for name in TUNES if not origin.drives(name)]
        self._check_names(list(given))
        first = self._family.first
        if first.caution:
            checks.warn(first.caution)
        self.name, self.modulation, self.ripple = first.name, modulation, ripple
        knobs = {name: f"parameter_{name}" for name in origin.parameters}
        self.scannable = knobs | {name: name for name in (*_OWN, *self._tunes)}
        epsilon = float(ripple is not None) if epsilon is None else epsilon
        own = {"delta": checks.real("delta", delta), "epsilon": checks.real("epsilon", epsilon)}
        self._set(own | given)

    def _of_the_machine(self, parameters: Mapping[str, Value]) -> dict[str, Value]:
        """Those of the `parameters` that move the closed orbit or the optics."""
        return {k: value for k, value in parameters.items() if k not in ("epsilon", *self._tunes)}

    def _set(self, parameters: Mapping[str, Value]) -> None:
        """With arrays among the `parameters`, a slice that has no optics loses all its orbits."""
        optics, which = self._family.slices(self._of_the_machine(parameters))
        if not any(map(np.ndim, parameters.values())) and optics[0].failure:
            raise ValueError(optics[0].failure)
        ripple = TuneRipple(parameters["epsilon"], self.ripple or self.modulation)
        super().__init__(optics, which, ripple)
        self.parameters = parameters
        #: The angle by which each transverse mode is rotated to its tune, if it is given one.
        self._trombones: dict[int, Value] = {}
        tunes = list(self.tunes)
        for plane, name in enumerate(TUNES):
            if name in self._tunes and name in parameters:
                own, tunes[plane] = tunes[plane], parameters[name] % 1 + 0.0 * tunes[plane]
                self._trombones[plane] = math.tau * (tunes[plane] - own)
        self.tunes = np.array(np.broadcast_arrays(*tunes))

    def coefficients(self, turns: Value) -> Vector:
        columns = list(super().coefficients(turns))
        for plane, angle in self._trombones.items():
            cosine, sine = columns[2 * plane : 2 * plane + 2]
            columns[2 * plane] = cosine * cos(angle) - sine * sin(angle)
            columns[2 * plane + 1] = sine * cos(angle) + cosine * sin(angle)
        return columns

    def _check_names(self, names: Sequence[str]) -> None:
        origin = self._family.origin
        if twice := [name for name in names if name in _OWN and origin.drives(name)]:
            raise ValueError(
                f"{twice[0]!r} is both a knob of this lattice and a parameter of every ring. For "
                "the knob, rename it, or give Ring a function that sets it from another keyword. "
                "For the ring's own, pass it to Ring, or scan it on Ring(lambda: lattice)"
            )
        for name in names:
            if name not in (*_OWN, *TUNES) and not origin.drives(name):
                checks.warn(f"The knob {name!r} drives no element of this line, so it does nothing")

    def with_parameters(self, **values: float) -> Self:
        """The same ring with other `values` of `delta`, `epsilon`, the tunes, knobs or keywords."""
        for key in values:
            checks.one_of("a parameter", key, self.scannable)
        self._check_names(list(values))
        return self.varied({key: checks.real(key, value) for key, value in values.items()})

    def varied(self, values: Mapping[str, Value]) -> Self:
        other = copy.copy(self)
        other._set({**self.parameters, **values})
        return other

    def set_up_scan(self, values: Mapping[str, Value], report: Callable[[float], None]) -> None:
        self._check_names(list(values))
        optics, _ = self._family.slices(self._of_the_machine({**self.parameters, **values}), report)
        if failures := [one.failure for one in optics if one.failure]:
            checks.warn(
                f"{len(failures):,} of the scan's {len(optics):,} machines have no stable closed "
                f"orbit, and all their orbits count as lost in the first turn. In one, "
                f"{failures[0]}"
            )

    def centred(self, points: AnyGrid, emittances: ArrayLike | None = None) -> AnyGrid:
        """A `grid` or a `polar_grid`, as offsets from the closed orbit.

        It follows the closed orbit of the ring that tracks it, and of each slice of a scan.

        Args:
            points: The grid, in the lattice's own units.
            emittances: The geometric emittance of each mode, in metres. The grid is then in
                normalised coordinates, in units of the beam's size. In 6D, two will do.
        """
        if emittances is not None:
            return self.in_sigmas(points, emittances)
        if _a_grid(points).follow:
            return points
        follow = about_closed_orbit
        return replace(points, transform=partial(follow, self), follow=follow)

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
        return replace(points, **placing, attributes=sizes.attributes)  # type: ignore[arg-type]

    def __repr__(self) -> str:
        return f"Ring({self.name!r}, delta={self.parameters['delta']}, dimension={self.dimension})"

    def attributes(self) -> dict[str, Any]:
        digests = [one.digest for one in self._optics]
        if len(set(digests)) > 1:
            digests = [hashlib.sha256(" ".join(digests).encode()).hexdigest()]
        ripple = self.ripple or self.modulation
        prefix = "ripple" if self.ripple else "modulation"
        names = ("hertz", "dqx", "dqy") if self.ripple else ("amplitudes", "frequencies")
        frequencies = np.ravel(self.revolution_frequency).tolist()
        frequency = frequencies if len(set(frequencies)) > 1 else frequencies[0]
        return {
            "map": self.name,
            "map_formula": digests[0],
            **super().attributes(),
            **({"seeds": seeds} if (seeds := self._family.origin.seeds) else {}),
            **{self.scannable[name]: value for name, value in self.parameters.items()},
            **{f"{prefix}_{name}": list(getattr(ripple, name)) for name in names},
            **({"revolution_frequency": frequency} if self.ripple else {}),
        }

    def facts(self) -> dict[str, Value]:
        tunes = {f"linear_tune_{name}": tune for name, tune in zip("xyz", self.tunes, strict=False)}
        period = self.each(lambda one: one.frame.slowest_period)
        if self._trombones:
            slowest = np.minimum(self.tunes, 1 - self.tunes)[:2].min(axis=0)
            transverse = 1 / np.where(slowest > 0, slowest, np.nan)
            period = transverse if self.dimension == 4 else np.fmax(transverse, period)
        return tunes | {"slowest_period": period}
