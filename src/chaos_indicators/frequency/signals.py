"""Turns an orbit into one complex signal for each plane, whose strongest line is its tune."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..inputs.scan import Scan
from ..maps.base import Rotation, SymplecticMap
from ..maps.optics import Modes, fixed_points, normal_modes
from ..tracking.one_turn import turn_of
from ..tracking.trajectory import trajectory


class Signals(NamedTuple):
    #: Over (plane, orbit, turn).
    values: np.ndarray
    #: For each orbit, whether its planes are the normal modes of a fixed point.
    are_modes: np.ndarray


def surrounded_modes(system: SymplecticMap, points: np.ndarray) -> Modes | None:
    """The normal modes of the stable fixed point that most orbits surround, if any."""
    if system.normalised:
        return Modes(np.zeros(system.dimension), np.array(system.tunes), np.eye(system.dimension))
    sample = points[np.linspace(0, len(points) - 1, min(len(points), 64)).astype(int)]
    paths = trajectory(system, sample, 255, backend="cpu", progress=False).values
    paths = paths[np.isfinite(paths).all(axis=(1, 2))]
    if not len(paths):
        return None
    offsets = system.difference(paths, paths[:, :1])
    centres = paths[:, 0] + offsets.mean(axis=1)
    reach = np.ptp(offsets, axis=1).max(axis=1, initial=0)
    one_turn = turn_of(system, Scan())

    def unwrapped(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        image, jacobian = one_turn(z, 0, np.zeros(len(z), int))
        return z + system.difference(image, z), jacobian

    found = fixed_points(unwrapped, centres)
    gaps = abs(system.difference(found[:, None], centres[None])).max(axis=-1, initial=0)
    votes = (gaps <= reach).sum(axis=1)
    for k in np.argsort(-votes, kind="stable"):
        if votes[k] and (modes := normal_modes(found[k], unwrapped(found[[k]])[1][0])):
            return modes
    return None


def _circular(q: np.ndarray, p: np.ndarray) -> np.ndarray:
    """q − ip, in the units in which each orbit's ellipse is a circle."""
    q, p = (x - x[:, :1] for x in (q, p))  # exactly zero for a plane at rest
    q, p = (x - x.mean(axis=1, keepdims=True) for x in (q, p))
    q, p = (np.nan_to_num(x / abs(x).max(axis=1, keepdims=True)) for x in (q, p))
    tilt = np.nan_to_num(np.vecdot(q, p) / np.vecdot(q, q))
    p = p - q * tilt[:, None]
    q, p = (x / np.maximum(x.std(axis=1, keepdims=True), 1e-9) for x in (q, p))
    return q - 1j * p


def _on_circle(angle: np.ndarray, period: float) -> np.ndarray:
    return np.exp(2j * np.pi / period * angle)


def _about_its_mean(circle: np.ndarray, period: float) -> np.ndarray:
    """Each orbit's angle from its own mean, so that a libration does not cross the wrap."""
    mean = np.angle(circle.mean(axis=1, keepdims=True))
    return np.angle(circle * np.exp(-1j * mean)) * (period / (2 * np.pi))


def signals_of(
    paths: np.ndarray, rotations: Mapping[int, Rotation], modes: Modes | None
) -> Signals:
    """From `paths` over (coordinate, orbit, turn).

    Where an angle goes round, its plane's signal is that angle on the unit circle. Every other
    signal is q − ip: of the normal `modes` if there are any and no angle of the orbit goes round,
    and otherwise of the plane by itself.
    """
    z, circles = paths.copy(), {}
    goes_round = np.zeros((len(z) // 2, z.shape[1]), bool)
    for plane, rotation in rotations.items():
        angle, partner = rotation.coordinate, rotation.coordinate ^ 1
        circles[plane] = _on_circle(z[angle], rotation.period)
        z[angle] = _about_its_mean(circles[plane], rotation.period)
        if period := rotation.other_period:
            z[partner] = _about_its_mean(_on_circle(z[partner], period), period)
        goes_round[plane] = (abs(np.diff(z[angle])) > rotation.period / 2).any(axis=1)

    values = np.empty((len(z) // 2, *z.shape[1:]), complex)
    are_modes = np.zeros(z.shape[1], bool)
    if modes is not None:
        are_modes[:] = ~goes_round.any(axis=0)
        to_modes = np.linalg.inv(modes.basis)
        values.real = np.tensordot(to_modes[0::2], z, 1)
        values.imag = np.tensordot(-to_modes[1::2], z, 1)
    for plane, (q, p) in enumerate(zip(z[0::2], z[1::2], strict=True)):
        values[plane, ~are_modes] = _circular(q[~are_modes], p[~are_modes])
    for plane, circle in circles.items():
        values[plane, goes_round[plane]] = circle[goes_round[plane]]
    return Signals(values, are_modes)
