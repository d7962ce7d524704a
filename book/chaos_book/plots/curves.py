"""Curves against the number of turns."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chaos_indicators.plots.style import label_of, legend_below, look, panels, title


def draw_curves(ax: Axes, table: pd.DataFrame, heading: str) -> None:
    """One curve for each column of a `table`, in its indicator's colour."""
    for position, column in enumerate(map(str, table)):
        series = table[column].dropna()
        every = max(len(series) // 8, 1)
        style = look(column, position)
        style["markevery"] = position % every, every
        ax.plot(series.index, series.to_numpy(), label=label_of(column), **style)
    ax.grid(alpha=0.25)
    title(ax, heading)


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
        draw_curves(ax, table, name)
        ax.set(xscale="log" if log_x else "linear", yscale="log" if log_y else "linear")
        ax.set_xlabel(xlabel)
        if ylim is not None:
            ax.set_ylim(ylim)
        if not share_y or ax in axes[:, 0]:
            ax.set_ylabel(text)
        if local_legends:
            ax.legend(fontsize=8.5)
    for ax in axes.flat[len(tables) :]:
        ax.remove()
    if not local_legends:
        legend_below(figure)
    return figure
