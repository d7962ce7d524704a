"""Pictures of what `trajectory` returns."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .. import checks
from ..classification.inputs import at_last_turn, in_order_of
from ..classification.shown import VERDICTS
from ..inputs.scan import scan_dims
from ..notation import power
from .maps import checked_axes
from .results import panels_for
from .style import CHAOTIC, GREY, KINDS, REGULAR


def _kinds(labels: np.ndarray) -> tuple[np.ndarray, dict[str, str]]:
    """Verdicts or Booleans as the words of a legend, and the colour of each word."""
    if labels.dtype.kind not in "UO":
        colours = {"not chaotic": REGULAR, "chaotic, or lost": CHAOTIC}
        return np.take(list(colours), labels != 0), colours
    for word in np.unique(labels):
        checks.one_of("labels", str(word), [*VERDICTS, "no orbit"])
    return labels, KINDS["verdict"] | {"lost": GREY}  # dots need more contrast than areas


def _crossings(points: np.ndarray, height: np.ndarray) -> np.ndarray:
    """Where an orbit's `height` rises through 0, by a line between the two nearest `points`."""
    steps = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))
    # A step across half of the orbit's whole range is that of an angle which has wrapped.
    both = np.c_[points, height]
    reach = np.fmax.reduce(both) - np.fmin.reduce(both)
    steps = steps[(abs(both[steps + 1] - both[steps]) <= reach / 2).all(axis=1)]
    share = height[steps] / (height[steps] - height[steps + 1])
    return points[steps] + share[:, None] * (points[steps + 1] - points[steps])


def _section(section: Mapping[str, float], known: list[str]) -> tuple[str, float]:
    if not isinstance(section, Mapping) or len(section) != 1:
        raise ValueError(f"section must name one coordinate, as {{{known[0]!r}: 0}}: {section!r}")
    ((name, value),) = section.items()
    return checks.one_of("a key of section", name, known), checks.real("section", value)


def phase_portrait(
    paths: xr.DataArray,
    labels: xr.DataArray | None = None,
    axes: tuple[str, str] | None = None,
    *,
    section: Mapping[str, float] | None = None,
) -> Figure:
    """Every point of some orbits, in one plane. A scan gets a panel for each slice.

    Args:
        paths: What `trajectory` returned.
        labels: What `verdicts` or `classify` returned for the same orbits, to colour them by. Of
            several turns the last counts. Without it each orbit has a colour of its own.
        axes: The two coordinates. By default the first position and its momentum, or with a
            `section` the first such pair that it does not name.
        section: For a flow, a Poincaré section such as `{"x": 0}`. Only the places where x rises
            through 0 are drawn. They are interpolated, so the turns must be short steps.
    """
    known, shape = paths.coordinate.values.tolist(), paths.shape[:-2]
    name, level = ("", 0.0) if section is None else _section(section, known)
    usual = known[2:4] if name in known[:2] and len(known) > 2 else known[:2]
    plane = checked_axes(usual if axes is None else axes, known)
    if labels is not None:
        labels = in_order_of(paths.isel(turn=0, coordinate=0), "labels", at_last_turn(labels))
        if np.shape(labels) != shape:
            raise ValueError(f"labels must have the orbits' shape {shape}, not {np.shape(labels)}")
    kinds, colours = _kinds(np.zeros(shape) if labels is None else np.asarray(labels))
    kinds = kinds.reshape(math.prod(paths.sizes[dim] for dim in scan_dims(paths)), -1)
    source = f"{paths.attrs.get('map', '')}: {kinds.shape[1]} orbits, "
    source += f"{power(int(paths.turn[-1]))} turns" + (name and f", at {name} = {level:g}")
    figure, slices = panels_for(paths, source, 6.0)
    for (ax, one), kind in zip(slices, kinds, strict=True):
        whole = one.sel(coordinate=plane).values.reshape(kind.size, -1, 2)
        orbits = list(whole)
        if name:
            heights = one.sel(coordinate=name).values.reshape(kind.size, -1) - level
            orbits = list(map(_crossings, whole, heights))
        count = sum(points.size for points in orbits)
        size = float(np.clip(600 / math.sqrt(max(count, 1)), 0.6, 4))
        style: dict[str, Any] = {"markersize": size, "markeredgewidth": 0, "rasterized": True}
        for k in np.argsort(kind == next(iter(colours)), kind="stable"):  # regular ones on top
            ax.plot(
                *orbits[k].T, "o", color=None if labels is None else colours.get(kind[k]), **style
            )
        # Orbits on their way out would set the scale.
        stays = np.isfinite(whole).all(axis=(1, 2))
        kept = np.concatenate([np.empty((0, 2)), *(orbits[k] for k in np.flatnonzero(stays))])
        if len(kept) and np.isfinite(whole[~stays]).any():
            low, high = kept.min(axis=0), kept.max(axis=0)
            margin = 0.15 * (high - low) + 1e-12
            ax.axis(tuple(np.transpose([low - margin, high + margin]).ravel()))
        ax.set_xlabel(plane[0], parse_math=False)
        ax.set_ylabel(plane[1], parse_math=False)
    if not any(len(line.get_xydata()) for ax in figure.axes for line in ax.lines):  # type: ignore[arg-type]
        raise ValueError(f"no orbit rises through {name} = {level:g} in short steps")
    if labels is not None:
        keys = [Patch(color=colour, label=text) for text, colour in colours.items()]
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure
