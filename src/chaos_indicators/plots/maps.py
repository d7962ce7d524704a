"""Pictures over the plane of initial conditions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from .. import checks
from ..classification.labels import classify, feature
from ..indicators.catalogue import INDICATORS, spelt_out
from ..notation import FEATURES, power
from .style import CHAOTIC, REGULAR, panels, title


def draw(ax: Axes, values: xr.DataArray, **more: Any) -> Any:
    """Colour each initial condition by its value. NaN stays white."""
    shown: Any
    more.setdefault("cmap", "viridis")
    if "x" in values.dims:
        values = values.sortby(["y", "x"]).transpose("y", "x")
        shown = ax.pcolormesh(values.x, values.y, values.astype(float), rasterized=True, **more)
        names = [values[axis].attrs.get("long_name", axis) for axis in "xy"]
    else:
        start = values.attrs["start"]
        pair = start.isel(coordinate=[0, 2 if start.sizes["coordinate"] > 2 else 1])
        size = np.clip(2e4 / values.size, 1, 30)
        across, up = pair.values.T
        shown = ax.scatter(across, up, c=values.astype(float), s=size, linewidths=0, **more)
        names = list(pair.coordinate.values)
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


def draw_two_kinds(ax: Axes, values: xr.DataArray, names: Sequence[str], **bar: Any) -> None:
    shown = draw(ax, values, cmap=ListedColormap([REGULAR, CHAOTIC]), vmin=-0.5, vmax=1.5)
    colorbar = ax.figure.colorbar(shown, ax=ax, **bar)
    colorbar.set_ticks([0, 1], labels=list(names))


def map_grid(
    maps: Mapping[str, xr.DataArray], columns: int, label: str, source: str, tail: float = 0.005
) -> Figure:
    """Several maps on one colour scale."""
    rows = -(-len(maps) // columns)
    lines = max(name.count("\n") for name in maps)
    figure, axes = panels(rows, columns, source, height=8.6 / max(columns, 3) + 0.2 + 0.16 * lines)
    scale = limits(list(maps.values()), tail)
    for ax, (name, values) in zip(axes.flat, maps.items(), strict=False):
        shown = draw(ax, visible(values), **scale)
        title(ax, name)
    figure.colorbar(shown, ax=axes, label=label, extend="both" if tail else "neither", aspect=35)
    return figure


def indicator_maps(at_turn: xr.Dataset, source: str) -> Figure:
    """The features of the seven indicators at one turn, for the survivors."""
    figure, axes = panels(2, 4, source, height=3.0)
    for ax, name in zip(axes.flat, FEATURES, strict=False):
        values = feature(at_turn, name).where(at_turn.survived)
        colours = "viridis_r" if "gali" in name else "viridis"  # chaos is bright in every panel
        shown = draw(ax, visible(values), cmap=colours, **limits([values], 0.02))
        bar = figure.colorbar(shown, ax=ax, location="top", extend="both", label=FEATURES[name])
        bar.ax.tick_params(labelsize=9)
        bar.ax.locator_params(nbins=4)
    axes[-1, -1].remove()
    return figure


def _draw_variable(ax: Axes, result: xr.Dataset, name: str, turn: int) -> None:
    scalars = [str(k) for k, v in result.data_vars.items() if v.ndim <= result.survived.ndim + 1]
    start = {"start": result.start}
    if checks.one_of("indicator", name, [*scalars, "chaotic"]) == "chaotic":
        alive = result.survived | (result.stability_time > turn)
        labels = classify(result).sel(turn=turn).where(alive)
        draw_two_kinds(ax, labels.assign_attrs(start), ["regular", "chaotic"], shrink=0.5)
    elif name == "survived":
        draw_two_kinds(ax, result.survived.assign_attrs(start), ["lost", "survives"], shrink=0.5)
    else:
        values = result[name].sel(turn=turn) if "turn" in result[name].dims else result[name]
        if name in INDICATORS and INDICATORS[name].feature:
            values, name = feature(result.sel(turn=turn), name), INDICATORS[name].feature_text
        elif name == "stability_time":
            values, name = np.log10(values.clip(min=1)), "log₁₀ stability time"  # type: ignore[assignment]
        shown = draw(ax, visible(values).assign_attrs(start), **limits([values]))
        ax.figure.colorbar(shown, ax=ax, label=name, extend="both", shrink=0.85)


def plot_result(
    result: xr.Dataset, indicator: str | Sequence[str] = "stability_time", turn: int | None = None
) -> Figure:
    """A map of one variable of a result, or of several side by side. "chaotic" draws the labels."""
    names = [indicator] if isinstance(indicator, str) else indicator
    turn = int(result.turn[-1]) if turn is None else turn
    shape = " × ".join(map(str, result.survived.shape))
    orbits = f"{shape} grid" if "x" in result.dims else f"{shape} orbits"
    turns = f"turn {power(turn)} of {power(int(result.turn[-1]))}"
    source = f"{result.attrs.get('map', '')}: {orbits}, {turns}"
    figure, axes = panels(1, len(names), source, height=4.0, width=5.4 * len(names))
    for ax, name in zip(axes.flat, names, strict=True):
        _draw_variable(ax, result, spelt_out(name), turn)
    return figure
