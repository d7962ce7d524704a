"""Keeps the names of earlier releases working. Each gives the same object as its new name.

Nothing else in the library knows of the book's package, and this imports it only on request.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

_OURS, _BOOK = "chaos_indicators", "chaos_book"


def _moved(old: str, new: str, names: str) -> dict[str, str]:
    return {f"{old}.{name}": f"{new}.{name}" for name in names.split()}


#: The new name of each module that has moved. A package takes its modules along.
MODULES = {
    **_moved(_OURS, _BOOK, "hardware paper publishing"),
    **_moved(f"{_OURS}.plots", f"{_BOOK}.plots", "curves extras figures"),
    f"{_OURS}.classification.ranking": f"{_BOOK}.paper.separation",
    f"{_OURS}.classification.summary": f"{_BOOK}.paper.summary",
    f"{_OURS}.cli.data": f"{_BOOK}.commands",
    f"{_OURS}.maps.units": f"{_OURS}.tracking.units",
    f"{_OURS}.indicators.fft": f"{_OURS}.frequency.fft",
    **_moved(f"{_OURS}.tracking", f"{_OURS}.inputs", "grid points table"),
    # These moved twice. Python looks for them under the new name of their first package.
    **_moved(f"{_BOOK}.paper", f"{_BOOK}.paper.making", "campaign manifest verify"),
    **_moved(
        f"{_BOOK}.paper",
        f"{_BOOK}.paper.analysis",
        "beyond causes comparison conclusions cost errata headline ranking rates theory",
    ),
}
#: The new name of each function that has left its module.
FUNCTIONS = {
    **_moved(f"{_OURS}.resources", f"{_BOOK}.resources", "book_root data_folder"),
    **_moved(
        f"{_OURS}.plots",
        f"{_BOOK}.plots",
        "accuracy convergence cost_against_accuracy cover densities directions distributions "
        "errors indicator_maps lines lyapunov_maps parity portraits survival truth_steps",
    ),
}


def _new_module(name: str) -> str | None:
    for old, new in MODULES.items():
        if name == old or name.startswith(f"{old}."):
            return new + name.removeprefix(old)
    return None


class _Finder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        new = _new_module(name)
        return None if new is None else ModuleSpec(name, self, loader_state=new)

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def install() -> None:
    """Put the finder first. Python's own would load a moved package's modules a second time."""
    sys.meta_path.insert(0, _Finder())


def attributes_of(module: str) -> Callable[[str], Any]:
    """A `__getattr__` for `module`, which finds what has moved out of it."""

    def find(name: str) -> Any:
        if new := (MODULES | FUNCTIONS).get(f"{module}.{name}"):
            return resolve_name(new)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find
