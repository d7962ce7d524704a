"""Precomputed results that a page can browse with no kernel."""

import math
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import anywidget
import numpy as np
import traitlets
import xarray as xr
from matplotlib import colormaps
from matplotlib.figure import Figure

from chaos_indicators import ground_truth
from chaos_indicators.classification.labels import split
from chaos_indicators.notation import FEATURES, NAMES, power
from chaos_indicators.plots.results import plot_result

from ..paper.layout import case_of, label
from ..plots.extras import OUTCOMES

#: These keep a page under 8 MB, scripts included.
_MOST_POINTS, _MOST_TURNS = 60, 11


def _packed(history: xr.Dataset, turns: np.ndarray) -> tuple[dict[str, Any], bytes]:
    """A byte for each point's kind, then a byte for each indicator, turn and survivor."""
    every = math.ceil(history.x.size / _MOST_POINTS)
    thinned = {axis: slice(None, None, every) for axis in "xy"}
    truth = ground_truth(history, method="kde").isel(thinned)
    parts, scales = [truth.survived.values * (1 + truth.chaotic.values)], []
    for name in NAMES:
        found = split(history.sel(turn=turns), name)
        features = found.features.isel(thinned).values[truth.survived.values].T
        for row, histogram, cut in zip(features, found.histograms, found.thresholds, strict=True):
            low, high = np.nan_to_num(histogram[:2]).tolist()
            step = (high - low) / 253 or 1.0
            # Levels 0 and 255 hold what lies outside. Higher levels are more chaotic throughout.
            first, step = (low - step, step) if found.rule.chaos_is_high else (high + step, -step)
            parts.append(np.nan_to_num(np.clip(np.rint((row - first) / step), 0, 255), nan=255))
            level = int(np.clip((cut - first) / step, 0, 255)) if cut.found else 255
            scales.append([first, step, level])
    facts = {
        "label": label(case_of(history)),
        "size": truth.x.size,
        "extent": float(truth.x[-1]),
        "survivors": int(truth.survived.sum()),
        "scales": scales,
    }
    return facts, b"".join(part.astype(np.uint8).tobytes() for part in parts)


class Atlas(anywidget.AnyWidget):
    """Switch case and indicator, slide through n, and move the threshold. All in the browser.

    Args:
        histories: Results of the Hénon map on grids, with all seven indicators.
        first: The place of the one that is shown first.
    """

    needs_kernel = False
    _esm = Path(__file__).with_name("atlas.js")
    _css = Path(__file__).with_name("atlas.css")
    contents: traitlets.Dict = traitlets.Dict().tag(sync=True)
    levels = traitlets.Bytes().tag(sync=True)

    def __init__(self, histories: Sequence[xr.Dataset], first: int = 0) -> None:
        self._first = histories[first]
        turns = self._first.turn.values
        turns = turns[turns >= min(1000, turns[-1] // 100)]
        turns = turns[np.unique(np.linspace(0, turns.size - 1, _MOST_TURNS).round().astype(int))]
        cases, levels = zip(*(_packed(history, turns) for history in histories), strict=True)
        contents = {
            "cases": list(cases),
            "first": first,
            "indicators": [[NAMES[name], FEATURES[name]] for name in NAMES],
            "turns": [power(n) for n in turns],
            "colours": colormaps["viridis"](np.arange(256), bytes=True)[:, :3].tolist(),
            "outcomes": list(OUTCOMES.items()),
        }
        super().__init__(contents=contents, levels=zlib.compress(b"".join(levels), 9))

    def still(self) -> Figure:
        return plot_result(self._first, ["log10_le", "chaotic"])
