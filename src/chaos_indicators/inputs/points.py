"""Reads a user's file of initial conditions."""

import io
import json
import os
from collections.abc import Sequence

import numpy as np

from .. import checks
from .table import MOST_TITLE_LINES, columns_of, read_table

MOST_POINTS = 5_000_000
MOST_BYTES = 500_000_000

#: What word processors and old editors put in a file's text.
_PLAIN = str.maketrans("\u2212\u00a0\u202f", "-  ", "\ufeff\u200b\x1a")


def _read_npy(content: bytes, coordinates: Sequence[str]) -> np.ndarray:
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except (ValueError, EOFError, MemoryError) as error:
        raise ValueError(f"it is not a whole .npy array of numbers ({error})") from None
    if fields := array.dtype.names:
        columns = columns_of([name.lower() for name in fields], coordinates)
        parts = [array[fields[columns[j]]] if j in columns else 0 for j in range(len(coordinates))]
        array = np.stack(np.broadcast_arrays(*parts), axis=-1)
    array = np.atleast_2d(array)
    if array.dtype.kind not in "fiu" or array.shape[1:] != (len(coordinates),) or not array.size:
        raise ValueError(
            f"it must hold real numbers of shape (N, {len(coordinates)}), not {array.dtype} of "
            f"shape {array.shape}"
        )
    if len(array) > MOST_POINTS:
        raise ValueError(f"it has more than the limit of {MOST_POINTS:,} points")
    if (bad := np.flatnonzero(~np.isfinite(array).all(axis=1))).size:
        raise ValueError(f"row {bad[0]} is not finite: {array[bad[0]].tolist()}")
    return array.astype(float)


def read_points(
    path: str | os.PathLike,
    coordinates: Sequence[str] = ("x", "px", "y", "py"),
    *,
    si: bool = False,
) -> np.ndarray:
    """Initial conditions from a .npy file or a text table, of shape (N, coordinates).

    A table may have a header in any case and order, and then the momenta may be left out. Without
    one, its columns are the `coordinates` in order.

    Args:
        path: The file.
        coordinates: The map's, as in `system.coordinates`.
        si: Whether to convert a header's units, such as `x [mm]`, to a ring's metres and radians.
    """
    try:
        with open(path, "rb") as file:
            # A pipe has no size, so the read is bounded too.
            small = os.fstat(file.fileno()).st_size <= MOST_BYTES
            content = file.read(MOST_BYTES + 1) if small else b""
        if not small or len(content) > MOST_BYTES:
            raise ValueError(f"it is larger than the limit of {MOST_BYTES // 10**6} MB")
        if content.startswith(np.lib.format.MAGIC_PREFIX):
            return _read_npy(content, coordinates)
        # Numbers are the same in every legacy code page, so only titles lose letters.
        decoded = io.TextIOWrapper(io.BytesIO(content), json.detect_encoding(content), "replace")
        text = decoded.read().translate(_PLAIN)
        if "\0" in text:
            raise ValueError("it is binary, neither text nor .npy. Save a spreadsheet as CSV")
        if (lines := text.count("\n")) > MOST_POINTS + MOST_TITLE_LINES:
            raise ValueError(f"it has more than the limit of {MOST_POINTS:,} lines")
        checks.fits_in_memory("it", 200.0 * lines * len(coordinates), "Save it as .npy.")
        return read_table(text, coordinates, MOST_POINTS, si)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
