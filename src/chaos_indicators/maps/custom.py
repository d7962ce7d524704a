"""A map from a user's function."""

import copy
import hashlib
import inspect
import numbers
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np

from .. import checks
from ..symbolic.expr import Expr, Value, Vector, ordered
from ..symbolic.tape import Tape, derivative, inputs
from ..symbolic.tracing import trace
from . import validation
from .base import Push, SymplecticMap, loss_radius

_TURN_NAMES = ("n", "turn")


def _arguments(what: str, function: Any) -> Mapping[str, inspect.Parameter]:
    if not callable(function):
        raise TypeError(f"{what} must be a function, not {function!r}")
    arguments = inspect.signature(function).parameters
    if any(a.kind not in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY) for a in arguments.values()):
        raise ValueError(f"{what} must name each of its arguments, with no *, ** or /")
    return arguments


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
    ) -> None:
        arguments = _arguments("step", step)
        self.name = getattr(step, "__name__", "map") if type(self) is Map else type(self).__name__
        named = {key: a.default for key, a in arguments.items() if key not in _TURN_NAMES}
        values = {key: value for key, value in named.items() if isinstance(value, numbers.Real)}
        self._set_parameters(values | dict(parameters or {}), named)
        self.coordinates = tuple(
            key
            for key, default in named.items()
            if default is inspect.Parameter.empty and key not in self.parameters
        )
        if self.dimension not in (2, 4, 6):
            raise ValueError(
                f"step must take 2, 4 or 6 coordinates, but takes ({', '.join(self.coordinates)}). "
                "Give the value of any that is a parameter in `parameters`"
            )
        if not isinstance(periodic or {}, Mapping):
            raise ValueError("periodic must give each angle's period, as in {'q': 2 * np.pi}")
        self.angles = {
            self.coordinates.index(checks.one_of("a key of periodic", key, self.coordinates)): (
                checks.positive(f"periodic[{key!r}]", length)
            )
            for key, length in (periodic or {}).items()
        }
        self.radius, self.escapes = loss_radius(radius), bool(escapes)
        self.invertible = inverse is not None

        outputs = [self._unwrapped(j, x) for j, x in enumerate(self._trace(step, arguments))]
        self._forward = Tape.record(outputs)
        turn = self._inputs()[-1]
        vector = inputs(self.dimension, first=len(self._inputs()))
        self._tangent = Tape.record(derivative(outputs, inputs(self.dimension), vector))
        self._backward = inverse and Tape.record(
            self._trace(inverse, _arguments("inverse", inverse))
        )
        self.period = None if period is None else checks.whole("period", period)
        if turn not in ordered(outputs):
            self.period = 1

    def _set_parameters(self, values: Mapping[str, Any], allowed: Any) -> None:
        self.parameters = {
            checks.one_of("a parameter", key, allowed): checks.real(key, value)
            for key, value in values.items()
        }
        self.constants = tuple(self.parameters.values())

    def _inputs(self) -> list[Expr]:
        """The coordinates, the parameters and the turn."""
        return inputs(self.dimension + len(self.parameters) + 1)

    def _trace(self, function: Callable, arguments: Mapping[str, Any]) -> list[Value]:
        leaves = self._inputs()
        known = dict(zip(self.parameters, leaves[self.dimension : -1], strict=True))
        known |= dict.fromkeys(_TURN_NAMES, leaves[-1])
        free = [key for key, a in arguments.items() if key not in known and a.default is a.empty]
        if len(free) != self.dimension:
            raise ValueError(f"inverse must take {self.dimension} coordinates, but takes {free}")
        known |= zip(free, leaves, strict=False)
        return trace(function, {key: known[key] for key in arguments if key in known}, len(free))

    def _unwrapped(self, j: int, output: Value) -> Value:
        """A closing `% period` declares an angle. The engine wraps it, and keeps its advance."""
        if isinstance(output, Expr) and output.op == "mod":
            value, length = output.args
            if isinstance(length, float) and length > 0 and self.angles.get(j, length) == length:
                self.angles = dict(sorted({**self.angles, j: length}.items()))
                return value
        return output

    def with_parameters(self, **values: float) -> Self:
        """The same map with other values of some parameters. Nothing is compiled again."""
        other = copy.copy(self)
        other._set_parameters(self.parameters | values, self.parameters)
        return other

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(f'{k}={v}' for k, v in self.parameters.items())})"

    def attributes(self) -> dict[str, Any]:
        formula = (self._forward, self._backward, sorted(self.angles.items()), self.period)
        return {
            "map": self.name,
            "map_formula": hashlib.sha256(repr((formula, self.escapes)).encode()).hexdigest(),
            **{f"parameter_{key}": value for key, value in self.parameters.items()},
            "radius": self.radius,
        }

    def coefficients(self, turns: np.ndarray) -> Vector:
        return [(turns if self.period is None else turns % self.period).astype(float)]

    def forward(self, z: Vector, c: Vector) -> Vector:
        return self._forward(*z, *c)

    def backward(self, z: Vector, c: Vector) -> Vector:
        if not isinstance(self._backward, Tape):
            raise ValueError(f"the map {self.name!r} was given no inverse")
        return self._backward(*z, *c)

    def linearise(self, z: Vector, c: Vector) -> Push:
        return lambda vector: self._tangent(*z, *c, *vector)

    def check(self, points: np.ndarray) -> None:
        validation.check_map(self, points)

    def safe_turns(self, points: np.ndarray) -> int:
        return validation.safe_turns(self, points)
