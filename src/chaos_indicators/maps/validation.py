"""Tests of a user's map, at and around the points that it is about to track."""

import math

import numpy as np

from .base import SymplecticMap, stack

_TURNS = (0, 1, 2, 7, 100, 1001)
_TOLERANCE = 1e-9


def _probes(points: np.ndarray) -> np.ndarray:
    """Some of the points, and some nearby: a mistake can vanish on a line such as y = 0."""
    random = np.random.default_rng(0)
    chosen = points[random.integers(len(points), size=32)]
    spread = 0.1 * np.maximum(np.abs(chosen).max(axis=1, keepdims=True), 0.1)
    return np.concatenate([chosen, chosen + spread * random.standard_normal(chosen.shape)])


def _require_small(errors: np.ndarray, scale: np.ndarray, probes: np.ndarray, message: str) -> None:
    excess = np.nan_to_num(errors / scale)
    worst = int(np.argmax(excess))
    if excess[worst] > _TOLERANCE:
        point = ", ".join(f"{x:.4g}" for x in probes[worst])
        raise ValueError(message.replace("@", f"{errors[worst]:.2g} at ({point})"))


def symplectic_defect(jacobians: np.ndarray) -> np.ndarray:
    """The largest entry of JᵀΩJ − Ω, for each Jacobian."""
    form = np.kron(np.eye(jacobians.shape[-1] // 2), [[0, 1], [-1, 0]])
    return np.abs(jacobians.mT @ form @ jacobians - form).max(axis=(-2, -1))


def check_map(system: SymplecticMap, points: np.ndarray) -> None:
    probes = _probes(points)
    for turn in _TURNS:
        with np.errstate(all="ignore"):
            image, jacobian = system.step(probes, turn), system.jacobian(probes, turn)
            stretch = np.abs(jacobian).max(axis=(1, 2))
            usable = np.isfinite(stretch) & np.isfinite(image).all(axis=1)
            if not usable.any():
                raise ValueError(f"the map {system} is not finite at or near the points")
            size = stretch * (1 + np.abs(probes).max(axis=1) + np.abs(image).max(axis=1))

            defect = symplectic_defect(jacobian)
            message = (
                f"the map is not symplectic: JᵀΩJ differs from Ω by @, turn {turn}. Check its "
                "terms, and that the coordinates come in the order q1, p1, q2, p2"
            )
            _require_small(defect, np.maximum(stretch, 1) ** 2, probes, message)

            def miss(a: np.ndarray, b: np.ndarray, usable: np.ndarray = usable) -> np.ndarray:
                distance = np.abs(system.difference(a, b)).max(axis=1)
                return np.where(usable, np.nan_to_num(distance, nan=np.inf), 0)

            if system.invertible:
                message = f"the inverse is wrong: it fails to undo turn {turn} by @"
                _require_small(miss(system.inverse(image, turn), probes), size, probes, message)
            if system.period is not None:
                c = [*system.constants, float(turn + system.period)]
                later = stack(system.forward(list(probes.T), c), probes.shape[:1])
                message = f"period is wrong: turns {turn} and {turn + system.period} differ by @"
                _require_small(miss(later, image), 100 * size, probes, message)
            for j, length in system.angles.items():
                shifted = system.step(probes + length * np.eye(system.dimension)[j], turn)
                message = (
                    f"periodic is wrong: adding {length:g} to {system.coordinates[j]} moves the "
                    "image by @"
                )
                _require_small(miss(shifted, image), size * (1 + length), probes, message)


def safe_turns(system: SymplecticMap, points: np.ndarray) -> int:
    """The turns in which a vector stays squarable, at ten times the largest stretch seen."""
    with np.errstate(all="ignore"):
        entries = np.abs([system.jacobian(_probes(points), turn) for turn in _TURNS])
    decades = math.log10(10 * system.dimension * entries[np.isfinite(entries)].max(initial=1))
    return min(2 ** int(math.log2(max(140 / decades, 1))), 64)
