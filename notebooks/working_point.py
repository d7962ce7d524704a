# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Choosing a working point
#
# The operators of a ring can set its two tunes, the *working point*. They want the one at which the largest
# amplitudes survive. Can a short run tell what survives a long one? **Not by itself. But it can tell which
# orbits to track on, and that gives the right answer for a fraction of the work.**

# %% tags=["parameters"]
scale = "quick"
epsilon = 32
mu = 0.5
size = None  # tunes along each axis; None takes 48, or 12 for "smoke"
turns = 10**4  # of the scan
backend = "auto"
export = None  # a folder for the figures and tables

# %% tags=["imports"]
import numpy as np
import pandas as pd

import chaos_indicators as ci
from chaos_book import paper, plots
from chaos_book.paper.analysis.search import (
    search_against_tracking,
    search_on_random_cases,
)
from chaos_book.publishing.page import (
    check_parameters,
    export_to,
    say,
    show,
    table,
)
from chaos_indicators.notation import power

size = size or (12 if scale == "smoke" else 48)

check_parameters()
export_to(export, "working_point")

# %% [markdown]
# ## The dynamic aperture
#
# Start orbits along rays, at $x = r\cos\theta$ and $y = r\sin\theta$. Going outward, let $r(\theta, N)$ be
# the last radius before the first one that is lost within $N$ turns. The *dynamic aperture* is its mean,
#
# $$ D(N) = \frac{2}{\pi} \int_0^{\pi/2} r(\theta, N) \, d\theta . $$
#
# `scan=` tracks the same rays for every pair of tunes, in one run.

# %%
henon = ci.Henon4D(epsilon=epsilon, mu=mu)
rays = ci.polar_grid(np.linspace(0.02, 0.96, 48), angles=6)
axis = np.linspace(0.15, 0.35, size)
scan = {"qx": axis, "qy": axis}
result = ci.track(henon, rays, turns, [], backend, scan=scan)
aperture = ci.dynamic_aperture(result, turns)

# %% tags=["hide-input"]
source = f"ε = {epsilon:g}, μ = {mu:g}: {size} × {size} tunes, 6 rays of 48 radii, {power(turns)} turns, computed for this page"
show(
    ci.plots.tune_plane(aperture, 5, source),
    "The dynamic aperture over the plane of the tunes, with the resonances up to order five. Thicker lines are of lower order.",
    alt="A map with bright regions, cut by dark valleys that follow the thickest resonance lines.",
)

# %% tags=["remove-input"]
best = aperture.isel(aperture.argmax(...))
say(
    f"The aperture runs from {aperture.min():.2f} to {best:.2f} ± {best.error:.2f}, with the largest at the tunes "
    f"({best.qx:.3f}, {best.qy:.3f}). The error is from the steps of the rays. With the default parameters, the deepest valleys are "
    "3νx = 1, which the sextupole drives directly, and 2νx + 2νy = 1."
)

# %% [markdown]
# ## From short runs to long ones
#
# With ripple the aperture keeps shrinking. A scaling law that is often fitted to it is
#
# $$ D(N) = \rho \left(\frac{\kappa}{2e}\right)^{\kappa} \frac{1}{\ln^\kappa (N / N_0)} . $$
#
# We take $N_0 = 1$, and fit $\rho$ and $\kappa$ from $10^3$ to $10^5$ turns, in the paper's four cases with
# ripple. The shipped stability times then give the answer out to $10^8$ turns: each point of a ray
# takes that of the nearest point of the 300 × 300 grid. The rays keep 6° from the axes, along
# which survivors reach past that grid.

# %%
from scipy.optimize import curve_fit


def law(N, rho, kappa):
    return rho * (kappa / (2 * np.e)) ** kappa / np.log(N) ** kappa


short, long = np.geomspace(1e3, 1e5, 9), np.geomspace(1e5, 1e8, 13)
angles = np.radians(np.linspace(6, 84, 27))
rays = ci.polar_grid(np.arange(1, 161) * 0.005, angles)
runs, curves = {}, {}
for case in (case for case in paper.CASES if case.epsilon):
    runs[case] = ci.track(case, rays, 1e5, [], backend)
    D = ci.dynamic_aperture(runs[case], short.round())
    fit, _ = curve_fit(law, D.turn, D, (1, 0.3), D.error, bounds=(0, 99))

    start = runs[case].start.reset_coords(drop=True)
    x, y = (start.sel(coordinate=name, drop=True) for name in "xy")
    truth = paper.ground_truth(case).sel(x=x, y=y, method="nearest")
    shipped = ci.dynamic_aperture(truth.assign(turn=10**8), long.round())
    curves[case] = D, shipped, law(shipped.turn, *fit)

# %% tags=["hide-input"]
names = ("short run", "shipped data", "fitted law")
tables = {
    paper.label(case): pd.DataFrame(
        {
            name: curve.to_series()
            for name, curve in zip(names, three, strict=True)
        }
    )
    for case, three in curves.items()
}
show(
    plots.lines(
        tables,
        2,
        "dynamic aperture",
        "27 rays of 160 radii to 10⁵ turns, and the shipped 300 × 300 grids to 10⁸ turns",
    ),
    "The aperture against the number of turns, and the law that was fitted to the short run alone.",
    alt="Four panels of falling curves. The fitted law goes on from the short run, and ends above the shipped data.",
)

# %% [markdown]
# ## Can an indicator do better?
#
# A chaotic orbit may be lost some day, and a regular one never. So take the growth rule's labels at
# $10^4$ turns, count every chaotic orbit as lost, and measure the aperture of what is left.

# %%
names, by_labels = ["log10_le", "fli_wb", "megno"], {}
for case in runs:
    early = ci.track(case, rays, 1e4, names, backend)
    regular = ~ci.classify(early).sel(turn=10**4, drop=True)
    by_labels[case] = ci.dynamic_aperture(early.assign(survived=regular))

# %% tags=["hide-input"]
rows = {
    paper.label(case): {
        "at 10⁸ turns": shipped[-1].item(),
        "±": shipped.error[-1].item(),
        "survival at 10⁴": D.sel(turn=10**4).item(),
        "labels at 10⁴": by_labels[case].item(),
        "law from 10⁵": fitted[-1].item(),
    }
    for case, (D, shipped, fitted) in curves.items()
}
estimates = pd.DataFrame(rows).T
table(
    estimates,
    "The aperture at 10⁸ turns, and three estimates of it from short runs.",
)
off = 100 * (estimates.iloc[:, 2:].div(estimates.iloc[:, 0], axis=0) - 1)
ranges = [
    f"{off[name].min():+.0f}% to {off[name].max():+.0f}%".replace(
        "-", "−"
    )
    for name in off
]
say(
    f"None of the three will do. Survival is off by {ranges[0]}. The labels are off by {ranges[1]}. "
    f"The law is off by {ranges[2]}."
)

# %% [markdown]
# Survival can only err on the high side. The labels can err either way: they miss orbits that are
# still stuck, and a ray ends at its first flagged orbit, even if that one would never be lost.
#
# ## Searching
#
# So let the labels choose what to track, and leave the verdict to the tracking. `search_aperture` does a
# short run first. Inside each ray's first loss, it then tracks the suspect orbits, and a *guard* of four next to that
# loss. Each new loss moves the edge inward, and each that was not expected doubles the guard. All other orbits are
# taken on trust.

# %%
last = 10**5 if scale == "smoke" else 10**7
found = ci.search_aperture(henon, rays, last, backend)

# %% tags=["hide-input"]
show(
    ci.plots.plot_result(found, "fate"),
    "What the search knows of each orbit. Those marked outside outlasted an orbit further in, and then no longer mattered.",
    alt="Rays of dots. The inner ones are trusted, a rim has survived, and beyond it the dots are lost or outside.",
)

# %% tags=["remove-input"]
say(
    f"The aperture is {ci.dynamic_aperture(found, last):.3f} after {power(last)} turns. Tracking every orbit "
    f"would take at least {int(found.saving)} times the orbit-turns."
)

# %% [markdown]
# To test that trust, we also tracked every orbit of many cases. The random ones had no part in the choice of
# the search's rule, and nor had the last two working points of the table.

# %% tags=["hide-input"]
say(search_on_random_cases())
table(
    search_against_tracking(),
    "The search against tracking all of 27 rays of 160 orbits to 10⁸ turns. The error is the largest at any power of ten from 10⁴ turns on. The savings include the short run, and are rounded down. "
    "The random cases are 100 Hénon maps and 100 small rings in 4D and 6D, three in four with ripple, to between 5 × 10⁴ and 3 × 10⁶ turns.",
)

# %% [markdown]
# The price of that safety varies. Without ripple the search saves most of the work. With it, losses often come
# unforetold, and the guard widens until little is saved.
#
# ## Things to try
#
# - Set `epsilon = 0`. Which valleys of the tune plane get narrower?
# - Scan the cubic term at the working point (0.28, 0.31).
#
#   ```python
#   rays = ci.polar_grid(np.linspace(0.02, 0.96, 48), angles=6)
#   result = ci.track(henon, rays, 1e4, [], scan={"mu": [-0.5, 0, 0.5, 1]})
#   print(ci.dynamic_aperture(result, 1e4).to_series())
#   ```
