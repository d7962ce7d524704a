"""Other ways to label the orbits of a summary, each as a curve over the turns.

They need each orbit's values, which are too large to ship for a full grid. So its curves are made
once, and stored with its summary.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from chaos_indicators import classify, feature, score
from chaos_indicators.classification.rules import Rule, rule_of
from chaos_indicators.classification.scoring import error_rates
from chaos_indicators.indicators.features import RATE

from .separation import best_accuracy, roc_area

ALONE, WITH_NEIGHBOURS = "alone", "with neighbours"
#: The inputs that the growth rule goes without, by the ones that it is left with.
FEWER = {"LE and FLI WB": ["megno"], "LE and MEGNO": ["fli_wb"], "LE alone": ["fli_wb", "megno"]}
#: What `with_trials` adds, besides the growth rule's error rates over `rule`.
CURVES = ["best_accuracy", "roc_area", "gali_without_limit", "megno_without_cap"]
CURVES += ["negative_share", "negative_gain", "negative_change"]


def top_gali(summary: xr.Dataset) -> str:
    return max(str(name) for name in summary.indicator.values if name.startswith("log10_gali"))


def _over_turns(measure: Callable, values: xr.DataArray, truth: xr.Dataset) -> xr.DataArray:
    """`measure` of the survivors' values and labels. NaN at turns where there are no values."""
    survived = truth.survived.values
    rows, chaotic = values.values[survived].T.astype(float), truth.chaotic.values[survived]
    curve = [math.nan if np.isnan(row).all() else measure(row, chaotic) for row in rows]
    return xr.DataArray(curve, {"turn": values.turn.values})


def _accuracy(rule: Rule, values: np.ndarray, chaotic: np.ndarray) -> float:
    return float(np.mean(rule.labels(values, rule.threshold(rule.histogram(values))) == chaotic))


def _without_the_rule(result: xr.Dataset, truth: xr.Dataset, name: str) -> xr.Dataset:
    suspicion = feature(result, name) * (1 if rule_of(name).chaos_is_high else -1)
    return xr.Dataset(
        {m.__name__: _over_turns(m, suspicion, truth) for m in (best_accuracy, roc_area)}
    )


def _growth(result: xr.Dataset, truth: xr.Dataset) -> xr.Dataset:
    forecast = partial(classify, method="growth")
    labels = {ALONE: forecast(result), WITH_NEIGHBOURS: forecast(result, neighbours=True)}
    labels |= {rule: forecast(result.drop_vars(names)) for rule, names in FEWER.items()}
    rates = {rule: error_rates(each, truth) for rule, each in labels.items()}
    # Where only the final survivors were tracked, a gap would tell which neighbours get lost later.
    gaps = result.log10_le.isnull() & (truth.stability_time.variable > result.turn.variable)
    rates[WITH_NEIGHBOURS] = rates[WITH_NEIGHBOURS].where(~gaps.any(truth.survived.dims))
    growth = xr.concat(list(rates.values()), "rule").assign_coords(rule=list(rates))
    return growth.rename({name: f"growth_{name}" for name in growth})


def negatives_on_top(features: xr.DataArray, truth: xr.Dataset) -> xr.Dataset:
    """The share of values ≤ 0, whose feature is −∞, and the change in accuracy if they become their
    turn's largest: under the same thresholds, and under new ones."""
    features = features.where(truth.survived).rename("features")
    negative, orbits = np.isneginf(features), truth.survived.dims
    moved = features.where(~negative, features.max(orbits))
    curves = {
        "negative_share": negative.sum(orbits) / truth.survived.sum(),
        "negative_gain": (negative * xr.where(truth.chaotic, 1, -1)).sum(orbits)
        / truth.survived.sum(),
        "negative_change": score(moved, truth, method="kde").accuracy
        - score(features, truth, method="kde").accuracy,
    }
    return xr.Dataset(curves).reset_coords(drop=True)


def megno_without_cap(result: xr.Dataset, truth: xr.Dataset) -> xr.DataArray:
    """The accuracy of the paper's rule on MEGNO, if that does not saturate with LE."""
    features = result.megno.copy(data=RATE.compute(result.megno.values, result.turn.values))
    return _over_turns(partial(_accuracy, rule_of("megno")), features, truth)


def with_trials(summary: xr.Dataset, result: xr.Dataset, truth: xr.Dataset) -> xr.Dataset:
    """The `summary` of a grid's `result`, with the curves of all that is tried on it."""
    gali = top_gali(summary)
    unlimited = partial(_accuracy, replace(rule_of(gali), lowest=-math.inf))
    free = [_without_the_rule(result, truth, str(name)) for name in summary.indicator.values]
    curves = {
        **xr.concat(free, summary.indicator),
        **_growth(result, truth),
        **negatives_on_top(feature(result, "fli_wb"), truth),
        "gali_without_limit": _over_turns(unlimited, result[gali], truth),
        "megno_without_cap": megno_without_cap(result, truth),
    }
    return summary.assign(curves)
