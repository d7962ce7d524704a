"""Thresholds and labels, for a result or for plain arrays."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import checks
from ..indicators.catalogue import spelt_out
from ..inputs.scan import free_name, scan_dims
from ..tracking.vetting import warn_if_short
from . import growth, shown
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
)
from .mode_tree import Histogram, Threshold
from .rules import PLAIN, Rule, features, rule_of

METHODS = ("shown", "growth", "kde")
#: On ThomX in 6D, the growth rule's false alarms settle after so many synchrotron periods.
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

    A DataArray from here has the attribute `feature_of`, so `threshold` and the method "kde"
    take it as it is. A plain array has no such mark: pass it on without an indicator's name.

    Args:
        data: As for `threshold`.
        indicator: As for `threshold`.
        turns: As for `threshold`.
    """
    return like_input(features_of(as_dataset(data, indicator, turns), indicator), data)


def threshold(data: Any, indicator: str | None = None, *, turns: ArrayLike | None = None) -> Any:
    """The threshold of the paper's rule between regular and chaotic orbits.

    It belongs to the method "kde". The default labels have no threshold that orbits share.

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

    By default an orbit is chaotic once its own values have left the law of regular motion, in which
    a tangent vector grows like n. About one regular orbit in a thousand is then called chaotic, and
    one in a hundred at worst. False means that it has shown no chaos yet: see `verdicts`.

    Args:
        data: A result, an array of shape (orbits,) or (orbits, turns), or a dict of such arrays by
            the names of their indicators.
        indicator: The one indicator to go by. By default all that there are: `log10_le`, `fli_wb`
            and `megno` do best. FMA has many false alarms, and counts only if it is alone.
        method: "shown" is the default. "growth" is the forecast: it also flags the orbits that have
            not yet settled into the law, and needs `log10_le`. "kde" is the paper's rule: a
            `threshold` at each turn, from all the orbits that survive to the end.
        turns: The turn of plain arrays, or of each of their columns.
        level: The growth rule's constant, 0.01 by default. A higher one flags fewer orbits.
        neighbours: Whether the growth rule also hears each orbit's eight neighbours on a grid.
            Either of these two selects that rule.

    Returns:
        Booleans in the shape of an indicator. For a result, "kde" adds `threshold` as a coordinate.
    """
    dataset, indicator = as_dataset(data, indicator, turns), spelt_out(indicator)
    tuned = level is not None or neighbours
    method = checks.one_of("method", method or ("growth" if tuned else "shown"), METHODS)
    if tuned and method != "growth":
        raise ValueError(f"level and neighbours belong to the method 'growth', not to {method!r}")
    if method == "shown":
        labels = shown.codes(dataset, indicator, undecided=False) >= shown.CHAOTIC
    elif method == "kde":
        found = split(dataset, indicator)
        labels = found.labels().assign_coords(
            {free_name("threshold", dataset): found.cuts.variable}
        )
    elif indicator in (None, "log10_le"):
        labels = growth.labels(dataset, level, neighbours)
    else:
        raise ValueError(f"method 'growth' goes by log10_le, not by {indicator!r}")
    if method != "shown" and "turn" in dataset.coords:
        warn_if_short(dataset.coords, int(dataset.turn.max()), PERIODS, f"the method {method!r}")
    return like_input(labels.rename("chaotic").assign_attrs(method=method), data)


def verdict_codes(data: Any, indicator: str | None = None, turns: ArrayLike | None = None) -> Any:
    """As `verdicts`, with each one's place in `VERDICTS`."""
    return like_input(shown.codes(as_dataset(data, indicator, turns), spelt_out(indicator)), data)


def verdicts(data: Any, indicator: str | None = None, *, turns: ArrayLike | None = None) -> Any:
    """Call each orbit "regular", "undecided", "chaotic" or "lost" at each turn.

    The last two are where `classify` is true. An orbit is undecided if it has shown no chaos but
    the growth rule flags it, which takes `log10_le`, or if it is NaN though it is not lost.
    Where a grid has "no orbit", that is the verdict, and `classify` is true.

    Args:
        data: As for `classify`.
        indicator: As for `classify`.
        turns: As for `classify`.
    """
    words = np.array([*shown.VERDICTS, "no orbit"])
    return xr.apply_ufunc(words.take, verdict_codes(data, indicator, turns))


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
                "heaps in the density: track more orbits for more turns, or use the default method"
            )
    return ""


def _papers_truth(last: xr.Dataset) -> xr.Dataset:
    labels, name = classify(last, "log10_le", "kde"), free_name("threshold", last)
    truth = last.assign(chaotic=labels.drop_vars(name) & last.survived)
    cuts = labels[name].values
    truth = truth.assign_attrs(threshold=cuts.ravel() if cuts.ndim else float(cuts))
    if text := _contradiction(truth, int(last.turn)):
        checks.warn(text)
        truth.attrs["warning"] = text
    return truth


def ground_truth(result: xr.Dataset, method: str | None = None) -> xr.Dataset:
    """The labels at the last turn, to score earlier ones against.

    Args:
        result: What `track` returned.
        method: As for `classify`. The paper's ground truth is "kde", which goes by `log10_le`.

    Returns:
        `survived`, `stability_time`, `log10_le` if it was tracked, and `chaotic`, which is false
        for lost orbits. The default adds `undecided`, which a score counts as regular. "kde" adds
        the attribute `threshold`. If that is NaN there was none, and no orbit is called chaotic.
        If over a tenth of its labels contradict the growth of regular orbits, that is a warning,
        and the attribute `warning` has its text.
    """
    if not isinstance(result, xr.Dataset) or not {"survived", "stability_time"} <= set(result):
        raise ValueError("result must be what ci.track returned")
    last = at_last_turn(unmasked(result))
    truth = last[[name for name in ("survived", "stability_time", "log10_le") if name in last]]
    if "start" in last.coords:  # by which a score knows the orbits
        truth = truth.assign_coords(start=last.start)
    if method == "kde":
        variable(result, "log10_le")
        truth = _papers_truth(truth)
    elif method in (None, "shown"):
        codes = verdict_codes(last).variable
        truth = truth.assign(
            chaotic=(codes == shown.CHAOTIC) & last.survived,
            undecided=(codes == shown.UNDECIDED) & last.survived,
        )
    else:
        truth = truth.assign(chaotic=classify(last, method=method) & last.survived)
    return truth.drop_vars("turn").assign_attrs(turns=int(last.turn))
