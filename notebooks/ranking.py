# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The ranking
#
# Now each indicator labels the survivors at each turn, and we count how often it agrees with the
# ground truth. A good indicator gets there early.

# %% tags=["parameters"]
scale = "quick"  # "smoke", "quick" or "paper"
# The first row's tunes, and the values that ε and μ take when they are not 0.
tunes = (0.28, 0.31)
epsilon = 32
mu = 0.5
size = None  # points along each side of the grid; None takes the scale's
turns = None  # the last turn; None takes the scale's
backend = "auto"

# %% tags=["hide-input"]
from chaos_indicators import paper, plots
from chaos_indicators.notation import span
from chaos_indicators.plots.figures import sources
from chaos_indicators.publishing.page import say, show, table

# %%
study = paper.Study(scale, size, turns, backend)
summaries = [study.finest(henon) for henon in paper.cases(tunes, epsilon, mu)]

# %% tags=["hide-input"]
show(
    plots.accuracy(summaries),
    "**Figure 9.** Accuracy against the number of turns. Curves leave the panel where a threshold has landed on the wrong side of the regular orbits.",
    alt="Eight panels of seven curves. Without modulation most curves jump to nearly one. With it they climb slowly, and FMA stays lowest.",
)

# %% [markdown]
# ## What to look at
#
# Without ripple there is little chaos, and calling everything regular would already be nearly
# right. The curves there show only when each threshold stops misbehaving. The cases with ripple are
# the real test: accuracy climbs decade by decade, as one sticky orbit after another gives itself
# away.
#
# The errors are of two kinds. A false positive is a regular orbit called chaotic, and a false
# negative is chaos that was missed.

# %% tags=["hide-input"]
show(
    plots.errors(summaries[:4]),
    "**Figure 10.** False positives (top) and false negatives (bottom) as shares of the survivors, for the first pair of tunes.",
    alt="Two rows of four panels. False positives are large at first and then drop to zero, except for FMA. False negatives then fall slowly.",
)

# %% [markdown]
# Once a threshold has found its valley, false positives all but vanish, except for FMA's. What
# remains is missed chaos.
#
# ## The scores
#
# A score is the mean accuracy over $\log n$ in a window of turns. The uncertainty comes from moving
# every threshold by 5%.

# %% tags=["hide-input"]
for window in dict.fromkeys([study.scale.full_window, study.scale.early_window]):
    caption = f"Table 1. Ranked scores over {span(window)} turns ({sources(summaries)})."
    table(paper.ranking_table(summaries, window), caption)

# %% tags=["remove-input"]
means = paper.mean_scores(summaries[2:4] + summaries[6:], study.scale.full_window)
order = ", ".join(f"{name} ({value:.3f})" for name, value in means.items())
say(f"Over {span(study.scale.full_window)} turns and the cases with ripple, the order is {order}.")

# %% [markdown]
# [Does it reproduce?](reproduction) sets the scores at the paper's scale beside the paper's own.
#
# ## Things to try
#
# - Set `epsilon = 8`. Weaker ripple means less chaos, but slower chaos. Which effect wins?
# - Score one indicator over a window of your own, with
#   `ci.score(study.history(henon), "rem", window=(1e3, 1e4))`.
