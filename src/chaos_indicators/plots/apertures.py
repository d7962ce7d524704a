"""Pictures of the dynamic aperture."""

import re
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import checks
from ..inputs.scan import free_name, moved_tunes
from ..notation import power
from ..tracking.aperture import dynamic_aperture, fit_scaling_law, scaling_law, usual_turns
from .results import slices_of
from .style import ON_DARK, REGULAR, panels
from .tunes import quantity, resonance_lines

#: More slices than this are drawn against their parameter, and not against the turns.
_MOST_CURVES = 6
#: The labels that matplotlib gives to what has none.
_UNNAMED = re.compile(r"_child\d+|_nolegend_|None")
_DEGREES = "angle / °"


def _error(values: xr.DataArray) -> xr.DataArray:
    return values.coords.get(free_name("error", values), 0 * values).broadcast_like(values)


def mean_over(values: xr.DataArray, dim: str) -> xr.DataArray:
    """The mean aperture along `dim`, at the mean tunes. It is bounded where all of them are."""
    coords = values.coords.to_dataset().reset_coords().mean(dim)
    if (bounded := free_name("bounded", values)) in coords:
        coords[bounded] = coords[bounded] == 1
    return values.mean(dim, keep_attrs=True).assign_coords(coords)


def _draw_law(ax: Axes, values: xr.DataArray, colour: object, name: str) -> None:
    """Nothing, if there are too few turns for a fit or the aperture does not shrink."""
    if (fit := fit_scaling_law(values)) is not None:
        turns = np.geomspace(fit.first_turn, values.turn.max().item(), 100)
        label = f"law{name and f' for {name}'}: ρ = {fit.rho:.3g}, κ = {fit.kappa:.2g}"
        ax.plot(turns, scaling_law(turns, fit.rho, fit.kappa), "--", color=colour, label=label)


def _draw_curve(
    ax: Axes, values: xr.DataArray, along: str, over: str | None, colour: object, name: str
) -> xr.DataArray:
    """With error bars, or as the mean and the range `over` a dimension. Returns what is drawn."""
    values, style = values.sortby(along), {"color": colour, "markersize": 5}
    bounded = values.coords.get(free_name("bounded", values), xr.ones_like(values, bool))
    bounded = bounded.broadcast_like(values)
    if over is None:
        style |= {"fmt": "o" if along == "turn" else "o-", "capsize": 2}
        ax.errorbar(values[along], values, _error(values), label=name or "tracked", **style)  # type: ignore[arg-type]
    else:
        band = {"label": f"range over {values.sizes[over]} values of {over}", "linewidth": 0}
        low, high = values.min(over), values.max(over)
        ax.fill_between(values[along], low, high, color=colour, alpha=0.25, **band)  # type: ignore[arg-type]
        values, bounded = values.mean(over), bounded.all(over)
        ax.plot(values[along], values, "o-", label=name or "mean", **style)  # type: ignore[arg-type]
    if not bounded.all():
        limits = values.isel({along: ~bounded.values})
        ax.plot(limits[along], limits, "k^", zorder=3, label="only a lower limit")
    return values.isel({along: bounded.values})


def _draw_curves(ax: Axes, values: xr.DataArray, along: str, over: str | None, law: bool) -> None:
    curves = slices_of(values, [str(dim) for dim in values.dims if dim not in (along, over)])
    colours = colormaps["viridis"](np.linspace(0, 0.8, len(curves))) if curves[1:] else [REGULAR]
    for (name, curve), colour in zip(curves, colours, strict=True):
        drawn = _draw_curve(ax, curve, along, over, colour, name)
        if law and along == "turn":
            _draw_law(ax, drawn, colour, name)
    ax.set_xlabel("turns" if along == "turn" else along, parse_math=False)
    ax.set_xscale("log" if along == "turn" else "linear")
    ax.grid(alpha=0.25)
    # matplotlib's own search passes over a label that starts with "_", as a knob's name may.
    drawn_all: list[Any] = [*ax.collections, *ax.lines, *ax.containers]
    entries = {a.get_label(): a for a in drawn_all if not _UNNAMED.fullmatch(str(a.get_label()))}
    legend = ax.figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=2, frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def _draw_map(ax: Axes, values: xr.DataArray, label: str) -> None:
    are_tunes = set(values.dims) == {"qx", "qy"} and not moved_tunes(values)
    across, up = ("qx", "qy") if are_tunes else map(str, values.dims)
    values = values.sortby([across, up]).transpose(across, up)
    shown = ax.pcolormesh(values[across], values[up], values.T, cmap="magma", rasterized=True)
    ax.figure.colorbar(shown, ax=ax).set_label(label, size=12)
    ax.set_xlabel(across, parse_math=False)
    ax.set_ylabel(up, parse_math=False)
    if are_tunes:
        resonance_lines(ax, 5, ON_DARK)
    bounded = values.coords.get(free_name("bounded", values))
    if bounded is not None and not bounded.all():
        i, j = np.nonzero(~bounded.transpose(across, up).values)
        ax.plot(values[across][i], values[up][j], "k^", markersize=4, label="only a lower limit")
        ax.figure.legend(loc="outside lower center", frameon=False)


def aperture(
    result: xr.Dataset | xr.DataArray,
    over: str | None = None,
    law: bool = True,
    angles: str | None = None,
) -> Figure:
    """The dynamic aperture D against the turns, or against one or two scanned parameters.

    With several turns, D is drawn against them, with a curve for each of up to six slices. With one
    turn or with more slices, the last turn's D is a curve over one parameter, or a map over two.

    Args:
        result: What `dynamic_aperture` returned, or what `track` did for a `polar_grid`.
        over: A scanned parameter whose values are drawn as their mean, in a band from the least to
            the greatest. By default it is "seed", if there is one.
        law: Whether a curve against the turns gets the fitted scaling law, as a dashed line.
        angles: As for `dynamic_aperture`. With "each", D is drawn against the angle at the last
            turn, with a curve for each slice.
    """
    if isinstance(result, xr.Dataset):
        result = dynamic_aperture(result, usual_turns(int(result.turn.max())), angles)
    elif angles not in (None, getattr(result, "attrs", {}).get("angles")):
        raise ValueError("angles is for a result of tracking. Pass it to dynamic_aperture instead")
    if not isinstance(result, xr.DataArray) or "turn" not in result.coords:
        raise ValueError("result must come from ci.dynamic_aperture, or from tracking rays")
    values = result.squeeze()
    scanned = [str(dim) for dim in values.dims if dim not in ("turn", "angle")]
    if over is not None or "seed" in scanned:
        over = checks.one_of("over", over or "seed", scanned)
        scanned.remove(over)
    if by_angle := "angle" in values.dims:
        values = values.assign_coords(angle=np.degrees(values.angle)).rename(angle=_DEGREES)
    few = len(scanned) < 2 and all(values.sizes[dim] <= _MOST_CURVES for dim in scanned)
    if by_angle:
        scanned = [_DEGREES] if few else [*scanned, _DEGREES]
    if len(scanned) > 2:
        raise ValueError(
            f"a picture holds two of {', '.join(scanned)}. Select a value of one with .sel"
        )

    source = f"{values.attrs.get('map', 'Dynamic aperture')}: {values.attrs.get('rays', '?')} rays"
    label = quantity(values.rename("dynamic_aperture"))
    against_turns = "turn" in values.dims and few and not by_angle
    if not against_turns:
        values = values.sel(turn=values.turn.max()) if "turn" in values.dims else values
        source += f", {power(int(values.turn))} turns"
    if len(scanned) == 2 and over:
        source += f", mean over {values.sizes[over]} values of {over}"
    figure, axes = panels(1, 1, source, 4.8, 7.4)
    ax = axes[0, 0]
    if len(scanned) == 2:
        _draw_map(ax, mean_over(values, over) if over else values, label)
    elif against_turns or scanned:
        _draw_curves(ax, values, "turn" if against_turns else scanned[0], over, law)
    elif over:
        _draw_curves(ax, values, over, None, law)
    else:
        _draw_curves(ax, values.expand_dims("turn"), "turn", None, law)
    if len(scanned) < 2:
        ax.set_ylabel(label)
    ax.tick_params(labelsize=11)
    ax.xaxis.label.set_size(12)
    ax.yaxis.label.set_size(12)
    return figure
