"""One file of the data: making it from a checkpoint, timing that, and entering it."""

import json
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from chaos_indicators.files import atomic_write
from chaos_indicators.storage.results import write_netcdf

from .manifest import checksum, forget, read_manifest, record

log = logging.getLogger("chaos_indicators")


class DataFile(NamedTuple):
    """One file of the data, and what makes it from the path of its checkpoint."""

    name: str
    make: Callable[[Path], xr.Dataset]
    #: The type in which its large arrays are stored. All are computed in double precision.
    precision: str = "float32"
    #: The files that it makes redundant.
    replaces: Sequence[str] = ()
    #: Whether its checkpoint is small enough to be kept with the data, for any machine to go on.
    portable: bool = False


def packed(data: xr.Dataset, precision: str) -> xr.Dataset:
    """Marked for compression, with the large arrays in this `precision`."""
    for variable in [
        *data.data_vars.values(),
        *([data.coords["start"]] if "start" in data else []),
    ]:
        variable.encoding = {"zlib": True, "shuffle": True, "complevel": 6} if variable.ndim else {}
        if variable.dtype == float and variable.size > 10**4 and variable.name != "start":
            variable.encoding["dtype"] = precision
    return data


def is_made(folder: Path, name: str) -> bool:
    """Whether `name` is done. One that has changed since is never replaced unasked."""
    entry, path = read_manifest(folder).get(name), folder / name
    if entry is None or not path.exists():
        return False
    if checksum(path) != entry["sha256"]:
        raise ValueError(f"{path} differs from the manifest. Restore it, or delete it")
    return True


@contextmanager
def _timed(clock: Path) -> Iterator[dict[str, int]]:
    """The seconds that are spent inside, added to those that the file `clock` has kept."""
    spent = json.loads(clock.read_text()) if clock.exists() else {}
    readers = {"wall_seconds": time.monotonic, "cpu_seconds": time.process_time}
    began = {key: read() - spent.get(key, 0) for key, read in readers.items()}
    try:
        yield spent
    finally:
        spent |= {key: round(read() - began[key]) for key, read in readers.items()}
        with atomic_write(clock) as stream:
            stream.write(json.dumps(spent).encode())


def make(folder: Path, file: DataFile, checkpoint: Path, **facts: Any) -> None:
    """Write a `file`, and enter it in the manifest with these `facts` and its time."""
    path, clock = folder / file.name, checkpoint.with_suffix(".json")
    path.parent.mkdir(parents=True, exist_ok=True)
    log.warning("making %s", file.name)
    with _timed(clock) as spent:
        data = file.make(checkpoint)
    write_netcdf(packed(data, file.precision), path)
    replaced = [read_manifest(folder)[name] for name in file.replaces]
    facts |= {key: value + sum(entry[key] for entry in replaced) for key, value in spent.items()}
    if replaced:
        facts["batches"] = sorted({f"{entry['commit']}, {entry['hardware']}" for entry in replaced})
    record(folder, file.name, **facts)
    forget(folder, file.replaces)
    checkpoint.unlink(missing_ok=True)
    clock.unlink()
