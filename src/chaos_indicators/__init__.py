"""Chaos indicators for symplectic maps: track orbits, then tell the regular from the chaotic."""

from importlib import import_module
from importlib.metadata import version
from types import ModuleType

from .classification.labels import classify, feature, ground_truth, threshold
from .classification.mode_tree import Threshold
from .classification.scoring import Score, score
from .indicators.fft import fft_tune
from .indicators.plan import SEVEN
from .maps.builtin import CoupledStandardMap, Henon2D, StandardMap
from .maps.custom import Map
from .maps.henon import Henon4D
from .maps.modulation import SPS_RIPPLE, Modulation
from .tracking.grid import Grid, grid
from .tracking.noise import backward_forward
from .tracking.points import read_points
from .tracking.result import load, save, to_table
from .tracking.supervisor import TimeLimitError
from .tracking.track import track

__version__ = version("chaos-indicators")
__all__ = [
    "SEVEN",
    "SPS_RIPPLE",
    "CoupledStandardMap",
    "Grid",
    "Henon2D",
    "Henon4D",
    "Map",
    "Modulation",
    "Score",
    "StandardMap",
    "Threshold",
    "TimeLimitError",
    "backward_forward",
    "classify",
    "feature",
    "fft_tune",
    "grid",
    "ground_truth",
    "load",
    "read_points",
    "save",
    "score",
    "threshold",
    "to_table",
    "track",
]


def __getattr__(name: str) -> ModuleType:
    """`ci.paper`, `ci.plots` and `ci.widgets` load on first use, which keeps the import quick."""
    if name in ("paper", "plots", "widgets"):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
