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
# Which indicator labels the orbits rightly the soonest? **GALI4, by a small margin. On average, FLI and
# FMA come last.**
# Each indicator labels the survivors at each turn, and we count how often it agrees with the ground truth.

# %% tags=["parameters"]
scale = "quick"  # "smoke", "quick" or "paper"
# The first pair of tunes, and ε and μ where they are not 0.
tunes = (0.28, 0.31)
epsilon = 32
mu = 0.5
size = None  # the grid's side; None takes the scale's
turns = None  # the last turn; None takes the scale's
backend = "auto"

# %% tags=["imports"]
import numpy as np

import chaos_indicators as ci
from chaos_book import paper, plots
from chaos_book.plots.figures import sources
from chaos_book.publishing.page import check_parameters, say, show, table
from chaos_indicators.notation import span

check_parameters()

# %% [markdown]
# The *accuracy* $A(n)$ is the share of the survivors that are labelled rightly at turn $n$. The *score*
# is its mean over $\log n$ in a window:
#
# $$ S = \frac{1}{\log(n_2 / n_1)} \int_{n_1}^{n_2} A(n) \, d\log n . $$

# %%
henon = paper.case(tunes, epsilon, mu)
cases = paper.cases(tunes, epsilon, mu)
study = paper.Study(scale, size, turns, backend, cases=cases)
early, truth = study.maps(henon), study.truth(henon)

labels = ci.classify(early, "log10_gali4", method="kde")
by_hand = (labels == truth.chaotic).values[truth.survived].mean()

at_one_turn = ci.score(early, truth, "log10_gali4", "kde").value
print(f"A({early.turn.item()}) = {by_hand:.4f} by hand")
print(f"A({early.turn.item()}) = {at_one_turn:.4f} by ci.score")

# %% [markdown]
# Given many turns, `ci.score` also takes the mean. But every orbit's values at every turn are too many
# to ship, so `finest` keeps just the accuracies. The score follows from those:

# %%
window = study.scale.early_window
curves = study.finest(henon).sel(turn=slice(*window))
accuracy = curves.accuracy.sel(indicator="log10_gali4")

log_n = np.log(accuracy.turn.values)
print(f"S = {np.trapezoid(accuracy, log_n) / np.ptp(log_n):.4f}")

# %% [markdown]
# Now all seven indicators, in all eight cases. [The reference](../book/manual/book_api.md#the-scores) leads to
# the code behind their accuracies and scores.

# %%
summaries = [study.finest(case) for case in cases]

# %% tags=["hide-input"]
show(
    plots.accuracy(summaries),
    "**Fig. 9 of the paper.** Accuracy against the number of turns. Curves leave the panel where a threshold has landed on the wrong side of the regular orbits.",
    alt="Eight panels of seven curves. Without modulation most curves jump to nearly one. With it they climb slowly, and FMA stays lowest.",
)

# %% [markdown]
# ## What to look at
#
# Without ripple there is little chaos, and calling everything regular would already be nearly
# right. The curves there show only when each threshold stops misbehaving. The cases with ripple are
# the real test, and there the indicators fall into two groups.
#
# GALI4 and REM climb decade by decade, as one sticky orbit after another gives itself away. LE, FLI,
# FLI WB and MEGNO stay almost flat for decades, and then jump. The orbits do nothing special at that
# turn. It is the threshold that moves: it drops by about two decades, from a valley among the chaotic
# orbits to the one beside the regular heap. [Fig. 12](thresholds) shows the drop. With the tunes
# (0.28, 0.31) and μ = 0.5, it comes between $10^6$ and $10^7$ turns. In the other cases each of the four
# has its own turn, and a run at a smaller scale ends before most of them.
#
# The errors are of two kinds. A *false alarm* is a regular orbit called chaotic, and *missed chaos* is
# the reverse. A `Score` has them as `false_positives` and `false_negatives`.

# %% tags=["hide-input"]
show(
    plots.errors(summaries[:4]),
    "**Fig. 10 of the paper.** False alarms (left) and missed chaos (right) as shares of the survivors, for the first pair of tunes.",
    alt="Four rows of two panels. False alarms are many at first and then drop to zero, except for FMA. Missed chaos then falls slowly.",
)

# %% [markdown]
# Once a threshold has found its valley, false alarms all but vanish, except for FMA's. What
# remains is missed chaos.
#
# ## The scores
#
# The paper's Table 1 ranks the scores. It is said to cover $10^4$ to $10^6$ turns, but its values are
# [those of a window to the last turn](reproduction). Here is ours, for both. The uncertainty comes from
# moving every threshold by 5%.

# %% number="Table 1" tags=["hide-input"]
kinds = {
    study.scale.full_window: "to the last turn",
    window: "as the paper states it",
}
for each, kind in kinds.items():
    caption = f"Table 1 of the paper. Our ranking over {span(each)} turns, the window {kind} ({sources(summaries)})."
    table(paper.ranking_table(summaries, each), caption)

# %% tags=["remove-input"]
means = paper.mean_scores(
    summaries[2:4] + summaries[6:], study.scale.full_window
)
order = ", ".join(
    f"{name} ({value:.3f})" for name, value in means.items()
)
say(
    f"Over {span(study.scale.full_window)} turns and the cases with ripple, the order is {order}."
)

# %% [markdown]
# [Does it reproduce?](reproduction) sets the scores at the paper's scale beside the paper's own.
#
# ## Things to try
#
# - Set `epsilon = 8`. Weaker ripple means less chaos, but slower chaos. Which effect wins?
# - Score one indicator over a window of your own. At the paper's scale, `history` has every fifth
#   point of the grid.
#
#   ```python
#   result = study.history(henon)
#   ci.score(result, indicator="rem", method="kde", window=(1e3, 1e4))
#   ```
