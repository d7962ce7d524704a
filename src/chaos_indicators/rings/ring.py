"""A real ring as a map."""

import copy
import hashlib
import math
from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..inputs.grid import Grid
from ..kernels.cpu import Cpu
from ..kernels.program import LOST, Program
from ..kernels.source import Source
from ..maps.base import Push, SymplecticMap, stack
from ..maps.modulation import SPS_RIPPLE, Modulation
from ..maps.optics import fixed_points, normal_modes
from ..maps.steps import StepTable, after_steps, tangent_after_steps
from ..symbolic.derivative import derivative
from ..symbolic.elementary import cos, sin
from ..symbolic.expr import Value, Vector, dot
from ..symbolic.tape import Tape, inputs
from ..tracking.ensemble import Ensemble
from . import elements
from .optics import Optics
from .reading import read_lattice

AnyGrid = TypeVar("AnyGrid", bound=Grid)


def _times(matrix: np.ndarray, z: Vector) -> list[Value]:
    """Over the last two axes, so that each orbit may have a matrix of its own."""
    return [dot([matrix[..., i, j] for j in range(len(z))], z) for i in range(len(z))]


class Ring(SymplecticMap):
    """One turn of an accelerator's lattice, without radiation.

    Points are in the lattice's own coordinates and units: (x, px, y, py), and in 6D pyAT's
    (delta, ct) or xtrack's (zeta, pzeta). Indicators and tunes are measured in normalised
    coordinates about the closed orbit. An orbit is lost at an aperture, or a metre from the axis.

    Args:
        lattice: An `at.Lattice` or a file that pyAT loads, or a thin xtrack `Line` or its JSON.
        delta: The relative momentum offset, in 4D.
        dimension: 4, or 6 with the RF cavities on.
        epsilon: The strength ε of a tune ripple. After each turn, each transverse mode turns by a
            further 2π ν ε · `modulation`, where ν is the fractional part of its tune.
        modulation: The ripple.
    """

    normalised = True
    scannable = MappingProxyType({"delta": "delta", "epsilon": "epsilon"})

    def __init__(
        self,
        lattice: Any,
        delta: float = 0.0,
        dimension: int = 4,
        *,
        epsilon: float = 0.0,
        modulation: Modulation = SPS_RIPPLE,
    ) -> None:
        if dimension not in (4, 6):
            raise ValueError(f"dimension must be 4 or 6, not {dimension!r}")
        if not isinstance(modulation, Modulation):
            raise ValueError(f"modulation must be a Modulation, not {modulation!r}")
        self._lattice, self.modulation = read_lattice(lattice, dimension), modulation
        self.name, steps = self._lattice.name, self._lattice.steps
        self.coordinates = ("x", "px", "y", "py", *self._lattice.longitudinal)[:dimension]
        if not np.isfinite(
            numbers := np.concatenate([[0.0], *(step.numbers for step in steps)])
        ).all():
            raise ValueError(f"{self.name} has a length or a strength that is not finite")
        if dimension == 6 and not any(step.formula is elements.cavity for step in steps):
            raise ValueError(
                f"{self.name} has no cavity with a voltage. Add one, or use dimension=4"
            )
        names = " ".join(step.formula.__name__ for step in steps).encode()
        self._digest = hashlib.sha256(names + (numbers + 0.0).astype("<f8").tobytes()).hexdigest()
        self._known: dict[float, Optics] = {}
        self._set(
            {"delta": checks.real("delta", delta), "epsilon": checks.real("epsilon", epsilon)}
        )

    def _set(self, parameters: Mapping[str, Value]) -> None:
        deltas, which = np.unique(parameters["delta"], return_inverse=True)
        if self.dimension == 6 and deltas.any():
            raise ValueError("delta is for 4D. In 6D the momentum is a coordinate of each point")
        if deltas[0] <= -1:
            raise ValueError(f"delta must be above −1, not {deltas[0]:g}")
        optics = [self._optics_at(delta) for delta in deltas.tolist()]
        self._use(optics, which.reshape(np.shape(parameters["delta"]))[()], parameters["epsilon"])
        self.parameters = parameters

    def _use(self, optics: list[Optics], which: Value, epsilon: Value) -> None:
        self._optics, self._which, self._epsilon, size = optics, which, epsilon, self.dimension

        def each(name: str) -> np.ndarray:
            return np.array([getattr(one, name) for one in optics])[which]

        own = self._lattice.to_canonical[:size, :size]
        self._centre = each("centre")[..., :size]
        self._basis, self._inverse = (
            each(name)[..., :size, :size] for name in ("basis", "inverse")
        )
        #: In the lattice's own coordinates.
        self.closed_orbit = each("closed_orbit")[..., :size] @ own
        #: The fractional tunes of the normal modes.
        self.tunes = np.moveaxis(each("tunes"), -1, 0)
        frame = [
            *(m[..., i, j] for m in (self._basis, self._inverse) for i, j in np.ndindex(size, size))
        ]
        energy, centre = (np.moveaxis(x, -1, 0) for x in (each("energy"), self._centre))
        self.constants = (*energy, self._lattice.beta_squared, *centre, *frame)
        self.period = self.modulation.period if np.any(epsilon) else 1

    def _optics_at(self, delta: float) -> Optics:
        if delta not in self._known:
            optics, bare = Optics(self._lattice, self.dimension, delta), copy.copy(self)
            bare._use([optics], 0, 0.0)
            self._known[delta] = bare._normalised(optics)
        return self._known[delta]

    def _normalised(self, optics: Optics) -> Optics:
        """In 6D, Newton's method starts along one period of the RF, to find the stable phase."""
        guesses = np.zeros((1 if self.dimension == 4 else 8, self.dimension))
        if self.dimension == 6:
            waves = [s.numbers[3] for s in self._lattice.steps if s.formula is elements.cavity]
            guesses[:, 4] = np.array([0, 1, -1, 2, -2, 3, -3, 4]) / 8 * math.tau / (min(waves) or 1)
        found = fixed_points(self._turn, guesses)
        found = found[np.isfinite(found).all(axis=1)]
        if not len(found):
            raise ValueError(
                f"{self.name} has no closed orbit inside its apertures at δ = {optics.delta:g}, or "
                "its optics are unstable. Check its quadrupoles, correctors and misalignments"
            )
        pairs = sorted(zip(found, self._turn(found)[1], strict=True), key=lambda p: abs(p[0][-2]))
        optics.normalise(*next((p for p in pairs if normal_modes(*p)), pairs[0]))
        return optics

    def with_parameters(self, **values: float) -> Self:
        """The same ring with other `values` of `delta` or `epsilon`."""
        for key in values:
            checks.one_of("a parameter", key, self.scannable)
        return self.varied({key: checks.real(key, value) for key, value in values.items()})

    def varied(self, values: Mapping[str, Value]) -> Self:
        other = copy.copy(self)
        other._set({**self.parameters, **values})
        return other

    def centred(self, points: AnyGrid, emittances: ArrayLike | None = None) -> AnyGrid:
        """A `grid` or a `polar_grid`, moved onto the closed orbit.

        Args:
            points: The grid, as offsets from the closed orbit.
            emittances: The geometric emittance of each mode, in metres. The grid is then in
                normalised coordinates, in units of the beam's size. In 6D, two will do.
        """
        if not isinstance(points, Grid):
            raise ValueError("points must be a ci.grid or a ci.polar_grid")
        centre = np.array(self.to_user([0.0] * self.dimension))
        if emittances is None:
            return replace(points, transform=lambda z: z + centre)
        given = [checks.positive("emittances", e) for e in np.ravel(emittances)]
        if len(given) not in (2, self.dimension // 2) or (
            len(given) == 2 and set(self.coordinates[4:]) & {*points.at, *(points.axes or ())}
        ):
            raise ValueError("emittances must have a value for each plane that the grid uses")
        sizes = np.sqrt(np.repeat([*given, 0.0], 2))[: self.dimension]
        return replace(
            points, transform=lambda z: np.stack(self.to_user(list((z * sizes).T)), -1), unit=" / σ"
        )

    def __repr__(self) -> str:
        return f"Ring({self.name!r}, delta={self.parameters['delta']}, dimension={self.dimension})"

    def attributes(self) -> dict[str, Any]:
        ripple = {
            f"modulation_{k}": list(getattr(self.modulation, k))
            for k in ("amplitudes", "frequencies")
        }
        facts = {"map_formula": self._digest, "dimension": self.dimension, "radius": self.radius}
        return {"map": self.name, **facts, **self.parameters, **ripple}

    def _clock(self, turn: Value) -> Vector:
        """What the RF's clock adds to each canonical coordinate."""
        return [self._lattice.slip * turn * (j == 4) for j in range(self.dimension)]

    def from_user(self, points: Vector, turn: Value = 0) -> Vector:
        z, centre = _times(self._lattice.to_canonical, points), np.moveaxis(self._centre, -1, 0)
        return _times(
            self._inverse, [x + t - c for x, t, c in zip(z, self._clock(turn), centre, strict=True)]
        )

    def to_user(self, z: Vector, turn: Value = 0) -> Vector:
        z, centre = _times(self._basis, z), np.moveaxis(self._centre, -1, 0)
        z = [x + c - t for x, t, c in zip(z, self._clock(turn), centre, strict=True)]
        return _times(self._lattice.to_canonical.T, z)

    def steps(self, backward: bool) -> StepTable:
        tables = [one.backward if backward else one.forward for one in self._optics]
        return StepTable.joined(tables, self._which)

    def coefficients(self, turns: Value) -> Vector:
        ripple = self._epsilon * self.modulation(turns) if np.any(self._epsilon) else 0.0 * turns
        return [f(math.tau * tune * ripple) for tune in self.tunes[:2] for f in (cos, sin)]

    def _frame(self, c: Vector) -> tuple[Vector, np.ndarray, np.ndarray]:
        """The centre, the basis and its inverse, as they are among the numbers `c`."""
        size = self.dimension
        basis, inverse = np.array(c[5 + size : -4], object).reshape(2, size, size)
        return c[5 : 5 + size], basis, inverse

    def _entering(self, z: Vector, c: Vector) -> Vector:
        """From normalised coordinates to what the steps work on."""
        centre, basis, _ = self._frame(c)
        z = [x + dot(row, z) for x, row in zip(centre, basis, strict=True)]
        return (
            elements.with_energy(elements.Particle._make([*z, 0, 0, 0]), c[4]) if len(z) == 6 else z
        )

    def _leaving(self, z: Vector, c: Vector, point: bool = True) -> Vector:
        centre, _, inverse = self._frame(c)
        z = [x - point * middle for x, middle in zip(z, centre, strict=False)]
        return [dot(row, z) for row in inverse]

    @staticmethod
    def _rippled(z: Vector, c: Vector, way: int = 1) -> Vector:
        z = list(z)
        for q, (cosine, sine) in zip((0, 2), (c[-4:-2], c[-2:]), strict=True):
            z[q], z[q + 1] = (
                cosine * z[q] + way * sine * z[q + 1],
                cosine * z[q + 1] - way * sine * z[q],
            )
        return z

    def forward(self, z: Vector, c: Vector) -> Vector:
        return self._rippled(self._leaving(after_steps(self._entering(z, c)), c), c)

    def backward(self, z: Vector, c: Vector) -> Vector:
        return self._leaving(after_steps(self._entering(self._rippled(z, c, -1), c)), c)

    def linearise(self, z: Vector, c: Vector) -> Push:
        point, numbers = inputs(len(z)), inputs(len(c), len(z))
        vector = inputs(len(z), len(z) + len(c))
        enter = Tape.record(derivative(self._entering(point, numbers), point, vector))
        inside = self._entering(z, c)
        return lambda v: self._rippled(
            self._leaving(tangent_after_steps(inside, enter(*z, *c, *v)), c, False), c
        )

    def safe_turns(self, points: np.ndarray) -> int:
        return 16

    def _turn(
        self, z: np.ndarray, turn: int = 0, backward: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """The images of normalised points and, going forward, the Jacobians there, by a kernel."""
        program, size = Program(self, backward), self.dimension
        copies = 1 if backward else size  # of each point, one for each column of its Jacobian
        vector = program.declare([0.0] * size)
        if not backward:
            program.assign(vector, program.push(vector))
        source = Source(program)
        state = np.tile(np.array(source.initial, float)[:, None], copies * len(z))
        state[1 : 1 + 2 * size] = np.r_[
            np.tile(z.T, copies), np.eye(size, copies).repeat(len(z), 1)
        ]
        ensemble = Ensemble(Cpu(), source, state, 1, np.zeros((0, 4), np.int64))
        start = -turn - 1 if backward else turn
        ensemble.advance(start, start + 1)
        state = ensemble.download()
        state[:, np.isfinite(state[LOST])] = np.nan
        columns = state[1 + size : 1 + 2 * size].reshape(size, copies, len(z))
        return state[1 : 1 + size, : len(z)].T, columns.transpose(2, 0, 1)

    def _own_turn(
        self, points: ArrayLike, turn: int, backward: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        turn, shape = checks.whole("turn", turn, least=0), np.shape(points)
        z = stack(self.from_user(self._columns(points), turn + backward), shape[:-1])
        image, jacobian = self._turn(z.reshape(-1, self.dimension), turn, backward)
        return np.stack(self.to_user(list(image.T), turn + 1 - backward), -1).reshape(
            shape
        ), jacobian

    def step(self, points: ArrayLike, turn: Value = 0) -> np.ndarray:
        """Apply turn number `turn` to `points`. One that is lost becomes NaN."""
        return self._own_turn(points, turn)[0]

    def inverse(self, points: ArrayLike, turn: Value = 0) -> np.ndarray:
        return self._own_turn(points, turn, backward=True)[0]

    def jacobian(self, points: ArrayLike, turn: Value = 0) -> np.ndarray:
        own = self._lattice.to_canonical[: self.dimension, : self.dimension]
        matrices = own.T @ self._basis @ self._own_turn(points, turn)[1] @ self._inverse @ own
        return matrices.reshape(*np.shape(points), self.dimension)
