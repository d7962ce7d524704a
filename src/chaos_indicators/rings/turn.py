"""One turn of a ring in its normalised coordinates, as the engine records it."""

import math
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..maps.base import Push, SymplecticMap, stack
from ..maps.modulation import Modulation
from ..maps.steps import StepTable, after_steps, tangent_after_steps
from ..symbolic.derivative import derivative
from ..symbolic.elementary import cos, sin
from ..symbolic.expr import Value, Vector, dot
from ..symbolic.tape import Tape, inputs
from ..tracking.one_turn import OneTurn, Turned
from .elements import Particle
from .optics import Optics


class TuneRipple(NamedTuple):
    """After turn n, each transverse mode turns by `epsilon` times its modulation, in turns."""

    epsilon: Value
    modulations: tuple[Modulation, Modulation]
    #: Whether that is also multiplied by the mode's fractional tune.
    relative: bool


class _Numbers(NamedTuple):
    """The `c` of the formulas."""

    #: pζ, δ, u and w in 4D, and β0². The steps take these.
    energy: Vector
    beta_squared: Value
    centre: Vector
    basis: Sequence[Vector]
    inverse: Sequence[Vector]
    #: The cosine and the sine of each transverse mode's ripple.
    ripples: Sequence[Vector]

    @classmethod
    def of(cls, c: Vector, dimension: int) -> "_Numbers":
        rest = iter(c)

        def take(count: int) -> Vector:
            return list(islice(rest, count))

        def rows(count: int, size: int) -> list[Vector]:
            return [take(size) for _ in range(count)]

        square = dimension, dimension
        return cls(take(4), next(rest), take(dimension), rows(*square), rows(*square), rows(2, 2))


def times(matrix: np.ndarray, z: Vector) -> list[Value]:
    """Over the last two axes, so that each orbit may have a matrix of its own."""
    return [dot([matrix[..., i, j] for j in range(len(z))], z) for i in range(len(z))]


def _rippled(z: Vector, c: _Numbers, way: int = 1) -> Vector:
    z = list(z)
    for j, (cosine, sine) in zip((0, 2), c.ripples, strict=True):
        q, p = z[j], z[j + 1]
        z[j], z[j + 1] = cosine * q + way * sine * p, cosine * p - way * sine * q
    return z


def _entering(z: Vector, c: _Numbers) -> Vector:
    """From normalised coordinates to what the steps work on."""
    z = [x + dot(row, z) for x, row in zip(c.centre, c.basis, strict=True)]
    return Particle(*z).with_energy(c.beta_squared) if len(z) == 6 else z


def _normalised(offset: Vector, c: _Numbers) -> Vector:
    return [dot(row, offset[: len(row)]) for row in c.inverse]


def _leaving(z: Vector, c: _Numbers) -> Vector:
    return _normalised([x - middle for x, middle in zip(z, c.centre, strict=False)], c)


class Turn(SymplecticMap):
    """The map of the `optics`. In a scan, `which` has each slice's place among them."""

    normalised = True

    def __init__(
        self, optics: Sequence[Optics], which: Value = 0, ripple: TuneRipple | None = None
    ) -> None:
        self._optics, self._which, self._ripple = optics, which, ripple
        self.coordinates = optics[0].lattice.coordinates
        size = self.dimension
        self._to_canonical = optics[0].lattice.to_canonical[:size, :size]
        self._centre = self.each(lambda one: one.frame.centre)
        self._basis = self.each(lambda one: one.frame.basis)
        self._inverse = self.each(lambda one: one.frame.inverse)
        #: In the lattice's own coordinates.
        self.closed_orbit = self.each(lambda one: one.frame.closed_orbit) @ self._to_canonical
        #: The fractional tunes of the normal modes.
        self.tunes = np.moveaxis(self.each(lambda one: one.frame.tunes), -1, 0)

        energy = self.each(lambda one: [*one.tables.on_axis[5:], one.lattice.beta_squared])
        matrices = (m.reshape(*np.shape(which), -1) for m in (self._basis, self._inverse))
        numbers = np.concatenate([energy, self._centre, *matrices], axis=-1)
        self.constants = tuple(np.moveaxis(numbers, -1, 0))
        rippling = ripple is not None and np.any(ripple.epsilon)
        self.period = ripple.modulations[0].period if ripple and rippling else 1

    def each(self, fact: Callable[[Optics], Any]) -> np.ndarray:
        """A `fact` of each slice's optics, with the shape of the scan in front."""
        return np.array([fact(one) for one in self._optics])[self._which]

    def attributes(self) -> dict[str, Any]:
        return {"dimension": self.dimension, "radius": self.radius}

    def _clock(self, turn: Value) -> Vector:
        """What the RF's clock adds to each canonical coordinate."""
        behind = self.each(lambda one: one.lattice.slip) * turn
        return Particle(0.0, 0.0, 0.0, 0.0, zeta=behind)[: self.dimension]

    def from_user(self, points: Vector, turn: Value = 0) -> Vector:
        z, centre = times(self._to_canonical, points), np.moveaxis(self._centre, -1, 0)
        offset = [x + t - c for x, t, c in zip(z, self._clock(turn), centre, strict=True)]
        return times(self._inverse, offset)

    def to_user(self, z: Vector, turn: Value = 0) -> Vector:
        offset, centre = times(self._basis, z), np.moveaxis(self._centre, -1, 0)
        z = [x + c - t for x, t, c in zip(offset, self._clock(turn), centre, strict=True)]
        return times(self._to_canonical.T, z)

    def steps(self, backward: bool) -> StepTable:
        tables = [one.tables.backward if backward else one.tables.forward for one in self._optics]
        return StepTable.joined(tables, self._which)

    def coefficients(self, turns: Value) -> Vector:
        ripple, columns = self._ripple, []
        for plane, tune in enumerate(self.tunes[:2]):
            angle = tune * (0.0 * turns)  # NaN for a slice with no optics
            if ripple and np.any(ripple.epsilon):
                scale = tune if ripple.relative else 1.0 + 0.0 * tune
                angle = math.tau * scale * (ripple.epsilon * ripple.modulations[plane](turns))
            columns += [cos(angle), sin(angle)]
        return columns

    def forward(self, z: Vector, c: Vector) -> Vector:
        numbers = _Numbers.of(c, self.dimension)
        return _rippled(_leaving(after_steps(_entering(z, numbers)), numbers), numbers)

    def backward(self, z: Vector, c: Vector) -> Vector:
        numbers = _Numbers.of(c, self.dimension)
        return _leaving(after_steps(_entering(_rippled(z, numbers, -1), numbers)), numbers)

    def linearise(self, z: Vector, c: Vector) -> Push:
        size = self.dimension
        point, stand_ins, vector = inputs(size), inputs(len(c), size), inputs(size, size + len(c))
        entering = _entering(point, _Numbers.of(stand_ins, size))
        enter, numbers = Tape.record(derivative(entering, point, vector)), _Numbers.of(c, size)
        inside = _entering(z, numbers)

        def push(tangent: Vector) -> Vector:
            carried = tangent_after_steps(inside, enter(*z, *c, *tangent))
            return _rippled(_normalised(carried, numbers), numbers)

        return push

    def safe_turns(self, points: np.ndarray) -> int:
        return 16

    def _by_kernel(self, points: ArrayLike, turn: int, backward: bool = False) -> Turned:
        """The images of a user's `points`, and the Jacobians there in normalised coordinates."""
        turn, columns = checks.whole("turn", turn, least=0), self._columns(points)
        shape = np.shape(columns[0])
        before, after = (turn + 1, turn) if backward else (turn, turn + 1)
        z = stack(self.from_user(columns, before), shape).reshape(-1, self.dimension)
        image, jacobian = OneTurn(self, backward)(z, turn)
        image = np.stack(self.to_user(list(image.T), after), -1).reshape(*shape, -1)
        return Turned(image, jacobian.reshape(*shape, *jacobian.shape[1:]))

    def step(self, points: ArrayLike, turn: Value = 0) -> np.ndarray:
        """Apply turn number `turn` to `points`. One that is lost becomes NaN."""
        return self._by_kernel(points, turn).image

    def inverse(self, points: ArrayLike, turn: Value = 0) -> np.ndarray:
        return self._by_kernel(points, turn, backward=True).image

    def jacobian(self, points: ArrayLike, turn: Value = 0) -> np.ndarray:
        own, inside = self._to_canonical, self._by_kernel(points, turn).jacobian
        return own.T @ self._basis @ inside @ self._inverse @ own
