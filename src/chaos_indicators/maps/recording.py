"""From a user's function to recorded formulas: which argument is what, and what it computes."""

import inspect
import numbers
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from .. import checks
from ..symbolic.adapting import Adapter
from ..symbolic.expr import Value
from ..symbolic.symbol import Symbol
from ..symbolic.tape import Tape, inputs
from ..symbolic.tracing import name_of, trace
from .base import stack

_TURN_NAMES = ("n", "turn")
_EMPTY = inspect.Parameter.empty


def _defaults(what: str, function: Any) -> dict[str, Any]:
    if not callable(function):
        raise TypeError(f"{what} must be a function, not {function!r}")
    arguments = inspect.signature(function).parameters
    if any(a.kind not in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY) for a in arguments.values()):
        raise ValueError(f"{what} must name each of its arguments, with no *, ** or /")
    return {key: a.default for key, a in arguments.items()}


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _wrong_count(step: Callable, names: Sequence[str]) -> ValueError:
    advice = "Give the value of any that is a parameter in `parameters`"
    if len(names) == 1:
        advice = (
            f"If {names[0]} is an array of them, wrap the function, as in "
            f"Map(lambda q, p: {name_of(step)}(np.array([q, p])))"
        )
    return ValueError(
        f"step must take 2, 4 or 6 coordinates, but takes ({', '.join(names)}). {advice}. A map "
        f"whose dimension really is {len(names)} is not supported: the indicators here need a "
        "symplectic map, with one to three pairs (q, p). Use a general package like pynamicalsys"
    )


def sort_arguments(step: Callable, given: Any) -> tuple[tuple[str, ...], dict[str, Any]]:
    """The coordinates, and the parameters with their values as given. The rest is the turn."""
    if not isinstance(given, Mapping):
        raise ValueError("parameters must give each value by name, as in {'k': 0.5}")
    defaults = _defaults("step", step)
    bound = step.keywords if isinstance(step, partial) else {}
    turns = [key for key in _TURN_NAMES if key in defaults and key not in {**given, **bound}]
    if "n" in turns and defaults["n"] is not _EMPTY:
        raise ValueError(
            f"the argument n of {name_of(step)!r} has a default, but n is the number of the turn. "
            f"For a parameter, pass parameters={{'n': {defaults['n']!r}}}. If it is the turn, "
            "remove the default or name it `turn`"
        )
    named = {key: value for key, value in defaults.items() if key not in turns}
    values = {key: value for key, value in named.items() if _is_number(value)}
    values |= {checks.one_of("a parameter", key, named): value for key, value in given.items()}
    coordinates = tuple(key for key in named if named[key] is _EMPTY and key not in values)
    if len(coordinates) not in (2, 4, 6):
        raise _wrong_count(step, coordinates)
    return coordinates, values


class RecordedFunction:
    """A step or its inverse. Its inputs are the coordinates, the parameters and the turn."""

    def __init__(self, what: str, function: Callable, dimension: int, values: Mapping) -> None:
        self.function, self.values, self.dimension = function, values, dimension
        defaults = _defaults(what, function)
        known = dict.fromkeys(_TURN_NAMES, dimension + len(values))
        known |= {key: dimension + j for j, key in enumerate(values)}
        free = [key for key in defaults if key not in known and defaults[key] is _EMPTY]
        if len(free) != dimension:
            raise ValueError(f"{what} must take {dimension} coordinates, but takes {free}")
        known |= {key: j for j, key in enumerate(free)}
        self._places = {key: known[key] for key in defaults if key in known}
        #: The parameters that Python itself needs the value of, such as the length of a loop.
        self.fixed: set[str] = set()
        try:
            self.outputs = self._trace(set())
        except ValueError:
            self.fixed = set(values) & set(defaults)
            self.outputs = self._trace(self.fixed)
            for key in sorted(self.fixed):
                with suppress(ValueError):
                    self.outputs = self._trace(self.fixed - {key})
                    self.fixed.remove(key)
        self._compare()

    def _trace(self, fixed: set[str]) -> list[Value]:
        leaves = inputs(self.dimension + len(self.values) + 1)
        arguments: dict[str, Any] = {key: Symbol(leaves[j]) for key, j in self._places.items()}
        arguments |= {key: self.values[key] for key in fixed}

        def call(function: Callable) -> Any:
            result = function(**arguments)
            if not hasattr(result, "__len__") or len(result) != self.dimension:
                wanted = f"its {self.dimension} coordinates, in the order of its arguments"
                raise TypeError(f"it must return {wanted}")
            return result

        return trace("map", self.function, call)

    def _compare(self) -> None:
        """Refuse a record that differs from the function, as it can after a test of types."""
        random, function = np.random.default_rng(0), Adapter()(self.function)
        points = random.standard_normal((24, self.dimension)) * random.choice([0.03, 1], (24, 1))
        turns = random.integers(8, size=len(points))

        def plain(point: np.ndarray, turn: int) -> np.ndarray:
            given = [*point, *self.values.values(), turn]
            try:
                return np.array(function(**{k: given[j] for k, j in self._places.items()}), float)
            except Exception:  # outside its domain
                return np.full(self.dimension, np.nan)

        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            theirs, nearby = (
                np.array(list(map(plain, points * factor, turns.tolist())))
                for factor in (1, 1 + 1e-11)
            )
            given = [*points.T, *map(float, self.values.values()), turns.astype(float)]
            ours = stack(Tape.record(self.outputs)(*given), turns.shape)
            allowed = 1e-7 * (1 + abs(theirs)) + 100 * abs(nearby - theirs)
            wrong = (np.isfinite(allowed) & ~(abs(ours - theirs) <= allowed)).any(axis=1)
        if wrong.sum() > 2:
            k = wrong.argmax()
            raise ValueError(
                f"the map {name_of(self.function)!r} cannot be compiled: at {points[k].round(4)} "
                f"it returns {theirs[k]}, but its record gives {ours[k]}. It must not test its "
                "arguments' types, catch exceptions, or keep anything between calls"
            )
