"""A map from a user's function."""

import copy
import hashlib
from collections.abc import Callable, Mapping
from functools import partial, reduce
from itertools import accumulate
from typing import Any, Self

import numpy as np

from .. import checks
from ..symbolic.derivative import derivative
from ..symbolic.expr import Expr, Value, Vector, ordered
from ..symbolic.tape import Tape, inputs
from ..symbolic.tracing import name_of
from . import validation
from .base import Push, Rotation, SymplecticMap, loss_radius
from .recording import RecordedFunction, sort_arguments
from .steps import StepKind, StepTable, after_steps, tangent_after_steps
from .wraps import find_wraps

_MOST_FOR_NUMPY = 100


class Map(SymplecticMap):
    """A symplectic map in 2, 4 or 6 dimensions, from a plain Python function.

    The function is called once with stand-ins for its arguments, and what it does to them is
    compiled. Its Jacobian is derived from that record, exactly.

    Args:
        step: Takes the coordinates (q1, p1, q2, p2, ...) and returns them one turn later. It may
            also take parameters, and the number of the turn as `n` or `turn`.
        parameters: Their values by name. An argument with a number as its default is one too.
        inverse: Undoes `step`, with the same arguments. Only REM needs it.
        periodic: The period of each coordinate that is an angle, by name.
        radius: The norm, angles aside, at which an orbit is lost. By default only overflow loses.
        escapes: A promise that no orbit comes back from beyond `radius`. It saves a test per turn.
        period: The turns after which the dependence on `n` repeats, if it does.
        repeat: The calls of `step` that make one turn, all with the same `n`. They are compiled
            as a loop, which suits a flow that is integrated in small steps.
    """

    def __init__(
        self,
        step: Callable,
        parameters: Mapping[str, float] | None = None,
        *,
        inverse: Callable | None = None,
        periodic: Mapping[str, float] | None = None,
        radius: float | None = None,
        escapes: bool = False,
        period: int | None = None,
        repeat: int = 1,
    ) -> None:
        self.coordinates, self._values = sort_arguments(step, parameters or {})
        self.name = name_of(step) if type(self) is Map else type(self).__name__
        self._set_parameters({})
        if not isinstance(periodic or {}, Mapping):
            raise ValueError("periodic must give each angle's period, as in {'q': 2 * np.pi}")
        self.angles = {
            self.coordinates.index(checks.one_of("a key of periodic", key, self.coordinates)): (
                checks.positive(f"periodic[{key!r}]", length)
            )
            for key, length in (periodic or {}).items()
        }
        self.radius, self.escapes = loss_radius(radius), bool(escapes)
        self.invertible, self.repeat = inverse is not None, checks.whole("repeat", repeat)
        checks.fits_in_memory("repeat", 100.0 * self.repeat, "Use fewer steps in a turn.")

        self.period = None if period is None else checks.whole("period", period)
        self._functions: tuple[Callable, Callable | None] | None = (step, inverse)
        self._declared = self.angles, self.period
        self._record(step, inverse)

    def _record(self, step: Callable, inverse: Callable | None) -> None:
        self.angles, self.period = self._declared
        forward = RecordedFunction("step", step, self.dimension, self._values)
        backward = inverse and RecordedFunction("inverse", inverse, self.dimension, self._values)
        #: The parameters whose values are part of the record.
        self.fixed = forward.fixed | (backward.fixed if backward else set())
        outputs = [self._unwrapped(j, x) for j, x in enumerate(forward.outputs)]
        leaves = inputs(self.dimension + len(self.parameters) + 1)
        vector = inputs(self.dimension, first=len(leaves))
        self._forward = Tape.record(outputs)
        self._tangent = Tape.record(derivative(outputs, inputs(self.dimension), vector))
        self._backward = backward and Tape.record(backward.outputs)
        if leaves[-1] not in ordered(outputs):
            self.period = 1

    def _set_parameters(self, values: Mapping[str, Any]) -> None:
        self._values = self._values | {
            checks.one_of("a parameter", key, self._values): value for key, value in values.items()
        }
        self.parameters = {key: checks.real(key, value) for key, value in self._values.items()}
        self.constants, self.names = tuple(self.parameters.values()), (*self.parameters, "turn")
        self.scannable = {key: f"parameter_{key}" for key in self.parameters}

    def __getstate__(self) -> dict[str, Any]:
        """The record travels to workers. The function may not be able to."""
        return vars(self) | {"_functions": None}

    def _unwrapped(self, j: int, output: Value) -> Value:
        """A closing `% period` declares an angle. The engine wraps it, and keeps its advance."""
        if isinstance(output, Expr) and output.op == "mod":
            value, length = output.args
            if isinstance(length, float) and length > 0 and self.angles.get(j, length) == length:
                self.angles = dict(sorted({**self.angles, j: length}.items()))
                return value
        return output

    def with_parameters(self, **values: float) -> Self:
        """The same map with other `values` of some parameters, by name.

        Nothing is compiled again, unless Python itself needs the value, as for a loop's length.
        """
        other = copy.copy(self)
        other._functions = self._functions
        other._set_parameters(values)
        if any(other.parameters[key] != self.parameters[key] for key in self.fixed):
            if self._functions is None:
                raise ValueError(f"a copy cannot change {', '.join(self.fixed)}. Make a new Map")
            other._record(*self._functions)
        return other

    def varied(self, values: Mapping[str, np.ndarray]) -> Self:
        if fixed := sorted(self.fixed & set(values)):
            raise ValueError(
                f"scan: {fixed[0]} cannot be scanned, because Python itself needs its value to "
                "run the function, as for a loop's length. Loop over `with_parameters` instead"
            )
        other = copy.copy(self)
        other.constants = tuple({**self.parameters, **values}.values())
        return other

    def rotations(self) -> dict[int, Rotation]:
        ends = [[float(end(c)) for c in self.constants] for end in (np.min, np.max)]
        wraps, last = (find_wraps(self._forward, [*c, 0.0], self.angles) for c in ends)
        if wraps.keys() != last.keys() or not np.allclose([*wraps.values()], [*last.values()]):
            raise ValueError("scan: the period of an angle must not change, for tunes or FMA")
        periods, found = {**wraps, **self.angles}, {}
        for q in range(0, self.dimension, 2):
            if both := (q in periods and q + 1 in periods):
                j = validation.angle_on_torus(self._one_step(), q, periods)
            else:
                j = q if q in periods else q + 1
            if j in periods:
                found[q // 2] = Rotation(j, periods[j], both or j in wraps, periods.get(j ^ 1))
        return found

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(f'{k}={v}' for k, v in self.parameters.items())})"

    def attributes(self) -> dict[str, Any]:
        formula = (self._forward, self._backward, sorted(self.angles.items()), self.period)
        return {
            "map": self.name,
            "map_formula": hashlib.sha256(repr((formula, self.escapes)).encode()).hexdigest(),
            **({"repeat": self.repeat} if self.repeat > 1 else {}),
            **{f"parameter_{key}": value for key, value in self.parameters.items()},
            "radius": self.radius,
        }

    def coefficients(self, turns: np.ndarray) -> Vector:
        return [1.0 * (turns if self.period is None else turns % self.period)]

    def steps(self, backward: bool) -> StepTable | None:
        if self.repeat == 1:
            return None
        tape = (backward and self._backward) or self._forward
        kind = StepKind("step", 0, len(self.constants) + 1, tape, self._tangent)
        return StepTable((kind,), np.r_[np.zeros(self.repeat), -1.0], np.arange(self.repeat))

    def _repeated(self, tape: Tape, z: Vector, c: Vector) -> Vector:
        if self.repeat > 1 and isinstance(z[0], Expr):
            return after_steps(z)
        for _ in range(self.repeat):
            z = tape(*z, *c)
        return z

    def forward(self, z: Vector, c: Vector) -> Vector:
        return self._repeated(self._forward, z, c)

    def backward(self, z: Vector, c: Vector) -> Vector:
        if not isinstance(self._backward, Tape):
            raise ValueError(f"the map {self.name!r} was given no inverse")
        return self._repeated(self._backward, z, c)

    def linearise(self, z: Vector, c: Vector) -> Push:
        if self.repeat > 1 and isinstance(z[0], Expr):
            return partial(tangent_after_steps, z)
        points = accumulate(range(self.repeat - 1), lambda x, _: self._forward(*x, *c), initial=z)
        path = list(points)
        return lambda vector: reduce(lambda v, x: self._tangent(*x, *c, *v), path, vector)

    @property
    def is_long(self) -> bool:
        """Whether a turn has so many steps that NumPy would take longer than a compilation."""
        return self.repeat > _MOST_FOR_NUMPY

    def _one_step(self) -> Self:
        single = copy.copy(self)
        single.repeat = 1
        return single

    def check(self, points: np.ndarray) -> None:
        validation.check_map(self._one_step(), points)

    def safe_turns(self, points: np.ndarray) -> int:
        return 1 if self.is_long else validation.safe_turns(self, points)
