"""Loads the files of a lattice, with pyAT or xtrack where their formats need them."""

import gzip
import json
import re
import tempfile
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ... import checks
from .origin import Choice

#: The most bytes in a file once it is unpacked. The LHC's has 10⁷.
MOST_BYTES = 500_000_000
#: Parsed, a file takes up to this many times its size.
_GROWTH = 8
_CHUNK = 2**22
_MAD_X = (".seq", ".madx", ".mad", ".str")
_HOW_TO_GET = {
    "at": "the extra `rings`, which installs pyAT: pip install '.[rings]' in a clone of "
    "chaos-indicators",
    "xtrack": "xtrack: pip install xsuite",
}


def _module(name: str, path: Path) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise ImportError(f"{path.name} needs {_HOW_TO_GET[name]}") from None


def _content(path: Path) -> bytes:
    """What the file holds, unpacked if it is packed."""
    chunks, size = [], 0
    with path.open("rb") as raw:
        file: Any = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
        while chunk := file.read(_CHUNK):
            chunks.append(chunk)
            size += len(chunk)
            if size > MOST_BYTES:
                raise checks.TooLargeError(
                    f"it is larger than the limit of {MOST_BYTES // 10**6} MB"
                )
            checks.fits_in_memory("reading it", _GROWTH * size, "Is it a lattice?")
    if not any(chunk.strip() for chunk in chunks):
        raise ValueError("the file is empty")
    return b"".join(chunks)


def _check_whole(text: str, lattice: Any) -> None:
    """pyAT goes on past a line of a Matlab file that it cannot read, and past a missing end."""
    lines = ["" if line.lstrip().startswith("%") else line for line in text.splitlines()]
    text, advice = "\n".join(lines), "each stands on a line of its own, from the file's third on"
    # An element starts a line or a cell. A call among its arguments does neither.
    written = re.findall(r"(?im)(?:^|[;{])\s*(?!atringparam)[a-z]\w*\s*\(\s*'([^']*)'", text)
    for place, (name, element) in enumerate(zip_longest(written, lattice)):
        if name is not None and name != getattr(element, "FamName", None):
            raise ValueError(
                f"pyAT skipped element {place}, {name!r}, or one of that name before it. Check its "
                f"line: {advice}"
            )
    header = re.search(r"(?i)atringparam\s*\(\s*'([^']*)'", text)
    if header and (header[1] != lattice.name or text.count("\n", 0, header.start()) < 2):
        raise ValueError(
            f"pyAT skipped atringparam, which has the periodicity. Like the elements, {advice}"
        )
    if not re.search(r"(?m)^\s*}", text):
        raise ValueError("the list of elements has no closing '};'. Is the file cut short?")


def _json(path: Path, content: bytes) -> Any:
    loaded = json.loads(content)
    if not (isinstance(loaded, dict) and "atjson" in loaded):
        return loaded
    with tempfile.TemporaryDirectory() as folder:  # pyAT takes only plain text, from a file
        (plain := Path(folder) / "lattice.json").write_text(json.dumps(loaded))
        return _module("at", path).load_lattice(plain)


def _mad_x(paths: Sequence[Path], choice: Choice) -> Any:
    """pyAT keeps the one form that it has always read here: a lone .seq with a sequence RING."""
    (first, *others), plain = paths, choice.line is None and choice.particle is None
    if first.suffix.lower() == ".seq" and plain and not others:
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            return import_module("at").load_lattice(first)
    return _module("xtrack", first).load([str(path) for path in paths], format="madx")


def load(paths: Sequence[Path], choice: Choice) -> Any:
    """A pyAT lattice, an xtrack environment, or the dictionary of one or of a line."""
    (path, *others), (content, *_) = paths, [_content(path) for path in paths]
    name = path.name.lower()
    if name.endswith(_MAD_X):
        return _mad_x(paths, choice)
    if others:
        raise ValueError(f"only MAD-X files ({', '.join(_MAD_X)}) can come as a list")
    if name.endswith((".json", ".json.gz")):
        return _json(path, content)
    lattice = _module("at", path).load_lattice(path)
    if name.endswith(".m"):
        _check_whole(content.decode("latin-1"), lattice)
    return lattice
