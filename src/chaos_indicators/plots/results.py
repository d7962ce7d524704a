"""Pictures of what `track`, `trajectory` and `frequency_map` return, over their orbits."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .. import checks
from ..classification import shown
from ..classification.inputs import at_last_turn, in_order_of
from ..classification.labels import feature, verdict_codes
from ..indicators.catalogue import INDICATORS, spelt_out
from ..inputs.scan import scan_dims
from ..notation import power
from .maps import draw, draw_kinds, limits, place_of_orbits, visible
from .style import CHAOTIC, GREY, KINDS, REGULAR, label_of, panels, title

_MOST_PANELS = 12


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
    if name in INDICATORS and INDICATORS[name].feature:
        return feature(at_turn, name), INDICATORS[name].feature_text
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
    result: xr.Dataset, indicator: str | Sequence[str] = "stability_time", turn: int | None = None
) -> Figure:
    """A map of a variable over the initial conditions.

    A scan gets a panel for each slice. With more than 12, or with one orbit, the mean over the
    orbits is drawn against the parameters.

    Args:
        result: What `track`, `search_aperture` or `frequency_map` returned.
        indicator: A variable, or several to stand side by side. "chaotic" draws the `verdicts`,
            unless the result has been given labels of that name.
        turn: One of the sample turns. By default the last.
    """
    names = list(map(spelt_out, [indicator] if isinstance(indicator, str) else indicator))
    last, dims = int(result.turn.max()), scan_dims(result)
    turn, slices = last if turn is None else turn, math.prod(result.sizes[dim] for dim in dims)
    shape = [size for dim, size in result.survived.sizes.items() if dim not in dims]
    orbits = " × ".join(map(str, shape)) + (" grid" if len(shape) == 2 else " orbits")
    source = f"{result.attrs.get('map', '')}: {orbits}, turn {power(turn)} of {power(last)}"
    merged = slices > _MOST_PANELS or (slices > 1 and shape == [1])
    count = len(names) * (1 if merged else slices)
    columns = len(names) if len(names) > 1 else min(count, 2 if count == 4 else 3)
    width = {1: 5.4, 2: 9.0}.get(columns, 3.8 * columns)
    figure, axes = panels(-(-count // columns), columns, source, 0.76 * width / columns, width)
    for j, name in enumerate(names):
        values, text = variable(result, name, turn)
        if merged and name == "fate":
            raise ValueError(f"fates have no mean. Select at most {_MOST_PANELS} slices with .sel")
        if merged and text == "verdict":
            values, text = (values == shown.CHAOTIC).where(values != shown.LOST), "chaotic"
        if merged:
            _draw_scan(axes.flat[j], values.astype(float), text)
            continue
        values = values.assign_coords(place_of_orbits(result)) if "x" not in values.dims else values
        for ax, (heading, one) in zip(axes.flat[j :: len(names)], slices_of(values), strict=False):
            if text in KINDS:
                draw_kinds(ax, one, text, shrink=0.5)
            else:
                image = draw(ax, visible(one).assign_attrs(one.attrs), **limits([values]))
                figure.colorbar(image, ax=ax, label=text, extend="both", shrink=0.85)
            title(ax, heading)
    for ax in axes.flat[count:]:
        ax.remove()
    return figure


def _kinds(labels: np.ndarray) -> tuple[np.ndarray, dict[str, str]]:
    """Verdicts or Booleans as the words of a legend, and the colour of each word."""
    if labels.dtype.kind not in "UO":
        colours = {"not chaotic": REGULAR, "chaotic, or lost": CHAOTIC}
        return np.take(list(colours), labels != 0), colours
    for word in np.unique(labels):
        checks.one_of("labels", str(word), shown.VERDICTS)
    return labels, KINDS["verdict"] | {"lost": GREY}  # dots need more contrast than areas


def phase_portrait(
    paths: xr.DataArray, labels: xr.DataArray | None = None, axes: tuple[str, str] | None = None
) -> Figure:
    """Every point of some orbits, in one plane. A scan gets a panel for each slice.

    Args:
        paths: What `trajectory` returned.
        labels: What `verdicts` or `classify` returned for the same orbits, to colour them by. Of
            several turns the last counts. Without it each orbit has a colour of its own.
        axes: The two coordinates. By default the first position and its momentum.
    """
    known = paths.coordinate.values.tolist()
    across, up = (checks.one_of("axes", name, known) for name in axes or known[:2])
    slices, shape = slices_of(paths), paths.shape[:-2]
    if len(slices) > _MOST_PANELS:
        raise ValueError(f"paths has {len(slices)} slices. Select at most {_MOST_PANELS} with .sel")
    if labels is not None:
        labels = in_order_of(paths.isel(turn=0, coordinate=0), "labels", at_last_turn(labels))
        if np.shape(labels) != shape:
            raise ValueError(f"labels must have the orbits' shape {shape}, not {np.shape(labels)}")
    kinds, colours = _kinds(np.zeros(shape) if labels is None else np.asarray(labels))
    kinds = kinds.reshape(len(slices), -1)
    columns = min(len(slices), 2)
    source = (
        f"{paths.attrs.get('map', '')}: {kinds.shape[1]} orbits, {power(int(paths.turn[-1]))} turns"
    )
    figure, grid = panels(-(-len(slices) // columns), columns, source, 5.6 / columns + 0.4)
    for ax, (heading, one), kind in zip(grid.flat, slices, kinds, strict=False):
        points = one.sel(coordinate=[across, up]).values.reshape(kind.size, -1, 2)
        size = float(np.clip(600 / math.sqrt(points.size), 0.6, 4))
        style = {"markersize": size, "markeredgewidth": 0, "rasterized": True}
        for k in np.argsort(kind == next(iter(colours)), kind="stable"):
            colour = None if labels is None else colours[kind[k]]
            ax.plot(*points[k].T, "o", color=colour, **style)
        # Orbits on their way out would set the scale.
        if (stays := np.isfinite(points).all(axis=(1, 2))).any() and not stays.all():
            low, high = points[stays].min(axis=(0, 1)), points[stays].max(axis=(0, 1))
            margin = 0.15 * (high - low) + 1e-12
            ax.axis(np.transpose([low - margin, high + margin]).ravel())
        ax.set_xlabel(across, parse_math=False)
        ax.set_ylabel(up, parse_math=False)
        title(ax, heading)
    for ax in grid.flat[len(slices) :]:
        ax.remove()
    if labels is not None:
        keys = [Patch(color=colour, label=text) for text, colour in colours.items()]
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure
