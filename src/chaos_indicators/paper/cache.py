"""Results that chapters share, under a key made of everything that determines them."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import xarray as xr
from filelock import FileLock

from ..files import cache_folder
from ..tracking.result import write_netcdf

_NUMERICS = ("symbolic", "maps", "kernels", "indicators", "tracking", "classification")


@cache
def _code() -> str:
    package = Path(__file__).parents[1]
    files = sorted(file for name in _NUMERICS for file in (package / name).glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def cached(key: tuple, compute: Callable[[], xr.Dataset]) -> xr.Dataset:
    """`compute()`, or what it gave for the same `key` and the same source code."""
    name = hashlib.sha256(repr((key, _code())).encode()).hexdigest()[:32]
    path = cache_folder("results") / f"{name}.nc"
    with FileLock(path.with_suffix(".lock")):  # a second chapter waits, and then reads
        with suppress(OSError, ValueError, KeyError):  # missing or damaged
            return xr.load_dataset(path, engine="h5netcdf")
        data = compute()
        with suppress(OSError):  # a full cache is no reason to lose the result
            write_netcdf(data, path)
        return data
