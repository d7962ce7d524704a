"""Results that chapters share, under a key made of everything that determines them."""

import hashlib
from collections.abc import Callable
from contextlib import suppress

import xarray as xr

from chaos_indicators.files import cache_folder
from chaos_indicators.storage.locks import take_turns
from chaos_indicators.storage.results import write_netcdf

from ..resources import CODE


def cached(key: tuple, compute: Callable[[], xr.Dataset]) -> xr.Dataset:
    """`compute()`, or what it gave for the same `key` and the same source code."""
    name = hashlib.sha256(repr((key, CODE)).encode()).hexdigest()[:32]
    path = cache_folder("results") / f"{name}.nc"
    with take_turns(path.with_suffix(".lock")):  # a second chapter waits, and then reads
        with suppress(OSError, ValueError, KeyError):  # missing or damaged
            return xr.load_dataset(path, engine="h5netcdf")
        data = compute()
        with suppress(OSError):  # a full cache is no reason to lose the result
            write_netcdf(data, path)
        return data
