"""The runs of the standard map, on which the growth rule is tried away from home."""

import math
from functools import partial
from typing import Any

import xarray as xr

from chaos_indicators import StandardMap, grid, track
from chaos_indicators.tracking.job import make_job

from ..resources import data_folder
from .cache import cached
from .catalogue import Content, Provenance
from .layout import Scale

STRENGTHS = (0.5, 0.9, 1.5)


def standard_request(k: float, scale: Scale) -> tuple[Any, ...]:
    """The first four arguments of `track`."""
    names = ["log10_le", "fli_wb", "megno", "log10_gali2"]
    return StandardMap(k), grid(scale.size, math.tau), scale.sample_turns, names


def standard_history(k: float, scale: Scale) -> xr.Dataset:
    """From the shipped data if they hold this very run."""
    request, path = standard_request(k, scale), data_folder() / Content.STANDARD.file(k)
    fingerprint = make_job(*request).fingerprint
    if path.exists():
        stored = xr.load_dataset(path, engine="h5netcdf")
        if stored.fingerprint == fingerprint:
            return Provenance(scale.size, scale.turns, True).stamp(stored)
    result = cached((fingerprint,), partial(track, *request))
    return Provenance(scale.size, scale.turns, False).stamp(result)
