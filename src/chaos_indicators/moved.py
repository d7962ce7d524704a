"""Keeps the first release's module paths working."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_ANALYSIS = "beyond causes comparison conclusions cost errata headline ranking rates theory"
MOVED = {
    **{f"paper.{name}": f"paper.analysis.{name}" for name in _ANALYSIS.split()},
    **{f"paper.{name}": f"paper.making.{name}" for name in ("campaign", "manifest", "verify")},
    **{f"tracking.{name}": f"inputs.{name}" for name in ("grid", "points", "table")},
    "indicators.fft": "frequency.fft",
}


class _Finder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        return ModuleSpec(name, self) if package == __package__ and inner in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        new = MOVED[module.__name__.partition(".")[2]]
        sys.modules[module.__name__] = import_module(f".{new}", __package__)


def install() -> None:
    sys.meta_path.append(_Finder())
