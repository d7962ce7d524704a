"""The default rule: an orbit is chaotic once its own values have shown it.

It has if one indicator is past its limit, or if LE and MEGNO are far enough out together. Alone,
MEGNO needs a wide margin, since it overshoots when a regular orbit first passes a saddle. LE tells
such a passage, which stretches by a few hundred, from growth that goes on.
"""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_

import numpy as np
import xarray as xr

from ..indicators.catalogue import INDICATORS
from ..indicators.laws import Limit, Scales
from ..symbolic.expr import Value
from . import growth
from .inputs import has_starts, raw_values, turns_of

#: What is known of an orbit at a turn. A verdict's code is its place here.
VERDICTS = ("regular", "undecided", "chaotic", "lost")
REGULAR, UNDECIDED, CHAOTIC, LOST = range(4)
#: The code of a grid's place that has no orbit.
NO_ORBIT = 4

#: MEGNO above 3 counts once LE is above what steady exponential growth would give it: e⁶.
_MEGNO, _STRETCH = 3, 400
#: Below that, (MEGNO − 2) · D · LE must pass this many times √n, with the growth rule's D up to 1.
_EVIDENCE = 40
#: An orbit may go much further out than it starts, so its size is taken to be 1, if that is no
#: more than this many times the start's.
_REACH = 1000


def _limits() -> dict[str, Limit]:
    return {name: record.limit for name, record in INDICATORS.items() if record.limit}


def _together(values: Mapping[str, Value], scales: Scales) -> Value:
    log_le = values["log10_le"] - np.log10(scales.unit_factor)
    excess = (values["megno"] - 2) * np.minimum(growth.departure_of(values, scales.turns), 1)
    evidence = log_le + np.log10(np.maximum(excess, 1e-16)) - np.log10(scales.turns) / 2
    stretched = (values["megno"] > _MEGNO) & (log_le > math.log10(_STRETCH))
    return stretched | (evidence > math.log10(_EVIDENCE))


def has_shown(values: Mapping[str, Value], scales: Scales) -> Value:
    """Whether some indicators' `values` show chaos. NaN shows none."""
    limits = _limits()
    signs = [limits[name].is_passed(value, scales) for name, value in values.items()]
    if {"log10_le", "megno"} <= set(values):
        signs.append(_together(values, scales))
    return reduce(or_, signs)


def verdict(values: Mapping[str, Value], scales: Scales) -> Value:
    """The code for an orbit that is not lost, from the `values` of the growth rule's inputs."""
    balanced = {**values, "log10_le": values["log10_le"] - np.log10(scales.unit_factor)}
    settled = growth.log_suspicion(balanced, scales.turns) <= math.log10(growth.LEVEL)
    return np.where(has_shown(values, scales), CHAOTIC, np.where(settled, REGULAR, UNDECIDED))


def consulted(held: Sequence, indicator: str | None = None) -> list[str]:
    """The named `indicator`, or else those of the `held` variables that the rule goes by."""
    limits = _limits()
    known = [name for name in limits if name in ([indicator] if indicator else held)]
    if known:
        return [name for name in known if limits[name].is_law] or known
    if "fate" in held:
        return ["log10_le"]  # whose absence says what to do with a search
    problem = f"{indicator!r} has no limit" if indicator else "there is no indicator with a limit"
    raise ValueError(
        f"{problem} to label by. Track or name one of {', '.join(limits)}, or use method='kde' "
        "for the paper's rule"
    )


def _scales(data: xr.Dataset) -> Scales:
    turns_of(data, "labels")
    size: Value = 1.0
    if has_starts(data):
        start = np.sqrt(np.square(data.start.variable).sum("coordinate"))
        size = np.maximum(start, np.minimum(_REACH * start, 1)).where(start > 0, 1)
    factor = data["unit_factor"].variable if "unit_factor" in data else 1.0
    return Scales(data.turn.variable.astype(float), factor, size)


def _is_alive(data: xr.Dataset) -> Value:
    """Where an orbit is known not to be lost. Plain arrays say so only by not being NaN."""
    alive = data.survived.variable if "survived" in data else False
    if "stability_time" in data:
        return alive | (data.stability_time.variable > data.turn.variable)
    return alive


def codes(data: xr.Dataset, indicator: str | None = None, undecided: bool = True) -> xr.DataArray:
    """Each orbit's verdict at each turn. Without `undecided`, the growth rule is not asked."""
    arrays = {name: raw_values(data, name) for name in consulted(list(data), indicator)}
    for name, array in arrays.items():
        if (axis := INDICATORS[name].axis) in array.dims:
            arrays[name] = array.max(axis)
    values = {name: array.variable for name, array in arrays.items()}
    like = next(iter(arrays.values()))

    def spread(mask: xr.Variable) -> np.ndarray:
        return mask.set_dims(like.sizes).values

    found = np.full(like.shape, REGULAR, np.int8)
    if undecided and "log10_le" in data:
        found[spread(growth.labels(data).variable)] = UNDECIDED
    found[spread(has_shown(values, _scales(data)))] = CHAOTIC
    unknown = reduce(np.logical_and, (value.isnull() for value in values.values()))
    found[spread(unknown)] = LOST
    found[spread(unknown & _is_alive(data))] = UNDECIDED
    if has_starts(data):
        found[spread(data.start.variable.isnull().all("coordinate") & unknown)] = NO_ORBIT
    return xr.DataArray(found, like.coords, like.dims, "verdict")
