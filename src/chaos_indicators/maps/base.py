"""What a map hands to the engine."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..symbolic.elementary import mod
from ..symbolic.expr import Value, Vector, dot
from .labelled import in_order
from .steps import StepTable

#: Carries a tangent vector through one turn.
Push = Callable[[Vector], Vector]


class Rotation(NamedTuple):
    """The angle of a plane."""

    coordinate: int
    period: float
    #: Whether wrapping leaves its advance in a turn known only up to whole periods.
    ambiguous: bool = False
    #: The period of the plane's other coordinate, on a torus.
    other_period: float | None = None


class SymplecticMap(ABC):
    """A symplectic map on points (q1, p1, q2, p2, ...).

    The formulas take a point `z` and the numbers `c`: the map's `constants`, then its
    `coefficients` at that turn. A map may step in working coordinates of its own, which are a
    linear function of the physical ones.
    """

    coordinates: tuple[str, ...]
    #: An orbit is lost when the norm of its coordinates, angles aside, reaches this.
    radius: float = math.inf
    #: True if a lost orbit never comes back inside, so that the engine need not look every turn.
    escapes: bool = False
    #: The period of each coordinate that is an angle, by position.
    angles: Mapping[int, float] = MappingProxyType({})
    #: The turns after which the coefficients repeat, if they do.
    period: int | None = 1
    constants: tuple[Value, ...] = ()
    #: What a kernel's text calls the constants, and then the coefficients.
    names: tuple[str, ...] = ()
    #: True if the terms of a constant that is 0 can be left out, and no bit of an orbit changes.
    skips_zeros: bool = False
    invertible: bool = True
    #: True if the linear motion is known to be a rotation about the origin, plane by plane.
    normalised: bool = False
    #: The tunes of that rotation.
    tunes: Any = None
    #: False for the paper's own map, whose FMA is taken as the paper has it, with no warning.
    checks_fma: bool = True
    #: The parameters that `scan` may name, each with the attribute of a result that holds it.
    scannable: Mapping[str, str] = MappingProxyType({})
    parameters: Mapping[str, float] = MappingProxyType({})

    @property
    def dimension(self) -> int:
        return len(self.coordinates)

    @abstractmethod
    def attributes(self) -> dict[str, Any]:
        """Everything that determines the map, as attributes for a result."""

    @abstractmethod
    def forward(self, z: Vector, c: Vector) -> Vector:
        """One turn, with angles not yet wrapped."""

    @abstractmethod
    def backward(self, z: Vector, c: Vector) -> Vector:
        """The inverse of `forward` with the same `c`."""

    @abstractmethod
    def linearise(self, z: Vector, c: Vector) -> Push:
        """The derivative of `forward` at `z`."""

    def coefficients(self, turns: Value) -> Vector:
        """The numbers that change from turn to turn, each as an array over `turns`."""
        return ()

    def to_working(self, z: Vector, c: Vector) -> Vector:
        return z

    def to_physical(self, z: Vector, c: Vector) -> Vector:
        return z

    def to_unsigned(self, z: Vector, c: Vector) -> Vector:
        """The physical coordinates up to their signs, which is all that a norm needs."""
        return self.to_physical(z, c)

    def with_parameters(self, **values: float) -> "SymplecticMap":
        """The same map with other `values` of its `scannable` parameters."""
        raise NotImplementedError

    def varied(self, values: Mapping[str, Value]) -> "SymplecticMap":
        """The map with arrays for some of its `scannable` parameters.

        Its `numbers` are then arrays too, broadcast between those parameters and the turns. With
        stand-ins in place of arrays, its constants and coefficients are recorded.
        """
        raise NotImplementedError

    def steps(self, backward: bool) -> StepTable | None:
        """The table of steps, if `forward` or `backward` records a loop over one."""
        return None

    def from_user(self, points: Vector, turn: Value = 0) -> Vector:
        """The physical coordinates of points as users give them. A ring's are not the same."""
        return points

    def to_user(self, z: Vector, turn: Value = 0, c: Vector = ()) -> Vector:
        """The inverse of `from_user`. A recorded point needs the recorded numbers `c`."""
        return z

    def rotations(self) -> dict[int, Rotation]:
        """The planes that have an angle, by number."""
        return {}

    def safe_turns(self, points: np.ndarray) -> int:
        """A power of two, at most 64: the turns that a tangent vector may go unscaled."""
        return 64

    def check(self, points: np.ndarray) -> None:  # noqa: B027
        """Raise `ValueError` if the map is unfit to track `points`."""

    def set_up_scan(  # noqa: B027
        self, values: Mapping[str, Value], report: Callable[[float], None]
    ) -> None:
        """Do once what a scan of `values` needs, and `report` the fraction done."""

    def facts(self) -> dict[str, Value]:
        """What a result keeps of the map for each slice of a scan, as coordinates."""
        return {}

    def as_array(self, points: Any) -> np.ndarray:
        """A user's `points` with the coordinates along the last axis, in their order."""
        return in_order(points, self.coordinates, self.parameters.get("delta"))

    def numbers(self, turns: ArrayLike) -> list[Value]:
        """The `c` of the formulas at `turns`."""
        return [*self.constants, *self.coefficients(np.asarray(turns, np.int64))]

    def wrap(self, z: Vector) -> Vector:
        return [mod(x, self.angles[j]) if j in self.angles else x for j, x in enumerate(z)]

    def squared_size(self, z: Vector, c: Vector) -> Value:
        """The square of the norm that decides whether an orbit is lost."""
        z = self.to_unsigned(z, c)
        # An angle is bounded, so without a radius it does no harm, and its NaN is noticed.
        free = [x for j, x in enumerate(z) if j not in self.angles or math.isinf(self.radius)]
        return dot(free, free)

    def difference(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """a − b over the last axis, with angles the short way round."""
        difference = a - b
        for j, period in self.angles.items():
            difference[..., j] -= period * np.rint(difference[..., j] / period)
        return difference

    def distance(self, a: Vector, b: Vector) -> Value:
        """Between two points, with angles the short way round."""
        return np.hypot.reduce(self.difference(np.stack(a, -1), np.stack(b, -1)), axis=-1)

    def step(self, points: ArrayLike, turn: Value = 0) -> np.ndarray:
        """Apply one turn.

        Args:
            points: Of shape (..., dimension).
            turn: The number of the turn, from 0.
        """
        now, after = self.numbers(turn), self.numbers(turn + 1)
        start = self._columns(points)
        z = self.forward(self.to_working(start, now), now)
        return stack(self.wrap(self.to_physical(z, after)), np.shape(start[0]))

    def inverse(self, points: ArrayLike, turn: Value = 0) -> np.ndarray:
        """Undo turn number `turn` for `points`."""
        now, after = self.numbers(turn), self.numbers(turn + 1)
        start = self._columns(points)
        z = self.backward(self.to_working(start, after), now)
        return stack(self.wrap(self.to_physical(z, now)), np.shape(start[0]))

    def jacobian(self, points: ArrayLike, turn: Value = 0) -> np.ndarray:
        """The Jacobian of `step` at `points` and `turn`, of shape (..., dimension, dimension)."""
        now, after = self.numbers(turn), self.numbers(turn + 1)
        start = self._columns(points)
        push = self.linearise(self.to_working(start, now), now)
        units = np.eye(self.dimension).tolist()
        columns = (self.to_physical(push(self.to_working(e, now)), after) for e in units)
        return np.stack([stack(column, np.shape(start[0])) for column in columns], axis=-1)

    def _columns(self, points: ArrayLike) -> Vector:
        array = self.as_array(points)
        if array.shape[-1:] != (self.dimension,):
            raise ValueError(f"points must have shape (..., {self.dimension}), not {array.shape}")
        return list(np.moveaxis(array, -1, 0))


def stack(z: Vector, shape: tuple[int, ...]) -> np.ndarray:
    """Coordinates, some perhaps plain numbers, as one array of shape (*shape, len(z))."""
    return np.stack([np.broadcast_to(x, shape) for x in z], axis=-1)


def loss_radius(radius: Any) -> float:
    """A map's `radius` argument, checked."""
    return math.inf if radius is None or radius == math.inf else checks.positive("radius", radius)
