"""Thresholds and labels, for a result or for plain arrays."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import checks
from . import growth
from .features import PLAIN, RULES, Rule
from .inputs import as_dataset, is_labelled, like_input, survivors, turns_of, variable
from .mode_tree import Histogram, Threshold

METHODS = ("growth", "kde")


class Split(NamedTuple):
    """One indicator under the mode-tree rule: its features, and what was found at each turn."""

    rule: Rule
    features: xr.DataArray
    histograms: list[Histogram]
    thresholds: list[Threshold]

    def labels(self, factor: float = 1.0) -> xr.DataArray:
        """With each threshold times `factor`."""
        chaotic = self.rule.labels(self.features.values, factor * np.array(self.thresholds))
        return xr.DataArray(chaotic, self.features.coords, self.features.dims, "chaotic")


def _rule(data: xr.Dataset, indicator: str | None) -> tuple[str, Rule]:
    if indicator is None and len(data.data_vars) == 1:
        name = str(next(iter(data.data_vars)))
        return name, RULES.get(name, PLAIN)
    return checks.one_of("indicator", indicator, RULES), RULES[str(indicator)]


def features_of(data: xr.Dataset, indicator: str | None) -> xr.DataArray:
    name, rule = _rule(data, indicator)
    values = variable(data, name)
    turns = turns_of(data, name) if rule.needs_turns else 1
    return values.copy(data=rule.feature(values.values, turns)).drop_attrs(deep=False)


def split(data: xr.Dataset, indicator: str | None) -> Split:
    rule, features = _rule(data, indicator)[1], features_of(data, indicator)
    histograms = [rule.histogram(row) for row in features.values[survivors(data, features)].T]
    return Split(rule, features, histograms, [rule.threshold(h) for h in histograms])


def feature(data: Any, indicator: str, *, turns: ArrayLike | None = None) -> Any:
    """What `threshold` sees of an indicator, such as log10(FLI / n) for "fli"."""
    return like_input(features_of(as_dataset(data, indicator, turns), indicator), data)


def threshold(data: Any, indicator: str | None = None, *, turns: ArrayLike | None = None) -> Any:
    """The mode-tree threshold between regular and chaotic orbits.

    Args:
        data: A result, or an array of shape (orbits,) or (orbits, turns).
        indicator: Whose values these are. The threshold is then on its `feature`. An array
            without a name is taken as it is.
        turns: The turn of an array, or of each of its columns, if the feature needs it.

    Returns:
        For one turn's values a float, which is NaN with `found` false and a `reason` if the values
        have no two modes. Otherwise an array over the turns, with NaN likewise.
    """
    found = split(as_dataset(data, indicator, turns), indicator).thresholds
    if is_labelled(data) and "turn" in data.dims:
        return xr.DataArray(np.array(found), {"turn": data.turn}, "turn", "threshold")
    return found[0] if len(found) == 1 else np.array(found)


def chosen_method(data: Any, indicator: str | None, method: str | None) -> str:
    """The mode tree for one array or one named indicator, and the growth rule for a set of them."""
    if method is not None:
        return checks.one_of("method", method, METHODS)
    return "growth" if indicator is None and isinstance(data, Mapping) else "kde"


def classify(
    data: Any,
    indicator: str | None = None,
    method: str | None = None,
    *,
    turns: ArrayLike | None = None,
) -> Any:
    """Label each orbit at each turn. True is chaotic, or already lost.

    Args:
        data: A result, an array of shape (orbits,) or (orbits, turns), or a dict of such arrays by
            the names of their indicators.
        indicator: The indicator to go by. Naming one selects "kde" unless `method` is given.
        method: "growth", the recommended one, compares each orbit with the laws of regular growth
            and needs `log10_le`. "kde" is the published rule: a `threshold` at each turn, from
            the orbits that survive to the end. Where it finds none, orbits count as regular.
        turns: The turn of plain arrays, or of each of their columns.

    Returns:
        Booleans in the shape of an indicator. For a result, "kde" adds `threshold` as a coordinate.
    """
    dataset = as_dataset(data, indicator, turns)
    method = chosen_method(data, indicator, method)
    if method == "kde":
        found = split(dataset, indicator)
        labels = found.labels().assign_coords(threshold=("turn", np.array(found.thresholds)))
    elif indicator in (None, "log10_le"):
        labels = growth.labels(dataset)
    else:
        raise ValueError(f"method 'growth' goes by log10_le, not by {indicator!r}")
    return like_input(labels.assign_attrs(method=method), data)


def ground_truth(result: xr.Dataset) -> xr.Dataset:
    """`survived`, `stability_time`, and `log10_le` and `chaotic` at the last turn.

    `chaotic` is the mode-tree threshold on LE, and false for lost orbits. If the attribute
    `threshold` is NaN there was none, and no orbit is called chaotic.
    """
    variable(result, "log10_le")
    last = result[["survived", "stability_time", "log10_le"]].isel(turn=-1)
    labels = classify(last, "log10_le")
    truth = last.assign(chaotic=labels.drop_vars("threshold") & last.survived)
    return truth.assign_attrs(threshold=float(labels.threshold), turns=int(last.turn)).drop_vars(
        "turn"
    )
