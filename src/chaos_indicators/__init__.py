"""Chaos indicators for symplectic maps: track orbits, then tell the regular from the chaotic."""

from importlib import import_module
from importlib.metadata import version
from typing import Any

from .classification.labels import classify, feature, ground_truth, threshold, verdicts
from .classification.mode_tree import Threshold
from .classification.scoring import Score, rank, score
from .frequency.fft import fft_tune
from .frequency.frequency_map import frequency_map
from .indicators.catalogue import SEVEN
from .indicators.features import Feature
from .indicators.indicator import Indicator
from .indicators.laws import Limit
from .indicators.orbit import Orbit
from .indicators.own import indicator
from .indicators.sample import Sample
from .inputs.grid import Grid, grid, polar_grid
from .inputs.points import read_points
from .maps.builtin import CoupledStandardMap, Henon2D, StandardMap
from .maps.custom import Map
from .maps.henon import Henon4D
from .maps.modulation import SPS_RIPPLE, Modulation
from .rings.ring import Ring
from .rings.ripple import Ripple
from .search.aperture import search_aperture
from .storage.results import load, save, to_table
from .symbolic.faddeeva import faddeeva
from .tracking.aperture import dynamic_aperture
from .tracking.noise import backward_forward
from .tracking.supervisor import TimeLimitError
from .tracking.track import track
from .tracking.trajectory import trajectory

__version__ = version("chaos-indicators")
__all__ = [
    "SEVEN",
    "SPS_RIPPLE",
    "CoupledStandardMap",
    "Feature",
    "Grid",
    "Henon2D",
    "Henon4D",
    "Indicator",
    "Limit",
    "Map",
    "Modulation",
    "Orbit",
    "Ring",
    "Ripple",
    "Sample",
    "Score",
    "StandardMap",
    "Threshold",
    "TimeLimitError",
    "backward_forward",
    "classify",
    "dynamic_aperture",
    "faddeeva",
    "feature",
    "fft_tune",
    "frequency_map",
    "grid",
    "ground_truth",
    "indicator",
    "load",
    "polar_grid",
    "rank",
    "read_points",
    "save",
    "score",
    "search_aperture",
    "threshold",
    "to_table",
    "track",
    "trajectory",
    "verdicts",
]


def __getattr__(name: str) -> Any:
    """What needs matplotlib loads on first use, which keeps the import quick."""
    if name == "LiveMap":
        return import_module(".browser.live_map", __name__).LiveMap
    if name in ("plots", "widgets"):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
