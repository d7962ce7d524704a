"""Results that chapters share, under a key made of everything that determines them."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress

import xarray as xr

from chaos_indicators.files import atomic_write, cache_folder
from chaos_indicators.storage.locks import take_turns

from ..resources import CODE


def cached(key: tuple, compute: Callable[[], xr.Dataset]) -> xr.Dataset:
    """`compute()`, or what it gave for the same `key`, source code and version of xarray."""
    name = hashlib.sha256(repr((key, CODE, xr.__version__)).encode()).hexdigest()[:32]
    path = cache_folder("results") / f"{name}.pickle"
    with take_turns(path.with_suffix(".lock")):  # a second chapter waits, and then reads
        with suppress(Exception):  # a missing or damaged file can fail in any way
            return pickle.loads(path.read_bytes())
        data = compute()
        with suppress(OSError), atomic_write(path) as file:  # a full cache loses no result
            pickle.dump(data, file)
        return data
