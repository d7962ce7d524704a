"""The recommended classifier: is the orbit growing as a regular one would?

On a regular orbit a tangent vector grows like n, or not at all. Let α be the power of n that it is
seen to grow with, and D the distance from α to the nearer of 0 and 1. An orbit is called chaotic at
turn n if

    D² · LE > n / 100.

D says that the law of growth is broken. LE / n says that the orbit is among the strongly sheared
ones, where a small departure means more. Each orbit is judged alone, and by turn n alone.
"""

import numpy as np
import xarray as xr

from .inputs import turns_of, variable

#: Chosen, like the power 2, on the four Hénon cases with tunes (0.28, 0.31) and on no others.
LEVEL = 0.01
#: n · FLI WB for a vector that grows like n: the mean of 1/t under the Birkhoff weights.
LINEAR_GROWTH = 2.19262731


def departure(data: xr.Dataset) -> xr.DataArray:
    """D, from the sharpest measure of α that `data` has: FLI WB, then MEGNO, then LE itself."""
    turns = turns_of(data, "the method 'growth'")
    if "fli_wb" in data:
        power = variable(data, "fli_wb") * turns / LINEAR_GROWTH
    elif "megno" in data:
        power = variable(data, "megno") / 2
    else:
        # This is a mean since the start, so anything up to 1 is regular.
        power = (variable(data, "log10_le") / np.log10(np.maximum(turns, 2))).clip(min=1)
    return abs(abs(power - 0.5) - 0.5)


def suspicion(data: xr.Dataset) -> xr.DataArray:
    """log10 of D² · LE / n."""
    log10_le = variable(data, "log10_le")
    # However large LE is, D = 0 by a fluke of rounding would hide it.
    distance = departure(data).fillna(0).clip(min=1e-8)
    return log10_le + 2 * np.log10(distance) - np.log10(data.turn.values)


def labels(data: xr.Dataset) -> xr.DataArray:
    """True is chaotic. A lost orbit's LE is NaN, so it is never called regular."""
    return (~(suspicion(data) <= np.log10(LEVEL))).rename("chaotic").drop_attrs(deep=False)
