"""Figures. Each function returns a matplotlib `Figure`, and none touches pyplot's state."""

from .apertures import aperture
from .maps import map_grid
from .portraits import phase_portrait
from .results import plot_result
from .tunes import footprint, tune_plane

__all__ = ["aperture", "footprint", "map_grid", "phase_portrait", "plot_result", "tune_plane"]
