"""A classification without its orbits: error rates, and histograms by true class."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from chaos_indicators.classification.inputs import as_dataset
from chaos_indicators.classification.labels import split
from chaos_indicators.classification.mode_tree import Histogram, count_bins
from chaos_indicators.classification.rules import rule_of
from chaos_indicators.classification.scoring import NUDGE, error_rates, true_labels, window_weights


def _summary(result: xr.Dataset, truth: xr.Dataset, indicator: str) -> xr.Dataset:
    found = split(result, indicator)
    counted, chaotic = true_labels(truth, found.features.shape[:-1])
    features = found.features.values[counted].T
    counts = [
        [count_bins(row[members], h.low, h.high) for members in (~chaotic, chaotic)]
        for row, h in zip(features, found.histograms, strict=True)
    ]
    nudged = [error_rates(found.labels(1 + change), truth).accuracy for change in (-NUDGE, NUDGE)]
    return error_rates(found.labels(), truth).assign(
        nudged_accuracy=xr.concat(nudged, "nudge"),
        threshold=("turn", np.array(found.thresholds)),
        low=("turn", [h.low for h in found.histograms]),
        high=("turn", [h.high for h in found.histograms]),
        counts=(("turn", "truth", "bin"), np.array(counts, np.int32)),
    )


def summarise(result: xr.Dataset, truth: xr.Dataset, indicators: Sequence[str]) -> xr.Dataset:
    """The mode-tree rule on each indicator, over the survivors of `truth`.

    `counts` has a first bin for features below `low`, 4,096 bins up to `high`, and a last one.
    """
    data = as_dataset(result.assign(survived=truth.survived), None, None)
    summary = xr.concat([_summary(data, truth, name) for name in indicators], "indicator")
    summary = summary.assign_coords(indicator=list(indicators), truth=["regular", "chaotic"])
    return summary.assign_attrs(survivors=int(truth.survived.sum()))


def stored_histogram(entry: xr.Dataset) -> Histogram:
    """The histogram behind the threshold of one indicator at one turn of a summary."""
    return Histogram(float(entry.low), float(entry.high), entry.counts.values.sum(axis=0)[1:-1])


def redo_threshold(entry: xr.Dataset) -> float:
    return rule_of(str(entry.indicator.item())).threshold(stored_histogram(entry))


def scores(summary: xr.Dataset, window: tuple[float, float]) -> pd.DataFrame:
    """Each indicator's score and uncertainty, best first."""
    weights = xr.DataArray(window_weights(summary.turn.values, window), dims="turn")
    value = summary.accuracy @ weights
    change = abs(summary.nudged_accuracy @ weights - value).max("nudge")
    table = pd.DataFrame({"score": value.to_pandas(), "uncertainty": change.to_pandas()})
    return table.sort_values("score", ascending=False, kind="stable")
