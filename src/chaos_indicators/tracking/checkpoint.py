"""The checkpoint of a run: a zip of arrays, replaced whole, and held by one process at a time."""

import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from ..files import atomic_write
from .job import Job
from .shard import Shard

FORMAT_VERSION = 1
_ARRAYS = ("orbits", "points", "forward", "backward")
_COUNTERS = ("turn", "back", "samples", "backends")


@contextmanager
def claim(path: Path) -> Iterator[None]:
    """Hold `path` against other processes, having made sure that it can be written."""
    if path.exists() and not path.is_file():
        raise OSError(f"cannot write {path}: it is a directory or a special file")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: the directory {path.parent} does not exist")
    lock = FileLock(path.with_name(f".{path.name}.lock"), timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise BlockingIOError(f"{path} is locked: another process is running on it") from None
    except OSError as error:
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}") from None
    try:
        if not os.access(path.parent, os.W_OK):
            raise PermissionError(f"cannot write {path}: its directory is read-only")
        yield
    finally:
        # Removed while still held. filelock retries if what it has locked is no longer there.
        with suppress(OSError):
            os.unlink(lock.lock_file)
        lock.release()


def write_checkpoint(path: Path, job: Job, shards: list[Shard]) -> None:
    header = {
        "format_version": FORMAT_VERSION,
        "parameters": job.parameters,
        "shards": [{name: getattr(shard, name) for name in _COUNTERS} for shard in shards],
    }
    arrays = {"header": np.array(json.dumps(header))}
    for k, shard in enumerate(shards):
        arrays |= {f"{k}.{name}": getattr(shard, name) for name in _ARRAYS}
        arrays |= {f"{k}.values.{name}": values for name, values in shard.values.items()}
    with atomic_write(path, locked=True) as file:
        np.savez(file, allow_pickle=False, **arrays)


def read_checkpoint(path: Path, job: Job) -> list[Shard]:
    """The shards in `path`, provided that it is whole and was written for this `job`."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        header = json.loads(str(arrays["header"]))
        found, theirs = header["format_version"], header["parameters"]
    except (zipfile.BadZipFile, ValueError, KeyError, EOFError, TypeError, NotImplementedError):
        raise ValueError(
            f"the checkpoint {path} is truncated or damaged, or is no checkpoint. It was left as "
            "it is: restore a copy, or delete it to start again"
        ) from None
    if found != FORMAT_VERSION:
        raise ValueError(f"the checkpoint {path} has format version {found}. Upgrade to read it")
    ours = job.parameters
    if differing := [key for key in ours | theirs if ours.get(key) != theirs.get(key)]:
        raise ValueError(
            f"the checkpoint {path} belongs to a run with other parameters (it differs in "
            f"{', '.join(differing)}). Choose another path, or delete it to start again"
        )
    return [
        Shard(
            **{name: arrays[f"{k}.{name}"] for name in _ARRAYS},
            values={name: arrays[f"{k}.values.{name}"] for name in job.task.names},
            **counters,
        )
        for k, counters in enumerate(header["shards"])
    ]
