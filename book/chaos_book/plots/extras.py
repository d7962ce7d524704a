"""Figures that the paper does not have."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from chaos_indicators.classification.mode_tree import Histogram
from chaos_indicators.notation import FEATURES, NAMES, power
from chaos_indicators.plots import maps
from chaos_indicators.plots.style import (
    BLACK,
    CHAOTIC,
    GREY,
    RED,
    REGULAR,
    SKY,
    legend_below,
    look,
    panels,
    title,
)

#: By the label, plus 2 if it is wrong.
OUTCOMES = {"regular": SKY, "chaotic": CHAOTIC, "missed chaos": BLACK, "false alarm": RED}


def portraits(states: Mapping[str, np.ndarray], source: str) -> Figure:
    """Orbits in the plane (x, px). Each array has one row for each turn."""
    figure, axes = panels(1, len(states), source, height=3.2, sharex=True, sharey=True)
    for ax, (name, state) in zip(axes.flat, states.items(), strict=True):
        ax.plot(state[:, 0], state[:, 1], ".", markersize=0.8, color=REGULAR, rasterized=True)
        ax.set(xlabel="x", ylabel="px")
        ax.label_outer()
        title(ax, name)
    return figure


def losses(results: Mapping[str, xr.Dataset], source: str) -> Figure:
    """How long each orbit of some rays lasts, as far out as any lasts for a hundred turns."""
    times = {}
    for name, result in results.items():
        logarithm = result.stability_time.copy(data=np.log10(result.stability_time.values))
        times[name] = logarithm.where(logarithm >= 2).assign_coords(maps.place_of_orbits(result))
    figure = maps.map_grid(times, len(times), "log₁₀ of the turns survived", source, tail=0)
    reach = 1.05 * max(float(each.radius.where(each.notnull()).max()) for each in times.values())
    for ax in figure.axes[: len(times)]:
        ax.set(xlim=(0, reach), ylim=(0, reach))
    return figure


def parity(tables: Mapping[str, pd.DataFrame], source: str) -> Figure:
    """Our scores against the paper's, from tables with `indicator`, `paper` and `ours`."""
    figure, axes = panels(1, len(tables), source, height=4.6, sharex=True, sharey=True)
    for ax, (name, table) in zip(axes.flat, tables.items(), strict=True):
        ax.axline((0.9, 0.9), slope=1, color=GREY, linewidth=1)
        for indicator, text in NAMES.items():
            rows = table[table.indicator == indicator]
            ax.plot(
                rows.paper, rows.ours, label=text, **look(text) | {"linewidth": 0, "markersize": 6}
            )
        ax.set(xlabel="score in the paper's Table 1", ylabel="our score")
        ax.label_outer()
        ax.grid(alpha=0.25)
        title(ax, name)
    legend_below(figure)
    return figure


def cost_against_accuracy(accuracy: pd.DataFrame, cost: pd.Series, source: str) -> Figure:
    """Each indicator's accuracy over turns, against the time that those turns cost one orbit."""
    figure, axes = panels(1, 1, source, height=4.0, width=8)
    ax = axes[0, 0]
    for name in cost.index:
        seconds = accuracy.index.to_numpy() * cost[name] * 1e-9
        ax.plot(seconds, accuracy[name], label=NAMES[name], **look(name))
    ax.set(
        xscale="log",
        xlabel="seconds of one core for each orbit",
        ylabel="accuracy",
        ylim=(0.7, 1.005),
    )
    ax.grid(alpha=0.25)
    legend_below(figure)
    return figure


def threshold_sheet(
    histogram: Histogram, divisor: float, threshold: float, labels: xr.DataArray, truth: xr.Dataset
) -> Figure:
    """A density with a threshold, beside the labels that follow from it."""
    source = (
        f"{truth.x.size} × {truth.y.size} grid at n = {power(int(labels.turn))}, against the "
        f"ground truth at {power(truth.attrs['turns'])} turns"
    )
    figure, axes = panels(1, 2, source, height=3.5)
    left, right = axes.flat
    name = str(labels.name)
    if histogram.high > histogram.low:
        left.plot(histogram.centres, histogram.density(divisor), color=look(name)["color"])
        left.set(yscale="log", ylim=(1e-3, None))
    left.axvline(threshold, color=RED, linestyle="--", label="threshold")
    left.set(xlabel=FEATURES[name], ylabel="density")
    left.legend()
    outcome = (labels + 2 * (labels != truth.chaotic)).where(truth.survived)
    shown = maps.draw(
        right, outcome, cmap=ListedColormap(list(OUTCOMES.values())), vmin=-0.5, vmax=3.5
    )
    figure.colorbar(shown, ax=right, shrink=0.6, aspect=10).set_ticks(
        range(4), labels=list(OUTCOMES)
    )
    return figure


def regular_and_chaotic(truth: xr.Dataset) -> Figure:
    """The front page's picture. It is narrow, so that its words can be read on a phone."""
    figure, axes = panels(1, 2, "", height=2.2, width=6.6, sharey=True)
    lifetimes = np.log10(truth.stability_time.clip(min=1))
    bar = figure.colorbar(maps.draw(axes[0, 0], lifetimes), shrink=0.8)
    bar.set_ticks([0, 4, 8], labels=["1", "10⁴", "10⁸"])
    title(axes[0, 0], "Turns that each orbit lasts")
    maps.draw_kinds(
        axes[0, 1], truth.chaotic.where(truth.survived), "chaotic", shrink=0.4, aspect=6
    )
    title(axes[0, 1], "Those that last to the end")
    axes[0, 1].set_ylabel("")
    return figure
