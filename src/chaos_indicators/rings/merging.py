"""From a lattice's elementary steps to the rows of a short table.

In 4D, each run of linear steps is multiplied out. A row is then such a run, or in 6D a drift,
together with the step that follows it. A kind of row is its formulas with some of their numbers
known to be 0. Those patterns come from a short list, so that most rings need the same few kinds.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np

from ..maps.steps import StepKind
from ..symbolic.expr import Value, Vector, dot
from . import elements
from .elements import Particle, Step, affine, drift, drift_of_light, kick

Row = tuple[StepKind, Vector]
_DRIFTS = (drift, drift_of_light)
_LINEAR = (*_DRIFTS, elements.lens, elements.edge, elements.delay, affine)


def matrix(z: Particle, *numbers: Value) -> Particle:
    """A run of linear steps in 4D: four rows, each followed by its offset."""
    rows = (numbers[5 * j : 5 * j + 5] for j in range(4))
    return Particle._make([*(dot([row[4], *row[:4]], [1.0, *z[:4]]) for row in rows), *z[4:]])


def shear(z: Particle, reach: Value) -> Particle:
    """A run that is all drifts."""
    return drift_of_light(z._replace(u=1.0), reach)._replace(u=z.u)


def _patterns(step: Step) -> Iterator[tuple[str, Iterable[int]]]:
    """Each pattern's name, and the places of the numbers that it keeps."""
    if step.formula is kick:
        yield "quadrupole", [5]
        yield "sextupole", [7]
        yield "dipole", [0, 1, 3, 5]
        for order in (3, 9, len(step.numbers) // 2):
            yield f"multipole to order {order}", range(5 + 2 * order)
    elif step.formula is matrix:
        yield "uncoupled matrix", [0, 1, 4, 5, 6, 9, 12, 13, 14, 17, 18, 19]
    elif step.formula is affine:
        yield "shift and roll", [7 * i + j for i in range(4) for j in (0, 1, 2, 3, 6)]
    yield step.formula.__name__, range(len(step.numbers))


@cache
def _kind(dimension: int, parts: tuple[tuple[str, Callable, tuple[int, ...]], ...]) -> StepKind:
    def formula(z: Vector, row: Vector, c: Vector) -> Vector:
        particle = Particle._make(z if dimension == 6 else [*z, 0.0, *c])
        given = iter(row)
        for _, function, kept in parts:
            size = {matrix: 20, affine: 42, kick: max(kept[-1] + 1, 3) | 1}.get(function, len(kept))
            particle = function(particle, *(next(given) if j in kept else 0.0 for j in range(size)))
        return particle[: len(z)]

    name, size = ", ".join(part[0] for part in parts), sum(len(part[2]) for part in parts)
    return StepKind.record(name, formula, 9 if dimension == 6 else 4, size, 4)


def _row(dimension: int, *steps: Step) -> Row:
    parts, numbers = [], []
    for step in steps:
        used = {j for j, x in enumerate(step.numbers) if x}
        name, kept = next((n, tuple(k)) for n, k in _patterns(step) if used <= set(k))
        parts.append((name, step.formula, kept))
        numbers += [step.numbers[j] if j < len(step.numbers) else 0.0 for j in kept]
    return _kind(dimension, tuple(parts)), numbers


def _is_linear(step: Step) -> bool:
    if step.formula is kick:
        return len(step.numbers) <= 7 and not step.numbers[2]
    return step.formula in _LINEAR


def _runs_4d(steps: Iterable[Step], energy: Vector) -> Iterator[tuple[Step, ...]]:
    @cache
    def as_matrix(step: Step) -> np.ndarray:
        image = np.array(
            step.formula(Particle._make([*np.eye(4, 5), 0.0, *energy]), *step.numbers)[:4]
        )
        image[:, :4] -= image[:, 4:]
        return np.vstack([image, np.eye(5)[4]])

    @cache
    def merged(run: tuple[Step, ...]) -> Step:
        if all(step.formula in _DRIFTS for step in run):
            return Step(shear, (sum(step.numbers[0] for step in run) * energy[2],))
        total = np.eye(5)
        for step in run:
            total = elements.product(as_matrix(step), total)
        return Step(matrix, tuple(total[:4].ravel().tolist()))

    run: list[Step] = []
    for step in steps:
        if _is_linear(step):
            run.append(step)
        elif step.formula is not elements.cavity:
            before, run = merged(tuple(run)), []
            # Only a kick shares its row with a drift. That keeps the kinds few.
            if before.formula is shear and step.formula is kick:
                yield before, step
            else:
                yield from ([(before,)] if any(before.numbers) else []) + [(step,)]
    yield (merged(tuple(run)),)


def _runs_6d(steps: Iterable[Step], flight: Callable) -> Iterator[tuple[Step, ...]]:
    length = 0.0
    for step in steps:
        if step.formula in _DRIFTS:
            length += step.numbers[0]
            continue
        if step.formula is kick:
            yield Step(flight, (length,)), step
        else:
            yield from [(Step(flight, (length,)),)] * bool(length) + [(step,)]
        length = 0.0


def rows(steps: Iterable[Step], energy: Vector | None, beta_squared: float) -> list[Row]:
    """For 4D with this (pζ, δ, u, w), and for 6D without. The last step must not be a drift."""
    steps = (step for step in steps if any(step.numbers))
    if energy is None:
        runs = _runs_6d(steps, drift_of_light if beta_squared == 1 else drift)
    else:
        runs = _runs_4d(steps, energy)
    row = cache(_row)
    return [row(4 if energy else 6, *run) for run in runs]
