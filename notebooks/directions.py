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
# FLI follows one small displacement, and somebody has to choose it. Does that choice matter? **In the paper's case it
# does early on, and later only for regular orbits.** Almost any vector turns toward the fastest-growing direction
# in the end. But an indicator is for the short run, so we compare FLI along each of the four axes with
# LE, which averages over all directions.

# %% tags=["parameters"]
scale = "quick"  # "smoke", "quick" or "paper"
tunes = (0.168, 0.201)
epsilon = 64
mu = 0.5
size = None  # the grid's side; None takes the scale's
turns = None  # the later turn, if below 10,000
extent = None  # as for ci.grid; None fits the grid to the case
backend = "auto"
export = None  # a folder for the figures and tables

# %% tags=["imports"]
import numpy as np

from chaos_book import paper, plots
from chaos_book.publishing.page import (
    check_parameters,
    export_to,
    mark_rerun,
    say,
    show,
)

check_parameters()
export_to(export, "directions")

# %%
henon = paper.case(tunes, epsilon, mu)
study = paper.Study(
    scale, size, turns, backend, cases=[henon], extent=extent
)
mark_rerun(study.departure)

# %% [markdown]
# With $L_n$ the tangent map and $e_j$ the unit vectors, $\mathrm{FLI}_j = \ln \|L_n e_j\|$ and
# $\mathrm{LE}^2 = \sum_j \|L_n e_j\|^2$. So LE is the four FLIs together:

# %%
result = study.directions(henon)

flis = result[["fli", "fli_px", "fli_y", "fli_py"]].to_array("j")
with np.errstate(invalid="ignore"):  # lost orbits are NaN
    log10_le = np.logaddexp.reduce(2 * flis.values) / (2 * np.log(10))
assert np.allclose(log10_le, result.log10_le, atol=1e-5, equal_nan=True)

# %% tags=["hide-input"]
show(
    plots.directions(result),
    "**Fig. 2 of the paper.** LE beside FLI along x, px, y and py, early (top five) and later (bottom five). Each five have one colour scale. White orbits are already lost, and the darkest colour includes vectors that have shrunk.",
    alt="Two sets of five maps. In the first the LE map is smooth and the four FLI maps have different dark patches. In the second the five are more alike.",
)

# %% [markdown]
# ## What to look at
#
# Early on in the paper's case, each FLI has dark patches, and they lie in different places for each direction. They
# are not features of the dynamics. They mark where the chosen vector happens to lie along the
# orbit's torus, so that it hardly grows. LE has none of them. Later, the bright chaotic
# regions agree in all five maps, and only the regular interior still remembers the choice.

# %% tags=["remove-input"]
fli, le = (
    result[name].to_series().unstack().rank()
    for name in ("fli", "log10_le")
)
early, late = fli.corrwith(le)
say(
    f"The rank correlation between FLI along x and log₁₀ LE goes from {early:.2f} at the early turn to "
    f"{late:.2f} at the later one. From here on, FLI means FLI along x."
)

# %% [markdown]
# ## Things to try
#
# - Set `epsilon = 0`. Do the patches come from the ripple?
# - Try a direction of your own. Is any free of patches?
#
#   ```python
#   import chaos_indicators as ci
#
#   mine = ci.track(henon, ci.grid(60, 0.6), 100, [], direction=[1] * 4)
#   ci.plots.plot_result(mine, "fli_direction")
#   ```
