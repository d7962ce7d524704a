# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Does it reproduce?
#
# **Mostly, yes.** As many orbits survive, nearly all scores agree, and the same indicator wins. But the
# scores agree only over a longer window of turns than the paper states, and two of its conclusions fail.
#
# One is that REM comes second in most cases: we find that in fewer than the paper, by very small margins.
# The other is that the ranking carries over to real rings. On one of our three, GALI does not come first.

# %% tags=["parameters"]
scale = "paper"  # this chapter reads the shipped data at every scale
export = None  # a folder for the figures and tables

# %% tags=["imports"]
from chaos_book import plots
from chaos_book.paper.analysis.causes import (
    chaotic_counts,
    late_thinning,
    megno_sensitivity,
    negative_fli_wb,
)
from chaos_book.paper.analysis.comparison import Comparison
from chaos_book.paper.analysis.conclusions import conclusions
from chaos_book.paper.analysis.headline import coverage, reproduced
from chaos_book.paper.layout import CASES, TUNES, label
from chaos_book.publishing.page import (
    check_parameters,
    export_to,
    say,
    show,
    table,
)
from chaos_indicators.notation import span

check_parameters()
export_to(export, "reproduction")

# %%
comparison = Comparison()

# %% tags=["remove-input"]
say(reproduced(comparison) + " " + coverage())

# %% [markdown]
# These numbers are from the [shipped data](../book/manual/data), whatever the scale of the other
# chapters. No constant was fitted to the paper's results. Two choices that we made after seeing the
# data are set out near the end.

# %% [markdown]
# ## The paper's conclusions
#
# Each is judged by the criterion beside it, on our scores over $10^4$ to $10^8$ turns. The last is
# judged on [three real rings](real_ring), over $10^2$ to $10^4$.

# %% tags=["hide-input"]
table(conclusions(comparison))

# %% tags=["hide-input"]
full = comparison.entries["full"].set_index("case")
rem = full.query("indicator == 'rem'")
behind = (full.query("our_rank == 2").ours - rem.ours).max()
say(
    f"REM is second in {(rem['rank'] == 2).sum()} of the paper's cases and "
    f"{(rem.our_rank == 2).sum()} of ours, so that claim fails. But the places turn on very little: we never have it more "
    f"than {behind:.4f} below the second, and its scores are within "
    f"{rem.difference.abs().max():.4f} of the paper's."
)

# %% [markdown]
# ## The orbits
#
# The authors' counts are from the plots in their public notebooks ([Montanari 2022](https://github.com/carlidel/tangent_map)).

# %% tags=["hide-input"]
table(
    comparison.counts.dropna(axis="columns", how="all"),
    "Survivors at 10⁸ turns, and the chaotic ones of one case.",
    "{:+.2f}",
)

# %% [markdown]
# The count of chaotic orbits is further from the authors' than the survivors are. It depends on
# where the cut falls in a long, flat valley of orbits that have only begun to diverge. The
# authors' code ([Montanari 2022](https://github.com/carlidel/tangent_map)) also has a second rule, which cuts between the means of two
# clusters. On our orbits that rule comes close to their count, so we infer that the count was made
# with it. Our ground truth keeps to the rule that the paper describes.

# %% tags=["hide-input"]
table(
    chaotic_counts(comparison.study),
    "(0.28, 0.31), ε = 32, μ = 0.5, at 10⁸ turns.",
    "{:.1f}",
)

# %% [markdown]
# ## The scores
#
# The paper says that its scores average over $10^4$ to $10^6$ turns, which we call the early window.
# The full window runs on to $10^8$.

# %% [markdown]
# ### With ripple
#
# The four cases with ε = 32 are the paper's real test, since 20 to 37% of their survivors are
# chaotic. Here we have what the authors had: all seven indicators on the 300 × 300 grid, up to $10^8$
# turns. We sample seven turns to a decade. Tunes (0.28, 0.31) with μ = 0.5 are the paper's *main case*.

# %% tags=["hide-input"]
rippled = [henon for henon in CASES if henon.epsilon]
calm = [henon for henon in CASES if not henon.epsilon]
lhc = [henon for henon in rippled if henon.tunes == TUNES[0]]
table(
    comparison.all_entries().loc[[*map(label, rippled)]].iloc[:, :5],
    "The cases with ripple, over the full window. ± is the paper's uncertainty.",
    "{:.4f}",
)

# %% tags=["hide-input"]
megno = megno_sensitivity(comparison)
lead = (rem.ours - full.query("indicator == 'megno'").ours)[rippled]
errors = full.query("indicator in ['rem', 'megno']").sampling_error
gaps = lead.abs() / errors.groupby("case", sort=False).max()[rippled]
uncapped = lead.rename(label) - megno["change without the cap"]
say(
    "With the tunes (0.28, 0.31), all seven come in the paper's order, and no score is more than "
    f"{full.loc[lhc].difference.abs().max():.4f} from the paper's. With (0.168, 0.201), FLI WB misses "
    "the paper's score in both cases, and FMA in one. That reorders the lower places."
)
say(
    f"**Is REM second?** In three of the four cases, yes: it is {lead[lead > 0].min():.3f} to "
    f"{lead.max():.3f} ahead of MEGNO. With (0.168, 0.201) and μ = 0.5 it is third, "
    f"{-lead.min():.3f} behind. The gaps are {gaps.min():.0f} to {gaps.max():.0f} times the sampling errors, so they are no "
    "accident of the grid. But they do turn on the threshold rule. We cap MEGNO where the authors' overflows. "
    f"Without that cap, REM is second in all four, {uncapped.min():.3f} to {uncapped.max():.3f} ahead of MEGNO."
)

# %% [markdown]
# ### All eight cases

# %% tags=["remove-input"]
shifts = late_thinning(comparison).to_numpy()
say(
    "Without ripple, FLI WB, MEGNO, REM and FMA are from *thinned* grids of every fifth point beyond "
    "10⁶ turns. The cases with ripple show what that can cost: thinned in the same way, their scores "
    f"change by {shifts.min():+.3f} to {shifts.max():+.3f}. That is inside the tolerances below, but enough to swap two close places."
)

# %% tags=["hide-input"]
show(
    plots.parity(
        {
            span(comparison.windows[key]) + " turns": t
            for key, t in comparison.entries.items()
        },
        coverage(short=True),
    ),
    "Our 56 scores against the paper's, over each window. Points on the line agree.",
    alt="Two scatter plots. Over the full window most points lie on the diagonal, with a few well off it. Over the early window most lie below it.",
)

# %% tags=["hide-input"]
table(comparison.windows_compared())

# %% [markdown]
# The tolerance is 0.01 for GALI4 and REM, and for the others 0.02 or the paper's own uncertainty if
# that is larger. With ripple, the early window falls short across the board and the full one
# does not. We conclude that the table was made over the full window.

# %% tags=["hide-input"]
table(
    comparison.rankings(),
    "Spearman's correlation between our ranking and the paper's.",
    "{:.2f}",
)

# %% [markdown]
# ## Where it disagrees, and why
#
# The rest of this chapter is for those who want to check the details.

# %% tags=["hide-input"]
table(
    comparison.misses(),
    "The entries outside the tolerance, over the full window.",
)

# %% [markdown]
# A threshold is *misplaced* at a turn if it calls most of the regular orbits chaotic. The rule
# takes the first bump in the density for the second heap, and that bump can lie anywhere. A few
# such turns sink a score, and the last column shows what is left without them.
#
# Every miss is far larger than the sampling error, and none is due to thinning: all five scores are from
# the full grid at all turns.
#
# **FMA** is the only one in which we are low. Its threshold is misplaced at three turns, all before
# $4 \times 10^4$. At the worst of them its accuracy is 0.38, against 0.71 and 0.76 at the sample turns on
# either side. Without that one dip, the score would agree, and FMA would not be last in that case.
#
# **FLI** is high in two cases without ripple. Early in the window, a bump in the thin tail of slow-growing
# orbits draws its threshold to the wrong side. The score counts how often that happens. Both misses are
# barely outside the tolerance, and smaller than what one such turn costs when there are seven to a decade.
#
# **FLI WB** is high in the two cases with ripple and tunes (0.168, 0.201). There, several percent of the
# survivors have a value at or below zero, which has no logarithm. We call them regular. The authors'
# code ([Montanari 2022](https://github.com/carlidel/tangent_map)) gives them the largest value, so that they count as chaotic. That hardly
# changes a score by itself. But they pile up in a spike. At many early turns the rule takes it for
# the chaotic heap, and puts the threshold above nearly every other orbit. Doing as the authors do
# brings both cases within the tolerance. It is not the whole story: we are still high in both, and in the
# main case the same change takes the score just outside the tolerance.

# %% tags=["hide-input"]
table(
    negative_fli_wb(comparison),
    "FLI WB on the full grids, over the full window. The share is of the survivors, at 10⁴ turns. The changes are from handling values ≤ 0 as the authors do.",
)

# %% [markdown]
# Two **MEGNO** scores without ripple are far above the paper's, and agree only because its
# uncertainties are so wide. Those come from moving each threshold by 5%, and in these two cases they
# exceed the whole share of chaotic orbits. So some of the authors' thresholds must have lain in or
# beside the heap of regular orbits. We have not found what put them there.

# %% tags=["hide-input"]
table(
    megno.drop(columns="change from keeping the axes"),
    "MEGNO over the full window. Without ripple, the cap is tried on the thinned grids.",
)

# %% [markdown]
# ## Our own choices
#
# We made two choices after seeing the data. One is the cap on MEGNO. The authors' MEGNO overflows
# with their LE, so the rule caps ours at the same point. The table above shows what that is worth.
#
# The other touches only the cases without ripple. Thinning keeps the two axes of the grid, which gives
# their untypical orbits five times their share. So scores from a thinned grid leave the axes out.

# %% tags=["hide-input"]
table(
    comparison.choices(calm)
    .loc[["FLI WB", "MEGNO", "REM", "FMA"]]
    .drop(columns="MEGNO uncapped"),
    "Means over the four cases without ripple, with the whole of the full window from the thinned grids.",
)

# %% [markdown]
# We also always leave GALI4's values at the floor out of the density. The authors' code
# ([Montanari 2022](https://github.com/carlidel/tangent_map)) does so only with ripple. Doing as they do changes no score by as much as 0.0001.

# %% [markdown]
# ## All 56 scores

# %% tags=["hide-input"]
table(
    comparison.all_entries(),
    "The paper's Table 1 beside our scores, over the full window and the early one.",
)

# %% [markdown]
# The sampling error is the standard error over the orbits of each turn's grid, with the thresholds
# held fixed. The spread between single orbits, which it needs, is estimated on the thinned grid. It leaves out
# the thresholds' own sensitivity to the sample, which is behind most of the misses above.

# %% [markdown]
# ## Things to try
#
# - Run `chaos-indicators verify` in a shell, to recompute a sample of the shipped orbits.
# - Thin a grid further, and score it again. Which indicators' scores move?
#
#   ```python
#   import chaos_indicators as ci
#
#   from chaos_book.paper import CASE_A
#
#   history = comparison.histories[CASE_A]
#   fewer = history.isel(x=slice(0, None, 2))
#   for result in (history, fewer):
#       print(ci.score(result, "fli", method="kde", window=(1e4, 1e8)))
#   ```
