"""Records the formulas of a lattice's elements."""

import hashlib
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import compress, zip_longest
from typing import NamedTuple

from ..maps.steps import StepKind
from ..symbolic.adapting import is_ours
from ..symbolic.expr import Value, Vector
from ..symbolic.symbol import Symbol
from ..symbolic.tracing import trace
from .elements import Element, Particle

#: What a step takes of the ring's numbers: pζ, δ, u and w, which serve in 4D, and β0².
SHARED = 5


def _applied(z: Particle, formula: Callable) -> Particle:
    after = formula(Particle(*map(Symbol, z)))
    if not isinstance(after, Particle):
        raise TypeError("it must return a Particle, as z._replace(px=...) does")
    return after


def _record(name: str, dimension: int, patterns: Sequence[Element]) -> StepKind:
    """The record of some elements in a row. It has a number where each one's pattern has a 1."""

    def formula(z: Vector, row: Vector, shared: Vector) -> Vector:
        *energy, beta_squared = shared
        values = z if dimension == 6 else [*z, 0.0, *energy]  # in 4D, ζ is 0
        particle, given = Particle(*values), iter(row)
        for pattern in patterns:
            numbers = [Symbol(next(given) if kept else 0.0) for kept in pattern.numbers]
            element = pattern.with_numbers(numbers)
            particle = Particle(*trace("element", element, partial(_applied, particle)))
            if pattern.changes_energy:
                particle = particle.with_energy(beta_squared)
        return particle[: len(z)]

    size = sum(bool(kept) for pattern in patterns for kept in pattern.numbers)
    carried = len(Particle._fields) if dimension == 6 else 4
    return StepKind.record(name, formula, carried, size, SHARED)


_record_once = cache(_record)


def _whole(element: Element) -> tuple[str, Element]:
    """The name of its kind, and the pattern that keeps all of its numbers."""
    return type(element).__name__.lower(), element.with_numbers([1] * len(element.numbers))


def _fits(element: Element, pattern: Element) -> bool:
    return all(kept or not x for x, kept in zip_longest(element.numbers, pattern.numbers))


class Row(NamedTuple):
    kind: StepKind
    numbers: list[float]


class Records:
    """Those of one lattice.

    A user's formula may read a global that changes later. So each lattice records the user's
    `elements` for itself, as soon as it is read, and keeps those records.
    """

    def __init__(self, elements: Sequence[Element], dimension: int) -> None:
        self._dimension, self._kinds = dimension, dict[tuple, StepKind]()
        for element in elements:
            self.alone(element)
            self.row((element,))
            self.row((element.inverse(),))

    def _kind(self, name: str, dimension: int, patterns: tuple[Element, ...]) -> StepKind:
        if (key := (name, dimension, patterns)) not in self._kinds:
            self._kinds[key] = (_record_once if all(map(is_ours, patterns)) else _record)(*key)
        return self._kinds[key]

    def row(self, elements: tuple[Element, ...]) -> Row:
        """For `elements` that make one step, each by the simplest pattern that it fits."""
        names, patterns, numbers = [], [], list[float]()
        for one in elements:
            fitting = (pair for pair in one.patterns().items() if _fits(one, pair[1]))
            name, pattern = next(fitting, None) or _whole(one)
            padding = [0.0] * (len(pattern.numbers) - len(one.numbers))
            numbers += compress([*one.numbers, *padding], pattern.numbers)
            names.append(name)
            patterns.append(pattern)
        return Row(self._kind(", ".join(names), self._dimension, tuple(patterns)), numbers)

    def alone(self, element: Element) -> StepKind:
        """The whole formula of an `element`, in 6D."""
        name, pattern = _whole(element)
        return self._kind(name, 6, (pattern,))

    def image(self, element: Element, z: Particle, beta_squared: Value) -> Particle:
        """The particles `z` after an `element`, by NumPy."""
        return Particle(*self.alone(element).forward(*z, *element.numbers, *z[5:], beta_squared))

    def identity(self, element: Element) -> str:
        """The name of its kind. A user's has a hash of its formula and traits, which can change."""
        name = type(element).__name__.lower()
        if is_ours(element):
            return name
        formula = (
            self.alone(element).forward,
            element.linear,
            element.transverse,
            element.is_aperture,
        )
        return f"{name}:{hashlib.sha256(repr(formula).encode()).hexdigest()}"
