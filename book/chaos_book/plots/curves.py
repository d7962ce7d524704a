"""Curves and distributions against the number of turns."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from chaos_indicators.classification.mode_tree import BINS
from chaos_indicators.indicators.catalogue import INDICATORS
from chaos_indicators.plots.style import RED, label_of, legend_below, look, panels, title


def curves(
    tables: Mapping[str, pd.DataFrame],
    columns: int,
    ylabel: str | Sequence[str],
    source: str,
    *,
    xlabel: str = "turns n",
    log_x: bool = True,
    log_y: bool = False,
    share_y: bool | str = False,
    ylim: tuple[float, float] | None = None,
    local_legends: bool = False,
) -> Figure:
    """One panel for each table, and one curve for each of its columns."""
    rows = -(-len(tables) // columns)
    figure, axes = panels(rows, columns, source, height=2.6 if rows > 1 else 3.4, sharey=share_y)
    labels = [ylabel] * len(tables) if isinstance(ylabel, str) else ylabel
    for ax, (name, table), text in zip(axes.flat, tables.items(), labels, strict=False):
        for position, column in enumerate(map(str, table)):
            series = table[column].dropna()
            every = max(len(series) // 8, 1)
            style = look(column, position) | {"markevery": (position % every, every)}
            ax.plot(series.index, series.to_numpy(), label=label_of(column), **style)
        ax.set(xscale="log" if log_x else "linear", yscale="log" if log_y else "linear")
        ax.set_xlabel(xlabel)
        if ylim is not None:
            ax.set_ylim(ylim)
        if not share_y or ax in axes[:, 0]:
            ax.set_ylabel(text)
        ax.grid(alpha=0.25)
        title(ax, name)
        if local_legends:
            ax.legend(fontsize=8.5)
    for ax in axes.flat[len(tables) :]:
        ax.remove()
    if not local_legends:
        legend_below(figure)
    return figure


def _draw_distribution(ax: Axes, summary: xr.Dataset, name: str) -> QuadMesh:
    entry = summary.sel(indicator=name).dropna("turn", subset=["low"])
    edges = np.linspace(entry.low.min().item(), entry.high.max().item() + 1e-9, 91)
    rows = []
    for counts, low, high in zip(
        entry.counts.values, entry.low.values, entry.high.values, strict=True
    ):
        below = np.concatenate([[0], counts.sum(axis=0)[1:-1].cumsum()])
        own = np.linspace(low, max(high, low + 1e-12), BINS + 1)
        rows.append(np.diff(np.interp(edges, own, below)) / counts.sum())
    shares = np.ma.masked_less(np.reshape(rows, (-1, edges.size - 1)).T, 1e-7)
    norm = LogNorm(1e-4, 1)
    centres, x = (edges[1:] + edges[:-1]) / 2, np.log10(entry.turn)
    shown = ax.pcolormesh(x, centres, shares, norm=norm, cmap="viridis", rasterized=True)
    halo = [withStroke(linewidth=3, foreground="white")]
    ax.plot(x, entry.threshold, "--", color=RED, path_effects=halo, label="threshold")
    ax.set(xlabel="log₁₀ n", ylabel=INDICATORS[name].feature_text)
    return shown


def distributions(summary: xr.Dataset, names: Sequence[str], source: str) -> Figure:
    """How the survivors' features are spread at each turn, with the thresholds."""
    columns = min(len(names), 2)
    rows = -(-len(names) // columns)
    figure, axes = panels(rows, columns, source, height=3.6 if rows == 1 else 2.7)
    for ax, name in zip(axes.flat, names, strict=False):
        shown = _draw_distribution(ax, summary, name)
    figure.colorbar(
        shown, ax=axes, label="share of the survivors in a bin", extend="min", aspect=20 * rows
    )
    for ax in axes.flat[len(names) :]:
        ax.remove()
    legend_below(figure)
    return figure
