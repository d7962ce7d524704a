"""One look for all figures."""

import io
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..indicators.catalogue import INDICATORS, spelt_out

# Okabe and Ito's colours, which stay apart for colour-blind readers. Markers repeat the message.
RED, SKY, BLACK, GREY = "#D55E00", "#56B4E9", "#000000", "#8C8C8C"
REGULAR, CHAOTIC = "#2A4B7C", "#F2C14E"
UNDECIDED, LOST = "#8FB8DE", "#E8E8E8"
#: The colours of the kinds of orbit, for each variable that has a few kinds.
KINDS = {
    "chaotic": {"regular": REGULAR, "chaotic": CHAOTIC},
    "verdict": {"regular": REGULAR, "undecided": UNDECIDED, "chaotic": CHAOTIC, "lost": LOST},
    "suspect": {"not suspect": REGULAR, "suspect": CHAOTIC},
    "survived": {"lost": "#DDDDDD", "survives": "#009E73"},
    "fate": {"lost": "#DDDDDD", "outside": GREY, "trusted": SKY, "survived": "#009E73"},
}
#: For lines on a dark colour map.
ON_DARK = "#7FDBFF"

#: For curves that are not indicators, so that an indicator's colour means nothing else.
_OTHERS = (("#332288", "*"), ("#999933", "<"), ("#882255", ">"), (GREY, "h"), ("#44AA99", "p"))


def look(name: str, position: int = 0) -> dict[str, Any]:
    """The colour and marker of a curve: an indicator's own, or else by its `position`."""
    colour, marker = _OTHERS[position % len(_OTHERS)]
    if (record := INDICATORS.get(spelt_out(name))) and record.colour:
        colour, marker = record.colour, record.marker
    return {"color": colour, "marker": marker, "markersize": 3.5, "linewidth": 1.3}


def label_of(name: str) -> str:
    return INDICATORS[name].label if name in INDICATORS else name


class _Shown(Figure):
    """A notebook shows a plain figure only after pyplot has been used."""

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png")
        return buffer.getvalue()


def panels(
    rows: int, columns: int, source: str, height: float = 2.8, width: float = 8.4, **more: Any
) -> tuple[Figure, np.ndarray]:
    """A figure whose head says which data it shows, and its axes as a 2D array."""
    figure = _Shown(figsize=(width, rows * height + 0.5), layout="constrained", facecolor="white")
    source = textwrap.fill(source, round(13 * width))
    figure.suptitle(source, x=0.005, ha="left", fontsize=9.5, color="#444444", parse_math=False)
    axes = figure.subplots(rows, columns, squeeze=False, **more)
    for ax in axes.flat:
        ax.tick_params(labelsize=9)
    return figure, axes


def title(ax: Axes, text: str) -> None:
    ax.set_title(text, fontsize=10, parse_math=False)


def legend_below(figure: Figure, columns: int = 7) -> None:
    """One legend for all panels, with each label once."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False
    )
