"""Tells which code a lattice is from, and loads files."""

import gzip
import json
import os
import re
from collections.abc import Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any

from . import pyat, xtrack
from .elements import Lattice


def _check_whole(text: str, names: list[str]) -> None:
    """pyAT goes on past a line of a Matlab file that it cannot read, and past a missing end."""
    text = "\n".join(line for line in text.splitlines() if not line.lstrip().startswith("%"))
    # An element starts a line or a cell. A call among its arguments does neither.
    written = re.findall(r"(?im)(?:^|[;{])\s*(?!atringparam)[a-z]\w*\s*\(\s*'([^']*)'", text)
    for place, (name, found) in enumerate(zip_longest(written, names)):
        if name is not None and name != found:
            raise ValueError(
                f"pyAT skipped element {place}, {name!r}, or one of that name before it. Check its "
                "line: each element stands on one of its own, from the file's third line on"
            )
    if not re.search(r"(?m)^\s*}", text):
        raise ValueError("the list of elements has no closing '};'. Is the file cut short?")


def _load(path: Path) -> Any:
    if not (content := path.read_bytes()).strip():
        raise ValueError("the file is empty")
    if path.name.lower().endswith((".json", ".json.gz")):
        loaded = json.loads(gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content)
        if not (isinstance(loaded, dict) and "atjson" in loaded):
            return loaded
    try:
        import at
    except ImportError:
        raise ImportError(
            f"{path.name} needs the extra `rings`, which installs pyAT: pip install '.[rings]' in "
            "a clone of chaos-indicators"
        ) from None
    lattice = at.load_lattice(path)
    if path.suffix == ".m":
        _check_whole(content.decode("latin-1"), [element.FamName for element in lattice])
    return lattice


def read_lattice(source: Any, dimension: int) -> Lattice:
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        path.stat()
        try:
            return read_lattice(_load(path), dimension)._replace(name=path.name)
        except ImportError:
            raise
        except Exception as error:  # another library's parser can fail in any way
            cause = error if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
            raise ValueError(f"{path}: {cause}") from error
    if hasattr(source, "periodicity"):
        return pyat.read(source, dimension)
    line = source.to_dict() if hasattr(source, "element_names") else source
    line = line.get("line", line) if isinstance(line, Mapping) else line
    if not isinstance(line, Mapping) or "element_names" not in line:
        raise TypeError("the lattice must be an at.Lattice, one xtrack Line, or a file of either")
    return xtrack.read(line, dimension)
