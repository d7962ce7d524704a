"""Where the book's sources and the shipped data are, and which code this is."""

from pathlib import Path

from chaos_indicators import resources

_PACKAGE = Path(__file__).resolve().parent

#: The hashes of the library and of this package, as they were when this process imported them.
CODE = resources.CODE + resources.source_hash(_PACKAGE)


def book_root() -> Path:
    """The checkout that this package runs from, or else the copy that came in the wheel."""
    checkout = _PACKAGE.parents[1]
    is_checkout = _PACKAGE.parent.name == "book" and (checkout / "_toc.yml").exists()
    return checkout if is_checkout else _PACKAGE / "_sources"


def data_folder() -> Path:
    return book_root() / "data"
