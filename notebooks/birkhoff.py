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
# On a regular orbit the growth rate FLI / n must tend to zero, and the sooner it gets there, the
# sooner weak chaos stands out above it. Smooth weights are famous for making averages over regular
# orbits converge fast. Here we see what they do for this average.

# %% tags=["parameters"]
scale = "quick"  # "smoke", "quick" or "paper"
tunes = (0.28, 0.31)
epsilon = 32
mu = 0.5
size = None  # points along each side of the grid; None takes the scale's
turns = None  # the last turn; None takes the scale's
backend = "auto"
mu_distributions = 0.1  # μ for Figure 4

# %% tags=["hide-input"]
from chaos_indicators import paper, plots
from chaos_indicators.publishing.page import say, show

# %%
study = paper.Study(scale, size, turns, backend)
rates = paper.convergence(study.history(paper.case(tunes, epsilon, mu)))

# %% tags=["hide-input"]
show(
    plots.convergence(rates),
    "**Figure 3.** The growth rate by the plain mean and by the weighted one, for a random sample of regular orbits and of chaotic ones. Thick lines are power laws fitted to the medians, over the turns that they cover.",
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
# The gain is real but modest. A regular orbit's tangent vector does grow, like $n$, so the plain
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
    "**Figure 4.** How the survivors' rates are spread at each turn, with the threshold between regular and chaotic.",
    alt="Two heat maps against the number of turns. A bright band of regular orbits slopes down, much narrower with the weights, while a faint cloud of chaotic orbits stays level above it.",
)

# %% [markdown]
# The bright band is the regular orbits. With the weights it is far narrower, because $c$ is gone.
# That narrowness, more than the slope, is what lets a threshold work sooner.
#
# ## Things to try
#
# - Set `epsilon = 0`, and see how few sticky orbits are left.
# - Plot `n * fli_wb` for a regular orbit. It settles at a constant that is the same for all of them.
