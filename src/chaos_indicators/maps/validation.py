"""Tests of a user's map, at and around the points that it is about to track.

In a scan, the map's parameters are arrays with one value for each point.
"""

import math

import numpy as np

from .base import SymplecticMap, stack

_TURNS = np.array([0, 1, 2, 7, 100, 1001])[:, None, None]
_TOLERANCE = 1e-9


def _probes(points: np.ndarray) -> np.ndarray:
    """The points, and some nearby: a mistake can vanish on a line such as y = 0.

    They come once for each of `_TURNS`, in the shape (turns, 2, points, coordinates).
    """
    spread = 0.1 * np.maximum(np.abs(points).max(axis=1, keepdims=True), 0.1)
    nearby = points + spread * np.random.default_rng(0).standard_normal(points.shape)
    return np.broadcast_to([points, nearby], (_TURNS.size, 2, *points.shape))


def _require_small(errors: np.ndarray, scale: np.ndarray, probes: np.ndarray, message: str) -> None:
    excess = np.nan_to_num(errors / scale)
    worst = np.unravel_index(np.argmax(excess), excess.shape)
    if excess[worst] > _TOLERANCE:
        point = ", ".join(f"{x:.4g}" for x in probes[worst])
        where = f"{errors[worst]:.2g} at ({point}), turn {_TURNS.flat[worst[0]]}"
        raise ValueError(message.replace("@", where))


def _form(dimension: int) -> np.ndarray:
    return np.kron(np.eye(dimension // 2), [[0, 1], [-1, 0]])


def symplectic_defect(jacobians: np.ndarray) -> np.ndarray:
    """The largest entry of JᵀΩJ − Ω, for each Jacobian. Its diagonal is 0 but for round-off."""
    form = _form(jacobians.shape[-1])
    return np.triu(np.abs(jacobians.mT @ form @ jacobians - form), 1).max(axis=(-2, -1))


def _check_symplectic(jacobian: np.ndarray, usable: np.ndarray, probes: np.ndarray) -> None:
    message = (
        "the map is not symplectic: JᵀΩJ differs from Ω by @. Check its terms, and that the "
        "coordinates come in the order q1, p1, q2, p2"
    )
    volume = np.linalg.det(jacobian[usable])
    if np.abs(volume - 1).max() > 1e-7:
        message += (
            f". It changes volumes by up to a factor {volume[np.abs(volume - 1).argmax()]:.7g} a "
            "turn. If it is meant to be dissipative, the indicators here do not apply: leave the "
            "damping out, or use a general package such as pynamicalsys"
        )
    # The size of the products in JᵀΩJ off its diagonal. It does not grow as a plane's β squared.
    size = np.abs(jacobian)
    products = np.triu(size.mT @ np.abs(_form(size.shape[-1])) @ size, 1)
    scale = np.maximum(np.maximum(products, size).max(axis=(-2, -1)), 1)
    _require_small(symplectic_defect(jacobian), scale, probes, message)


def check_map(system: SymplecticMap, points: np.ndarray) -> None:
    probes = _probes(points)
    with np.errstate(all="ignore"):
        image, jacobian = system.step(probes, _TURNS), system.jacobian(probes, _TURNS)
        stretch = np.abs(jacobian).max(axis=(-2, -1))
        usable = np.isfinite(stretch) & np.isfinite(image).all(axis=-1)
        if not usable.any():
            raise ValueError(f"the map {system} is not finite at or near the points")
        size = stretch * (1 + np.abs(probes).max(axis=-1) + np.abs(image).max(axis=-1))
        _check_symplectic(jacobian, usable, probes)

        def miss(a: np.ndarray, b: np.ndarray) -> np.ndarray:
            distance = np.abs(system.difference(a, b)).max(axis=-1)
            return np.where(usable, np.nan_to_num(distance, nan=np.inf), 0)

        if system.invertible:
            message = "the inverse is wrong: it fails to undo a step by @"
            _require_small(miss(system.inverse(image, _TURNS), probes), size, probes, message)
        if system.period is not None:
            c = [*system.constants, _TURNS + float(system.period)]
            later = stack(system.forward(list(np.moveaxis(probes, -1, 0)), c), usable.shape)
            message = f"period is wrong: {system.period} turns later, the image differs by @"
            _require_small(miss(later, image), 100 * size, probes, message)
        for j, length in system.angles.items():
            shifted = system.step(probes + length * np.eye(system.dimension)[j], _TURNS)
            message = (
                f"periodic is wrong: adding {length:g} to {system.coordinates[j]} moves the "
                "image by @"
            )
            _require_small(miss(shifted, image), size * (1 + length), probes, message)


def angle_on_torus(system: SymplecticMap, q: int, periods: dict[int, float]) -> int:
    """Of a plane's two periodic coordinates, the one whose advance the other one sets."""
    sizes = [periods.get(j, 1.0) for j in range(system.dimension)]
    points = np.random.default_rng(0).uniform(size=(4096, system.dimension)) * sizes
    mean, ratio = np.nanmean(system.jacobian(points), axis=0), sizes[q + 1] / sizes[q]
    return q + int(abs(mean[q + 1, q]) / ratio > abs(mean[q, q + 1]) * ratio + 0.25)


def safe_turns(system: SymplecticMap, points: np.ndarray) -> int:
    """The turns in which a vector stays squarable, at ten times the largest stretch seen."""
    with np.errstate(all="ignore"):
        entries = np.abs(system.jacobian(_probes(points), _TURNS))
    decades = math.log10(10 * system.dimension * entries[np.isfinite(entries)].max(initial=1))
    return min(2 ** int(math.log2(max(140 / decades, 1))), 64)
