"""Figures. Each function returns a matplotlib `Figure`, and none touches pyplot's state."""

from .curves import curves as lines
from .extras import cost_against_accuracy, cover, parity, portraits
from .figures import (
    accuracy,
    convergence,
    densities,
    directions,
    distributions,
    errors,
    indicator_maps,
    lyapunov_maps,
    survival,
    truth_steps,
)
from .maps import map_grid
from .results import footprint, phase_portrait, plot_result, tune_plane

__all__ = [
    "accuracy",
    "convergence",
    "cost_against_accuracy",
    "cover",
    "densities",
    "directions",
    "distributions",
    "errors",
    "footprint",
    "indicator_maps",
    "lines",
    "lyapunov_maps",
    "map_grid",
    "parity",
    "phase_portrait",
    "plot_result",
    "portraits",
    "survival",
    "truth_steps",
    "tune_plane",
]
