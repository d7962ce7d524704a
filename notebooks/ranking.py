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
# Which indicator labels the orbits rightly the soonest? **In the paper's cases it is GALI4, by a small
# margin. On average, FLI and FMA come last there.**
# Each indicator labels the survivors at each turn, and we count how often it agrees with the ground truth.

# %% tags=["parameters"]
scale = "quick"  # "smoke", "quick" or "paper"
# The first pair of tunes, and ε and μ where they are not 0.
tunes = (0.28, 0.31)
epsilon = 32
mu = 0.5
# Or a map of your own, named as for --map: "mymap.py".
system = None
size = None  # the grid's side; None takes the scale's
turns = None  # the last turn; None takes the scale's
extent = None  # as for ci.grid; None fits the grid to the case
backend = "auto"
export = None  # a folder for the figures and tables

# %% tags=["imports"]
import numpy as np

import chaos_indicators as ci
from chaos_book import paper, plots
from chaos_book.plots.figures import sources
from chaos_book.publishing.page import (
    check_parameters,
    export_to,
    mark_rerun,
    say,
    show,
    table,
)
from chaos_indicators.notation import span

check_parameters()
export_to(export, "ranking")

# %%
case = paper.case(tunes, epsilon, mu, system)
cases = paper.cases(tunes, epsilon, mu, system)
study = paper.Study(
    scale, size, turns, backend, cases=cases, extent=extent
)
mark_rerun(study.departure)
say(paper.leader(study.finest(case), study.scale.full_window))

# %% [markdown]
# The *accuracy* $A(n)$ is the share of the survivors that are labelled rightly at turn $n$. The *score*
# is its mean over $\log n$ in a window:
#
# $$ S = \frac{1}{\log(n_2 / n_1)} \int_{n_1}^{n_2} A(n) \, d\log n . $$

# %%
early, truth = study.maps(case), study.truth(case)
gali = f"log10_gali{case.dimension}"

labels = ci.classify(early, gali, method="kde")
by_hand = (labels == truth.chaotic).values[truth.survived].mean()

at_one_turn = ci.score(early, truth, gali, "kde").value
print(f"A({early.turn.item()}) = {by_hand:.4f} by hand")
print(f"A({early.turn.item()}) = {at_one_turn:.4f} by ci.score")

# %% [markdown]
# Given many turns, `ci.score` also takes the mean. But every orbit's values at every turn are too many
# to ship, so `finest` keeps just the accuracies. The score follows from those:

# %%
window = study.scale.early_window
curves = study.finest(case).sel(turn=slice(*window))
accuracy = curves.accuracy.sel(indicator=gali)

log_n = np.log(accuracy.turn.values)
print(f"S = {np.trapezoid(accuracy, log_n) / np.ptp(log_n):.4f}")

# %% [markdown]
# Now every indicator, in every case. [The reference](../book/manual/book_api.md#the-scores) leads to
# the code behind their accuracies and scores.

# %%
summaries = [study.finest(each) for each in cases]

# %% tags=["remove-input"]
for each in map(study.truth, cases):
    if "warning" in each.attrs:
        say(paper.replaced(each))

# %% tags=["hide-input"]
show(
    plots.accuracy(summaries),
    "**Fig. 9 of the paper.** Accuracy against the number of turns. Curves leave the panel where a threshold has landed on the wrong side of the regular orbits.",
    alt="Eight panels of seven curves. Without modulation most curves jump to nearly one. With it they climb slowly, and FMA ends lowest.",
)

# %% [markdown]
# ## What to look at
#
# In the paper's cases without ripple there is little chaos, and calling everything regular would already be nearly
# right. The curves there show only when each threshold stops misbehaving. The cases with ripple are
# the real test, and there the indicators fall into two groups.
#
# At the paper's scale, GALI4 and REM climb decade by decade, as one sticky orbit after another gives itself away. LE, FLI,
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
    "**Fig. 10 of the paper.** False alarms (left) and missed chaos (right) as shares of the survivors. Of eight cases, these are the first four.",
    alt="Four rows of two panels. False alarms are many at first and then drop to zero, except for FMA. Missed chaos then falls slowly.",
)

# %% [markdown]
# In the paper's cases, once a threshold has found its valley, false alarms all but vanish, except for FMA's. What
# remains is missed chaos.
#
# ## The scores
#
# The paper's Table 1 ranks the scores. It is said to cover $10^4$ to $10^6$ turns, but its values are
# [those of a window to the last turn](reproduction). Here is ours, for both. Each ± joins two
# errors in quadrature. The paper's own comes from moving every threshold by 5%. The *sampling error* comes from
# having only these orbits, and is the larger on a small grid. The CSV file has them apart.

# %% number="Table 1" tags=["hide-input"]
kinds = {
    window: ("as the paper states it", "table1_stated_window"),
    study.scale.full_window: ("to the last turn", "table1"),
}
for each, (kind, file) in reversed(kinds.items()):
    table(
        paper.ranking_table(summaries, each),
        f"Table 1 of the paper. Our ranking over {span(each)} turns, the window {kind} ({sources(summaries)}).",
        numbers=paper.ranking_numbers(summaries, each),
        file=file,
    )

# %% tags=["remove-input"]
rippled = summaries[2:4] + summaries[6:]
means = paper.mean_scores(rippled or summaries, study.scale.full_window)
order = ", ".join(
    f"{name} ({value:.3f})" for name, value in means.items()
)
where = " and the cases with ripple" if rippled else ""
say(
    f"Over {span(study.scale.full_window)} turns{where}, the order is {order}."
)

# %% [markdown]
# [Does it reproduce?](reproduction) sets the scores at the paper's scale beside the paper's own.
#
# ## Things to try
#
# - Set `epsilon = 8`. Weaker ripple means less chaos, but slower chaos. Which effect wins?
# - Set `system = "CoupledStandardMap"`, or name the file of [your own map](own_map).
# - Rank the indicators over a window of your own. `rank` takes any result of `track`. At the paper's
#   scale, `history` has every fifth point of the grid.
#
#   ```python
#   ci.rank(study.history(case), window=(1e3, 1e4), method="kde")
#   ```
