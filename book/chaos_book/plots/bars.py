"""A few named things side by side, one to a row."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from chaos_indicators.plots.style import (
    GREY,
    REGULAR,
    label_of,
    legend_below,
    look,
    panels,
    title,
)


def dots(
    tables: Mapping[str, pd.DataFrame], levels: Mapping[str, float], level: str, source: str
) -> Figure:
    """A panel of scores for each table, with a dot for each column and a line at its level."""
    figure, axes = panels(1, len(tables), source, height=3.2, sharey=True)
    for ax, (name, table) in zip(axes.flat, tables.items(), strict=True):
        rows = [label_of(row) for row in table.index]
        for position, column in enumerate(map(str, table)):
            style = look(column, position) | {"linewidth": 0, "markersize": 8}
            ax.plot(table[column].to_numpy(), rows, label=column, **style)
        ax.axvline(levels[name], color=GREY, linestyle="--", label=level)
        ax.set(xlabel="score", ylim=(len(rows) - 0.5, -0.5))
        ax.grid(alpha=0.25)
        title(ax, name)
    legend_below(figure)
    return figure


def bars(
    values: Mapping[str, pd.Series], notes: Mapping[str, pd.Series], xlabel: str, source: str
) -> Figure:
    """A panel for each series of `values`, on a logarithmic scale, with a note after each bar."""
    figure, axes = panels(1, len(values), source, height=2.6, sharex=True, sharey=True)
    for ax, (name, series) in zip(axes.flat, values.items(), strict=True):
        drawn = ax.barh(series.index, series.to_numpy(), color=REGULAR, log=True)
        ax.bar_label(drawn, notes[name].to_list(), padding=3, fontsize=9)
        ax.set(xlabel=xlabel, ylim=(len(series) - 0.5, -0.5))
        title(ax, name)
    everything = np.concatenate(list(values.values()))
    axes[0, 0].set_xlim(everything.min() / 3, everything.max() * 6)
    return figure
