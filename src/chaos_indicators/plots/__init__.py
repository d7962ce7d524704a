"""Figures. Each function returns a matplotlib `Figure`, and none touches pyplot's state."""

from .. import moved
from .maps import map_grid
from .results import footprint, phase_portrait, plot_result, tune_plane

__all__ = ["footprint", "map_grid", "phase_portrait", "plot_result", "tune_plane"]
__getattr__ = moved.attributes_of(__name__)
