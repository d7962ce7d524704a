"""Grids of initial conditions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks

_MOST_PER_AXIS = 10**7
#: The value of a coordinate that is no axis, or its function of the two axes.
Place = float | Callable[[np.ndarray, np.ndarray], ArrayLike]


@dataclass(frozen=True, eq=False)
class Grid:
    """A plane of initial conditions. Make one with `grid`."""

    x: np.ndarray
    y: np.ndarray
    axes: tuple[str, str] | None = None
    at: Mapping[str, Place] = field(default_factory=dict)
    #: What takes its points to the map's own coordinates, and the unit to name on its axes.
    transform: Callable[[np.ndarray], np.ndarray] | None = None
    unit: str = ""
    #: Replaces `transform` in a run. It also takes the map, with each point's own parameters.
    follow: Callable[[Any, np.ndarray], np.ndarray] | None = None
    #: Gives what sets its unit on the map that tracks it, such as emittances, for a result to keep.
    attributes: Callable[[Any], Mapping[str, Any]] | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.y.size, self.x.size

    def coords(self, coordinates: Sequence[str]) -> dict[str, tuple]:
        """Its two dimensions in a result."""
        across, up = (name + self.unit for name in self.axis_names(coordinates))
        return {"y": ("y", self.y, {"long_name": up}), "x": ("x", self.x, {"long_name": across})}

    def _plane(self) -> tuple[np.ndarray, np.ndarray]:
        return self.x, self.y[:, None]

    def axis_names(self, coordinates: Sequence[str]) -> tuple[str, str]:
        """The coordinates of a map that `x` and `y` stand for."""
        return self.axes or (coordinates[0], coordinates[2 if len(coordinates) > 2 else 1])

    def points(self, coordinates: Sequence[str] = ("x", "px", "y", "py")) -> np.ndarray:
        """One point a row, with x varying fastest. A place with no orbit is a row of NaN."""
        across, up = (checks.one_of("axes", a, coordinates) for a in self.axis_names(coordinates))
        points = np.zeros((*self.shape, len(coordinates)))
        others = [name for name in coordinates if name not in (across, up)]
        plane = np.broadcast_arrays(*self._plane())
        for name, value in self.at.items():
            column = coordinates.index(checks.one_of("a key of at", name, others))
            points[..., column] = _computed(name, value, plane) if callable(value) else value
        points[..., coordinates.index(across)], points[..., coordinates.index(up)] = plane
        rows = points.reshape(-1, len(coordinates))
        rows[np.isnan(rows).any(axis=1)] = np.nan
        return self.transform(rows) if self.transform else rows


def _computed(name: str, function: Callable, plane: Sequence[np.ndarray]) -> np.ndarray:
    with np.errstate(invalid="ignore"):  # the root of a negative number marks a place with no orbit
        values = checks.floats(f"at[{name!r}]", function(*(axis.copy() for axis in plane)))
    if values.shape not in ((), plane[0].shape) or np.isinf(values).any():
        raise ValueError(f"at[{name!r}] must give a number or NaN for each point of the grid")
    return values


class PolarGrid(Grid):
    """Rays of initial conditions, with the radii as `x` and the angles as `y`."""

    def coords(self, coordinates: Sequence[str]) -> dict[str, tuple]:
        plane = {"axes": list(self.axis_names(coordinates))}
        unit = {"long_name": f"radius{self.unit}"} if self.unit else {}
        return {"angle": ("angle", self.y, plane), "radius": ("radius", self.x, unit)}

    def _plane(self) -> tuple[np.ndarray, np.ndarray]:
        return np.outer(np.cos(self.y), self.x), np.outer(np.sin(self.y), self.x)


def _ranges(extent: Any) -> list[tuple[float, float]]:
    array = checks.floats("extent", extent)
    if array.ndim == 0:
        array = np.array([0.0, array])
    if array.shape not in ((2,), (2, 2)) or not np.isfinite(array).all():
        raise ValueError(
            "extent must be a finite upper end, (low, high), or such a pair for each of x and y; "
            f"got {extent!r}"
        )
    if (array[..., 0] >= array[..., 1]).any():
        raise ValueError(f"extent must run from a lower value to a higher one; got {extent!r}")
    return np.broadcast_to(array, (2, 2)).tolist()


def _axis(name: str, values: ArrayLike | None, size: Any, ends: tuple[float, float]) -> np.ndarray:
    if values is None:
        if checks.whole("size", size) > _MOST_PER_AXIS:
            raise checks.TooLargeError(f"size must be at most {_MOST_PER_AXIS:,} to fit in memory")
        return np.linspace(*ends, int(size))
    axis = np.array(checks.floats(name, values), ndmin=1)
    if axis.ndim != 1 or axis.size == 0 or not np.isfinite(axis).all():
        raise ValueError(f"{name} must be a flat, non-empty array of finite numbers")
    return axis


def _placement(axes: Any, at: Any) -> tuple[tuple[str, str] | None, dict[str, Place]]:
    if axes is not None and (np.shape(axes) != (2,) or axes[0] == axes[1]):
        raise ValueError(f"axes must name two different coordinates, not {axes!r}")
    others = {
        name: value if callable(value) else checks.real(f"at[{name!r}]", value)
        for name, value in (at or {}).items()
    }
    return axes and (axes[0], axes[1]), others


def grid(
    size: int | tuple[int, int] = 100,
    extent: Any = 0.45,
    *,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    axes: tuple[str, str] | None = None,
    at: Mapping[str, Place] | None = None,
) -> Grid:
    """An even grid of initial conditions, end points included.

    Args:
        size: The points along each axis, or (along x, along y).
        extent: `0.45` means [0, 0.45]². Or (low, high) for both axes, or one such pair for each.
        x: Values to use along x, in place of `size` and `extent`.
        y: Likewise along y.
        axes: The map's coordinates that x and y stand for. By default they are the first two
            positions, or (q, p) for a 2D map.
        at: Values of the other coordinates, by name. They are 0 otherwise. One may be a function
            of the arrays x and y, as for a surface of constant energy. Where it gives NaN there is
            no orbit: the result has NaN as its `start`, and `survived` is false.
    """
    if np.shape(size) not in ((), (2,)):
        raise ValueError(f"size must be a positive whole number or a pair of them, not {size!r}")
    sizes, ranges = np.broadcast_to(np.array(size, object), 2), _ranges(extent)
    across, up = _axis("x", x, sizes[0], ranges[0]), _axis("y", y, sizes[1], ranges[1])
    return Grid(across, up, *_placement(axes, at))


def polar_grid(
    radii: ArrayLike,
    angles: ArrayLike | int = 11,
    *,
    axes: tuple[str, str] | None = None,
    at: Mapping[str, Place] | None = None,
) -> PolarGrid:
    """Initial conditions at x = r cos θ, y = r sin θ, for `dynamic_aperture`.

    Args:
        radii: The values of r, rising from 0 or above.
        angles: The values of θ in radians, rising. A count spreads them evenly from 0 to π/2.
        axes: As for `grid`.
        at: As for `grid`.
    """
    if radii is None or np.ndim(radii) == 0:
        raise ValueError("radii must be a list of radii, such as np.linspace(0.01, 0.6, 60)")
    count = angles if np.ndim(angles) == 0 else None
    if count is not None and checks.real("angles", count) % 1:
        raise ValueError(f"angles must be a count or a list. For one ray, give [{angles!s}]")
    r = _axis("radii", radii, None, (0, 0))
    theta = _axis("angles", None if count is not None else angles, count, (0, np.pi / 2))
    if r[0] < 0 or (np.diff(r) <= 0).any():
        raise ValueError("radii must rise, from 0 or above")
    if (np.diff(theta) <= 0).any() or np.abs(theta).max() > 2 * np.pi:
        raise ValueError("angles must rise, and be in radians: from −2π to 2π")
    return PolarGrid(r, theta, *_placement(axes, at))
