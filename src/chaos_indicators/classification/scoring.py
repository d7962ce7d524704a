"""How well labels agree with a ground truth."""

import math
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from .. import checks
from ..indicators.catalogue import INDICATORS
from .inputs import as_dataset, in_order_of, survivors, turns_of, unmasked
from .labels import classify, ground_truth, split

#: The uncertainty of a score comes from moving every threshold by this fraction, both ways.
NUDGE = 0.05


class Score(float):
    """The mean accuracy over log n in a window, as a float that carries the details."""

    #: The larger change of the score when the thresholds move by ±5%. NaN but for "kde".
    uncertainty: float
    #: The standard error from having only these orbits, with the thresholds held fixed.
    sampling_error: float
    #: Fractions of the survivors, over `turn`. A false positive is a regular orbit called chaotic.
    accuracy: xr.DataArray
    false_positives: xr.DataArray
    false_negatives: xr.DataArray

    def __new__(cls, value: float, **details: Any) -> Self:
        score = super().__new__(cls, value)
        vars(score).update(details)
        return score

    @property
    def value(self) -> float:
        return float(self)

    def __repr__(self) -> str:
        return f"{self:.4f}" + (
            "" if math.isnan(self.uncertainty) else f" ± {self.uncertainty:.2g}"
        )


def window_weights(turns: ArrayLike, window: tuple[float, float] | None) -> np.ndarray:
    """The weights that give the trapezoidal mean over log n in `window`, for values at `turns`."""
    x = np.log10(np.asarray(turns, float))
    order = np.argsort(x)
    first, last = np.min(turns), np.max(turns)
    low, high = (first, last) if window is None else checks.pair("window", window)
    if not first <= low <= high <= last:
        raise ValueError(f"window must rise and lie within the turns {first} to {last}: {window}")
    ends = np.log10([low, high])
    knots = np.unique(np.clip(x, *ends))
    hats = np.array([np.interp(knots, x[order], unit[order]) for unit in np.eye(x.size)])
    return hats[:, 0] if low == high else np.trapezoid(hats, knots) / (ends[1] - ends[0])


def true_labels(truth: Any, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Which orbits count, and which of those are chaotic."""
    if isinstance(truth, xr.Dataset):
        if not {"survived", "chaotic"} <= set(truth):
            raise ValueError("truth needs `survived` and `chaotic`, as from ci.ground_truth")
        counted, chaotic = unmasked(truth).survived.values, truth.chaotic.values
    else:
        chaotic = checks.floats("truth", truth)
        counted = ~np.isnan(chaotic)
    if chaotic.shape != shape or not np.isin(chaotic[counted], (0, 1)).all():
        raise ValueError(
            f"truth must be true or false for each orbit, of shape {shape}; got {chaotic.shape}"
        )
    if not counted.any():
        raise ValueError("truth has no surviving orbit to score")
    return counted, chaotic[counted].astype(bool)


def error_rates(labels: xr.DataArray, truth: Any) -> xr.Dataset:
    counted, chaotic = true_labels(truth, labels.shape[:-1])
    called, chaotic = labels.values[counted], chaotic[:, None]
    rates = {
        "accuracy": called == chaotic,
        "false_positives": called & ~chaotic,
        "false_negatives": ~called & chaotic,
    }
    turn = {"turn": labels.turn.values}
    return xr.Dataset({name: ("turn", hits.mean(axis=0)) for name, hits in rates.items()}, turn)


def score(
    data: Any,
    truth: Any = None,
    indicator: str | None = None,
    method: str | None = None,
    *,
    turns: ArrayLike | None = None,
    window: tuple[float, float] | None = None,
) -> Score:
    """The accuracy of a classification, averaged over log n.

    Args:
        data: Boolean labels for each orbit and turn, or anything that `classify` takes.
        truth: A `ground_truth`, or an array that is true for chaotic orbits and NaN for those that
            do not count. By default that of the result `data`, which for "kde" is the paper's. A
            grid's orbits are paired by their coordinates, and other points are refused.
        indicator: As for `classify`.
        method: As for `classify`.
        turns: The turn of each column of a plain array.
        window: The first and last turn of the mean. By default all the turns.
    """
    if isinstance(truth, str) and indicator is None:  # score(result, "rem"), as with classify
        truth, indicator = None, truth
    dataset = as_dataset(data, indicator, turns)
    weights = window_weights(turns_of(dataset, "a score"), window)
    if truth is None:
        if "survived" not in dataset:
            raise ValueError("truth must be given, unless data is a result")
        truth = ground_truth(dataset, "kde" if method == "kde" else None)

    nudged = []
    first = next(iter(dataset.data_vars.values()))
    if not isinstance(data, xr.Dataset | dict) and np.asarray(data).dtype == bool:
        labels = first.astype(bool)
    elif method == "kde":
        found = split(dataset, indicator)
        labels, nudged = found.labels(), [found.labels(1 - NUDGE), found.labels(1 + NUDGE)]
    else:
        labels = classify(dataset, indicator, method)

    truth = in_order_of(labels.isel(turn=0), "truth", truth, dataset.coords.get("start"))
    counted, chaotic = true_labels(truth, labels.shape[:-1])
    if "survived" in dataset and not isinstance(truth, xr.Dataset):
        # A ground truth's `chaotic` is false for lost orbits, which does not make them regular.
        truth = np.where(survivors(dataset, labels) | (np.asarray(truth) == 1), truth, np.nan)
        counted, chaotic = true_labels(truth, labels.shape[:-1])
    each = (labels.values[counted] == chaotic[:, None]) @ weights
    changes = [abs(error_rates(n, truth).accuracy.values @ weights - each.mean()) for n in nudged]
    return Score(
        each.mean(),
        uncertainty=float(max(changes, default=math.nan)),
        sampling_error=float(each.std() / math.sqrt(each.size)),
        **{str(name): rate for name, rate in error_rates(labels, truth).items()},
    )


def rank(
    result: xr.Dataset,
    truth: Any = None,
    *,
    window: tuple[float, float] | None = None,
    method: str | None = None,
) -> pd.DataFrame:
    """The `score` of each indicator of a result by itself, best first.

    Args:
        result: What `track` returned, with several turns.
        truth: As for `score`.
        window: As for `score`.
        method: "shown", the default, or "kde" for the paper's ranking.

    Returns:
        A row for each indicator, with its `score` and its `sampling_error`: see `Score`. "kde" adds
        `uncertainty`.
    """
    is_kde = checks.one_of("method", method or "shown", ("shown", "kde")) == "kde"
    held = [r for r in INDICATORS.values() if isinstance(result, xr.Dataset) and r.name in result]
    if not (names := [r.name for r in held if (r.feature if is_kde else r.limit)]):
        raise ValueError("result must be what ci.track returned, with some indicators to rank")
    truth = ground_truth(result, method) if truth is None else truth
    scores = [score(result, truth, name, method, window=window) for name in names]
    table = pd.DataFrame(
        [(float(each), each.sampling_error, each.uncertainty) for each in scores],
        pd.Index(names, name="indicator"),
        ["score", "sampling_error", "uncertainty"],
    )
    table = table if is_kde else table.drop(columns="uncertainty")
    return table.sort_values("score", ascending=False, kind="stable")
