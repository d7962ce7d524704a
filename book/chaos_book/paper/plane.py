"""The grid of initial conditions for a case: the paper's own, or one that is fitted to it."""

from contextlib import suppress
from typing import Any

import numpy as np

from chaos_indicators import Grid, Ring, grid, track
from chaos_indicators.maps.base import SymplecticMap

from .layout import Scale, is_papers, label

#: The starts that find the size of a stable region, as a distance along each axis.
_PROBES = np.geomspace(1e-9, 1e6, 61)
#: The side of the trial grid that then finds its width and its height.
_TRIAL = 24


def _cells(system: SymplecticMap, size: int, extent: Any) -> Grid:
    """The centres of a grid's cells. Its edges are left out, since an axis has untypical orbits."""
    edges = grid(size + 1, extent)
    x, y = ((axis[1:] + axis[:-1]) / 2 for axis in (edges.x, edges.y))
    return system.centred(grid(x=x, y=y)) if isinstance(system, Ring) else grid(x=x, y=y)


def _fitted(system: SymplecticMap, turns: int, backend: str) -> list[tuple[float, float]]:
    """A whole period of an angle, or else the quadrant that holds the orbits that last `turns`."""
    names = grid(2).axis_names(system.coordinates)
    periods = {system.coordinates[j]: period for j, period in system.angles.items()}
    if angles := [periods[name] for name in names if name in periods]:
        return [(0, periods.get(name, angles[0])) for name in names]

    def survivors(points: Grid) -> np.ndarray:
        points = system.centred(points) if isinstance(system, Ring) else points
        return track(system, points, turns, [], backend, progress=False).survived.values

    along = survivors(grid(x=_PROBES, y=_PROBES[:1])), survivors(grid(x=_PROBES[:1], y=_PROBES))
    if any(line.all() or not line.flat[0] for line in along):
        raise ValueError(
            f"give `extent` for {label(system)}: it has no bounded stable region about the origin, "
            "to which a grid could be fitted"
        )
    ends = [2 * _PROBES[line.argmin()] for line in along]
    for _ in range(2):
        trial = _cells(system, _TRIAL, [(0, end) for end in ends])
        if (rows_and_columns := np.argwhere(survivors(trial))).size:
            # A few survivors on far islands would leave most of the grid empty.
            shares = (np.quantile(rows_and_columns, 0.98, axis=0)[::-1] + 2.5) / _TRIAL
            ends = list(ends * shares)
    return [(0, float(f"{end:.2g}")) for end in ends]


def parse_extent(extent: Any) -> Any:
    """As for `ci.grid`. Text will do, as papermill's -p passes it: one, two or four numbers."""
    if isinstance(extent, str):
        with suppress(ValueError):
            words = extent.translate(str.maketrans("()[],", "     ")).split()
            numbers = np.array(words, float)
            extent = (numbers.reshape(2, 2) if numbers.size == 4 else numbers.squeeze()).tolist()
    if extent is not None:
        grid(2, extent)  # which refuses a bad one
    return extent


def plane(system: SymplecticMap, scale: Scale, extent: Any = None, backend: str = "auto") -> Grid:
    """The starts of a case, in the plane of its first two positions. A 2D map's is (q, p)."""
    if extent is None and is_papers(system):
        return scale.grid(system)
    if extent is None:
        extent = _fitted(system, min(scale.turns // 10, 10**5), backend)
    return _cells(system, scale.size, extent)
