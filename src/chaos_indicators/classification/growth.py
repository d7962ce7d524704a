"""The forecast, or growth rule: has the orbit settled into the growth of a regular one?

On a regular orbit a tangent vector grows like n, or not at all. Let α be the power of n that it is
seen to grow with, and D the distance from α to the nearer of 0 and 1. An orbit is flagged at turn n
if

    D² · LE > level · n.

D says that the law of growth is broken. LE / n says that the orbit is among the strongly sheared
ones, where a small departure means more. LE is in balanced units: see `tracking.units`.
"""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from .. import checks
from ..indicators.laws import LINEAR_GROWTH
from ..symbolic.expr import Value
from .inputs import raw_values, turns_of, variable

#: Chosen, like the power 2, on the four Hénon cases with tunes (0.28, 0.31) and on no others.
LEVEL = 0.01
#: In the vote of a grid's neighbours: the decades of suspicion that count, either way, the weight
#: of the neighbours' mean, and the sum above which an orbit is chaotic. Chosen as `LEVEL` was.
_REACH, _WEIGHT, _BAR = 4.0, 0.5, -0.75
INPUTS = ("log10_le", "fli_wb", "megno")


def departure_of(values: Mapping[str, Value], turns: Value) -> Value:
    """D, from the sharpest measures of α in `values`: FLI WB and MEGNO, or else LE itself."""
    if "fli_wb" in values:
        power = values["fli_wb"] * turns / LINEAR_GROWTH
    elif "megno" in values:
        power = values["megno"] / 2
    else:
        # This is a mean since the start, so anything up to 1 is regular.
        power = np.maximum(values["log10_le"] / np.log10(np.maximum(turns, 2)), 1)
    distance = abs(abs(power - 0.5) - 0.5)
    if "megno" in values:
        # FLI WB's one direction can be late to grow. MEGNO, which has them all, then clears it.
        distance = np.minimum(distance, 12 * abs(values["megno"] / 2 - 1))
    return distance


def log_suspicion(values: Mapping[str, Value], turns: Value) -> Value:
    """log10 of D² · LE / n, from some of the `INPUTS`, with LE in balanced units."""
    # However large LE is, D = 0 by a fluke of rounding would hide it.
    distance = np.fmax(departure_of(values, turns), 1e-8)
    return values["log10_le"] + 2 * np.log10(distance) - np.log10(turns)


def balanced_le(data: xr.Dataset) -> xr.DataArray:
    """log10 LE without what the map's units add to it. Older results do not say how much."""
    le = variable(data, "log10_le")
    return le - np.log10(data["unit_factor"]) if "unit_factor" in data else le


def suspicion(data: xr.Dataset) -> xr.DataArray:
    values = {name: raw_values(data, name) for name in INPUTS if name in data}
    values["log10_le"] = balanced_le(data)
    return log_suspicion(values, turns_of(data, "the method 'growth'"))


def _vote(excess: xr.DataArray) -> xr.DataArray:
    """Each orbit's evidence together with that of the eight around it."""
    plane = [dim for dim in ("y", "x", "angle", "radius") if dim in excess.dims]
    if len(plane) != 2 or any(excess.sizes[dim] < 2 for dim in plane):
        raise ValueError("neighbours needs the result of a grid, with 2 × 2 points or more")
    own = excess.fillna(_REACH).clip(-_REACH, _REACH).sortby(plane)
    window = dict.fromkeys(plane, 3)
    total, count = (
        x.rolling(window, center=True, min_periods=1).sum() for x in (own, xr.ones_like(own))
    )
    return (own + _WEIGHT * (total - own) / (count - 1) - _BAR).reindex_like(excess)


def labels(data: xr.Dataset, level: float | None = None, neighbours: bool = False) -> xr.DataArray:
    """True is chaotic. A lost orbit's LE is NaN, so it is never called regular."""
    excess = suspicion(data) - np.log10(checks.positive("level", LEVEL if level is None else level))
    if neighbours:
        excess = _vote(excess).where(excess.notnull())
    return (~(excess <= 0)).rename("chaotic").drop_attrs(deep=False)
