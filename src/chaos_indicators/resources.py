"""Where the book's sources and the shipped data are."""

from pathlib import Path


def book_root() -> Path:
    """The checkout that this package runs from, or else the copy that came in the wheel."""
    package = Path(__file__).resolve().parent
    checkout = package.parents[1]
    is_checkout = package.parent.name == "src" and (checkout / "_toc.yml").exists()
    return checkout if is_checkout else package / "_book"


def data_folder() -> Path:
    return book_root() / "data"
