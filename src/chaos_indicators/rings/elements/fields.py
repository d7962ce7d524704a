"""What a reader is given: the fields of one element of a lattice, and the beam."""

import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ... import checks
from .base import Element

LIGHT = 299792458.0
NEEDS_ENERGY = (
    "needs the particle's energy, which the lattice does not give. Name the particle and its p0c "
    "in eV, as in Ring(..., particle=('proton', 26e9))"
)


class Beam(NamedTuple):
    """What all the elements of a lattice share.

    Attributes:
        dimension: 4 or 6.
        beta: The speed over c with which the reference particle is tracked. In pyAT it is 1.
        p0c: Its momentum times c, in eV. It is NaN if the lattice does not give it.
        charge: The size of its charge, in elementary charges.
        length: The ring's length in metres.
        chi: The tracked particles' ratio of charge to mass, over the reference particle's.
        exact_drifts: Whether the line makes all its drifts exact.
        sign: That of the reference particle's charge, in xtrack.
    """

    dimension: int
    beta: float
    p0c: float
    charge: float
    length: float
    chi: float = 1.0
    exact_drifts: bool = False
    sign: float = 1.0


class Slice(NamedTuple):
    """Which part of an xtrack element stands at one place of its line."""

    kind: Literal["whole", "thick", "thin", "drift", "entry", "exit"] = "whole"
    #: Its share of the element, and its distance from the element's entrance in metres.
    weight: float = 1.0
    offset: float = 0.0


WHOLE = Slice()


def is_set(value: Any) -> bool:
    """Whether a field holds anything but zeros, false or nothing."""
    if isinstance(value, list | tuple | np.ndarray):
        return any(map(is_set, np.ravel(np.asarray(value, object))))
    return bool(value)


class Fields:
    """The `values` of an element, a line or a particle. It notes which have been read.

    For a slice of an xtrack element they are the whole element's, and `part` says which slice.
    """

    def __init__(self, values: Mapping[str, Any], part: Slice = WHOLE) -> None:
        self.values, self.slice = values, part
        self.read: set[str] = set()

    def get(self, name: str, default: Any = None) -> Any:
        """A field as it is."""
        self.read.add(name)
        return self.values.get(name, default)

    def number(self, name: str, default: float = 0.0) -> float:
        """A field that holds one number."""
        value = self.get(name, default)
        if type(value) is float:
            return value
        if isinstance(value, list | np.ndarray) and np.size(value) == 1:
            value = np.ravel(value)[0]
        if not isinstance(value, numbers.Real | np.bool_):
            raise ValueError(f"{name} must be a number, not {value!r}")
        return float(value)

    def count(self, name: str, default: int = 0) -> int:
        """A field that holds a whole number from 0."""
        return checks.whole(name, self.number(name, default), least=0)

    def array(self, name: str, default: Any = ()) -> np.ndarray:
        """A field that holds several numbers."""
        return np.atleast_1d(checks.floats(name, self.get(name, default)))

    def choice(self, name: str, options: Mapping[int, str]) -> str:
        """One of the `options`, given by its name or its number. By default it is number 0."""
        value = self.get(name, 0)
        if isinstance(value, numbers.Real):
            value = options.get(value, value)  # type: ignore[call-overload]
        if not isinstance(value, str) or value not in options.values():
            raise ValueError(
                f"its {name} {value!r} is not supported. Use one of {', '.join(options.values())}"
            )
        return value

    def ignore(self, *names: str) -> None:
        """Declare fields harmless."""
        self.read.update(names)

    def require_all_read(self) -> None:
        """Raise `ValueError` if a field is set that nothing has read."""
        unread = [k for k, value in self.values.items() if k not in self.read and is_set(value)]
        if unread:
            raise ValueError(
                f"{', '.join(map(str, unread))} is set, and is not supported. Set it to 0, or "
                "take it out"
            )


Reader: TypeAlias = Callable[[Fields, Beam], Iterable[Element]]
#: For each code, the reader of each of xtrack's classes or of pyAT's pass methods.
READERS: dict[str, dict[str, Reader]] = {"xtrack": {}, "pyat": {}}


def reads(code: str, *kinds: str) -> Callable[[Reader], Reader]:
    """Declare a function of `Fields` and a `Beam` that gives the elements for some `kinds`.

    Shifts, rolls and pyAT's apertures are put around what it gives. A field of xtrack's that is
    set, and that it has not read, is an error.

    Args:
        code: "xtrack" or "pyat".
        kinds: The names of xtrack's classes, or of pyAT's pass methods.
    """
    readers = READERS[checks.one_of("code", code, READERS)]

    def declare(reader: Reader) -> Reader:
        readers.update(dict.fromkeys(kinds, reader))
        return reader

    return declare
