"""A dozen systems on which the default labels are measured.

The rule's constants were chosen on six of them and on variants of those. The other six were named
beforehand. One limit changed after that: REM's, because of the ring ESRF, which is in neither half.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from chaos_indicators import CoupledStandardMap, Henon4D, Map, StandardMap, classify
from chaos_indicators.inputs.turns import log_turns
from chaos_indicators.maps.base import SymplecticMap

TAU = math.tau
#: The turns at which labels are judged, and then that of the truth.
TURNS = np.append(log_turns(100, 10**4, 7), 3 * 10**5)
ORBITS = 1500
#: An orbit is truly chaotic if its log₁₀ LE is above this at the last turn.
TRUE_CHAOS = 12

Point = tuple[float, ...]


def _web(q1: float, p1: float, q2: float, p2: float) -> Point:
    """Of Guzzo, Lega and Froeschlé."""
    q1, q2 = q1 + p1, q2 + p2
    strength = 0.6 / (np.cos(q1) + np.cos(q2) + 4) ** 2
    return q1, p1 - strength * np.sin(q1), q2, p2 - strength * np.sin(q2)


def _henon_heiles(x: float, px: float, y: float, py: float, step: float = 0.1) -> Point:
    x, y = x + step / 2 * px, y + step / 2 * py
    px, py = px - step * (x + 2 * x * y), py - step * (y + x * x - y * y)
    return x + step / 2 * px, px, y + step / 2 * py, py


def _mcmillan(x: float, px: float, y: float, py: float) -> Point:
    """The round one, which is integrable. At this strength its origin is a saddle."""
    lens = 2.5 / (1 + px * px + py * py)
    return px, lens * px - x, py, lens * py - y


def _driven_pendulum(q: float, p: float, n: int, step: float = 0.02) -> Point:
    p = p - step * (np.sin(q) + 0.02 * np.sin(q - 2 * step * n))
    return q + step * p, p


def _henon_in_metres(x: float, px: float, beta: float = 1000.0, size: float = 1e-3) -> Point:
    c, s = math.cos(TAU * 0.205), math.sin(TAU * 0.205)
    px = px + x * x / (size * beta)
    return c * x + s * beta * px, c * px - s * x / beta


def _three_rotors(q1: float, p1: float, q2: float, p2: float, q3: float, p3: float) -> Point:
    shared = 0.01 * np.sin(q1 + q2 + q3)
    p1, p2, p3 = (
        p + k * np.sin(q) + shared for q, p, k in ((q1, p1, 0.3), (q2, p2, 0.2), (q3, p3, 0.1))
    )
    return q1 + p1, p1, q2 + p2, p2, q3 + p3, p3


def _box(low: Point, high: Point, count: int = ORBITS) -> np.ndarray:
    return np.random.default_rng(0).uniform(low, high, (count, len(low)))


def _on_energy_surface(energy: float = 1 / 8) -> np.ndarray:
    y, py = _box((-0.5, -0.5), (0.7, 0.5), 4 * ORBITS).T
    square = 2 * energy - py**2 - y**2 + 2 * y**3 / 3
    points = np.c_[0 * y, np.sqrt(abs(square)), y, py]
    return points[square > 0][:ORBITS]


def _with_angles(step: Callable, *names: str) -> Callable[[], SymplecticMap]:
    return partial(Map, step, periodic=dict.fromkeys(names, TAU))


class System(NamedTuple):
    label: str
    #: Whether it had a part in the choice of the constants.
    seen: bool
    make: Callable[[], SymplecticMap]
    points: np.ndarray


#: Ten maps, by the names of their files.
MAPS = {
    "pendulum": System(
        "standard map, k = 0.001", True, partial(StandardMap, 0.001), _box((0, -0.08), (TAU, 0.08))
    ),
    "standard": System(
        "standard map, k = 0.97", True, partial(StandardMap, 0.97), _box((0, 0), (TAU, TAU))
    ),
    "web": System(
        "Arnold web",
        True,
        _with_angles(_web, "q1", "q2"),
        _box((0, 0.05, 0, 0.05), (0, 3.1, 0, 3.1)),
    ),
    "henon_heiles": System(
        "Hénon–Heiles, step 0.1", True, partial(Map, _henon_heiles), _on_energy_surface()
    ),
    "henon": System(
        "4D Hénon map with ripple",
        True,
        partial(Henon4D, (0.28, 0.31), 32, 0.5),
        _box((0, 0, 0, 0), (0.4, 0, 0.4, 0)),
    ),
    "mcmillan": System(
        "4D McMillan map", False, partial(Map, _mcmillan), _box((-1,) * 4, (1,) * 4)
    ),
    "driven": System(
        "driven pendulum, step 0.02",
        False,
        _with_angles(_driven_pendulum, "q"),
        _box((0, -3), (TAU, 3)),
    ),
    "coupled": System(
        "coupled standard maps", False, CoupledStandardMap, _box((0,) * 4, (TAU,) * 4)
    ),
    "metres": System(
        "2D Hénon map, β = 1000",
        False,
        partial(Map, _henon_in_metres, radius=1),
        _box((-6e-4, -6e-7), (6e-4, 6e-7)),
    ),
    "rotors": System(
        "three coupled rotors, 6D",
        False,
        _with_angles(_three_rotors, "q1", "q2", "q3"),
        _box((0,) * 6, (TAU,) * 6),
    ),
}
#: Two of the real rings, and whether each had a part in the choice.
RINGS_SEEN = {"thomx_6d": True, "soleil_ripple": False}


def doubted(ring: xr.Dataset) -> np.ndarray:
    """The starts that a ring's run leaves regular, though the default or MEGNO > 3 flags them.

    That run ends at a third of the last of the `TURNS`. These few orbits are tracked on.
    """
    early = ring.sel(turn=slice(TURNS[-2]))
    flagged = (classify(early) | (early.megno > 3)).any("turn")
    return ring.start.values[(flagged & (ring.log10_le.isel(turn=-1) <= TRUE_CHAOS)).values]
