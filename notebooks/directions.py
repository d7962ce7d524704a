# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Does the direction matter?
#
# FLI follows one small displacement, and somebody has to choose it. LE averages over all of them. In
# the long run the choice is forgotten, since almost any vector turns toward the fastest-growing
# direction. But an indicator is for the short run, so we compare LE with FLI along each of the four
# axes, after few turns.

# %% tags=["parameters"]
scale = "quick"  # "smoke", "quick" or "paper"
tunes = (0.168, 0.201)
epsilon = 64
mu = 0.5
size = None  # points along each side of the grid; None takes the scale's
turns = None  # the later turn, if below 10,000
backend = "auto"

# %% tags=["hide-input"]
from chaos_indicators import paper, plots
from chaos_indicators.publishing.page import say, show

# %%
study = paper.Study(scale, size, turns, backend)
result = study.directions(paper.case(tunes, epsilon, mu))

# %% tags=["hide-input"]
show(
    plots.directions(result),
    "**Figure 2.** LE beside FLI along x, px, y and py, early (top) and later (bottom). Each row has one colour scale. White orbits are already lost, and the darkest colour includes vectors that have shrunk.",
    alt="Two rows of five maps. In the top row the LE map is smooth and the four FLI maps have different dark patches. In the bottom row the five are more alike.",
)

# %% [markdown]
# ## What to look at
#
# In the top row each FLI has dark patches, and they lie in different places for each direction. They
# are not features of the dynamics. They mark where the chosen vector happens to lie along the
# orbit's torus, so that it hardly grows. LE has none of them. In the bottom row the bright chaotic
# regions agree in all five maps, and only the regular interior still remembers the choice.

# %% tags=["remove-input"]
fli, le = (result[name].to_series().unstack().rank() for name in ("fli", "log10_le"))
early, late = fli.corrwith(le)
say(
    f"The rank correlation between FLI along x and log₁₀ LE goes from {early:.2f} in the top row to "
    f"{late:.2f} in the bottom one. From here on, FLI means FLI along x."
)

# %% [markdown]
# ## Things to try
#
# - Set `epsilon = 0`. Do the patches come from the ripple?
# - Pass `direction=[1, 1, 1, 1]` to `ci.track` and draw `fli_direction`. Is any direction free of
#   patches?
