"""Records what a user's plain Python function computes."""

import math
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, SimpleNamespace
from typing import Any

from .expr import Value, choose
from .symbol import SUPPORTED, Symbol, decide, math_twin, unwrap

_MOST_BRANCHES, _MOST_PATHS = 32, 256
_MATH = SimpleNamespace(
    **{
        name: math_twin(item) if isinstance(item, BuiltinFunctionType) else item
        for name, item in vars(math).items()
    }
)


def _names(code: CodeType) -> set[str]:
    inner = (_names(item) for item in code.co_consts if isinstance(item, CodeType))
    return set(code.co_names).union(*inner)


def _adapted(item: Any, done: dict[int, Any]) -> Any:
    """A copy of `item` in which `math` accepts stand-ins, and jitted helpers are plain again."""
    item = getattr(item, "py_func", item) if callable(item) else item
    if item is math:
        return _MATH
    if isinstance(item, BuiltinFunctionType) and item.__module__ == "math":
        return getattr(_MATH, item.__name__)
    if not isinstance(item, FunctionType):
        return item
    if id(item) not in done:
        scope, cells = dict(item.__globals__), item.__closure__ or ()
        copies = tuple(CellType() for _ in cells)
        copy = FunctionType(item.__code__, scope, item.__name__, item.__defaults__, copies)
        copy.__kwdefaults__, done[id(item)] = item.__kwdefaults__, copy
        scope.update(
            {key: _adapted(scope[key], done) for key in _names(item.__code__) & set(scope)}
        )
        for old, new in zip(cells, copies, strict=True):
            with suppress(ValueError):  # a cell that is still empty
                new.cell_contents = _adapted(old.cell_contents, done)
    return done[id(item)]


class _Undecided(BaseException):
    """The function asked about a comparison that this path has not settled."""


def _all_paths(run: Callable[[], list[Value]]) -> list[Value]:
    """Run once for each way through the `if`s, and merge the results into choices."""
    paths = 0

    def follow(answers: dict[tuple, bool]) -> list[Value]:
        nonlocal paths
        paths += 1
        if len(answers) > _MOST_BRANCHES or paths > _MOST_PATHS:
            raise TypeError("it branches or loops too often on its arguments' values")

        def answer(*question: Value) -> bool:
            if question not in answers:
                raise _Undecided(*question)
            return answers[question]

        token = decide.set(answer)
        try:
            return run()
        except _Undecided as undecided:
            question = undecided.args
        finally:
            decide.reset(token)
        yes, no = (follow({**answers, question: holds}) for holds in (True, False))
        left, right = question
        return [a if a == b else choose(left, right, a, b) for a, b in zip(yes, no, strict=True)]

    return follow({})


def trace(function: Callable, arguments: Mapping[str, Value], count: int) -> list[Value]:
    """The `count` values that `function` returns for the recorded `arguments`."""
    adapted = _adapted(function, {})

    def run() -> list[Value]:
        result = adapted(**{name: Symbol(value) for name, value in arguments.items()})
        if not hasattr(result, "__len__") or len(result) != count:
            raise TypeError(
                f"it must return its {count} coordinates, in the order of its arguments"
            )
        return [unwrap(item) for item in result]

    name = getattr(function, "__name__", "function")
    try:
        outputs = _all_paths(run)
        if outputs != _all_paths(run):
            raise TypeError("it gives another formula each time, as with random numbers")
    except Exception as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.name == name]
        where = f" (line {lines[-1]})" if lines else ""
        raise ValueError(
            f"the map {name!r} cannot be compiled{where}: {error}. A map may use arithmetic, `if`, "
            f"np.where, loops of fixed length, and these from numpy or math: {', '.join(SUPPORTED)}"
        ) from error
    return outputs
