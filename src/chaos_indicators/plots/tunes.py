"""Pictures over the plane of the tunes, with its resonance lines."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import checks
from ..inputs.scan import moved_tunes, scan_dims
from .maps import limits
from .results import panels_for, variable
from .style import GREY, ON_DARK, panels

#: The most lines that get a label. Those of the lowest orders come first.
_MOST_LABELS = 16
#: The places along a line where its label is tried, and the room that it needs about it.
_PLACES, _ROOM = (0.15, 0.85, 0.3, 0.7, 0.5), 0.13


class Resonance(NamedTuple):
    """The line m νx + n νy = k."""

    m: int
    n: int
    k: int

    @property
    def order(self) -> int:
        return abs(self.m) + abs(self.n)

    def __str__(self) -> str:
        factors = {"x": self.m, "y": self.n}
        terms = [
            f"{'−' if factor < 0 else '+'} {abs(factor) if abs(factor) > 1 else ''}ν{plane}"
            for plane, factor in factors.items()
            if factor
        ]
        return f"{' '.join(terms).removeprefix('+ ')} = {self.k}".replace("-", "−")

    def ends(self, low: np.ndarray, high: np.ndarray) -> np.ndarray | None:
        """Where it enters and leaves the box between two corners, if it crosses that."""
        normal, along = np.array([self.m, self.n]), np.array([-self.n, self.m])
        foot, moving = normal * self.k / (normal @ normal), along != 0
        reach = np.sort((np.array([low, high]) - foot)[:, moving] / along[moving], axis=0)
        first, last = reach[0].max(), reach[1].min()
        return foot + np.outer([first, last], along) if first < last else None


def _resonances(low: np.ndarray, high: np.ndarray, order: int) -> Iterator[Resonance]:
    """Those that may cross the box between two corners, each once, the lowest orders first."""
    corners = np.array(list(product(*zip(low, high, strict=True))))
    for rank in range(1, checks.whole("order", order) + 1):
        for n in range(1 - rank, rank + 1):
            m = rank - abs(n)
            values = corners @ [m, n]
            for k in range(math.ceil(values.min()), math.floor(values.max()) + 1):
                if math.gcd(m, n, k) == 1:
                    yield Resonance(m, n, k)


def resonance_lines(ax: Axes, order: int, colour: str = GREY) -> None:
    """Draw the resonances up to `order` within the axes' limits, and label those with room."""
    box, labelled = ax.axis(), [np.full(2, np.inf)]
    low, high = np.reshape(box, (2, 2)).T
    for line in _resonances(low, high, order):
        if (ends := line.ends(low, high)) is None:
            continue
        ax.plot(*ends.T, color=colour, linewidth=4 / line.order, alpha=0.6)
        start, end = (ends - low) / (high - low)
        margins = 0.02 + 0.6 * _ROOM * abs(end - start) / math.dist(start, end)
        for place in (start + share * (end - start) for share in _PLACES):
            has_room = np.hypot(*(labelled - place).T).min() > _ROOM
            inside = (np.minimum(place, 1 - place) > margins).all()
            if has_room and inside and len(labelled) <= _MOST_LABELS:
                labelled.append(place)
                x, y = low + place * (high - low)
                slope = math.degrees(math.atan2(line.m, -line.n))
                ax.text(
                    x,
                    y,
                    str(line),
                    rotation=90 - (90 - slope) % 180,
                    rotation_mode="anchor",
                    transform_rotates_text=True,
                    ha="center",
                    va="center",
                    fontsize=8,
                    zorder=4,
                    bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1},
                )
                break
    ax.axis(box)
    ax.set(xlabel="tune x", ylabel="tune y")


def footprint(result: xr.Dataset, order: int = 7) -> Figure:
    """Each orbit at its tunes, coloured by its drift, over the resonance lines.

    A scan gets a panel for each slice.

    Args:
        result: What `frequency_map` returned, for a map of 4 or 6 dimensions.
        order: The highest order of the lines. Lower ones are thicker, and labelled.
    """
    if not {"tune_x", "tune_y", "drift"} <= set(result):
        raise ValueError(
            "result must come from ci.frequency_map, for a map with two planes or more"
        )
    drift, text = variable(result, "drift", 0)
    drift = drift.assign_coords(tune_x=result.tune_x, tune_y=result.tune_y)
    orbits = drift.size // math.prod(drift.sizes[dim] for dim in scan_dims(drift))
    source = f"{result.attrs.get('map', '')}: {orbits:,} orbits, {int(result.turn):,} turns"
    figure, slices = panels_for(drift, f"{source}; resonances to order {order}", 5.4, 7.4)
    style: dict[str, Any] = {"s": np.clip(3e4 / drift.size, 2, 20), "linewidths": 0, "zorder": 3}
    style |= limits([drift])
    for ax, one in slices:
        last_on_top = np.argsort(-one.values.ravel())
        x, y, colours = (v.values.ravel()[last_on_top] for v in (one.tune_x, one.tune_y, one))
        shown = ax.scatter(x, y, c=colours, rasterized=True, **style)
        for set_limits, values in ((ax.set_xlim, one.tune_x), (ax.set_ylim, one.tune_y)):
            low, high = limits([values], 0.01).values()
            set_limits(low - 0.15 * (high - low) - 1e-3, high + 0.15 * (high - low) + 1e-3)
        resonance_lines(ax, order)
    figure.colorbar(shown, ax=figure.axes, label=text, extend="both")
    return figure


def tune_plane(values: xr.DataArray, order: int = 5, source: str = "") -> Figure:
    """A quantity of a scan at the linear tunes of each slice, with the resonance lines on it.

    A scan of `qx` and `qy` fills the plane. Any other that moves a ring's tunes, by its knobs or
    its momentum, gets a dot for each slice that has tunes.

    Args:
        values: Over one or two scanned parameters, such as a `dynamic_aperture`. Of several turns,
            the last is drawn.
        order: The highest order of the lines. Lower ones are thicker, and labelled.
        source: The figure's head.
    """
    values = values.sel(turn=values.turn.max()) if "turn" in values.dims else values
    values = values.squeeze([dim for dim in values.dims if values.sizes[dim] == 1])
    moved, dims = moved_tunes(values), set(values.dims)
    if dims != (set(values.linear_tune_x.dims) if moved else {"qx", "qy"}) or len(dims) > 2:
        raise ValueError(
            "the tune plane takes values over qx and qy, or over one or two parameters that move "
            f"a ring's tunes, and these are over {values.dims}. Use .sel, .min or .mean"
        )
    figure, axes = panels(1, 1, source, 5.8, 7.4)
    ax = axes[0, 0]
    if moved:
        x, y = (tune.transpose(*values.dims).values.ravel() for tune in moved.values())
        size = np.clip(2e4 / x.size, 10, 150)
        style: dict[str, Any] = {"edgecolors": GREY, "linewidths": 0.5, "zorder": 3}
        shown: Any = ax.scatter(x, y, size, values.values.ravel(), cmap="magma", **style)
        margin = 0.1 * max(np.nanmax(tune) - np.nanmin(tune) for tune in (x, y))
        for set_limits, tune in ((ax.set_xlim, x), (ax.set_ylim, y)):
            set_limits(np.nanmin(tune) - margin, np.nanmax(tune) + margin)
    else:
        values = values.sortby(["qx", "qy"]).transpose("qy", "qx")
        shown = ax.pcolormesh(values.qx, values.qy, values, cmap="magma", rasterized=True)
    resonance_lines(ax, order, GREY if moved else ON_DARK)
    figure.colorbar(shown, label=quantity(values))
    return figure


def quantity(values: xr.DataArray) -> str:
    """What to call some `values` of a scan, with their unit."""
    is_smallest = values.attrs.get("angles") == "min"
    name = "smallest aperture" if is_smallest else str(values.name or "").replace("_", " ")
    return f"{name} / {values.units}" if "units" in values.attrs else name
