"""Pictures of what `track`, `search_aperture` and `frequency_map` return, over their orbits."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import checks
from ..classification import shown
from ..classification.inputs import raw_values
from ..classification.labels import verdict_codes
from ..classification.rules import drawn
from ..indicators.catalogue import INDICATORS, spelt_out
from ..inputs.scan import scan_dims
from ..notation import power
from .maps import draw, draw_kinds, limits, placed, visible
from .style import KINDS, REGULAR, label_of, panels, title

MOST_PANELS = 12


def variable(result: xr.Dataset, name: str, turn: int) -> tuple[xr.DataArray, str]:
    """One value for each orbit, and what to call it."""
    scalars = [str(k) for k, v in result.data_vars.items() if v.ndim <= result.survived.ndim + 1]
    at_turn = result.sel(turn=turn) if "turn" in result.dims else result
    if checks.one_of("indicator", name, [*scalars, "chaotic"]) == "chaotic":
        if name not in result:
            return verdict_codes(at_turn), "verdict"
        alive = result.survived | (result.stability_time > turn)
        return at_turn.chaotic.where(alive), name
    if name == "fate":
        return sum(k * (result.fate == kind) for k, kind in enumerate(KINDS[name])), name  # type: ignore[return-value]
    if name == "survived":  # an orbit that a search has stopped is neither
        return result.survived.where(result.stability_time.notnull()), name
    if name in INDICATORS and (feature := drawn(name)):
        values = raw_values(at_turn, name)
        text = feature.text.format(label_of(name))
        return values.copy(data=feature.compute(values.values, turn)), text
    if name in ("stability_time", "drift"):
        least = 1 if name == "stability_time" else 1e-16
        return np.log10(result[name].clip(min=least)), f"log₁₀ {name.replace('_', ' ')}"  # type: ignore[return-value]
    return at_turn[name].astype(float), label_of(name)


def _shown(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def slices_of(data: xr.DataArray, dims: list[str] | None = None) -> list[tuple[str, xr.DataArray]]:
    """Each slice along some `dims`, with its title. By default they are those of its scan."""
    dims = scan_dims(data) if dims is None else dims
    return [
        (
            ", ".join(
                f"{dim} = {_shown(data[dim][k].item())}" for dim, k in zip(dims, at, strict=True)
            ),
            data.isel(dict(zip(dims, at, strict=True))),
        )
        for at in product(*(range(data.sizes[dim]) for dim in dims))
    ]


def panels_for(
    data: xr.DataArray, source: str, height: float, width: float = 8.4
) -> tuple[Figure, list[tuple[Axes, xr.DataArray]]]:
    """A figure with a titled panel for each slice of a scan. One panel has this size."""
    slices = slices_of(data)
    if len(slices) > MOST_PANELS:
        raise ValueError(f"there are {len(slices)} slices. Select at most {MOST_PANELS} with .sel")
    columns = min(len(slices), 2)
    size = (height, width) if columns == 1 else (0.6 * height, 1.2 * width)
    figure, grid = panels(-(-len(slices) // columns), columns, source, *size)
    for ax, (heading, _) in zip(grid.flat, slices, strict=False):
        title(ax, heading)
    for ax in grid.flat[len(slices) :]:
        ax.remove()
    return figure, [(ax, one) for ax, (_, one) in zip(grid.flat, slices, strict=False)]


def _draw_scan(ax: Axes, values: xr.DataArray, text: str) -> None:
    """Too many slices for a panel each: the mean over the orbits, against the parameters."""
    dims = scan_dims(values)
    others = [dim for dim in values.dims if dim not in dims]
    mean = values.where(np.isfinite(values)).mean(others).sortby(dims)
    text = f"{text}, mean of the orbits" if values.size > mean.size else text
    wide = [dim for dim in dims if mean.sizes[dim] > 1]
    mean = mean.squeeze()
    if len(wide) > 2:
        raise ValueError(f"this scan has {len(wide)} parameters. Select a value of one with .sel")
    if len(wide) == 1:
        ax.plot(mean[wide[0]], mean, ".", color=REGULAR)
    else:
        image = ax.pcolormesh(mean[wide[0]], mean[wide[1]], mean.T, rasterized=True)
        ax.figure.colorbar(image, ax=ax, label=text)
    ax.set_xlabel(wide[0], parse_math=False)
    ax.set_ylabel(text if len(wide) == 1 else wide[1], parse_math=False)


def plot_result(
    result: xr.Dataset,
    indicator: str | Sequence[str] = "stability_time",
    turn: int | None = None,
    *,
    axes: tuple[str, str] | None = None,
) -> Figure:
    """A map of a variable over the initial conditions.

    Chaos is bright. A scan gets a panel for each slice. With more than 12, or with one orbit,
    the mean over the orbits is drawn against the parameters.

    Args:
        result: What `track`, `search_aperture` or `frequency_map` returned.
        indicator: A variable, or several to stand side by side. "chaotic" draws the `verdicts`,
            unless the result has been given labels of that name.
        turn: One of the sample turns. By default the last.
        axes: Two coordinates of the starts to draw the orbits at. By default they are a grid's own,
            or two in which a list of points varies.
    """
    names = list(map(spelt_out, [indicator] if isinstance(indicator, str) else indicator))
    last, dims = int(result.turn.max()), scan_dims(result)
    turn, slices = last if turn is None else turn, math.prod(result.sizes[dim] for dim in dims)
    shape = [size for dim, size in result.survived.sizes.items() if dim not in dims]
    orbits = " × ".join(map(str, shape)) + (" grid" if len(shape) == 2 else " orbits")
    source = f"{result.attrs.get('map', '')}: {orbits}, turn {power(turn)} of {power(last)}"
    merged = slices > MOST_PANELS or (slices > 1 and shape == [1])
    count = len(names) * (1 if merged else slices)
    columns = len(names) if len(names) > 1 else min(count, 2 if count == 4 else 3)
    width = {1: 5.4, 2: 9.0}.get(columns, 3.8 * columns)
    figure, grid = panels(-(-count // columns), columns, source, 0.76 * width / columns, width)
    for j, name in enumerate(names):
        values, text = variable(result, name, turn)
        if merged and name == "fate":
            raise ValueError(f"fates have no mean. Select at most {MOST_PANELS} slices with .sel")
        if merged and text == "verdict":
            values, text = (values == shown.CHAOTIC).where(values < shown.LOST), "chaotic"
        if merged:
            _draw_scan(grid.flat[j], values.astype(float), text)
            continue
        values = placed(values, result, axes)
        for ax, (heading, one) in zip(grid.flat[j :: len(names)], slices_of(values), strict=False):
            if text in KINDS:
                draw_kinds(ax, one, text, shrink=0.5)
            else:
                image = draw(ax, visible(one).assign_attrs(one.attrs), **limits([values]))
                figure.colorbar(image, ax=ax, label=text, extend="both", shrink=0.85)
            title(ax, heading)
    for ax in grid.flat[count:]:
        ax.remove()
    return figure
