# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Three orbits
#
# What does chaos look like to an indicator? **Like a sudden departure from a steady law.** On a regular
# orbit each indicator follows a power of the turn, as [the theory](../book/theory) says. A chaotic orbit
# follows the same law for a while, and then leaves it.
#
# We watch that on three orbits: a regular one, a plainly chaotic one, and a *sticky* one. That is
# chaotic too, but spends a long time close to a regular region.

# %% tags=["parameters"]
scale = "quick"  # "smoke", "quick" or "paper"
tunes = (0.28, 0.31)
epsilon = 32
mu = 0.5
size = None  # the grid's side; None takes the scale's
turns = None  # the last turn; None takes the scale's
extent = None  # as for ci.grid; None fits the grid to the case
backend = "auto"
export = None  # a folder for the figures and tables

# %% tags=["imports"]
from chaos_book import paper, plots
from chaos_book.publishing.page import (
    check_parameters,
    export_to,
    mark_rerun,
    say,
    show,
    table,
)
from chaos_indicators.notation import FEATURES, NAMES, power

check_parameters()
export_to(export, "three_orbits")

# %%
henon = paper.case(tunes, epsilon, mu)
study = paper.Study(
    scale, size, turns, backend, cases=[henon], extent=extent
)
mark_rerun(study.departure)

# %%
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

import chaos_indicators as ci
from chaos_book.paper.analysis.rates import slope

KINDS = ("regular", "chaotic", "sticky")


def three_orbits(history: xr.Dataset) -> np.ndarray:
    """A regular, a chaotic and a sticky start, off the axes.

    The regular one has the median amplitude of its kind. Of the
    chaotic ones, the sticky one keeps a regular orbit's growth the
    longest, and the other gives it up the soonest.
    """
    truth = ci.ground_truth(history, method="kde")
    starts, turns = history.start.values, history.turn.values
    coupled = (starts[..., 0] != 0) & (starts[..., 2] != 0)
    regular = starts[(truth.survived & ~truth.chaotic).values & coupled]
    growth = history.log10_le.values - np.log10(turns)
    chaotic = truth.chaotic.values & coupled & (growth[..., -1] > 5)
    if not len(regular) or chaotic.sum() < 2:
        raise ValueError(
            "this grid has too few regular or chaotic orbits. "
            "Raise size or turns"
        )
    calm = (growth[chaotic] < 0.5).sum(axis=1)
    middle = regular[
        np.argsort(np.linalg.norm(regular, axis=1))[len(regular) // 2]
    ]
    return np.array(
        [
            middle,
            starts[chaotic][calm.argmin()],
            starts[chaotic][calm.argmax()],
        ]
    )


# %%
history = study.history(henon)
starts = three_orbits(history)
paths = ci.trajectory(henon, starts, 3000, backend=backend).values

# %% tags=["hide-input"]
case = f"Tunes {paper.label(henon)}"
show(
    plots.portraits(
        dict(zip(KINDS, paths, strict=True)),
        f"{case}: three orbits, 3,000 turns, computed for this page",
    ),
    "The three orbits, seen in the horizontal plane.",
    alt="Three rings of points around the origin. The chaotic orbit's is a wide band, and the other two are thin and alike.",
)

# %% tags=["hide-input"]
say(
    "They start from "
    + "; ".join(
        f"x = {x:.4f}, y = {y:.4f} ({kind})"
        for (x, _, y, _), kind in zip(starts, KINDS, strict=True)
    )
    + "."
)

# %% [markdown]
# The chaotic orbit stands out here, but the sticky one looks just like the regular one. Nor does a wide band prove
# chaos: a regular orbit fills a torus, whose shadow on a plane can be as wide.
#
# ## The seven indicators


# %%
def histories(history: xr.Dataset, starts: np.ndarray) -> xr.Dataset:
    """What a grid's `history` has of the three `starts`."""
    x, _, y, _ = (
        xr.DataArray(values, {"orbit": list(KINDS)})
        for values in starts.T
    )
    return history.sel(x=x, y=y)


# %% tags=["hide-input"]
three = histories(history, starts)
tables = {
    NAMES[name]: ci.feature(three, name).to_pandas().T
    for name in ci.SEVEN
}
tables["GALI4"] = tables["GALI4"].where(tables["GALI4"] > -64)
show(
    plots.lines(
        tables,
        3,
        list(FEATURES.values()),
        f"{case}: three orbits of the {history.source}",
    ),
    "Each indicator's feature on the three orbits. GALI4 is drawn down to 10⁻⁶⁴, and LE and MEGNO have the caps of the paper's rule.",
    alt="Seven panels of three curves. The chaotic orbit parts from the regular one early in each, and the sticky orbit follows the regular one for a long time first.",
)

# %% [markdown]
# Look at when the sticky orbit leaves the regular one. It does so at about the same turn in every
# panel that rests on the tangent map, because they all watch the same growth. The indicators differ
# in how clean the regular curve is, and in how abruptly the others depart from it.
#
# ## The growth laws
#
# On the regular orbit, everything follows a power of $n$. Each curve wobbles about its law, so a fit
# over two decades gives the power only roughly.
#
# Two of the quantities are not among the seven. The *second invariant* is the sum of the squared areas
# spanned by pairs of tangent vectors, as $\mathrm{LE}^2$ is the sum of their squared lengths. The *BF
# error*, for backward-forward, is the typical miss of an orbit that goes $n$ turns forward with a
# little noise and $n$ turns back without it: $\mathrm{BF}_n^2 = \sum_{k \le n} \mathrm{LE}_k^2$.

# %%
# The laws are plain by this turn.
LAST_LAW_TURN = 10**7

# Each quantity's name, and its power of n on a regular orbit in 4D.
LAWS = {
    "log10_le": ("LE", 1),
    "log10_le_invariant2": ("second invariant", 4),
    "log10_gali2": ("GALI2", 0),
    "log10_gali3": ("GALI3", -2),
    "log10_gali4": ("GALI4", -4),
    "log10_bf_error": ("BF error", 1.5),
    "log10_rem": ("REM", 1.5),
}


def growth(
    henon: ci.Henon4D,
    points: np.ndarray,
    turns: np.ndarray,
    backend: str = "auto",
    also: Sequence[str] = ("fli", "fli_wb", "megno", "fma"),
) -> xr.Dataset:
    """The quantities of `LAWS`, and `also` others, by kind of orbit."""
    names = [
        "log10_le",
        "rem",
        "log10_le_invariant2",
        "log10_bf_invariant1",
    ]
    names += ["log10_gali2", "log10_gali3", "log10_gali4", *also]
    result = ci.track(henon, points, turns, names, backend).assign_coords(
        orbit=list(KINDS)
    )
    with np.errstate(divide="ignore"):
        rem = np.log10(result.rem)
    return result.assign(
        log10_bf_error=result.log10_bf_invariant1 / 2, log10_rem=rem
    )


def law_panels(result: xr.Dataset) -> dict[str, pd.DataFrame]:
    """The regular orbit's curves, grouped for drawing."""
    orbit = result.sel(orbit="regular")
    groups = {
        "Invariants": ["log10_le", "log10_le_invariant2"],
        "Alignment": ["log10_gali2", "log10_gali3", "log10_gali4"],
        "Reversibility": ["log10_bf_error", "log10_rem"],
    }
    return {
        title: pd.DataFrame(
            {LAWS[name][0]: orbit[name].to_series() for name in names}
        )
        for title, names in groups.items()
    }


# %% tags=["hide-input"]
samples = study.scale.sample_turns
result = growth(
    henon,
    starts,
    samples[samples <= LAST_LAW_TURN],
    backend,
    also=(),
)
show(
    plots.lines(
        law_panels(result),
        3,
        "log₁₀ of the value",
        f"{case}: the regular orbit, {power(int(result.turn[-1]))} turns, computed for this page",
        local_legends=True,
    ),
    "The invariants of the tangent map, the alignment indices, and the BF error beside REM.",
    alt="Three log-log plots of straight lines. The invariants rise, GALI2 is level while GALI3 and GALI4 fall, and REM scatters around a line parallel to the BF error.",
)


# %%
def fitted_laws(result: xr.Dataset) -> pd.DataFrame:
    """The regular orbit's powers over the last two decades."""
    late = result.sel(
        orbit="regular", turn=slice(int(result.turn[-1]) / 100, None)
    )
    rows = {
        text: (law, slope(late.turn.values, late[name].values)[0])
        for name, (text, law) in LAWS.items()
    }
    return pd.DataFrame.from_dict(
        rows, "index", columns=["theory", "measured"]
    )


# %% tags=["hide-input"]
table(
    fitted_laws(result),
    "The power of n, fitted over the last two decades.",
    "{:.2f}",
)

# %% [markdown]
# REM is one throw of the round-off dice, and the BF error is the root mean square of all throws. So
# REM scatters about a line parallel to it. We can throw the dice ourselves, with seeded noise:

# %%
misses = ci.backward_forward(
    henon, starts[:1], 1000, realisations=2000, backend=backend
)
bf = ci.track(henon, starts[:1], 1000, ["log10_bf_invariant1"])
predicted = 10**bf.log10_bf_invariant1

# %% tags=["remove-input"]
say(
    f"After 1,000 turns the mean square miss is {((misses**2).mean() / predicted).item():.3f} times the squared BF error."
)

# %% [markdown]
# ## Things to try
#
# - Take the Lyapunov exponents of the chaotic orbit. The four pair up to zero.
#
#   ```python
#   ci.track(henon, starts[1:2], 1e5, ["lyapunov_spectrum"])
#   ```
#
# - Compare two ways to measure the horizontal tune, on each of the three.
#
#   ```python
#   print(ci.frequency_map(henon, starts).tune_x.values)
#   print(ci.fft_tune(paths[..., 0], paths[..., 1]))
#   ```
