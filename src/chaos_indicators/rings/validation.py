"""Checks an element that a user has declared."""

import numpy as np

from ..maps.validation import symplectic_defect
from ..symbolic.expr import Value
from .elements import Element, Particle
from .recording import Records

#: An element is tried at points of these sizes, in metres and radians.
_SIZES, _TOLERANCE = np.repeat([1e-5, 1e-4, 1e-3], 4), 1e-9


def _image(
    records: Records, element: Element, points: np.ndarray, beta_squared: float
) -> np.ndarray:
    image = records.image(element, Particle(*points.T).with_energy(beta_squared), beta_squared)
    return np.stack(np.broadcast_arrays(*image[:6]), axis=-1)


def _jacobian(
    records: Records, element: Element, points: np.ndarray, beta_squared: float
) -> np.ndarray:
    z = Particle(*points.T).with_energy(beta_squared)
    # How δ, u and w move with pζ.
    by_pzeta: list[Value] = [z.w, -z.w * z.u * z.u, z.u * (beta_squared - z.w * z.w)]
    columns = []
    for unit in np.eye(6):
        vector = [*unit, *(unit[5] * slope for slope in by_pzeta)]
        change = records.alone(element).tangent(*z, *element.numbers, *z[5:], beta_squared, *vector)
        columns.append(np.stack(np.broadcast_arrays(*change[:6], points[:, 0])[:6], axis=-1))
    return np.stack(columns, axis=-1)


def check_element(element: Element, beta_squared: float) -> None:
    """Raise `ValueError` unless it is symplectic, its inverse undoes it, and its traits hold."""
    records = Records([], 6)
    points = np.random.default_rng(0).normal(size=(_SIZES.size, 6)) * _SIZES[:, None]
    image = _image(records, element, points, beta_squared)
    jacobian = _jacobian(records, element, points, beta_squared)
    passed = np.isfinite(image).all(axis=1)
    if not (passed.any() or element.is_aperture):
        raise ValueError(f"{element} is not finite near the axis")
    points, image, jacobian = points[passed], image[passed], jacobian[passed]
    moved = abs(image - points).max(axis=0, initial=0)
    back = _image(records, element.inverse(), image, beta_squared)
    at_rest = _jacobian(records, element, points * [1, 1, 1, 1, 0, 0], beta_squared)[:, :4, :4]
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
