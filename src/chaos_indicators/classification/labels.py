"""Thresholds and labels, for a result or for plain arrays."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import checks
from ..indicators.catalogue import spelt_out
from ..inputs.scan import free_name, scan_dims
from ..tracking.vetting import warn_if_short
from . import growth
from .inputs import (
    FEATURE_OF,
    as_dataset,
    at_last_turn,
    is_labelled,
    like_input,
    survivors,
    turns_of,
    unmasked,
    variable,
    warn_of_nan,
)
from .mode_tree import Histogram, Threshold
from .rules import PLAIN, Rule, features, rule_of

METHODS = ("growth", "kde")
#: On ThomX in 6D, false alarms fall to their final level after so many synchrotron periods.
PERIODS = 25


class Split(NamedTuple):
    """One indicator under the mode-tree rule: its features, and what was found at each turn.

    The lists run through the turns of one slice of a scan, then those of the next.
    """

    rule: Rule
    features: xr.DataArray
    histograms: list[Histogram]
    thresholds: list[Threshold]

    @property
    def cuts(self) -> xr.DataArray:
        """The thresholds, over the scan and the turns."""
        dims = [*scan_dims(self.features), "turn"]
        values = np.reshape(self.thresholds, [self.features.sizes[dim] for dim in dims])
        coords = {dim: self.features[dim].variable for dim in dims if dim in self.features.coords}
        return xr.DataArray(values, coords, dims, "threshold")

    def labels(self, factor: float = 1.0) -> xr.DataArray:
        """With each threshold times `factor`."""
        cuts = self.cuts.variable.set_dims(self.features.sizes).values
        chaotic = self.rule.labels(self.features.values, factor * cuts)
        return xr.DataArray(chaotic, self.features.coords, self.features.dims, "chaotic")


def _rule(data: xr.Dataset, indicator: str | None) -> tuple[str, Rule]:
    if indicator is None and len(data.data_vars) == 1:
        name = str(next(iter(data.data_vars)))
        return name, rule_of(name) if name in features() else PLAIN
    return spelt_out(indicator), rule_of(indicator)


def features_of(data: xr.Dataset, indicator: str | None) -> xr.DataArray:
    name, rule = _rule(data, indicator)
    values = variable(data, name)
    if FEATURE_OF in values.attrs:
        return values
    turns = turns_of(data, name) if rule.needs_turns else 1
    computed = values.copy(data=rule.compute(values.values, turns))
    return computed.drop_attrs(deep=False).assign_attrs({FEATURE_OF: name})


def split(data: xr.Dataset, indicator: str | None) -> Split:
    rule, values = _rule(data, indicator)[1], features_of(data, indicator)
    alive, slices = survivors(data, values), np.ndindex(values.shape[: len(scan_dims(values))])
    histograms = [rule.histogram(row) for k in slices for row in values.values[k][alive[k]].T]
    return Split(rule, values, histograms, [rule.threshold(h) for h in histograms])


def feature(data: Any, indicator: str, *, turns: ArrayLike | None = None) -> Any:
    """What `threshold` sees of an indicator, such as log10(FLI / n) for "fli".

    A DataArray from here has the attribute `feature_of`, so `threshold`, `classify` and `score`
    take it as it is. A plain array has no such mark: pass it on without an indicator's name.

    Args:
        data: As for `threshold`.
        indicator: As for `threshold`.
        turns: As for `threshold`.
    """
    return like_input(features_of(as_dataset(data, indicator, turns), indicator), data)


def threshold(data: Any, indicator: str | None = None, *, turns: ArrayLike | None = None) -> Any:
    """The threshold of the paper's rule between regular and chaotic orbits.

    Args:
        data: A result, or an array of shape (orbits,) or (orbits, turns).
        indicator: Whose values these are. The threshold is then on its `feature`. An array
            without a name is taken as it is.
        turns: The turn of an array, or of each of its columns, if the feature needs it.

    Returns:
        For one turn's values a float, which is NaN with `found` false and a `reason` if the values
        have no two modes. Otherwise an array over the turns, with NaN likewise.
    """
    found = split(as_dataset(data, indicator, turns), indicator)
    if is_labelled(data) and ("turn" in data.dims or scan_dims(data)):
        return like_input(found.cuts, data)
    return found.thresholds[0] if len(found.thresholds) == 1 else np.array(found.thresholds)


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
    level: float | None = None,
    neighbours: bool = False,
) -> Any:
    """Label each orbit at each turn. True is chaotic, or already lost.

    Args:
        data: A result, an array of shape (orbits,) or (orbits, turns), or a dict of such arrays by
            the names of their indicators.
        indicator: The indicator to go by. Naming one selects "kde" unless `method` is given.
        method: "growth" is the growth rule, the recommended one. It needs `log10_le`, and does
            best with `fli_wb` and `megno` too. "kde" is the paper's rule: a `threshold` at each
            turn, from the orbits that survive to the end. Where it finds none, all are regular.
        turns: The turn of plain arrays, or of each of their columns.
        level: The growth rule's constant, 0.01 by default. A higher one flags fewer orbits.
        neighbours: Whether the growth rule also hears each orbit's eight neighbours on a grid.

    Returns:
        Booleans in the shape of an indicator. For a result, "kde" adds `threshold` as a coordinate.
    """
    dataset = as_dataset(data, indicator, turns)
    method = chosen_method(data, indicator, method)
    if method == "kde":
        if level is not None or neighbours:
            raise ValueError("level and neighbours belong to the method 'growth', not to 'kde'")
        found = split(dataset, indicator)
        labels = found.labels().assign_coords(
            {free_name("threshold", dataset): found.cuts.variable}
        )
    elif spelt_out(indicator) in (None, "log10_le"):
        labels = growth.labels(dataset, level, neighbours)
    else:
        raise ValueError(f"method 'growth' goes by log10_le, not by {indicator!r}")
    warn_of_nan(dataset, spelt_out(indicator or "log10_le"))
    if "turn" in dataset.coords:
        warn_if_short(dataset.coords, int(dataset.turn.max()), PERIODS, "these labels")
    return like_input(labels.assign_attrs(method=method), data)


def _contradiction(truth: xr.Dataset, turns: int) -> str:
    """How the labels conflict with the growth of regular orbits, if a tenth of them do."""
    excess = growth.balanced_le(truth) - np.log10(turns)
    orbits = [dim for dim in truth.survived.dims if dim not in scan_dims(truth)]
    conflicts = {
        "chaotic, though their LE is below 100 n, as a regular orbit's is": (
            truth.chaotic & (excess < 2)
        ),
        "regular, though their LE is above n⁴, which no regular orbit's is": (
            truth.survived & ~truth.chaotic & (excess > 3 * np.log10(max(turns, 10)))
        ),
    }
    for text, wrong in conflicts.items():
        if (wrong.sum(orbits) > 0.1 * truth.survived.sum(orbits)).any():
            return (
                f"This ground truth is not to be trusted. It calls {int(wrong.sum()):,} of the "
                f"{int(truth.survived.sum()):,} survivors {text}. The paper's rule needs two clear "
                "heaps in the density: track more orbits for more turns, or use ci.classify"
            )
    return ""


def ground_truth(result: xr.Dataset) -> xr.Dataset:
    """The labels of the paper's rule on LE at the last turn.

    Args:
        result: What `track` returned, with `log10_le`.

    Returns:
        `survived`, `stability_time`, `log10_le` and `chaotic`, which is false for lost orbits. If
        the attribute `threshold` is NaN there was none, and no orbit is called chaotic. If over a
        tenth of the labels contradict the growth of regular orbits, that is a warning, and the
        attribute `warning` has its text.
    """
    variable(result, "log10_le")
    last = at_last_turn(unmasked(result[["survived", "stability_time", "log10_le"]]))
    labels, turns = classify(last, "log10_le"), int(last.turn)
    name = free_name("threshold", last)
    truth = last.assign(chaotic=labels.drop_vars(name) & last.survived).drop_vars("turn")
    cuts = labels[name].values
    truth.attrs = truth.attrs | {
        "threshold": cuts.ravel() if cuts.ndim else float(cuts),
        "turns": turns,
    }
    if text := _contradiction(truth, turns):
        checks.warn(text)
        truth.attrs["warning"] = text
    return truth
