"""The book's machinery: the paper's study, its figures, the widgets and the build."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """Each part loads on first use, since the widgets need the extra `book`."""
    if name in ("paper", "plots", "widgets"):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
