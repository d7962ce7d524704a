"""Packs a turn's elements into a table with few kinds of row.

In 4D, each run of linear elements is multiplied out. A row is then such a run, or in 6D a drift,
or another element. A drift shares its row with a kick that follows it.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache

import numpy as np

from ..maps.steps import StepTable
from ..symbolic.adapting import is_ours
from ..symbolic.expr import Value, dot
from .elements import Element, Particle, element
from .elements.drifts import Drift, DriftAtLightSpeed
from .elements.kicks import Kick
from .lattice import Lattice
from .matrices import product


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


def _acting(elements: Iterable[Element]) -> Iterator[Element]:
    """Each of our own kinds does nothing if all its numbers are 0."""
    return (one for one in elements if any(one.numbers) or not is_ours(one))


def _before(lead: Element, following: Element) -> Iterator[tuple[Element, ...]]:
    """Only a kick shares its row with a drift. That keeps the kinds few."""
    if type(following) is Kick and type(lead) is not Matrix:
        yield lead, following
    else:
        yield from ((one,) for one in _acting([lead, following]))


def _groups_4d(
    elements: Iterable[Element], lattice: Lattice, on_axis: Particle
) -> Iterator[tuple[Element, ...]]:
    @cache
    def as_matrix(one: Element) -> np.ndarray:
        """From the images of the four unit vectors and of 0."""
        x, px, y, py = np.eye(4, 5)
        z = on_axis._replace(x=x, px=px, y=y, py=py)
        # The record of a user's formula takes arrays, whatever Python it was written in.
        z = one(z) if is_ours(one) else lattice.records.image(one, z, lattice.beta_squared)
        image = np.array(z[:4])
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


def packed(elements: Iterable[Element], lattice: Lattice, on_axis: Particle) -> StepTable:
    """The table of a turn that ends in an aperture. In 4D it is for the momentum `on_axis`."""
    if lattice.beam.dimension == 4:
        groups = _groups_4d(_acting(elements), lattice, on_axis)
    else:
        groups = _groups_6d(_acting(elements), lattice.beta_squared)
    return StepTable.of(list(map(cache(lattice.records.row), groups)))
