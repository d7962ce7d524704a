"""Results and plain arrays, brought to one form: indicators whose last dimension is `turn`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from .. import checks
from ..indicators.catalogue import spelt_out
from ..inputs.scan import scan_dims

#: The name given to a plain array that names no indicator.
UNNAMED = "values"
#: The attribute that tells features from the values of the indicator whose name they bear.
FEATURE_OF = "feature_of"


def is_labelled(data: Any) -> bool:
    return isinstance(data, xr.Dataset | xr.DataArray)


def has_starts(data: xr.Dataset) -> bool:
    return "start" in data.coords and "coordinate" in data.start.dims


def unmasked(data: xr.Dataset) -> xr.Dataset:
    """`where` makes numbers of `survived`, and NaN is true. An orbit it hides does not count."""
    if "survived" in data and data.survived.dtype != bool:
        return data.assign(survived=data.survived.fillna(0).astype(bool))
    return data


def at_last_turn(data: Any) -> Any:
    """`data` at its highest turn, wherever that stands. Without turns, as it is."""
    if is_labelled(data) and "turn" in data.dims:
        return data.isel(turn=int(np.argmax(data.turn.values)))
    return data


def _differs(name: str, coordinate: Any) -> ValueError:
    return ValueError(
        f"the coordinate {coordinate!r} of {name} differs from the orbits' own, so they are other "
        f"orbits. If they are the same ones in the same order, drop that coordinate from {name}"
    )


def in_order_of(orbits: xr.DataArray, name: str, other: Any, start: Any = None) -> Any:
    """`other` with its orbits where `orbits` has them. Those of another place are refused.

    Lists of points are told apart by their `start`, if both sides have it.
    """
    if not is_labelled(other) or not set(orbits.dims) <= set(other.dims):
        return other
    by_start = start is not None and "start" in other.coords and "orbit" in orbits.dims
    for dim in set(orbits.dims) & set(orbits.indexes) & set(other.indexes):
        own, given = orbits.indexes[dim], other.indexes[dim]
        # Each run numbers its orbits anew, so equal numbers need not be the same orbit.
        if len(own) != len(given) or own.equals(given) or (dim == "orbit" and by_start):
            continue
        if dim == "orbit" or not own.is_unique or set(own) != set(given):
            raise _differs(name, dim)
        other = other.reindex({dim: own})
    for key, value in orbits.coords.items():
        is_slice = value.attrs.get("scanned") and not value.ndim and key in other.coords
        if is_slice and not other[key].ndim and other[key] != value:
            raise _differs(name, key)
    comparable = start is not None and "start" in other.coords and other.start.sizes == start.sizes
    if comparable and not np.allclose(other.start.transpose(*start.dims), start, 1e-9, 0, True):
        raise _differs(name, "start")
    return other.transpose(*orbits.dims, ...)


def _from_array(name: str, values: Any, turns: Any) -> xr.DataArray:
    """Orbits first. If `turns` is a list, or there are two axes, the last axis is the turn."""
    array = np.atleast_1d(checks.floats(name, values))
    if turns is None:
        array = array[..., None] if array.ndim == 1 else array
        return xr.DataArray(array, dims=[*map(str, range(array.ndim - 1)), "turn"])
    samples = [checks.whole("turns", n) for n in np.ravel(np.asarray(turns, object))]
    if np.ndim(turns) == 0 or (array.ndim == 1 and len(samples) == 1):
        array = array[..., None]
    if array.ndim < 2 or array.shape[-1] != len(samples) or len(set(samples)) < len(samples):
        raise ValueError(
            f"{name} must have shape (orbits, {len(samples)}), one column for each of the distinct "
            f"turns; got {np.shape(values)}"
        )
    return xr.DataArray(array, {"turn": samples}, [*map(str, range(array.ndim - 1)), "turn"])


def as_dataset(data: Any, indicator: str | None, turns: Any) -> xr.Dataset:
    indicator = spelt_out(indicator)
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name=indicator or data.name or UNNAMED)
    if isinstance(data, xr.Dataset):
        data = unmasked(data)
        if "turn" in data.dims:
            return data.transpose(*scan_dims(data), ..., "turn")
        if "turn" not in data.coords and turns is not None:
            data = data.assign_coords(turn=checks.whole("turns", turns))
        return data.transpose(*scan_dims(data), ...).expand_dims("turn", axis=-1)
    arrays = data if isinstance(data, Mapping) else {indicator or UNNAMED: data}
    variables = {name: _from_array(name, values, turns) for name, values in arrays.items()}
    return unmasked(xr.Dataset(variables))


def variable(data: xr.Dataset, name: str) -> xr.DataArray:
    if name not in data and "fate" in data:
        raise ValueError(
            "the result of a search has no indicators, and has not followed every orbit. "
            "Read its `fate`, or use ci.track"
        )
    if name not in data:
        held = ", ".join(str(key) for key in data.data_vars if "turn" in data[key].dims) or "none"
        raise ValueError(f"indicator {name!r} is not in the result, which has: {held}")
    return data[name].astype(float)


def raw_values(data: xr.Dataset, name: str) -> xr.DataArray:
    if FEATURE_OF in (values := variable(data, name)).attrs:
        raise ValueError(
            f"{name} holds features, which only method='kde' takes. Give the values from track"
        )
    return values


def turns_of(data: xr.Dataset, purpose: str) -> np.ndarray:
    if "turn" not in data.coords:
        raise ValueError(f"turns must be given with a plain array, for {purpose}")
    return data.turn.values


def survivors(data: xr.Dataset, values: xr.DataArray) -> np.ndarray:
    """Which orbits last to the end. Without `survived`, those not NaN at the last turn."""
    if "survived" in data:
        survived = data.survived
        return (survived.isel(turn=0) if "turn" in survived.dims else survived).values
    last = int(np.argmax(data.turn.values))
    return ~np.isnan(values.values[..., last])


def like_input(answer: xr.DataArray, data: Any) -> Any:
    """`answer`, which has one value for each orbit and turn, in the form that `data` came in."""
    if is_labelled(data):
        return answer if "turn" in data.dims else answer.squeeze("turn")
    first = next(iter(data.values())) if isinstance(data, Mapping) else data
    return answer.values.reshape(np.shape(first))
