"""Building the book, and what its chapters use to put things on the page."""

from importlib.util import find_spec


def require_book_extra(*more: str) -> None:
    needed = ("jupyter_book", "papermill", "ipykernel", "anywidget", "sphinx-mathjax-offline")
    if missing := [name for name in (*needed, *more) if find_spec(name) is None]:
        raise ImportError(
            f"this needs the extra `book` ({missing[0]} is missing). Install "
            "chaos-indicators[book]: in a clone, pip install '.[book]'"
        )
