# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Who survives?
#
# Which orbits stay in the machine at all? **In the paper's cases, those near the centre, and fewer when the tunes wobble.** That
# wobble, the *ripple*, also blurs the edge: some orbits there are lost only after millions of turns.
#
# We start orbits on a grid in $(x, y)$ with zero momenta, and note the turn at which each one is lost.
#
# There are eight cases: two pairs of tunes, with and without the ripple ε, and with and without the
# cubic term μ. The tunes (0.28, 0.31) are the LHC's at injection. The pair (0.168, 0.201) sits next
# to resonances of order six and five.

# %% tags=["parameters"]
scale = "quick"  # "smoke", "quick" or "paper"
# The first pair of tunes, and ε and μ where they are not 0.
tunes = (0.28, 0.31)
epsilon = 32
mu = 0.5
size = None  # the grid's side; None takes the scale's
turns = None  # the last turn; None takes the scale's
extent = None  # as for ci.grid; None fits the grid to the case
backend = "auto"
export = None  # a folder for the figures and tables

# %% tags=["imports"]
import chaos_indicators as ci
from chaos_book import paper, plots
from chaos_book.publishing.page import (
    check_parameters,
    export_to,
    mark_rerun,
    say,
    show,
)

check_parameters()
export_to(export, "survival")

# %%
cases = paper.cases(tunes, epsilon, mu)
study = paper.Study(
    scale, size, turns, backend, cases=cases, extent=extent
)
mark_rerun(study.departure)

# %% [markdown]
# An orbit is lost at the first turn $n$ with $x^2 + p_x^2 + y^2 + p_y^2 \ge 100^2$. That turn is its
# *stability time*, and `track` gives it even with no indicator:

# %%
henon = paper.case(tunes, epsilon, mu)
few = ci.track(henon, ci.grid(x=[0.3, 0.4, 0.5], y=[0.1]), 10**5, [])
print(few.stability_time.values)

# %% [markdown]
# The `Study` does that on the whole grids, or reads it from the shipped data.

# %%
truths = [study.truth(case) for case in cases]

# %% tags=["hide-input"]
show(
    plots.survival(truths),
    "**Fig. 1 of the paper.** The stability time of each initial condition. Yellow orbits last to the end.",
    alt="Eight maps of a yellow stable region around the origin, inside a dark sea of orbits that are lost early. With modulation the region is smaller and has a wide green rim.",
)

# %% [markdown]
# ## What to look at
#
# Compare each row at ε = 0 with the one below it. In the paper's cases, without ripple the edge is sharp: an orbit is lost early or
# never. With it, a rim of intermediate colours appears. Those orbits drift outward for thousands or
# millions of turns before they go, and no short run would reveal that by survival alone. The cubic
# term reshapes the edge, but does not change its character.

# %% tags=["remove-input"]
calm, rippled = (
    float(t.survived.sum() * t.x.diff("x")[0] * t.y.diff("y")[0])
    for t in (truths[1], truths[3])
)
say(
    f"For the first pair of tunes, with μ = {mu:g}, the survivors cover an area of {calm:.3f} without ripple and "
    f"{rippled:.3f} with it. Everything that follows is about such survivors."
)

# %% [markdown]
# ## Things to try
#
# - Set `epsilon = 16`. Does the rim get narrower, or only slower?
# - Put one tune next to 1/3, with `tunes = (0.33, 0.31)`. A sextupole drives that resonance directly.
# - Set `size = 30` and `turns = 10**5`, and see which maps have changed the most.
