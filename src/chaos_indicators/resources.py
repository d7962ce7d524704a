"""Where the book's sources and the shipped data are, and which code this is."""

import hashlib
from pathlib import Path

_NUMERICS = (
    "symbolic",
    "maps",
    "kernels",
    "indicators",
    "inputs",
    "tracking",
    "rings",
    "classification",
)


def _code() -> str:
    package = Path(__file__).parent
    files = sorted(file for name in _NUMERICS for file in (package / name).glob("*.py"))
    return hashlib.sha256(b"".join(f.read_bytes().replace(b"\r", b"") for f in files)).hexdigest()


#: A hash of the source that decides any value, as it was when this process imported it.
CODE = _code()


def book_root() -> Path:
    """The checkout that this package runs from, or else the copy that came in the wheel."""
    package = Path(__file__).resolve().parent
    checkout = package.parents[1]
    is_checkout = package.parent.name == "src" and (checkout / "_toc.yml").exists()
    return checkout if is_checkout else package / "_book"


def data_folder() -> Path:
    return book_root() / "data"
