# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Do Birkhoff weights help?
#
# Smooth weights make averages over regular orbits converge fast. Do they also bring out weak chaos
# sooner? **In the paper's case yes, though not by speed: they make all regular orbits look alike.** On such an orbit the growth
# rate FLI / n tends to zero. The narrower the band of those rates, the sooner a chaotic one stands out.

# %% tags=["parameters"]
scale = "quick"  # "smoke", "quick" or "paper"
tunes = (0.28, 0.31)
epsilon = 32
mu = 0.5
size = None  # the grid's side; None takes the scale's
turns = None  # the last turn; None takes the scale's
extent = None  # as for ci.grid; None fits the grid to the case
backend = "auto"
mu_distributions = 0.1  # μ for Fig. 4
export = None  # a folder for the figures and tables

# %% tags=["imports"]
import numpy as np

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
export_to(export, "birkhoff")

# %%
henon = paper.case(tunes, epsilon, mu)
study = paper.Study(
    scale, size, turns, backend, cases=[henon], extent=extent
)
mark_rerun(study.departure)

# %% [markdown]
# Each turn stretches the tangent vector by some factor $s_i$. Then $\mathrm{FLI}/n$ is the plain mean
# of $\ln s_i$, and FLI WB is the mean with weights that fade at both ends:
#
# $$ \mathrm{FLI}^{WB} = \frac{\sum_i w_i \ln s_i}{\sum_i w_i}, \qquad w_i = \exp\frac{-1}{t(1-t)}, \quad t = \frac{i}{n} . $$

# %%
n = 1000
start = [[0.1, 0, 0.1, 0]]
orbit = ci.track(henon, start, range(1, n + 1), ["fli"])
log_stretches = np.diff(orbit.fli.values[0])  # of turns 1 to n − 1
t = np.arange(1, n) / n
by_hand = np.average(log_stretches, weights=np.exp(-1 / (t * (1 - t))))

print(by_hand, ci.track(henon, start, n, ["fli_wb"]).fli_wb.item())

# %% [markdown]
# The library keeps only the running sum, so it stores no orbit. Now for many orbits:

# %%
rates = paper.convergence(study.sample(henon))

# %% tags=["hide-input"]
show(
    plots.convergence(rates),
    "**Fig. 3 of the paper.** The growth rate by the plain mean and by the weighted one, for a random sample of regular orbits and of chaotic ones. Thick lines are power laws fitted to the medians, over the turns that they cover.",
    alt="Two log-log plots. On regular orbits both rates keep falling, the weighted one lower and in a tighter bundle. On chaotic orbits both level off, each orbit at its own time.",
)

# %% tags=["remove-input"]
plain, weighted = rates.slope.sel(kind="regular").values
say(
    f"On regular orbits the plain rate falls with the slope {plain:.2f}, and the weighted one with "
    f"{weighted:.2f}."
)

# %% [markdown]
# ## What to look at
#
# In the paper's case the gain is real but modest. A regular orbit's tangent vector does grow, like $n$, so the plain
# rate is about $\ln(cn)/n$, with a constant $c$ that differs from orbit to orbit. The weights remove
# the logarithm and that constant. They cannot remove the $1/n$.
#
# On the right, look for orbits that follow the regular slope for decades and then turn up. They
# were stuck near a regular region. No indicator can call them chaotic before that moment.

# %%
summary = study.birkhoff(paper.case(tunes, epsilon, mu_distributions))

# %% tags=["hide-input"]
show(
    plots.distributions(summary, ["fli", "fli_wb"]),
    "**Fig. 4 of the paper.** How the survivors' rates are spread at each turn, with the threshold between regular and chaotic.",
    alt="Two heat maps against the number of turns. A bright band of regular orbits slopes down, much narrower with the weights, while a faint cloud of chaotic orbits stays level above it.",
)

# %% [markdown]
# The bright band is the regular orbits. With the weights it is far narrower, because $c$ is gone.
# That narrowness, more than the slope, is what lets a threshold work sooner.
#
# ## Things to try
#
# - Set `epsilon = 0`, and see how few sticky orbits are left.
# - On a regular orbit, n times FLI WB settles at a constant. Is it the same for other starts?
#
#   ```python
#   longer = ci.track(henon, start, [1e4, 1e5, 1e6], ["fli_wb"])
#   print((longer.turn * longer.fli_wb).values)
#   ```
