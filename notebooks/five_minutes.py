# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The experiment in five minutes
#
# Some orbits of a particle in a ring are *regular*: they wind around a torus for ever. Others are
# *chaotic*, and may wander off after millions of turns. A *chaos indicator* is a number from a short
# run that should tell which is which. The paper asks how well seven of them do that.
#
# **The whole experiment takes five calls:** track, take a feature, find a threshold, label, and score. Here
# they are on a small grid.

# %% tags=["parameters"]
scale = "quick"
size = None  # the grid's side; None takes 50, or 40 for "smoke"
turns = None  # the last turn; None takes 10**6, or 10**5 for "smoke"
backend = "auto"
export = None  # a folder for the figures and tables

# %% tags=["imports"]
from chaos_book import plots
from chaos_book.publishing.page import (
    check_parameters,
    export_to,
    say,
    show,
)
from chaos_indicators.notation import power

size = size or (40 if scale == "smoke" else 50)
turns = turns or (10**5 if scale == "smoke" else 10**6)

check_parameters()
export_to(export, "five_minutes")

# %% [markdown]
# ## 1. Track
#
# The map is one turn of a ring: a nonlinear kick, then a rotation. We start an orbit at each point of
# a grid. Along with it we follow the *Lyapunov error* LE, the factor by which a tiny displacement of
# the start has grown.

# %%
import numpy as np

import chaos_indicators as ci

henon = ci.Henon4D(tunes=(0.28, 0.31), epsilon=32, mu=0.5)
samples = np.geomspace(turns / 100, turns, 9).round()
names = ["log10_le", "fli_wb", "megno"]
result = ci.track(henon, ci.grid(size, 0.45), samples, names, backend)

# %% [markdown]
# ## 2. Take a feature
#
# On a regular orbit LE grows in proportion to the turn $n$. On a chaotic one it grows exponentially.
# The *feature* $\log_{10}(\log_{10}\mathrm{LE} / n)$ is the logarithm of the rate of that growth, so it
# keeps falling on the first kind and levels off on the second.

# %%
early = result.sel(turn=samples[4])
feature = ci.feature(early, "log10_le")

# %% [markdown]
# ## 3. Find a threshold
#
# The features of the orbits that survive form a tall heap of regular ones, and a low, wide one of
# chaotic ones. The *paper's rule* cuts in the valley between them.

# %%
threshold = ci.threshold(early, "log10_le")

# %% tags=["hide-input"]
early.attrs["source"] = f"{size} × {size} grid, {power(turns)} turns"
show(
    plots.densities(early, ["log10_le"]),
    "The survivors' features at an early turn, smoothed in three ways, and the threshold.",
    alt="A histogram with a tall heap on the left, a long, low plateau on the right, and a dashed line between them.",
)

# %% [markdown]
# ## 4. Label
#
# An orbit above the threshold is labelled chaotic. The library calls this rule `"kde"`, for the kernel
# density estimate that finds the valley. Nobody knows the right labels, so those from the
# last turn stand in for them. They are the *ground truth*.

# %%
labels = ci.classify(result, "log10_le", method="kde")  # at each turn
truth = ci.ground_truth(result, method="kde")

above = feature > threshold  # the same labels, by hand
assert (above == labels.sel(turn=samples[4])).where(result.survived).all()

# %% tags=["hide-input"]
show(
    plots.truth_steps(truth.assign_attrs(source=early.source)),
    "The same steps at the last turn, where they give the ground truth.",
    alt="Four panels: the survivors, their LE, a histogram with a threshold, and a regular core inside a chaotic rim.",
)

# %% [markdown]
# ## 5. Score
#
# The *accuracy* is the share of the survivors whose early label agrees with the ground truth. The
# *score* is its mean over $\log n$ in a window of turns. Beside the paper's rule we score this book's
# own *growth rule*, which [a later chapter](beyond) explains. For your own work, name no method: an orbit is
# then called chaotic only once it has shown it.

# %%
window = (samples[0], samples[4])
papers = ci.score(result, truth, "log10_le", "kde", window=window)
ours = ci.score(result, truth, method="growth", window=window)

# %% tags=["remove-input"]
say(
    f"Over {power(window[0])} to {power(window[1])} turns, on these {int(truth.survived.sum()):,} survivors, "
    f"the paper's rule on LE scores {papers:.3f} and the growth rule {ours:.3f}."
)
if "warning" in truth.attrs:
    say(f"**{truth.attrs['warning']}.**")

# %% [markdown]
# The rest of the book does this for [seven indicators](../book/theory) and eight maps, on grids of
# 300 × 300 points and out to $10^8$ turns.
#
# ## Things to try
#
# - See which kind of error each rule makes:
#
#   ```python
#   for score in (papers, ours):
#       print(score.false_positives.values, score.false_negatives.values)
#   ```
#
# - Score another indicator:
#
#   ```python
#   ci.score(result, truth, "megno", "kde", window=window)
#   ```
