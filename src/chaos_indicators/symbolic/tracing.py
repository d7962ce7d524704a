"""Records what a user's plain Python function computes."""

import math
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from .adapting import Adapter, is_library
from .expr import Value, choose
from .symbol import Symbol, decide, unwrap
from .vocabulary import is_nan_test

_MOST_BRANCHES, _MOST_PATHS = 32, 256
_ADVICE = (
    "A map may use arithmetic, `if`, np.where, loops of fixed length, small arrays, and the "
    "elementary functions of numpy and math. The manual's page 'Your own maps' lists them"
)


class _Undecided(BaseException):
    """The function asked about a comparison that this path has not settled."""


def _all_paths(run: Callable[[], list[Value]], count: int) -> list[Value]:
    """Run once for each way through the `if`s, and merge the results into choices."""
    paths = 0

    def follow(answers: dict[tuple, bool]) -> list[Value]:
        nonlocal paths
        paths += 1

        def answer(*question: Value) -> bool:
            if question in answers:
                return answers[question]
            if len(answers) >= _MOST_BRANCHES or paths > _MOST_PATHS:
                raise TypeError(
                    "it branches or loops too often on its arguments' values. np.where chooses "
                    "without branching"
                )
            raise _Undecided(*question)

        token = decide.set(answer)
        try:
            return run()
        except _Undecided as undecided:
            question = undecided.args
        except Exception:
            if all(holds for question, holds in answers.items() if is_nan_test(*question)):
                raise
            return [math.nan] * count  # only NaN takes this path, and its author did not expect it
        finally:
            decide.reset(token)
        yes, no = (follow({**answers, question: holds}) for holds in (True, False))
        left, right = question
        return [a if a == b else choose(left, right, a, b) for a, b in zip(yes, no, strict=True)]

    return follow({})


def name_of(function: Any) -> str:
    inner = getattr(function, "func", function)
    return getattr(inner, "__name__", type(inner).__name__)


def _place(error: BaseException) -> str:
    """The user's own line that is nearest to the failure."""
    package = str(Path(__file__).parents[1])
    frames = [
        f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith(package)
    ]
    frames = [
        f for f in frames if not is_library(f.filename) and ".pyx" not in f.filename
    ] or frames[:1]
    if not frames:
        return ""
    last = frames[-1]
    text = f": `{last.line}`" if last.line else ""
    return f" (line {last.lineno} of {Path(last.filename).name}, in {last.name}{text})"


def _outputs(function: Callable, arguments: Mapping[str, Any], count: int) -> list[Value]:
    def run() -> list[Value]:
        result = function(**arguments)
        if not hasattr(result, "__len__") or len(result) != count:
            raise TypeError(
                f"it must return its {count} coordinates, in the order of its arguments"
            )
        return [unwrap(item) for item in result]

    outputs = _all_paths(run, count)
    if list(map(_identity, outputs)) != list(map(_identity, _all_paths(run, count))):
        raise TypeError("it gives another formula each time, as with random numbers")
    return outputs


def _identity(value: Value) -> Any:
    return repr(value) if isinstance(value, float) else value


def trace(
    function: Callable, recorded: Mapping[str, Value], plain: Mapping[str, Any], count: int
) -> list[Value]:
    """The `count` values that `function` returns, for `recorded` arguments and `plain` ones."""
    arguments = {**plain, **{name: Symbol(value) for name, value in recorded.items()}}
    failures = []
    for arrays in (False, True):
        try:
            return _outputs(Adapter(arrays)(function), arguments, count)
        except Exception as error:
            failures.append(error)
    # Arrays of objects bring failures of their own, so they speak only if arrays were the trouble.
    first, second = failures
    failure = second if "array element" in str(first) or "ufunc" in str(first) else first
    cause = failure.__cause__ or failure
    raise ValueError(
        f"the map {name_of(function)!r} cannot be compiled{_place(failure)}: {cause}. {_ADVICE}"
    ) from failure
