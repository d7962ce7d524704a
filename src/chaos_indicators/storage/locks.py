"""Keeping other processes off a file."""

import errno
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

#: How file systems say that they have no flock.
_NO_FLOCK = errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP


def _marker(path: Path) -> Path:
    return path.with_name(f".{path.name}.marker")


def _acquired(path: Path) -> BaseFileLock:
    """A lock by flock, which ends with its process. Failing that a marker file, which does not."""
    lock = FileLock(path.with_name(f".{path.name}.lock"), fallback_to_soft=False)
    try:
        lock.acquire(timeout=0)
        return lock
    except OSError as error:
        if error.errno not in _NO_FLOCK:
            raise
    Path(lock.lock_file).unlink(missing_ok=True)
    marker = SoftFileLock(_marker(path))
    marker.acquire(timeout=0)
    return marker


def _locked(path: Path, others: tuple[Path, ...]) -> BlockingIOError:
    markers = [str(marker) for marker in map(_marker, others) if marker.exists()]
    if not markers:
        return BlockingIOError(f"{path} is locked: another process is running on it")
    return BlockingIOError(
        f"{path} is locked: another process is running on it, or one was killed. This file system "
        "has no flock, so a killed job's lock stays. If no other job is running, delete "
        f"{' and '.join(markers)}, and the run goes on from its checkpoint"
    )


@contextmanager
def claim(*paths: Path) -> Iterator[None]:
    """Hold `paths` against other processes, having made sure that they can be written."""
    with ExitStack() as stack:
        for path in paths:
            stack.enter_context(_claim(path, paths))
        yield


@contextmanager
def _claim(path: Path, others: tuple[Path, ...]) -> Iterator[None]:
    if path.exists() and not path.is_file():
        raise OSError(f"cannot write {path}: it is a directory or a special file")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: the directory {path.parent} does not exist")
    try:
        lock = _acquired(path)
    except Timeout:
        raise _locked(path, others) from None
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


@contextmanager
def take_turns(lock_file: Path) -> Iterator[None]:
    """Wait for other processes, where that is safe: a marker could outlive its process."""
    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(FileLock(lock_file, fallback_to_soft=False))
        yield
