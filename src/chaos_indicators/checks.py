"""Checks of arguments, with errors that name the argument and what it allows."""

import difflib
import math
import numbers
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil

#: Turns are counted in doubles, which hold every whole number up to 9 × 10¹⁵.
MOST_TURNS = 10**15
_MOST_LISTED = 50


class TooLargeError(ValueError, MemoryError):
    """The arguments ask for more than fits in memory."""


def warn(message: str) -> None:
    """A `UserWarning`, from the line of the user's own code."""
    frame, level, package = sys._getframe(), 1, str(Path(__file__).parent)
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def real(name: str, value: Any) -> float:
    """`value` as a finite float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """`value` as a finite float above zero."""
    if real(name, value) <= 0:
        raise ValueError(f"{name} must be a positive number, not {value!r}")
    return float(value)


def whole(name: str, value: Any, least: int = 1) -> int:
    """`value` as an int. A float will do if it is whole, so that 1e6 is a fine count."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= MOST_TURNS and value == int(value)):
        kind = "a positive whole number" if least == 1 else f"a whole number from {least}"
        raise ValueError(f"{name} must be {kind} (at most 1e15), not {value!r}")
    return int(value)


def floats(name: str, value: Any) -> np.ndarray:
    """`value` as an array of floats, of any shape."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "fiubO":
            raise TypeError(f"its elements are of type {array.dtype}")
        return array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None


def pair(name: str, value: Any) -> tuple[float, float]:
    """`value` as two finite floats."""
    if isinstance(value, str) or not hasattr(value, "__len__") or len(value) != 2:
        raise ValueError(f"{name} must be a pair of numbers, not {value!r}")
    first, second = value
    return real(name, first), real(name, second)


def sample_turns(turns: Any) -> np.ndarray:
    """One number of turns or several, as a sorted array without repeats."""
    if isinstance(turns, set | frozenset) or hasattr(turns, "__next__"):
        turns = list(turns)
    array = np.asarray(turns, dtype=object)
    if array.ndim > 1 or array.size == 0:
        raise ValueError("turns must be a positive whole number or a flat, non-empty list of them")
    return np.unique([whole("turns", n) for n in array.ravel()]).astype(np.int64)


def listing(wanted: Any, names: Any) -> str:
    """All the `names`, or if they are very many, those that are most like the one `wanted`."""
    if len(names) <= _MOST_LISTED:
        return ", ".join(names) or "none"
    alike = difflib.get_close_matches(str(wanted), names, n=8, cutoff=0)
    return f"{', '.join(alike)} and {len(names) - len(alike):,} others"


def one_of(name: str, value: Any, allowed: Any) -> str:
    """`value`, if it is among the `allowed` names."""
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {listing(value, allowed)}; got {value!r}")
    return value


def fits_in_memory(what: str, size: float, advice: str) -> None:
    """Refuse `size` bytes that this machine cannot give."""
    available = psutil.virtual_memory().available
    with suppress(OSError, ValueError):  # a container's limit, where there is one
        available = min(available, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if size > available:
        raise TooLargeError(
            f"{what} would need {size / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB is "
            f"available. {advice}"
        )
