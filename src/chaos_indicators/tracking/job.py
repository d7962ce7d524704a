"""A checked request: which map, which orbits, which turns, which indicators."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..indicators.catalogue import BUILT_IN, chosen
from ..indicators.indicator import Indicator
from ..indicators.own import checked_digest
from ..indicators.plan import Plan
from ..inputs.grid import Grid, PolarGrid
from ..inputs.scan import Scan, make_scan
from ..kernels.kernel import Kernel
from ..kernels.program import BLOCK
from ..maps.base import SymplecticMap
from ..progress import progress_bar
from .vetting import slowest_period

#: Changes whenever the same request would give other bits for every map.
ARITHMETIC = 1
#: From this many orbit-turns on, a kernel without the terms that are 0 repays its compilation.
_LONG_RUN = 10**10
#: The attributes that a scan can change without naming them, since a slice has its own lattice.
_OF_A_LATTICE = ("map_formula", "revolution_frequency")


def digest(numbers: np.ndarray) -> str:
    """A hash of some `numbers`, in which −0 counts as 0."""
    return hashlib.sha256((numbers + 0.0).astype("<f8").tobytes()).hexdigest()


def fingerprint_of(parameters: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(parameters, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Task:
    """What is to be done to each orbit. It is small, and travels to workers."""

    system: SymplecticMap
    turns: tuple[int, ...]
    names: tuple[str, ...]
    block: int
    direction: tuple[float, ...] | None = None
    noise: float = 0.0
    drop_zeros: bool = False
    scan: Scan = field(default_factory=Scan)
    #: The orbits of one slice. Orbit k of a job is its point k % points, in slice k // points.
    points: int = 1
    #: Whether each turn's point is kept, for a trajectory.
    record: bool = False
    #: The records of the indicators that a user has declared, which no worker knows.
    own: Mapping[str, Indicator] = field(default_factory=dict)

    @cached_property
    def plan(self) -> Plan:
        system, indicators = self.scan.across(self.system), [self.own.get(x, x) for x in self.names]
        return Plan(
            system, indicators, self.turns, self.direction, self.noise, self.drop_zeros, self.record
        )

    def slices(self, orbits: np.ndarray) -> np.ndarray:
        return orbits // self.points

    def system_of(self, orbits: np.ndarray) -> SymplecticMap:
        """The map, with each of these orbits' own parameters."""
        return self.scan.at(self.system, self.slices(orbits))

    def initial_state(self, kernel: Kernel, orbits: np.ndarray, rows: int) -> np.ndarray:
        return self.scan.rows(kernel.initial, self.slices(orbits), rows)

    @cached_property
    def way_back(self) -> list[int]:
        """The turns that REM has gone back once 0, 1, 2, ... samples are done."""
        return [0, *accumulate(self.turns)]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "plan"}


class Search(NamedTuple):
    """How `search_aperture` chooses the orbits that it tracks."""

    indicators: bool
    short_turns: int | None
    guard: int
    angles: str
    #: Changes whenever the same arguments would choose other orbits.
    rule: int = 3


@dataclass(frozen=True, eq=False)
class Job:
    """A task and the orbits that it is for."""

    task: Task
    #: Those of one slice, or those of each slice in turn if they differ.
    points: np.ndarray
    grid: Grid | None = None
    search: Search | None = None

    @property
    def count(self) -> int:
        return max(self.task.points * self.task.scan.size, len(self.points))

    def points_of(self, orbits: np.ndarray) -> np.ndarray:
        """The starts of some `orbits`, with a row for each coordinate."""
        return self.points[orbits % len(self.points)].T

    @cached_property
    def attributes(self) -> dict[str, Any]:
        """The map's, without the values that a scan overrides, and the grid's."""
        system, scanned = self.task.system, self.task.scan.values
        across = self.task.scan.across(system)
        attributes = system.attributes()
        for key in {system.scannable[name] for name in scanned} & set(attributes):
            names = [name for name, place in system.scannable.items() if place == key]
            held = zip(names, np.atleast_1d(attributes.pop(key)).tolist(), strict=True)
            attributes |= {name: value for name, value in held if name not in scanned}
        for key in _OF_A_LATTICE:
            if key in attributes:
                attributes[key] = across.attributes()[key]
        if self.grid and self.grid.attributes:
            attributes |= self.grid.attributes(across)
        return attributes

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """Everything that determines the result and its units, as plain values."""
        task, grid = self.task, self.grid
        formulas = {
            name: checked_digest(one, task.system, task.direction) for name, one in task.own.items()
        }
        scan = [[name, values.tolist()] for name, values in task.scan.values.items()]
        return {
            **self.attributes,
            **({"scan": scan} if scan else {}),
            **({"formulas": formulas} if formulas else {}),
            **({"polar": True} if isinstance(self.grid, PolarGrid) else {}),
            **({"search": self.search._asdict()} if self.search else {}),
            # The axes of a grid that a ring has placed do not follow from its points.
            **({"axes": digest(np.r_[grid.x, grid.y])} if grid and grid.follow else {}),
            "points": digest(self.points),
            "grid": grid and list(grid.shape),
            "turns": list(task.turns),
            "indicators": sorted(task.names),
            "direction": task.direction and list(task.direction),
            "arithmetic": ARITHMETIC,
        }

    @property
    def slowest_period(self) -> float:
        return slowest_period(self.task.scan.across(self.task.system).facts())

    @property
    def fingerprint(self) -> str:
        return fingerprint_of(self.parameters)


def _points(system: SymplecticMap, points: Any) -> np.ndarray:
    array = system.as_array(points)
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
            f"direction must be {system.dimension} finite numbers, not all zero; got {direction!r}"
        )
    return tuple((vector / math.hypot(*vector)).tolist())


def make_job(
    system: SymplecticMap,
    points: Any,
    turns: Any,
    indicators: Any = None,
    direction: Any = None,
    noise: float = 0.0,
    scan: Any = None,
    progress: bool | str = False,
) -> Job:
    """Check the arguments of `track`."""
    if not isinstance(system, SymplecticMap):
        raise TypeError(f"system must be a map such as Henon4D(...) or Map(...), not {system!r}")
    samples = tuple(checks.sample_turns(turns).tolist())
    records = chosen(system, indicators, direction)
    names = tuple(record.name for record in records)
    unit = None if direction is None else _direction(system, direction)

    grid = points if isinstance(points, Grid) else None
    if grid is None:
        points = _points(system, points)
    scan = make_scan(system, scan)
    count = (math.prod(grid.shape) if grid else len(points)) * scan.size
    # The results and the Birkhoff sums grow with the samples. A checkpoint copies the state.
    numbers = len(samples) * sum(record.memory(system.dimension) for record in records)
    numbers += 6 * system.dimension**2 if names else 5 * system.dimension
    orbits = "scan × points" if scan.values else "points"
    checks.fits_in_memory(
        f"{orbits} × turns × indicators ({count:,} × {len(samples):,} × {len(names)})",
        8.0 * count * numbers,
        "Use fewer points or values, fewer sample turns or fewer indicators.",
    )
    points = grid.points(system.coordinates) if grid else np.array(points, order="C")
    per_slice = len(points)
    if scan.values:
        with progress_bar(progress and "setting up the scan") as report:
            system.set_up_scan(scan.axes, report)
    if grid and grid.follow:
        rows = np.tile(replace(grid, transform=None).points(system.coordinates), (scan.size, 1))
        points = grid.follow(scan.at(system, np.arange(count) // per_slice), rows)
    is_orbit = ~np.isnan(points).all(axis=1) if grid else np.ones(len(points), bool)
    if not is_orbit.any():
        raise ValueError("the grid has no orbit, since `at` gives NaN at each of its points")
    if (bad := np.flatnonzero(is_orbit & ~np.isfinite(points).all(axis=1))).size:
        raise ValueError(f"points must be finite, but row {bad[0]} is {points[bad[0]].tolist()}")
    # Some of the points are tried, in every slice if there are not too many.
    slices = np.linspace(0, scan.size - 1, min(max(scan.size, 32), 512)).round().astype(int)
    tried = points[np.random.default_rng(0).choice(np.flatnonzero(is_orbit), slices.size)]
    scan.leave_free([*names, *scan.across(system).facts()])
    scan.at(system, slices).check(tried)
    block = scan.at(system, slices).safe_turns(tried) if names else BLOCK
    is_long = count * samples[-1] >= _LONG_RUN
    own = {record.name: record for record in records if record.name not in BUILT_IN}
    task = Task(system, samples, names, block, unit, noise, is_long, scan, per_slice, own=own)
    job = Job(task, points, grid)
    if own:
        job.parameters  # noqa: B018 (their formulas are checked as they are hashed)
    return job
