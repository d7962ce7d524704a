"""A classification without its orbits: error rates, and histograms by true class."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from chaos_indicators import feature
from chaos_indicators.classification.inputs import as_dataset
from chaos_indicators.classification.labels import ground_truth, split
from chaos_indicators.classification.mode_tree import Histogram, count_bins
from chaos_indicators.classification.rules import features, rule_of
from chaos_indicators.classification.scoring import NUDGE, error_rates, true_labels, window_weights


def _summary(result: xr.Dataset, truth: xr.Dataset, indicator: str) -> xr.Dataset:
    found = split(result, indicator)
    counted, chaotic = true_labels(truth, found.features.shape[:-1])
    rows = found.features.values[counted].T
    counts = [
        [count_bins(row[members], h.low, h.high) for members in (~chaotic, chaotic)]
        for row, h in zip(rows, found.histograms, strict=True)
    ]
    nudged = [error_rates(found.labels(1 + change), truth).accuracy for change in (-NUDGE, NUDGE)]
    return error_rates(found.labels(), truth).assign(
        nudged_accuracy=xr.concat(nudged, "nudge"),
        threshold=("turn", np.array(found.thresholds)),
        low=("turn", [h.low for h in found.histograms]),
        high=("turn", [h.high for h in found.histograms]),
        counts=(("turn", "truth", "bin"), np.array(counts, np.int32)),
    )


def indicators_of(result: xr.Dataset) -> list[str]:
    """Those of a result that the paper's rule can take."""
    return [str(name) for name in result.data_vars if name in features()]


def summarise(
    result: xr.Dataset, truth: xr.Dataset | None = None, indicators: Sequence[str] | None = None
) -> xr.Dataset:
    """The paper's rule on each indicator of any `result`, at each turn: what its figures show.

    It counts the survivors of `truth`, by default `ci.ground_truth(result)`. The variable `counts`
    has a first bin for features below `low`, 4,096 bins up to `high`, and a last one.
    """
    truth = ground_truth(result) if truth is None else truth
    indicators = indicators or indicators_of(result)
    data = as_dataset(result.assign(survived=truth.survived), None, None)
    summary = xr.concat([_summary(data, truth, name) for name in indicators], "indicator")
    summary = summary.assign_coords(indicator=list(indicators), truth=["regular", "chaotic"])
    summary = summary.assign(sampling_covariance(data, truth, summary, summary))
    return summary.assign_attrs(result.attrs, survivors=int(truth.survived.sum()))


def sampling_covariance(
    result: xr.Dataset, truth: xr.Dataset, summary: xr.Dataset, larger: xr.Dataset
) -> xr.Dataset:
    """How the accuracies at two turns would vary together from one sample of orbits to the next.

    The spread between orbits is that of the `result` under the thresholds of its `summary`. It is
    scaled to the number of orbits that a `larger` summary has at each turn.
    """
    survived, turns, matrices = truth.survived.values, result.turn.values, []
    for name in summary.indicator.values.tolist():
        cuts = summary.threshold.sel(indicator=name).values
        labels = rule_of(name).labels(feature(result, name).values[survived], cuts)
        right = labels == truth.chaotic.values[survived][:, None]
        counts = larger.counts.sel(indicator=name).sel(turn=turns, method="nearest")
        sizes = counts.sum(["truth", "bin"]).values  # 0 where no value was fit for a histogram
        shares = right / np.sqrt(np.maximum(sizes, len(right)))
        matrices.append(np.atleast_2d(np.cov(shares.T, ddof=min(len(right) - 1, 1))))
    coords = {"indicator": summary.indicator.values, "turn_1": turns, "turn_2": turns}
    return xr.Dataset({"covariance": (list(coords), matrices)}, coords)


def stored_histogram(entry: xr.Dataset) -> Histogram:
    """The histogram behind the threshold of one indicator at one turn of a summary."""
    return Histogram(float(entry.low), float(entry.high), entry.counts.values.sum(axis=0)[1:-1])


def redo_threshold(entry: xr.Dataset) -> float:
    return rule_of(str(entry.indicator.item())).threshold(stored_histogram(entry))


def scores(summary: xr.Dataset, window: tuple[float, float]) -> pd.DataFrame:
    """Each indicator's score, uncertainty and sampling error, best first. See `ci.Score`."""
    over_turns = xr.DataArray(window_weights(summary.turn.values, window), dims="turn")
    value = summary.accuracy @ over_turns
    change = abs(summary.nudged_accuracy @ over_turns - value).max("nudge")
    table = pd.DataFrame({"score": value.to_pandas(), "uncertainty": change.to_pandas()})
    if "covariance" in summary:  # the shipped files have none, and `Study.finest` adds it
        weights = window_weights(summary.turn_1.values, window)
        table["sampling_error"] = np.sqrt(abs(summary.covariance.values @ weights @ weights))
    return table.sort_values("score", ascending=False, kind="stable")
