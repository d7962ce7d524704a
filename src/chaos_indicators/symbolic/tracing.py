"""Records what a plain Python function computes. Maps, elements and indicators all come here."""

import math
import traceback
from collections.abc import Callable, Iterable
from itertools import zip_longest
from pathlib import Path
from typing import Any

from .adapting import Adapter, is_library, is_ours
from .expr import Value, choose
from .symbol import decide, unwrap
from .vocabulary import is_nan_test

Call = Callable[[Callable], Iterable[Any]]

_MOST_BRANCHES, _MOST_PATHS = 32, 256
_ADVICE = (
    "A formula may use arithmetic, `if`, np.where, loops of fixed length, small arrays, and the "
    "elementary functions of numpy and math. The manual's page 'Your own maps' lists them"
)


class _Undecided(BaseException):
    """The function asked about a comparison that this path has not settled."""


def _merged(question: tuple, yes: list[Value], no: list[Value]) -> list[Value]:
    """The outputs of two paths, as choices. A path that failed has none, and gives NaN."""
    left, right = question
    pairs = zip_longest(yes, no, fillvalue=math.nan)
    return [a if a == b else choose(left, right, a, b) for a, b in pairs]


def _all_paths(run: Callable[[], list[Value]]) -> list[Value]:
    """Run once for each way through the `if`s, and merge the results."""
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
            return []  # only NaN takes this path, and its author did not expect it
        finally:
            decide.reset(token)
        return _merged(question, *(follow({**answers, question: holds}) for holds in (True, False)))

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


def _outputs(function: Callable, call: Call, arrays: bool) -> list[Value]:
    adapted = Adapter(arrays)(function)

    def run() -> list[Value]:
        return [unwrap(item) for item in call(adapted)]

    def identities(outputs: list[Value]) -> list[Any]:
        return [repr(value) if isinstance(value, float) else value for value in outputs]

    outputs = _all_paths(run)
    if not is_ours(function) and identities(outputs) != identities(_all_paths(run)):
        raise TypeError("it gives another formula each time, as with random numbers")
    return outputs


def trace(what: str, function: Callable, call: Call) -> list[Value]:
    """Record the `function` of a map, an element or an indicator.

    Args:
        what: Which of the three it is.
        function: Plain Python. A copy of it is made that accepts stand-ins.
        call: Calls that copy with stand-ins, and returns the numbers that it computed.
    """
    failures = []
    for arrays in (False, True):
        try:
            return _outputs(function, call, arrays)
        except Exception as error:
            failures.append(error)
    # Arrays of objects bring failures of their own, so they speak only if arrays were the trouble.
    first, second = failures
    failure = second if "array element" in str(first) or "ufunc" in str(first) else first
    cause = str(failure.__cause__ or failure).removesuffix(f". {_ADVICE}")
    raise ValueError(
        f"the {what} {name_of(function)!r} cannot be compiled{_place(failure)}: {cause}. {_ADVICE}"
    ) from failure
