"""The shipped comparison of the search for the aperture with tracking every orbit."""

import numpy as np
import pandas as pd

from ..layout import CASES, UNSEEN_CASES, label
from .cost import benchmark

APERTURE, ERROR = "aperture", "largest error, %"
ORBIT_TURNS = "times fewer orbit-turns"


def search_against_tracking() -> pd.DataFrame:
    """For each case: D at 10⁸ turns, the search's error over the five decades, and its savings."""
    cases, rows = benchmark("benchmark_search")["cases"], {}
    for henon in (*CASES, *UNSEEN_CASES):
        full, search = cases[label(henon)]["full"], cases[label(henon)]["search"]
        rows[label(henon) + (", unseen" if henon in UNSEEN_CASES else "")] = {
            APERTURE: full["aperture"][-1],
            ERROR: 100 * (np.divide(search["aperture"], full["aperture"]).max() - 1),
            ORBIT_TURNS: int(full["orbit_turns"] / search["orbit_turns"]),
        }
    return pd.DataFrame.from_dict(rows, "index")


def search_on_random_cases() -> str:
    """How often the search is exact, on cases that had no part in the choice of its rule."""
    errors = pd.DataFrame(benchmark("benchmark_search")["random"]).error
    return (
        f"On {errors.size} random maps and rings, the search was exact in {(errors == 0).sum()}. "
        f"At worst its aperture was {errors.max():.1%} too large."
    )
