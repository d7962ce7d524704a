"""A checked request: which map, which orbits, which turns, which indicators."""

import hashlib
import json
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from .. import checks
from ..indicators.plan import Plan, indicator_names
from ..maps.base import SymplecticMap
from .grid import Grid

#: Changes whenever the same request would give other bits or another layout of the state.
ARITHMETIC = 1
#: From this many orbit-turns on, a kernel without the map's zero terms repays its compilation.
_LEAN_WORK = 10**10


@dataclass(frozen=True)
class Task:
    """What is to be done to each orbit. It is small, and travels to workers."""

    system: SymplecticMap
    turns: tuple[int, ...]
    names: tuple[str, ...]
    block: int
    direction: tuple[float, ...] | None = None
    noise: float = 0.0
    lean: bool = False

    @cached_property
    def plan(self) -> Plan:
        return Plan(self.system, self.names, self.turns, self.direction, self.noise, self.lean)

    @cached_property
    def way_back(self) -> list[int]:
        """The turns that REM has gone back once 0, 1, 2, ... samples are done."""
        return [0, *accumulate(self.turns)]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "plan"}


@dataclass(frozen=True, eq=False)
class Job:
    """A task and the orbits that it is for."""

    task: Task
    points: np.ndarray
    grid: Grid | None = None

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """Everything that determines the result, as plain values."""
        task = self.task
        return {
            **task.system.attributes(),
            "points": hashlib.sha256((self.points + 0.0).astype("<f8").tobytes()).hexdigest(),
            "grid": self.grid and list(self.grid.shape),
            "turns": list(task.turns),
            "indicators": sorted(task.names),
            "direction": task.direction and list(task.direction),
            "arithmetic": ARITHMETIC,
        }

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps(self.parameters, sort_keys=True).encode()).hexdigest()


def _points(system: SymplecticMap, points: Any) -> np.ndarray:
    array = checks.floats("points", points)
    if array.ndim != 2 or array.shape[1] != system.dimension or len(array) == 0:
        raise ValueError(
            f"points must be a grid or have shape (N, {system.dimension}) with N ≥ 1, one row of "
            f"({', '.join(system.coordinates)}) for each orbit; got shape {array.shape}"
        )
    return array


def _direction(system: SymplecticMap, direction: Any) -> tuple[float, ...]:
    vector = checks.floats("direction", direction)
    if vector.shape != (system.dimension,) or not 0 < math.hypot(*vector) < math.inf:
        raise ValueError(
            f"direction must be {system.dimension} finite numbers, not all zero, for "
            f"'fli_direction'; got {direction!r}"
        )
    return tuple((vector / math.hypot(*vector)).tolist())


def make_job(
    system: SymplecticMap,
    points: Any,
    turns: Any,
    indicators: Any = None,
    direction: Any = None,
    noise: float = 0.0,
) -> Job:
    """Check the arguments of `track`."""
    if not isinstance(system, SymplecticMap):
        raise TypeError(f"system must be a map such as Henon4D(...) or Map(...), not {system!r}")
    samples = tuple(checks.sample_turns(turns).tolist())
    names = indicator_names(system, indicators)
    if direction is not None and "fli_direction" not in names:
        names += ("fli_direction",)
    unit = _direction(system, direction) if "fli_direction" in names else None

    grid = points if isinstance(points, Grid) else None
    if grid is None:
        points = _points(system, points)
    count = math.prod(grid.shape) if grid else len(points)
    # The results and the Birkhoff sums grow with the samples. A checkpoint copies the state.
    widths = {"state": system.dimension, "lyapunov_spectrum": system.dimension, "fli_wb": 7}
    widths |= dict.fromkeys(("fma", "tune_x", "tune_y", "tune_z"), 1 + 6 * system.dimension)
    numbers = len(samples) * sum(widths.get(name, 1) for name in names)
    numbers += 6 * system.dimension**2 if names else 5 * system.dimension
    checks.fits_in_memory(
        f"points × turns × indicators ({count:,} × {len(samples):,} × {len(names)})",
        8.0 * count * numbers,
        "Use fewer points, fewer sample turns or fewer indicators.",
    )
    points = grid.points(system.coordinates) if grid else np.array(points, order="C")
    if (bad := np.flatnonzero(~np.isfinite(points).all(axis=1))).size:
        raise ValueError(f"points must be finite, but row {bad[0]} is {points[bad[0]].tolist()}")
    system.check(points)
    lean = count * samples[-1] >= _LEAN_WORK
    task = Task(system, samples, names, system.safe_turns(points), unit, noise, lean)
    return Job(task, points, grid)
