"""Points that come with the names of their coordinates."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .. import checks


def _columns(points: Any) -> Mapping[Any, Any] | None:
    """Each column under its label, if `points` has labels."""
    if isinstance(points, pd.DataFrame | pd.Series | xr.Dataset | Mapping):
        return {label: column for label, column in points.items()}  # noqa: C416
    if isinstance(points, np.ndarray) and points.dtype.names:
        return {label: points[label] for label in points.dtype.names}
    if isinstance(points, xr.DataArray):
        named = [
            dim for dim in points.dims if dim in points.coords and points[dim].dtype.kind in "UO"
        ]
        if named:
            dim = "coordinate" if "coordinate" in named else named[-1]
            return {label: points.isel({dim: k}) for k, label in enumerate(points[dim].values)}
    return None


def are_particles(points: Any) -> bool:
    """Whether `points` is an `xt.Particles`, told without importing xtrack."""
    return hasattr(points, "p0c") and hasattr(points, "state")


def _of_particles(particles: Any, coordinates: Sequence[str], delta: float | None) -> np.ndarray:
    """From an `xt.Particles`, for a map that fixes the momentum offset at `delta` if it is 4D."""
    if missing := [name for name in coordinates if not hasattr(particles, name)]:
        raise ValueError(f"points: xtrack's particles have no {missing[0]}, which this map needs")
    if (np.asarray(particles.state) <= 0).any():
        raise ValueError(
            "points: some particles are lost. Use particles.filter(particles.state > 0)"
        )
    if (element := max(np.max(particles.at_element), particles.start_tracking_at_element)) > 0:
        raise ValueError(
            f"points: some particles stand at element {element}, and a turn starts at the first. "
            "Track them to the end of the line, or make that element the first with line.cycle"
        )
    if len(coordinates) < 6 and not np.allclose(particles.delta, delta or 0.0, rtol=0, atol=1e-12):
        raise ValueError(
            f"points: the particles' delta differs from the map's {delta or 0:g}, and 4D would "
            "ignore it. Give it to Ring as delta, or use dimension=6"
        )
    return np.stack([np.array(getattr(particles, name)) for name in coordinates], axis=-1)


def in_order(points: Any, coordinates: Sequence[str], delta: float | None = None) -> np.ndarray:
    """An array with the `coordinates` along its last axis. Labels count, in any case and order."""
    if are_particles(points):
        return _of_particles(points, coordinates, delta)
    if (columns := _columns(points)) is None:
        return checks.floats("points", points)
    labels = [str(label).strip() for label in columns]
    if len({name.lower() for name in coordinates}) == len(coordinates):
        labels, coordinates = [x.lower() for x in labels], [x.lower() for x in coordinates]
    values = list(columns.values())
    if all(labels.count(name) == 1 for name in coordinates):
        values = [values[labels.index(name)] for name in coordinates]
    elif any(
        label in coordinates and coordinates.index(label) != k for k, label in enumerate(labels)
    ):
        raise ValueError(
            f"points has the columns {', '.join(labels)}, and this map needs "
            f"{', '.join(coordinates)}. Give it each of those once, or pass a plain array"
        )
    return np.stack(np.broadcast_arrays(*(checks.floats("points", x) for x in values)), axis=-1)
