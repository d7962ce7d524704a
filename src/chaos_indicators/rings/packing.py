"""Packs a turn's elements into a table with few kinds of row.

In 4D, each run of linear elements is multiplied out. A row is then such a run, or in 6D a drift,
or another element. A drift shares its row with a kick that follows it.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import compress, zip_longest
from typing import NamedTuple

import numpy as np

from ..maps.steps import StepKind, StepTable
from ..symbolic.expr import Value, dot
from .elements import Element, Particle, element
from .elements.drifts import Drift, DriftAtLightSpeed
from .elements.kicks import Kick
from .matrices import product
from .recording import is_ours, step_kind, whole_pattern


def _inverse_matrix(matrix: "Matrix") -> "Matrix":
    return Matrix.of(np.linalg.inv([*np.reshape(matrix.rows, (4, 5)), np.eye(5)[4]]))


@element(reverse=_inverse_matrix)
class Matrix(Element):
    """A run of linear elements in 4D."""

    #: Four rows, each followed by its offset.
    rows: tuple[Value, ...]
    linear = True

    @classmethod
    def of(cls, matrix: np.ndarray) -> "Matrix":
        """From a 5 × 5 `matrix`, which acts on (x, px, y, py, 1)."""
        return cls(tuple(matrix[:4].ravel().tolist()))

    def __call__(self, z: Particle) -> Particle:
        rows = np.array(self.rows, object).reshape(4, 5)
        x, px, y, py = (dot([offset, *row], [1.0, z.x, z.px, z.y, z.py]) for *row, offset in rows)
        return z._replace(x=x, px=px, y=y, py=py)

    def patterns(self) -> Mapping[str, "Matrix"]:
        return {"uncoupled matrix": Matrix((1, 1, 0, 0, 1) * 2 + (0, 0, 1, 1, 1) * 2)}


@element(reverse=["reach"])
class Shear(Element):
    """A run of drifts in 4D. Its `reach` is their length over 1 + δ."""

    reach: Value
    linear = True

    def __call__(self, z: Particle) -> Particle:
        return z._replace(x=z.x + self.reach * z.px, y=z.y + self.reach * z.py)


class Row(NamedTuple):
    kind: StepKind
    numbers: list[float]


def _fits(element: Element, pattern: Element) -> bool:
    return all(kept or not x for x, kept in zip_longest(element.numbers, pattern.numbers))


def _row(dimension: int, elements: tuple[Element, ...]) -> Row:
    names, patterns, numbers = [], [], list[float]()
    for one in elements:
        fitting = (pair for pair in one.patterns().items() if _fits(one, pair[1]))
        name, pattern = next(fitting, None) or (type(one).__name__.lower(), whole_pattern(one))
        padding = [0.0] * (len(pattern.numbers) - len(one.numbers))
        numbers += compress([*one.numbers, *padding], pattern.numbers)
        names.append(name)
        patterns.append(pattern)
    return Row(step_kind(", ".join(names), dimension, tuple(patterns)), numbers)


def _acting(elements: Iterable[Element]) -> Iterator[Element]:
    """Each of our own kinds does nothing if all its numbers are 0."""
    return (one for one in elements if any(one.numbers) or not is_ours(one))


def _before(lead: Element, following: Element) -> Iterator[tuple[Element, ...]]:
    """Only a kick shares its row with a drift. That keeps the kinds few."""
    if type(following) is Kick and type(lead) is not Matrix:
        yield lead, following
    else:
        yield from ((one,) for one in _acting([lead, following]))


def _groups_4d(elements: Iterable[Element], on_axis: Particle) -> Iterator[tuple[Element, ...]]:
    @cache
    def as_matrix(one: Element) -> np.ndarray:
        """From the images of the four unit vectors and of 0."""
        x, px, y, py = np.eye(4, 5)
        image = np.array(one(on_axis._replace(x=x, px=px, y=y, py=py))[:4])
        image[:, :4] -= image[:, 4:]
        return np.vstack([image, np.eye(5)[4]])

    @cache
    def merged(run: tuple[Element, ...]) -> Element:
        drifts = [one for one in run if type(one) is Drift]
        if len(drifts) == len(run):
            return Shear(sum(drift.length for drift in drifts) * on_axis.u)
        total = np.eye(5)
        for one in run:
            total = product(as_matrix(one), total)
        return Matrix.of(total)

    run: list[Element] = []
    for one in (one for one in elements if one.transverse):
        if one.linear:
            run.append(one)
        else:
            yield from _before(merged(tuple(run)), one)
            run = []


def _groups_6d(elements: Iterable[Element], beta_squared: float) -> Iterator[tuple[Element, ...]]:
    flight, length = DriftAtLightSpeed if beta_squared == 1 else Drift, 0.0
    for one in elements:
        if type(one) is Drift:
            length += one.length
        else:
            yield from _before(flight(length), one)
            length = 0.0


def packed(
    elements: Iterable[Element], dimension: int, on_axis: Particle, beta_squared: float
) -> StepTable:
    """The table of a turn that ends in an aperture. In 4D it is for the momentum `on_axis`."""
    if dimension == 4:
        groups = _groups_4d(_acting(elements), on_axis)
    else:
        groups = _groups_6d(_acting(elements), beta_squared)
    row = cache(_row)
    return StepTable.of([row(dimension, group) for group in groups])
