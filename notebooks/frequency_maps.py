# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Frequency maps
#
# A regular orbit oscillates at fixed frequencies, its *tunes*. A chaotic orbit's tunes drift. A map of
# that drift shows the resonances, and the tunes themselves say which resonances they are. How should a tune be
# measured? **From the orbit's spectrum.** The paper's way, by counting turns about the origin, is cheaper but
# fails for some orbits. We compare the two on the Hénon map without ripple.

# %% tags=["parameters"]
scale = "quick"
tunes = (0.28, 0.31)
size = None  # the grid's side; None takes 120, or 40 for "smoke"
turns = 2048
backend = "auto"
export = None  # a folder for the figures and tables

# %% tags=["imports"]
import warnings

import numpy as np

import chaos_indicators as ci
from chaos_book import paper
from chaos_book.publishing.page import (
    check_parameters,
    export_to,
    say,
    show,
)

size = size or (40 if scale == "smoke" else 120)
henon = paper.case(tunes, epsilon=0, mu=0)

check_parameters()
export_to(export, "frequency_maps")

# %% [markdown]
# ## Counting turns about the origin
#
# The paper's FMA adds up the angle by which $x - ip_x$ advances at each turn. That stores nothing, so
# it suits runs of $10^8$ turns. But it gives the tune only if the orbit circles $(0, 0)$ in that plane.
# Where it does not, `track` gives NaN for the tune, and says why:

# %%
plane = ci.grid(size, extent=(0.001, 0.45))
with warnings.catch_warnings(record=True, action="always") as said:
    phase = ci.track(henon, plane, turns, ["tune_x", "fma"], backend)
for warning in said:
    print(warning.message)

# %% [markdown]
# ## The strongest line of the spectrum
#
# `frequency_map` stores each orbit for a moment, and finds the $\nu$ that maximises
#
# $$ \Bigl| \sum_{n < N} \sin^8\frac{\pi n}{N} \; (x - ip_x)_n \, e^{-2\pi i \nu n} \Bigr| . $$
#
# It does so for the first half of the turns and for the second. The distance between the two is the
# `drift`. No centre is assumed, and with coupling it uses the normal modes in place of $x$ and $y$.

# %%
spectral = ci.frequency_map(henon, plane, turns, backend=backend)

# %% tags=["hide-input"]
drifts = {
    "from the phase (FMA)": phase.fma.isel(turn=0),
    "from the spectrum": spectral.drift,
}
source = f"Tunes {paper.label(henon)}: {size} × {size} grid, {turns:,} turns, computed for this page"
show(
    ci.plots.map_grid(
        {k: np.log10(v.clip(min=1e-16)) for k, v in drifts.items()},
        2,
        "log₁₀ drift of the tunes",
        source,
    ),
    "The drift of the tunes, measured in both ways. The bright wedge along the y axis is an artefact of the phase.",
    alt="Two maps with the same web of bright lines. The left one also has a bright wedge along the vertical axis, and the right one does not.",
)

# %% tags=["remove-input"]
wedge = phase.tune_x.isel(turn=0).isnull() & phase.survived
say(
    f"Of the {int(phase.survived.sum()):,} survivors, {int(wedge.sum()):,} have no horizontal tune by the phase. Their median "
    f"drift is {phase.fma.isel(turn=0).where(wedge).median():.0e} by FMA, and {spectral.drift.where(wedge).median():.0e} by the spectrum."
)

# %% [markdown]
# ## The footprint
#
# Drawn at their tunes, the same orbits make the *footprint*. A resonance is a line
# $m\,\nu_x + n\,\nu_y = k$ with whole $m$, $n$ and $k$, and its order is $|m| + |n|$.

# %%
footprint = ci.plots.footprint(spectral, order=10)

# %% tags=["hide-input"]
show(
    footprint,
    "The footprint over the resonance lines. Thicker lines are of lower order.",
    alt="A fan of points that spreads from the linear tunes, dark near its tip and bright where it crosses the grey lines.",
)

# %% [markdown]
# The fan starts at the linear tunes, with the smallest orbits. Orbits gather on a resonance, leave a gap
# beside it, and drift most where lines cross.
#
# ## Things to try
#
# - Set `tunes = (0.168, 0.201)`. Which lines does the fan cross first?
# - Add the ripple. It puts sidebands 1/868 from each line, and a window must be long enough to part them.
#
#   ```python
#   rippled = ci.Henon4D(henon.tunes, epsilon=32)
#   for n in (2048, 32768):
#       print(ci.frequency_map(rippled, [[0.1, 0, 0.1, 0]], n).drift.item())
#   ```
