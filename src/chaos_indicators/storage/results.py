"""Results as NetCDF files and as tables."""

import math
import os
import re
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..files import atomic_write
from ..inputs.scan import scan_dims

FORMAT_VERSION = 1
#: A search's result has orbits that neither survived nor were lost, which format 1 cannot tell.
SEARCH_FORMAT_VERSION = 2


def write_netcdf(data: xr.Dataset | xr.DataTree, path: Path, *, locked: bool = False) -> None:
    """HDF5 copes badly with a full disk, so the file is made in memory first."""
    # With a Dask client about, xarray would ask its scheduler for a lock on that memory.
    dask = sys.modules.get("dask")
    with dask.config.set(scheduler="threads") if dask else nullcontext():
        content = data.to_netcdf(engine="h5netcdf")
    with atomic_write(path, locked=locked) as file:
        file.write(content)


def save(result: xr.Dataset, path: str | os.PathLike, *, overwrite: bool = False) -> None:
    """Write a result as NetCDF, whole or not at all.

    Args:
        result: What `track` returned.
        path: The file.
        overwrite: Whether it may replace a file that is there.
    """
    if not overwrite and Path(path).exists():
        raise FileExistsError(f"{path} exists. Choose another path, or pass overwrite=True")
    write_netcdf(result, Path(path).resolve())


def load(path: str | os.PathLike) -> xr.Dataset:
    """Read the result file at `path` into memory."""
    with open(path, "rb") as file:
        try:
            result = xr.load_dataset(file, engine="h5netcdf")
        except (OSError, ValueError, KeyError, RuntimeError) as error:
            raise ValueError(f"{path} is not a result file, or is damaged: {error}") from None
    found = result.attrs.get("format_version")
    if found is None or "survived" not in result:
        raise ValueError(f"{path} is NetCDF, but not a result of chaos-indicators")
    if found not in (FORMAT_VERSION, SEARCH_FORMAT_VERSION):
        raise ValueError(
            f"{path} has format version {found}, and this package reads up to "
            f"{SEARCH_FORMAT_VERSION}. Upgrade chaos-indicators"
        )
    return result


def is_in_sigmas(result: xr.Dataset) -> bool:
    """Whether the grid of a `result` is in units of the beam's size."""
    return "emittances" in result.attrs or "normalised_emittances" in result.attrs


def _in_sigmas(result: xr.Dataset) -> dict[str, xr.Variable]:
    """Where each orbit starts, for a grid in units of the beam's size."""
    if not is_in_sigmas(result):
        return {}
    if {"radius", "angle"} <= set(result.coords):
        radius, angle = result.radius.variable, result.angle.variable
        across, up = (f"{name}/σ" for name in result.angle.attrs["axes"])
        polar: dict[str, Any] = {across: radius * np.cos(angle), up: radius * np.sin(angle)}
        return {"radius": radius, "angle": angle} | polar
    axes = (result[name] for name in "xy" if name in result.coords)
    return {axis.long_name.replace(" ", ""): axis.variable for axis in axes}


def to_table(result: xr.Dataset) -> pd.DataFrame:
    """One row for each orbit and turn of `result`, and for each slice of a scan.

    Orbits of a grid are numbered with x varying fastest. A grid in σ adds their places in σ.
    """
    result = result if "turn" in result.dims else result.assign_coords(turn=[result.turn.item()])
    places = [dim for dim in ("orbit", "y", "x", "angle", "radius") if dim in result.dims]
    scanned = {name: result[name].variable for name in scan_dims(result)}
    shape = [result.sizes[dim] for dim in places]
    sizes = {dim: result.sizes[dim] for dim in (*scanned, *places, "turn")}
    variables = {
        "orbit": xr.Variable(places, np.arange(math.prod(shape)).reshape(shape)),
        **_in_sigmas(result),
        "turn": result.turn.variable,
        **{str(name): result[name].variable for name in result.data_vars},
    }
    if "start" in result.coords:
        variables = {"orbit": variables["orbit"], "start": result.start.variable} | variables
    columns: dict[str, np.ndarray] = {}
    for name, variable in (*scanned.items(), *variables.items()):
        parts = {name: variable}
        for axis in set(variable.dims) - set(sizes):
            labels = result[axis].values if axis in result.coords else range(variable.sizes[axis])
            parts = {f"{name}_{label}": variable[{axis: j}] for j, label in enumerate(labels)}
        if twice := sorted(columns.keys() & parts.keys()):
            raise ValueError(f"the scanned {twice[0]} has a column's name. Use result.rename first")
        columns |= {key: part.set_dims(sizes).values.ravel() for key, part in parts.items()}
    return pd.DataFrame(columns)


def write_csv(table: pd.DataFrame, file: IO) -> None:
    """A header that a spreadsheet would run as a formula gets the apostrophe that marks text."""
    header = [re.sub(r"^(?=\s*[=+@-])", "'", name) for name in table.columns]
    table.to_csv(file, index=False, header=header)
