# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A real ring
#
# The Hénon map has one magnet. A real ring has hundreds or thousands, listed in a *lattice* file. This
# chapter asks whether the paper's ranking holds on such a ring. **Only in part.** The winner, GALI,
# leads on two rings of three. But it needs thousands of turns to do much better than calling every orbit regular.
#
# We start with ThomX, a small electron ring whose lattice comes with the accelerator code pyAT. pyAT
# runs the Python in a `.m` or `.repr` file, so give this chapter only files that you trust.

# %% tags=["parameters"]
scale = "quick"
lattice = "thomx.m"  # one of pyAT's own, or a path
delta = 0.0  # the relative momentum offset
reach = 0.016  # of the grids, in metres
size = None  # the grid's side; None takes 48, or 16 for "smoke"
turns = 1024
backend = "auto"
export = None  # a folder for the figures and tables

# %% tags=["imports"]
import numpy as np

import chaos_indicators as ci
from chaos_book import plots
from chaos_book.paper.analysis.real_rings import (
    on_rings,
    ring_curves,
    ring_rules,
    ring_samples,
    ring_scores,
)
from chaos_book.publishing.page import (
    check_parameters,
    export_to,
    say,
    show,
    table,
)

size = size or (16 if scale == "smoke" else 48)

check_parameters()
export_to(export, "real_ring")

# %%
from importlib.resources import files

ring = ci.Ring(files("machine_data") / lattice, delta)
print(ring.tunes)

# %% [markdown]
# `Ring` finds the *closed orbit*, which comes back to itself after a turn, and the normal modes about it.
# Starting points are in metres, and `centred` measures a grid from that orbit. Indicators and tunes are
# taken in the modes' own coordinates, so units and coupling do not matter.
#
# ## Frequency map and labels

# %%
plane = ring.centred(ci.grid(size, (reach / size, reach)))
tunes = ci.frequency_map(ring, plane, turns, backend=backend)
result = ci.track(ring, plane, turns, ["LE", "FLI WB", "MEGNO"], backend)

# %% tags=["hide-input"]
show(
    ci.plots.plot_result(
        result.assign(drift=tunes.drift), ["drift", "chaotic"]
    ),
    "The drift of the tunes, and the labels. Both axes are in metres. On the left, white orbits are lost.",
    alt="Two maps of a stable region. The drift is lowest near the origin, and chaotic labels lie along the rim.",
)

# %% tags=["hide-input"]
show(
    ci.plots.footprint(tunes),
    "The same orbits at their tunes, over the resonance lines.",
    alt="A fan of points that starts at the linear tunes and crosses several grey resonance lines.",
)

# %% [markdown]
# ## Dynamic aperture
#
# A particle with another momentum has other tunes, and so another [aperture](working_point).

# %%
rays = ring.centred(ci.polar_grid(np.linspace(0.04, 3, 75) * reach, 7))
offsets = {"delta": [-0.005, 0, 0.005]}
fates = ci.track(ring, rays, turns, [], backend, scan=offsets)
aperture = ci.dynamic_aperture(fates, turns)

# %% tags=["hide-input"]
frame = (
    1e3 * aperture.reset_coords()[["dynamic_aperture", "error"]]
).to_pandas()
table(
    frame.set_axis(["aperture", "±"], axis=1)
    .rename(lambda d: f"δ = {d:g}")
    .rename_axis(None),
    f"In millimetres, after {turns:,} turns, from the closed orbit at δ = {delta:g}.",
    "{:.1f}",
)

# %% [markdown]
# ## Does the paper's ranking hold here?
#
# The paper ends by expecting its conclusions to hold near any stable fixed point, and so in real rings.
# We repeat its experiment on a grid in $(x, y)$, with the ground truth at $10^5$ turns and the scores over
# $10^2$ to $10^4$. A 6D run starts at a momentum offset of 0.3%, and has GALI6 in place of GALI4. The growth
# rule keeps its constants. ESRF's sextupoles are integrated in 5 steps in place of its file's 20, to save
# time. That moves one turn by up to 2 × 10⁻⁷ m, for 200 starts within 13 × 6 mm.

# %% tags=["hide-input"]
show(
    plots.lines(
        ring_curves(),
        2,
        "accuracy",
        "Three rings, against a ground truth at 10⁵ turns, shipped data",
    ),
    "Accuracy against the number of turns. A rule is of use only where it is above the level line.",
    alt="Three panels of rising curves, each with a level line for calling every orbit regular.",
)

# %% [markdown]
# The *best threshold* is the one that agrees best with the ground truth, so no real run could know it. In the
# tables, the *ROC area* needs no threshold: it is the chance that a chaotic orbit looks worse than a regular one.

# %% tags=["remove-input"]
say(on_rings())

# %% tags=["hide-cell"]
table(
    ring_samples(),
    "The orbits. A doubtful one counts as regular, though its LE has passed 100 n.",
)
table(ring_rules(), "The scores of the curves.")
for label, frame in ring_scores().items():
    table(
        frame.sort_values("paper's rule", ascending=False),
        f"The seven indicators on {label}.",
    )


# %% [markdown]
# **The winner carries over in part, and the lower places do not.** GALI leads on ThomX and on ESRF, with REM
# second. But it leads there by doing no harm. For the first two thousand turns it is little or no better than
# calling every orbit regular, and most of the others are far worse. On SOLEIL, GALI comes second to FMA, which the paper has last. FLI WB and
# MEGNO, which the paper puts next after REM, fall behind FMA on all three.
#
# As on the Hénon map, that order mostly measures the threshold. Below a few thousand turns, the paper's
# rule often cuts among the regular orbits. With the best threshold,
# GALI is first or within 0.002 of it on each ring. FMA is then last on ThomX and ESRF.
#
# **The growth rule is no sure gain.** It beats the paper's rule on SOLEIL and ESRF. On ThomX in 6D it
# loses, and over this window it is worse than calling every orbit regular. It has many false alarms
# there in the first few hundred turns, and passes that level only at about 1,000. Those turns hold too few
# of the slow oscillations in energy, and the growth rule warns of that. The default labels call such orbits undecided. Some of its later
# alarms may be right, since ThomX's ground truth has no clear valley and leaves many orbits doubtful.
#
# These runs are a thousand times shorter than the paper's, so they say nothing of slower chaos. FMA is as
# the paper defines it, and on many of these orbits it does not measure
# [the true tunes](frequency_maps).
#
# **Radiation is off.** A real electron radiates, which damps its oscillations and shakes them at random.
# Beyond a few damping times, its fate no longer follows the map that is tracked here. So in an electron
# ring, slow chaos matters less than these labels suggest. For protons radiation is far weaker, and the long
# run is the real question. [The next chapter](lhc) asks it of the LHC.
#
# ## Things to try
#
# - Measure a grid in beam sizes, for emittances of 50 nm.
#
#   ```python
#   sigmas = ring.centred(ci.grid(size, 40), emittances=(5e-8, 5e-8))
#   ci.plots.plot_result(ci.track(ring, sigmas, turns, []))
#   ```
#
# - Set `lattice = "soleil.m"`, for a ring that is twenty times as long.
