"""Calls an element's formula with stand-ins, and checks one that a user has declared."""

import hashlib
from collections.abc import Sequence
from functools import cache

import numpy as np

from ..maps.steps import StepKind
from ..maps.validation import symplectic_defect
from ..symbolic.expr import Value, Vector
from ..symbolic.symbol import Symbol, unwrap
from .elements import Element, Particle

#: What a step takes of the ring's numbers: pζ, δ, u and w, which serve in 4D, and β0².
SHARED = 5
#: An element is tried at points of these sizes, in metres and radians.
_SIZES, _TOLERANCE = np.repeat([1e-5, 1e-4, 1e-3], 4), 1e-9


def is_ours(element: Element) -> bool:
    return type(element).__module__.startswith(f"{__package__}.")


def _applied(pattern: Element, numbers: Vector, z: Particle) -> Particle:
    """A user's formula gets stand-ins that NumPy's functions understand."""
    if is_ours(pattern):
        return pattern.with_numbers(numbers)(z)
    element = pattern.with_numbers(list(map(Symbol, numbers)))
    return Particle(*map(unwrap, element(Particle(*map(Symbol, z)))))


@cache
def step_kind(name: str, dimension: int, patterns: Sequence[Element]) -> StepKind:
    """The record of some elements in a row. It has a number where each one's pattern has a 1."""

    def formula(z: Vector, row: Vector, shared: Vector) -> Vector:
        *energy, beta_squared = shared
        values = z if dimension == 6 else [*z, 0.0, *energy]  # in 4D, ζ is 0
        particle, given = Particle(*values), iter(row)
        for pattern in patterns:
            numbers = [next(given) if kept else 0.0 for kept in pattern.numbers]
            particle = _applied(pattern, numbers, particle)
            if pattern.changes_energy:
                particle = particle.with_energy(beta_squared)
        return particle[: len(z)]

    size = sum(bool(kept) for pattern in patterns for kept in pattern.numbers)
    carried = len(Particle._fields) if dimension == 6 else 4
    return StepKind.record(name, formula, carried, size, SHARED)


def whole_pattern(element: Element) -> Element:
    return element.with_numbers([1] * len(element.numbers))


def _alone(element: Element) -> StepKind:
    return step_kind(type(element).__name__, 6, (whole_pattern(element),))


def identity_of(element: Element) -> str:
    """The name of its kind. A user's formula and traits can change, so theirs has their hash."""
    name = type(element).__name__.lower()
    if is_ours(element):
        return name
    record = _alone(element).forward, element.linear, element.transverse, element.is_aperture
    return f"{name}:{hashlib.sha256(repr(record).encode()).hexdigest()}"


def _image(element: Element, points: np.ndarray, beta_squared: float) -> np.ndarray:
    z = Particle(*points.T).with_energy(beta_squared)
    image = _alone(element).forward(*z, *element.numbers, *z[5:], beta_squared)
    return np.stack(np.broadcast_arrays(*image[:6]), axis=-1)


def _jacobian(element: Element, points: np.ndarray, beta_squared: float) -> np.ndarray:
    z = Particle(*points.T).with_energy(beta_squared)
    # How δ, u and w move with pζ.
    by_pzeta: list[Value] = [z.w, -z.w * z.u * z.u, z.u * (beta_squared - z.w * z.w)]
    columns = []
    for unit in np.eye(6):
        vector = [*unit, *(unit[5] * slope for slope in by_pzeta)]
        change = _alone(element).tangent(*z, *element.numbers, *z[5:], beta_squared, *vector)
        columns.append(np.stack(np.broadcast_arrays(*change[:6], points[:, 0])[:6], axis=-1))
    return np.stack(columns, axis=-1)


def check_element(element: Element, beta_squared: float) -> None:
    """Raise `ValueError` unless it is symplectic, its inverse undoes it, and its traits hold."""
    points = np.random.default_rng(0).normal(size=(_SIZES.size, 6)) * _SIZES[:, None]
    image = _image(element, points, beta_squared)
    jacobian = _jacobian(element, points, beta_squared)
    passed = np.isfinite(image).all(axis=1)
    if not (passed.any() or element.is_aperture):
        raise ValueError(f"{element} is not finite near the axis")
    points, image, jacobian = points[passed], image[passed], jacobian[passed]
    moved = abs(image - points).max(axis=0, initial=0)
    back = _image(element.inverse(), image, beta_squared)
    at_rest = _jacobian(element, points * [1, 1, 1, 1, 0, 0], beta_squared)[:, :4, :4]
    scale = max(abs(jacobian).max(initial=0), 1) ** 2
    symplectic = (symplectic_defect(jacobian) <= _TOLERANCE * scale).all()
    sizes = (abs(points) + moved).max(axis=1, keepdims=True)
    undone = (abs(back - points) <= _TOLERANCE * sizes).all()
    linear = (abs(at_rest - at_rest[:1]) <= _TOLERANCE * scale).all()
    faults = {
        "changes pζ, but lacks the trait changes_energy": moved[5] and not element.changes_energy,
        "moves x, px, y or py, but is not transverse": moved[:4].any() and not element.transverse,
        "moves orbits, though it is an aperture": moved.any() and element.is_aperture,
        "is not symplectic. Check its signs, and that a kick that depends on δ also changes ζ": (
            not symplectic
        ),
        "is not undone by its `reverse`": not undone,
        "has the trait linear, but is not": element.linear and not linear,
    }
    for text, found in faults.items():
        if found:
            raise ValueError(f"the element {element} {text}")
