"""Writing files whole or not at all, and the place of the cache."""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

import platformdirs


@contextmanager
def atomic_write(path: Path, *, locked: bool = False) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once all of it is on the disk.

    A writer that holds a lock on `path` says `locked`. Its scratch file then has a fixed name,
    so that what a killed process left behind is replaced by the next one.
    """
    tag = "" if locked else f".{uuid.uuid4().hex[:8]}"
    scratch = path.with_name(f".{path.name}{tag}.part")
    try:
        with scratch.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        cause = error.strerror or error
        raise OSError(error.errno, f"cannot write {path}: {cause}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


@cache
def _temporary_cache() -> tempfile.TemporaryDirectory:
    return tempfile.TemporaryDirectory(prefix="chaos-indicators-")


def cache_folder(name: str) -> Path:
    """A folder under $CHAOS_INDICATORS_CACHE or the user's cache; temporary if that is shut."""
    root = os.environ.get("CHAOS_INDICATORS_CACHE")
    folder = Path(root or platformdirs.user_cache_dir("chaos-indicators")).absolute() / name
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        folder = Path(_temporary_cache().name) / name
        folder.mkdir(exist_ok=True)
    return folder
