"""The values that a map's parameters take in a scan."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from .. import checks
from ..maps.base import SymplecticMap
from ..symbolic.expr import Value

#: The dimensions of a result that are its own. Any other is from a scan, or from joining results.
_OWN = ("orbit", "turn", "x", "y", "angle", "radius", "coordinate", "exponent", "realisation")
#: What results, their labels and their apertures hold, whatever the indicators.
_HELD = (
    *("start", "survived", "stability_time", "unit_factor", "fate", "tracked_until", "suspect"),
    *("chaotic", "undecided", "lost", "dynamic_aperture"),
)
#: No scanned parameter and no indicator may have one of these names.
RESERVED = (*_OWN, *_HELD)
_PLACES = ("orbit", "x", "radius")
#: Tunes that are nearer than this count as the same.
_SAME_TUNE = 1e-6


@dataclass(frozen=True, eq=False)
class Scan:
    """Each combination of the `values` is one slice. With none, there is a single slice."""

    values: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.values.values()))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def axes(self) -> dict[str, np.ndarray]:
        """Each parameter's values along an axis of its own, with a last one left for the turns."""
        return dict(zip(self.values, np.ix_(*self.values.values(), np.zeros(1)), strict=False))

    def across(self, system: SymplecticMap) -> SymplecticMap:
        """The map with the `axes` as its parameters."""
        return system.varied(self.axes) if self.values else system

    def at(self, system: SymplecticMap, slices: np.ndarray) -> SymplecticMap:
        """The map with parameters in the shape of `slices`."""
        if not self.values:
            return system
        axes = zip(self.values.items(), np.unravel_index(slices, self.shape), strict=True)
        return system.varied({name: values[places] for (name, values), places in axes})

    def pick(self, value: Value, slices: np.ndarray) -> Value:
        """What a number of the map `across` the scan is in these `slices`."""
        if not np.ndim(value):
            return value
        return np.broadcast_to(value, (*self.shape, 1))[(*np.unravel_index(slices, self.shape), 0)]

    def rows(self, values: Sequence[Value], slices: np.ndarray, count: int = 0) -> np.ndarray:
        """A row of what each of the `values` is in these `slices`, and zeros up to `count` rows."""
        rows = np.zeros((max(count, len(values)), slices.size))
        for row, value in zip(rows, values, strict=False):
            row[:] = self.pick(value, slices)
        return rows

    def leave_free(self, names: Iterable[str]) -> None:
        """Refuse to scan a parameter that has one of the `names` which its result needs."""
        if taken := sorted(self.values.keys() & set(names)):
            raise ValueError(f"scan: results use the name {taken[0]!r}. Rename that parameter")

    def coords(self) -> dict[str, tuple]:
        return {name: (name, values, {"scanned": 1}) for name, values in self.values.items()}


def make_scan(system: SymplecticMap, scan: Any) -> Scan:
    """Check the argument `scan`."""
    if scan is None:
        return Scan()
    if not isinstance(scan, Mapping) or not scan:
        raise ValueError(
            f"scan must name a parameter and its values, as in {{'k': [1, 2]}}: {scan!r}"
        )
    checked = {}
    for name, given in scan.items():
        if name not in system.scannable:
            known = checks.listing(name, system.scannable)
            raise ValueError(f"scan: {name!r} is not a parameter of this map. It has: {known}")
        if name in ("", ".") or "/" in name or not name.isprintable():
            raise ValueError(f"scan: NetCDF cannot hold the name {name!r}. Rename that parameter")
        if isinstance(given, range):
            checks.fits_in_memory(f"scan[{name!r}]", 48.0 * len(given), "Use fewer values.")
        values = np.array(checks.floats(f"scan[{name!r}]", given), ndmin=1)
        if values.ndim != 1 or values.size == 0 or not np.isfinite(values).all():
            raise ValueError(f"scan[{name!r}] must be a flat, non-empty list of finite numbers")
        checked[name] = values
    size = math.prod(values.size for values in checked.values())
    checks.fits_in_memory(f"A scan of {size:,} slices", 100.0 * size, "Use fewer values.")
    scan = Scan(checked)
    scan.leave_free(RESERVED)
    return scan


def scan_dims(data: xr.Dataset | xr.DataArray) -> list[str]:
    """The dimensions of a result that come from a scan, or from `xr.concat` along a new one."""
    whole = data.get("survived", data) if isinstance(data, xr.Dataset) else data
    is_result = any(dim in _PLACES for dim in whole.dims)

    def is_scanned(dim: Any) -> bool:
        marked = dim in data.coords and data[dim].attrs.get("scanned")
        return bool(marked or (is_result and dim not in _OWN and dim in whole.dims))

    return [str(dim) for dim in data.dims if is_scanned(dim)]


def moved_tunes(data: xr.Dataset | xr.DataArray) -> dict[str, xr.Variable]:
    """A ring's two linear tunes, if a scan moves them and they are not just its `qx` and `qy`."""
    names = {"qx": "linear_tune_x", "qy": "linear_tune_y"}
    tunes = {name: data[name].variable for name in names.values() if name in data.coords}
    moves = any(tune.max() - tune.min() > _SAME_TUNE for tune in tunes.values())
    if not moves or len(tunes) < 2:
        return {}
    are_named = all(
        knob in data.coords and abs(data[knob] % 1 - data[name]).max() < _SAME_TUNE
        for knob, name in names.items()
    )
    return {} if are_named else tunes


def free_name(name: str, data: xr.Dataset | xr.DataArray) -> str:
    """What to call a new coordinate of `data`: `name`, unless a scanned parameter has taken it."""
    return f"{name}_" if name in data.dims else name
