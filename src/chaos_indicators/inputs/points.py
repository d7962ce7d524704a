"""Reads a user's file of initial conditions."""

import codecs
import io
import os
from collections.abc import Sequence

import numpy as np

from .table import MOST_TITLE_LINES, columns_of, read_table

MOST_POINTS = 5_000_000
MOST_BYTES = 500_000_000

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: What word processors and old editors put in a file's text.
_PLAIN = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": "", "\u200b": "", "\x1a": ""}


def _decode(content: bytes) -> str:
    encoding = next((e for mark, e in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    head = content[:200]
    if encoding is None and head.count(0) > 0.4 * len(head):  # UTF-16 without its mark
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise ValueError(f"it is not valid {encoding} text: {error.reason}") from None
        text = content.decode("latin-1")  # numbers are the same in every legacy code page
    if "\0" in text or content.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise ValueError("it is a binary file, neither text nor .npy. Save a spreadsheet as CSV")
    for fancy, plain in _PLAIN.items():
        text = text.replace(fancy, plain)
    return text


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
    path: str | os.PathLike, coordinates: Sequence[str] = ("x", "px", "y", "py")
) -> np.ndarray:
    """Initial conditions from a .npy file or a text table, of shape (N, coordinates).

    A table may have a header in any case and order, and then the momenta may be left out. Without
    one, its columns are the `coordinates` in order.

    Args:
        path: The file.
        coordinates: The map's, as in `system.coordinates`.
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
        text = _decode(content)
        if max(text.count("\n"), text.count("\r") // 2) > MOST_POINTS + MOST_TITLE_LINES:
            raise ValueError(f"it has more than the limit of {MOST_POINTS:,} lines")
        return read_table(text, coordinates, MOST_POINTS)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
