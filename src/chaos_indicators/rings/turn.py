"""One turn of a ring in its normalised coordinates, as the engine records it."""

import math
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..maps.base import Push, SymplecticMap, stack
from ..maps.labelled import are_particles
from ..maps.modulation import Modulation, common_period
from ..maps.steps import StepTable, after_steps, tangent_after_steps
from ..symbolic.derivative import derivative
from ..symbolic.elementary import cos, sin
from ..symbolic.expr import Value, Vector, dot
from ..symbolic.tape import Tape, inputs
from ..tracking.one_turn import OneTurn, Turned
from .elements import Particle
from .elements.fields import LIGHT
from .lattice import Lattice
from .optics import Optics
from .ripple import Ripple

#: Tables of masses differ by less than this.
_SAME_BEAM = 1e-6


class TuneRipple(NamedTuple):
    """After turn n, each transverse mode turns by `epsilon` times its modulation, in turns."""

    epsilon: Value
    #: A `Modulation` is the paper's form: it is also multiplied by the mode's fractional tune.
    lines: Ripple | Modulation


class _Numbers(NamedTuple):
    """The `c` of the formulas."""

    #: pζ, δ, u and w in 4D, and β0². The steps take these.
    energy: Vector
    beta_squared: Value
    #: By how much the RF's clock falls behind in a turn.
    slip: Value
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
        return cls(
            take(4),
            next(rest),
            next(rest),
            take(dimension),
            rows(*square),
            rows(*square),
            rows(2, 2),
        )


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


def _require_the_beam(particles: Any, lattice: Lattice) -> None:
    """Refuse xtrack's `particles` unless they are of the kind that `lattice` was read for."""
    beam, beta_gamma = lattice.beam, lattice.beta_gamma
    # pyAT tracks at the speed of light, and so has the energy in place of the momentum.
    beta = beta_gamma / math.hypot(1, beta_gamma) if beam.beta == 1 else beam.beta
    for name, theirs, ours in [
        ("p0c", particles.p0c, beam.p0c * beta / beam.beta),
        ("beta0 × gamma0", particles.beta0 * particles.gamma0, beta_gamma),
        ("charge", abs(particles.q0), beam.charge),
        ("chi", particles.chi, beam.chi),
    ]:
        differing = np.extract(~np.isclose(theirs, ours, rtol=_SAME_BEAM, atol=0), theirs)
        if differing.size and math.isfinite(ours):
            raise ValueError(
                f"points: the particles' {name} is {differing[0]:.7g}, and the ring is for "
                f"{ours:.7g}. Make them with line.build_particles, or give Ring their reference "
                "particle as `particle`"
            )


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

        energy = self.each(
            lambda one: [*one.tables.on_axis[5:], one.lattice.beta_squared, one.lattice.slip]
        )
        matrices = (m.reshape(*np.shape(which), -1) for m in (self._basis, self._inverse))
        numbers = np.concatenate([energy, self._centre, *matrices], axis=-1)
        self.constants = tuple(np.moveaxis(numbers, -1, 0))

        #: In Hz.
        self.revolution_frequency = self.each(
            lambda one: one.lattice.beta * LIGHT / (one.lattice.beam.length or np.nan)
        )
        #: The distinct pairs of modulations, and which of them each slice has.
        self._modulations: list[tuple[Modulation, Modulation]] = []
        if ripple is not None and np.any(ripple.epsilon):
            if isinstance(lines := ripple.lines, Ripple):
                distinct, places = np.unique(self.revolution_frequency, return_inverse=True)
                self._modulations = [lines.modulations(frequency) for frequency in distinct]
                self._which_modulation = places.reshape(np.shape(which))
            else:
                self._modulations = [(lines, lines)]
        self.period = common_period(across.period for across, _ in self._modulations)

    def each(self, fact: Callable[[Optics], Any]) -> np.ndarray:
        """A `fact` of each slice's optics, with the shape of the scan in front."""
        return np.array([fact(one) for one in self._optics])[self._which]

    def attributes(self) -> dict[str, Any]:
        return {"dimension": self.dimension, "radius": self.radius}

    def as_array(self, points: Any) -> np.ndarray:
        if are_particles(points):
            _require_the_beam(points, self._optics[0].lattice)
        return super().as_array(points)

    def _clock(self, turn: Value, c: _Numbers) -> Vector:
        """What the RF's clock adds to each canonical coordinate."""
        return Particle(0.0, 0.0, 0.0, 0.0, zeta=c.slip * turn)[: self.dimension]

    def from_user(self, points: Vector, turn: Value = 0) -> Vector:
        own = _Numbers.of(self.constants, self.dimension)
        z = [dot(row, points) for row in self._to_canonical.tolist()]
        terms = zip(z, self._clock(turn, own), own.centre, strict=True)
        return _normalised([x + clock - centre for x, clock, centre in terms], own)

    def to_user(self, z: Vector, turn: Value = 0, c: Vector = ()) -> Vector:
        own = _Numbers.of(c or self.constants, self.dimension)
        terms = zip(own.basis, self._clock(turn, own), own.centre, strict=True)
        z = [dot(row, z) + centre - clock for row, clock, centre in terms]
        return [dot(row, z) for row in self._to_canonical.T.tolist()]

    def steps(self, backward: bool) -> StepTable:
        tables = [one.tables.backward if backward else one.tables.forward for one in self._optics]
        return StepTable.joined(tables, self._which)

    def _modulation(self, plane: int, turns: Value) -> Value:
        """Each slice's own modulation of a transverse mode, at `turns`."""
        values = np.array([pair[plane](turns) for pair in self._modulations])
        if len(values) == 1:
            return values[0]
        return values[self._which_modulation, *np.indices(np.shape(turns), sparse=True)]

    def coefficients(self, turns: Value) -> Vector:
        ripple, columns = self._ripple, []
        for plane, tune in enumerate(self.tunes[:2]):
            angle = tune * (0.0 * turns)  # NaN for a slice with no optics
            if ripple and self._modulations:
                scale = tune if isinstance(ripple.lines, Modulation) else 1.0 + 0.0 * tune
                angle = math.tau * scale * (ripple.epsilon * self._modulation(plane, turns))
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
