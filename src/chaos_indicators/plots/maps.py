"""Pictures over the plane of initial conditions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from .. import checks
from ..storage.results import is_in_sigmas
from .style import KINDS, panels, title

#: The coordinates that say where to draw orbits which are not on a plain grid.
_PLACE = ("drawn across", "drawn up")


def _usual_axes(result: xr.Dataset) -> list[str]:
    """Those of the rays, or else two coordinates in which the starts differ: positions first."""
    if "angle" in result.dims:
        return list(result.angle.attrs["axes"])
    known = result.coordinate.values.tolist()
    varying = [name for name in known if np.ptp(result.start.sel(coordinate=name).values) > 0]
    planes = [known[0:3:2], *(known[j : j + 2] for j in range(0, len(known), 2))]
    whole = [plane for plane in planes if len(plane) == 2 and set(plane) <= set(varying)]
    others = [name for name in (*known[::2], *known[1::2]) if name not in varying]
    return whole[0] if whole else sorted([*varying, *others][:2], key=known.index)


def checked_axes(axes: Any, known: Sequence[str]) -> list[str]:
    if np.shape(axes) != (2,):
        raise ValueError(f"axes must name two coordinates, such as {tuple(known[:2])}: {axes!r}")
    return [checks.one_of("axes", name, known) for name in axes]


def place_of_orbits(result: xr.Dataset, axes: Any = None) -> dict[str, xr.Variable]:
    """Those coordinates: the `axes` of the start, or for rays in σ their own."""
    known, polar = result.coordinate.values.tolist(), "angle" in result.dims and axes is None
    names = _usual_axes(result) if axes is None else checked_axes(axes, known)
    places = [result.start.sel(coordinate=name).variable for name in names]
    if polar and is_in_sigmas(result):
        places = [(result.radius * f(result.angle)).variable for f in (np.cos, np.sin)]
        names = [f"{name} / σ" for name in names]
    return {
        key: xr.Variable(place.dims, place.values, {"long_name": name})
        for key, place, name in zip(_PLACE, places, names, strict=True)
    }


def placed(values: xr.DataArray, result: xr.Dataset, axes: Any = None) -> xr.DataArray:
    """The `values` of the orbits of a `result`, ready to `draw`."""
    if "start" in result.coords:
        values = values.where(result.start.notnull().any("coordinate"))
    on_grid = "x" in values.dims and axes is None
    return values if on_grid else values.assign_coords(place_of_orbits(result, axes))


def draw(ax: Axes, values: xr.DataArray, **more: Any) -> Any:
    """Colour each initial condition by its value. NaN stays white."""
    shown: Any
    more.setdefault("cmap", "viridis")
    if "x" in values.dims and _PLACE[0] not in values.coords:
        values = values.sortby(["y", "x"]).transpose("y", "x")
        shown = ax.pcolormesh(values.x, values.y, values.astype(float), rasterized=True, **more)
        names = [values[axis].attrs.get("long_name", axis) for axis in "xy"]
    else:
        size = np.clip(2e4 / values.size, 1, 30)
        across, up = (
            values[k].broadcast_like(values).transpose(*values.dims).values.ravel() for k in _PLACE
        )
        shown = ax.scatter(
            across, up, c=values.astype(float).values.ravel(), s=size, linewidths=0, **more
        )
        names = [values[key].long_name for key in _PLACE]
    ax.set_xlabel(names[0], parse_math=False)
    ax.set_ylabel(names[1], parse_math=False)
    ax.set_box_aspect(1)
    ax.locator_params(nbins=4)
    return shown


def limits(values: Sequence[xr.DataArray], tail: float = 0.005) -> dict[str, float]:
    """One colour range for several maps, which leaves out their extremes."""
    joined = np.concatenate([np.ravel(v) for v in values])
    finite = joined[np.isfinite(joined)]
    low, high = np.quantile(finite, [tail, 1 - tail]) if finite.size else (0, 1)
    return {"vmin": low, "vmax": high}


def visible(values: xr.DataArray) -> xr.DataArray:
    """−∞ is the logarithm of an orbit that did not grow. It is drawn as the lowest colour."""
    return values.clip(min=-1e30)


def draw_kinds(ax: Axes, values: xr.DataArray, variable: str, **bar: Any) -> None:
    """A map of `values` that are 0 for the first kind of a `variable` in `KINDS`, and so on."""
    colours = KINDS[variable]
    count, palette = len(colours), ListedColormap(list(colours.values()))
    shown = draw(ax, values, cmap=palette, vmin=-0.5, vmax=count - 0.5)
    colorbar = ax.figure.colorbar(shown, ax=ax, **bar)
    colorbar.set_ticks(list(range(count)), labels=list(colours))


def map_grid(
    maps: Mapping[str, xr.DataArray], columns: int, label: str, source: str, tail: float = 0.005
) -> Figure:
    """Several maps on one colour scale."""
    rows = -(-len(maps) // columns)
    lines = max(name.count("\n") for name in maps)
    height = 6.6 / max(columns, 2) + 0.1 + 0.16 * lines
    figure, axes = panels(rows, columns, source, height, 8.4 if columns > 1 else 4.6)
    scale = limits(list(maps.values()), tail)
    for ax, (name, values) in zip(axes.flat, maps.items(), strict=False):
        shown = draw(ax, visible(values), **scale)
        title(ax, name)
    figure.colorbar(
        shown,
        ax=axes,
        label=label,
        extend="both" if tail else "neither",
        aspect=35,
        shrink=min(2 / rows, 1),
    )
    return figure
