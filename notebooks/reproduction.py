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
# **Yes, but for the details.** As many orbits survive, nearly all scores agree, and the same indicator
# wins. The scores agree only over a longer window of turns than the paper states. In two of the three cases
# that we tracked in full, all seven indicators come in the paper's order. Elsewhere the places behind the
# winner are often too close to call.

# %% tags=["parameters"]
scale = "paper"  # this chapter reads the shipped data at every scale

# %% tags=["remove-cell"]
from chaos_indicators import plots
from chaos_indicators.notation import span
from chaos_indicators.paper.analysis.causes import (
    chaotic_counts,
    late_thinning,
    megno_sensitivity,
    negative_fli_wb,
    thinning,
)
from chaos_indicators.paper.analysis.comparison import Comparison
from chaos_indicators.paper.analysis.conclusions import conclusions
from chaos_indicators.paper.analysis.headline import coverage, reproduced
from chaos_indicators.paper.layout import TUNES, label
from chaos_indicators.publishing.page import (
    check_parameters,
    say,
    show,
    table,
)

check_parameters()

# %% tags=["remove-cell"]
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

# %% tags=["remove-input"]
table(conclusions(comparison))

# %% tags=["remove-input"]
full = comparison.entries["full"].set_index("case")
rem = full.query("indicator == 'rem'")
behind = (full.query("our_rank == 2").ours - rem.ours).max()
say(
    f"REM is second in {(rem['rank'] == 2).sum()} of the paper's cases and "
    f"{(rem.our_rank == 2).sum()} of ours. The places turn on very little: we never have it more "
    f"than {behind:.4f} below the second, and its scores are within "
    f"{rem.difference.abs().max():.4f} of the paper's."
)

# %% [markdown]
# ## The orbits
#
# The authors' counts are from the plots in their public notebooks {cite:p}`tangentmap`.

# %% tags=["remove-input"]
table(
    comparison.counts.dropna(axis="columns", how="all"),
    "Survivors at 10⁸ turns, and the chaotic ones of one case.",
    "{:+.2f}",
)

# %% [markdown]
# The count of chaotic orbits is further from the authors' than the survivors are. It depends on
# where the cut falls in a long, flat valley of orbits that have only begun to diverge. The
# authors' code {cite:p}`tangentmap` also has a second rule, which cuts between the means of two
# clusters. On our orbits that rule comes close to their count, so we infer that the count was made
# with it. Our ground truth keeps to the rule that the paper describes.

# %% tags=["remove-input"]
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
#
# In the four cases with ε = 32, we have what the authors had: all seven indicators on the
# 300 × 300 grid, at seven turns to a decade up to $10^8$. Tunes (0.28, 0.31) with μ = 0.5 are the paper's
# *main case*.

# %% tags=["remove-input"]
finished = full.loc[comparison.finished]
ours = finished.groupby("indicator").ours
lead = ours.get_group("rem") - ours.get_group("megno")
lhc = [h for h in comparison.finished if h.tunes == TUNES[0]]
table(
    comparison.all_entries()
    .loc[[*map(label, comparison.finished)]]
    .iloc[:, :5],
    "The cases tracked in full, over the full window. ± is the paper's uncertainty.",
    "{:.4f}",
)
say(
    f"With the tunes (0.28, 0.31), no score is more than {finished.loc[lhc].difference.abs().max():.4f} from the "
    f"paper's, and REM is second, {lead[lhc].min():.3f} and {lead[lhc].max():.3f} ahead of MEGNO. "
    f"With (0.168, 0.201) it is third, {-lead.drop(lhc).item():.3f} behind MEGNO, and FMA and FLI WB miss the "
    "paper's scores, as explained below. Each gap between REM and MEGNO is 3 to 9 times their "
    "sampling errors, but within what a 5% change of MEGNO's thresholds does to its score. So "
    "second place turns on details of the threshold rule. In the main case LE and FLI WB are all but tied: a "
    "single turn at which FLI WB's threshold is badly placed costs it more than the gap."
)

# %% [markdown]
# In the other five cases, all seven indicators are from the full grids in the early window, at 50
# turns. Beyond it LE, FLI and GALI4 still are, and the other four are from *thinned* grids of every
# fifth point. The three cases above show what the thinning can cost:

# %% tags=["remove-input"]
table(
    late_thinning(comparison),
    "The change in a score over the full window if its turns beyond 10⁶ are from the thinned grid.",
    "{:+.4f}",
)

# %% [markdown]
# That is inside every tolerance below, but enough to swap two close places. The choice of sample turns
# can matter more, where a threshold jumps from one turn to the next. Now all eight cases:

# %% tags=["remove-input"]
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

# %% tags=["remove-input"]
table(comparison.windows_compared())

# %% [markdown]
# The tolerance is 0.01 for GALI4 and REM, and for the others 0.02 or the paper's own uncertainty if
# that is larger. With modulation, the early window falls short across the board and the full one
# does not. We conclude that the table was made over the full window.

# %% tags=["remove-input"]
table(
    comparison.rankings(),
    "Spearman's correlation between our ranking and the paper's.",
    "{:.2f}",
)

# %% [markdown]
# ## Where it disagrees, and why
#
# The rest of this chapter is for those who want to check the details.

# %% tags=["remove-input"]
table(
    comparison.misses(),
    "The entries outside the tolerance, over the full window.",
)

# %% [markdown]
# A threshold is *misplaced* at a turn if it calls most of the regular orbits chaotic. The rule
# takes the first bump in the density for the second heap, and that bump can lie anywhere. A few
# such turns sink a score, and the last column shows what is left without them.
#
# Every miss is far larger than the sampling error. FMA's is the only one in which we are low. Its
# threshold is misplaced at three turns, all before $4 \times 10^4$. At the worst of them its accuracy is
# 0.38, against 0.71 and 0.76 at the sample turns on either side. Without that one dip, the score would
# agree, and FMA would not be last in that case.
#
# FLI is high in two cases without ripple. Its score too hangs on
# the number of turns at which its threshold is misplaced, and that changes with the grid. On a full
# grid, a bump in the thin tail of slow-growing orbits draws it to the wrong side early in the
# window. Its two misses are barely outside the tolerance, and smaller than what one such turn costs
# when there are seven to a decade. The thinned grids give higher scores, as the next table shows.
# The last table of this section points to the axes: the paper's FLI lies between ours with five
# times their share and ours without them.

# %% tags=["remove-input"]
table(
    thinning(comparison),
    "The thinned grids' scores less the full grids', over the early window.",
)

# %% [markdown]
# FLI WB is high in the two modulated cases of tunes (0.168, 0.201). There, several percent of the
# survivors have a value at or below zero, which has no logarithm. We call them regular. The authors'
# code {cite:p}`tangentmap` gives them the largest value, so that they count as chaotic. That hardly
# changes a score by itself. But they pile up in a spike. At many early turns the rule takes it for
# the chaotic heap, and puts the threshold above nearly every other orbit. Doing as the authors do
# brings both cases within the tolerance. It is not the whole story: in the main case the same change
# takes the score just outside it. Thinning is not the cause of the two misses. The one with μ = 0.5 is from
# the full grid at all turns. The one with μ = 0 rests on the thinned grid beyond $10^6$ turns, which moves FLI WB's
# score by less than 0.003 in the three cases tracked in full.

# %% tags=["remove-input"]
table(
    negative_fli_wb(comparison),
    "FLI WB over the full window. The share is of the survivors, at 10⁴ turns. The changes are from handling values ≤ 0 as the authors do, on the full grids: in the early window for (0.168, 0.201) with μ = 0, and at all turns for the others.",
)

# %% [markdown]
# Two MEGNO scores without modulation are far above the paper's, and agree only because its
# uncertainties are so wide. Those come from moving each threshold by 5%, and in these two cases they
# exceed the whole share of chaotic orbits. So some of the authors' thresholds must have lain in or
# beside the heap of regular orbits. We have not found what put them there. It takes little: keeping
# the axes of the thinned grids costs two other cases about as much.

# %% tags=["remove-input"]
table(megno_sensitivity(comparison), "MEGNO over the full window.")

# %% [markdown]
# We always leave GALI4's values at the floor out of the density. The authors' code
# {cite:p}`tangentmap` does so only when ε = 32. That matters on the thinned grids, where late in a
# calm run no chaotic orbit is left in the density, and the rule splits the regular ones. On the full
# grids, both ways give their scores:

# %% tags=["remove-input"]
table(comparison.gali_with_its_floor(), "GALI4 over the full window.")

# %% [markdown]
# Two choices of ours also move the scores, and we made both after seeing the data. Thinning keeps
# the two axes of the grid, which gives their untypical orbits five times their share, so their
# scores leave the axes out. And the authors' MEGNO overflows with their LE, so the rule
# caps ours at the same point.

# %% tags=["remove-input"]
table(
    comparison.choices(),
    "Means over the eight cases and the full window, on the thinned grids.",
)

# %% [markdown]
# ## All 56 scores

# %% tags=["remove-input"]
table(
    comparison.all_entries(),
    "The paper's Table 1 beside our scores, over the full window and the early one.",
)

# %% [markdown]
# The sampling error is the standard error over the orbits of each turn's grid, with the thresholds
# held fixed. It leaves out the thresholds' own sensitivity to the sample, which is behind most
# of the misses above.

# %% [markdown]
# ## Things to try
#
# - Run `chaos-indicators verify` in a shell, to recompute a sample of the shipped orbits.
# - Thin a grid further, and score it again. Which indicators' scores move?
#
#   ```python
#   import chaos_indicators as ci
#
#   history = comparison.histories[ci.paper.CASE_A]
#   fewer = history.isel(x=slice(0, None, 2))
#   for result in (history, fewer):
#       print(ci.score(result, indicator="fli", window=(1e4, 1e8)))
#   ```
