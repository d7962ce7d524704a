"""Three telling orbits, and the laws that indicators follow on them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ...classification.labels import ground_truth
from ...maps.henon import Henon4D
from ...tracking.track import track
from .rates import slope

KINDS = ("regular", "chaotic", "sticky")

#: The laws are plain by then, and a few orbits cannot fill a core as a grid does.
LAST_LAW_TURN = 10**7

#: Each quantity's name, and the power of n that it follows on a regular orbit of a 4D map.
LAWS = {
    "log10_le": ("LE", 1),
    "log10_le_invariant2": ("second invariant", 4),
    "log10_gali2": ("GALI2", 0),
    "log10_gali3": ("GALI3", -2),
    "log10_gali4": ("GALI4", -4),
    "log10_bf_error": ("BF error", 1.5),
    "log10_rem": ("REM", 1.5),
}


def three_orbits(history: xr.Dataset) -> np.ndarray:
    """A regular, a chaotic and a sticky start, from the survivors off the axes.

    The regular one has the median amplitude of its kind. Of the chaotic ones, the sticky one
    keeps a regular orbit's growth the longest, and the other gives it up the soonest.
    """
    truth = ground_truth(history)
    starts, turns = history.start.values, history.turn.values
    coupled = (starts[..., 0] != 0) & (starts[..., 2] != 0)
    regular = starts[(truth.survived & ~truth.chaotic).values & coupled]
    growth = history.log10_le.values - np.log10(turns)
    chaotic = truth.chaotic.values & coupled & (growth[..., -1] > 5)
    if not len(regular) or chaotic.sum() < 2:
        raise ValueError("this grid has too few regular or chaotic orbits. Raise size or turns")
    calm = (growth[chaotic] < 0.5).sum(axis=1)
    middle = regular[np.argsort(np.linalg.norm(regular, axis=1))[len(regular) // 2]]
    return np.array([middle, starts[chaotic][calm.argmin()], starts[chaotic][calm.argmax()]])


def histories(history: xr.Dataset, starts: np.ndarray) -> xr.Dataset:
    """What a grid's `history` has of the three `starts`, by kind of orbit."""
    x, _, y, _ = (xr.DataArray(values, {"orbit": list(KINDS)}) for values in starts.T)
    return history.sel(x=x, y=y)


def growth(
    henon: Henon4D,
    points: np.ndarray,
    turns: np.ndarray,
    backend: str = "auto",
    also: Sequence[str] = ("fli", "fli_wb", "megno", "fma"),
) -> xr.Dataset:
    """The quantities of `LAWS` by kind of orbit, and `also` by default the rest of the seven."""
    names = ["log10_le", "rem", "log10_le_invariant2", "log10_bf_invariant1"]
    names += ["log10_gali2", "log10_gali3", "log10_gali4", *also]
    result = track(henon, points, turns, names, backend).assign_coords(orbit=list(KINDS))
    with np.errstate(divide="ignore"):
        rem = np.log10(result.rem)
    return result.assign(log10_bf_error=result.log10_bf_invariant1 / 2, log10_rem=rem)


def fitted_laws(result: xr.Dataset) -> pd.DataFrame:
    """The regular orbit's exponents over the last two decades, beside the theory's."""
    late = result.sel(orbit="regular", turn=slice(int(result.turn[-1]) / 100, None))
    rows = {
        text: (law, slope(late.turn.values, late[name].values)[0])
        for name, (text, law) in LAWS.items()
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["theory", "measured"])


def law_panels(result: xr.Dataset) -> dict[str, pd.DataFrame]:
    """The regular orbit's curves, grouped for drawing."""
    orbit = result.sel(orbit="regular")
    groups = {
        "Invariants": ["log10_le", "log10_le_invariant2"],
        "Alignment": ["log10_gali2", "log10_gali3", "log10_gali4"],
        "Reversibility": ["log10_bf_error", "log10_rem"],
    }
    return {
        title: pd.DataFrame({LAWS[name][0]: orbit[name].to_series() for name in names})
        for title, names in groups.items()
    }
