"""The book's figures. Each function returns a matplotlib `Figure`."""

from .bars import bars, dots
from .curves import curves as lines
from .extras import cost_against_accuracy, losses, parity, portraits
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

__all__ = [
    "accuracy",
    "bars",
    "convergence",
    "cost_against_accuracy",
    "densities",
    "directions",
    "distributions",
    "dots",
    "errors",
    "indicator_maps",
    "lines",
    "losses",
    "lyapunov_maps",
    "parity",
    "portraits",
    "survival",
    "truth_steps",
]
