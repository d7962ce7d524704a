"""Loads the files of a lattice, with pyAT where their formats need it."""

import gzip
import json
import re
import tempfile
from pathlib import Path
from typing import Any

from ... import checks
from . import elegant
from .origin import Choice, needed

#: The most bytes in a file once it is unpacked. The LHC's has 10⁷.
MOST_BYTES = 500_000_000
#: Parsed, a file takes up to this many times its size.
_GROWTH = 8
#: pyAT needs an energy in eV. A lattice that has this one in place of its own is marked.
_STAND_IN = 1e9


def content_of(path: Path) -> bytes:
    """What the file holds, if that is something and not too much."""
    with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
        content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise checks.TooLargeError(f"it is larger than the limit of {MOST_BYTES // 10**6} MB")
    checks.fits_in_memory("reading it", _GROWTH * len(content), "Is it a lattice?")
    if not content or content.isspace():
        raise ValueError("the file is empty")
    return content


def _check_whole(text: str, lattice: Any) -> None:
    """pyAT goes on past a line of a Matlab file that it cannot read, and past a missing end."""
    # An element starts a line or a cell. A call among its arguments does neither.
    calls = re.findall(
        r"(?im)(?:^|[;{])\s*([a-z]\w*)\s*\(\s*'([^']*)'", re.sub(r"(?m)^\s*%.*", "", text)
    )
    read = [element.FamName for element in lattice]
    for place, (kind, name) in enumerate(calls):
        if kind.lower() == "atringparam" and name == lattice.name:
            read.insert(place, name)
        if read[place : place + 1] != [name]:
            raise ValueError(
                f"pyAT skipped element {place}, {name!r}, or one of that name before it. Check its "
                "line: each stands on a line of its own, from the file's third on"
            )
    if not re.search(r"(?m)^\s*}", text):
        raise ValueError("the list of elements has no closing '};'. Is the file cut short?")


def _pyat(path: Path, choice: Choice, **options: Any) -> Any:
    if path.suffix.lower() == ".lte":
        return elegant.load(path, choice, _STAND_IN)
    if choice.line is not None and path.suffix.lower() != ".mat":
        raise ValueError("it holds a single lattice. Leave line= out")
    named = {} if choice.line is None else {"use": choice.line}
    return needed("at", path.name).load_lattice(path, **named, **options)


def load(path: Path, choice: Choice) -> Any:
    """A pyAT lattice, or the dictionary of an xtrack line or environment."""
    content, name = content_of(path), path.name.lower()
    if name.endswith((".json", ".json.gz")):
        loaded = json.loads(content)
        if not (isinstance(loaded, dict) and "atjson" in loaded):
            return loaded
        with tempfile.TemporaryDirectory() as folder:  # pyAT takes only plain text, from a file
            (plain := Path(folder) / "lattice.json").write_text(json.dumps(loaded))
            return _pyat(plain, choice)
    try:
        lattice = _pyat(path, choice)
        lattice.lacks_energy = name.endswith(".lte")
    except needed("at", path.name).AtError as error:
        if "energy is not defined" not in str(error):
            raise
        lattice = _pyat(path, choice, energy=_STAND_IN)
        lattice.lacks_energy = True
    if name.endswith(".m"):
        _check_whole(content.decode("latin-1"), lattice)
    return lattice
