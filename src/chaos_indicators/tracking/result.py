"""Results as xarray datasets, and as NetCDF files."""

import math
import os
import sys
from contextlib import nullcontext
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..files import atomic_write
from ..indicators.plan import catalogue
from ..kernels.program import LOST
from .job import Job
from .shard import Shard

FORMAT_VERSION = 1


def assemble(job: Job, shards: list[Shard]) -> xr.Dataset:
    """The result of a job whose shards have all finished."""
    task, system = job.task, job.task.system
    order = np.argsort(np.concatenate([shard.orbits for shard in shards]))
    dims, shape = (("y", "x"), job.grid.shape) if job.grid else (("orbit",), (len(job.points),))

    def joined(parts: list[np.ndarray]) -> np.ndarray:
        whole = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)[..., order]
        return np.moveaxis(whole, -1, 0).reshape(*shape, *whole.shape[:-1])

    lost = joined([shard.forward[LOST] for shard in shards])
    variables: dict[str, Any] = {
        "survived": (dims, np.isinf(lost), {"long_name": "survived to the last turn"}),
        "stability_time": (
            dims,
            np.minimum(lost, task.turns[-1]).astype(np.int64),
            {"long_name": "turn of the loss, or the last turn"},
        ),
    }
    known = catalogue(system.dimension)
    for name in task.names:
        description, _, axis = known[name]
        values = joined([shard.values[name] for shard in shards])
        variables[name] = (
            (*dims, "turn", *filter(None, [axis])),
            values,
            {"long_name": description},
        )

    coords: dict[str, Any] = {"turn": np.array(task.turns), "coordinate": list(system.coordinates)}
    if "lyapunov_spectrum" in task.names:
        coords["exponent"] = np.arange(1, system.dimension + 1)
    if job.grid:
        across, up = job.grid.axis_names(system.coordinates)
        coords["x"] = ("x", job.grid.x, {"long_name": across})
        coords["y"] = ("y", job.grid.y, {"long_name": up})
    else:
        coords["orbit"] = np.arange(len(job.points))
    coords["start"] = ((*dims, "coordinate"), job.points.reshape(*shape, -1))

    attributes = {
        "format_version": FORMAT_VERSION,
        "package_version": version("chaos-indicators"),
        "backend": ", ".join(sorted({name for shard in shards for name in shard.backends})),
        **system.attributes(),
        **({"direction": list(task.direction)} if task.direction else {}),
        "fingerprint": job.fingerprint,
    }
    return xr.Dataset(variables, coords, attributes)


def write_netcdf(data: xr.Dataset | xr.DataTree, path: Path, *, locked: bool = False) -> None:
    """HDF5 copes badly with a full disk, so the file is made in memory first."""
    # With a Dask client about, xarray would ask its scheduler for a lock on that memory.
    dask = sys.modules.get("dask")
    with dask.config.set(scheduler="threads") if dask else nullcontext():
        content = data.to_netcdf(engine="h5netcdf")
    with atomic_write(path, locked=locked) as file:
        file.write(content)


def save(result: xr.Dataset, path: str | os.PathLike, *, overwrite: bool = False) -> None:
    """Write a result as NetCDF, whole or not at all. An existing file needs `overwrite`."""
    if not overwrite and Path(path).exists():
        raise FileExistsError(f"{path} exists. Choose another path, or pass overwrite=True")
    write_netcdf(result, Path(path).resolve())


def load(path: str | os.PathLike) -> xr.Dataset:
    """Read a result file into memory."""
    with open(path, "rb") as file:
        try:
            result = xr.load_dataset(file, engine="h5netcdf")
        except (OSError, ValueError, KeyError, RuntimeError) as error:
            raise ValueError(f"{path} is not a result file, or is damaged: {error}") from None
    found = result.attrs.get("format_version")
    if found is None or "survived" not in result:
        raise ValueError(f"{path} is NetCDF, but not a result of chaos-indicators")
    if found != FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {found}, and this package reads {FORMAT_VERSION}. "
            "Upgrade chaos-indicators"
        )
    return result


def to_table(result: xr.Dataset) -> pd.DataFrame:
    """One row for each orbit and turn. Orbits of a grid are numbered with x varying fastest."""
    places = [dim for dim in ("orbit", "y", "x") if dim in result.dims]
    shape = [result.sizes[dim] for dim in places]
    sizes = dict(zip(places, shape, strict=True)) | {"turn": result.sizes["turn"]}
    variables = {
        "orbit": xr.Variable(places, np.arange(math.prod(shape)).reshape(shape)),
        "turn": result.turn.variable,
        **{str(name): result[name].variable for name in result.data_vars},
    }
    if "start" in result.coords:
        variables = {"orbit": variables["orbit"], "start": result.start.variable} | variables
    columns: dict[str, np.ndarray] = {}
    for name, variable in variables.items():
        parts = {name: variable}
        for axis in set(variable.dims) - set(sizes):
            labels = result[axis].values if axis in result.coords else range(variable.sizes[axis])
            parts = {f"{name}_{label}": variable[{axis: j}] for j, label in enumerate(labels)}
        columns |= {key: part.set_dims(sizes).values.ravel() for key, part in parts.items()}
    return pd.DataFrame(columns)
