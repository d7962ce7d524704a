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
# Here our numbers stand beside the paper's. They come from the [shipped data](../book/manual/data),
# tracked to the paper's $10^8$ turns, whatever the scale of the other chapters. No constant was
# fitted to the paper's results. Two choices that we made after seeing the data are set out below.

# %% tags=["parameters"]
scale = "paper"  # this chapter reads the shipped data at every scale

# %% tags=["hide-input"]
from chaos_indicators.paper.causes import (
    chaotic_counts,
    megno_sensitivity,
    negative_fli_wb,
    thinning,
)
from chaos_indicators.paper.comparison import Comparison
from chaos_indicators.paper.conclusions import conclusions
from chaos_indicators.paper.headline import coverage, reproduced

from chaos_indicators import plots
from chaos_indicators.notation import span
from chaos_indicators.publishing.page import say, show, table

# %%
comparison = Comparison()

# %% tags=["remove-input"]
say(reproduced(comparison) + " " + coverage())

# %% [markdown]
# ## The orbits
#
# The authors' counts are from the plots in their public notebooks {cite:p}`tangentmap`.

# %% tags=["hide-input"]
table(
    comparison.counts.dropna(axis="columns", how="all"),
    "Survivors at 10⁸ turns, and the chaotic ones of one case, from parts 2 and 4.",
    "{:+.2f}",
)

# %% [markdown]
# The count of chaotic orbits is further from the authors' than the survivors are. It depends on
# where the cut falls in a long, flat valley of orbits that have only begun to diverge. The
# authors' code {cite:p}`tangentmap` also has a second rule, which cuts between the means of two
# clusters. On our orbits that rule comes close to their count, so we infer that the count was made
# with it. Our ground truth keeps to the mode-tree rule, which is the one that the paper describes.

# %% tags=["hide-input"]
table(chaotic_counts(comparison.study), "(0.28, 0.31), ε = 32, μ = 0.5, at 10⁸ turns.", "{:.1f}")

# %% [markdown]
# ## Table 1
#
# The paper says that its scores average over $10^4$ to $10^6$ turns, which we call the early window.
# The full window runs on to $10^8$.
#
# Each accuracy is from the finest grid that has it. In the early window that is the full grid of
# part 3, for all seven indicators. Beyond it, LE, FLI and GALI4 are from the full grid of part 2, and
# the other four from the thinned grid of part 1.

# %% tags=["hide-input"]
show(
    plots.parity(
        {span(comparison.windows[key]) + " turns": t for key, t in comparison.entries.items()},
        coverage(short=True),
    ),
    "Our 56 scores against the paper's, over each window. Points on the line agree.",
    alt="Two scatter plots. Over the full window most points lie on the diagonal, with a few well off it. Over the early window most lie below it.",
)

# %% tags=["hide-input"]
table(comparison.windows_compared())

# %% [markdown]
# The tolerance is 0.01 for GALI4 and REM, and for the others 0.02 or the paper's own uncertainty if
# that is larger. With modulation, the early window falls short across the board and the full one
# does not. We conclude that the table was made over the full window.

# %% tags=["hide-input"]
table(
    comparison.all_entries(),
    "All 56 entries. The last column names the data parts behind the full window, then the early one.",
)

# %% [markdown]
# The sampling error is the standard error over the orbits of each turn's grid, with the thresholds
# held fixed. It leaves out the thresholds' own sensitivity to the sample, which is what the next
# section is about.

# %% tags=["hide-input"]
table(
    comparison.rankings(), "Spearman's correlation between our ranking and the paper's.", "{:.2f}"
)

# %% [markdown]
# ## Where it disagrees, and why

# %% tags=["hide-input"]
table(comparison.misses(), "The entries outside the tolerance, over the full window.")

# %% [markdown]
# A threshold is *misplaced* at a turn if it calls most of the regular orbits chaotic. The rule
# takes the first ripple in the density for the second heap, and that ripple can lie anywhere. A few
# such turns sink a score, and the last column shows what is left without them.
#
# In every miss we are high, in FLI or FLI WB, by more than the sampling error. FLI's score hangs on
# the number of turns at which its threshold is misplaced, and that changes with the grid. On a full
# grid, a ripple in the thin tail of slow-growing orbits draws it to the wrong side early in the
# window. Its two misses are barely outside the tolerance, and smaller than what one such turn costs
# when there are seven to a decade. The thinned grids give higher scores, as the next table shows.
# The last table of this section points to the axes: the paper's FLI lies between ours with five
# times their share and ours without them.

# %% tags=["hide-input"]
table(thinning(comparison), "Part 1's scores less the full grids', over the early window.")

# %% [markdown]
# FLI WB is high in the two modulated cases of tunes (0.168, 0.201). There, several percent of the
# survivors have a value at or below zero, which has no logarithm. We call them regular. The authors'
# code {cite:p}`tangentmap` gives them the largest value, so that they count as chaotic. That hardly
# changes a score by itself. But they pile up in a spike. At many early turns the rule takes it for
# the chaotic heap, and puts the threshold above nearly every other orbit. Doing as the authors do
# brings both cases within the tolerance. It is not the whole story: the same change takes one of the
# other two just outside.

# %% tags=["hide-input"]
table(
    negative_fli_wb(comparison),
    "FLI WB over the full window. The share is of the survivors, at 10⁴ turns. The changes are from handling values ≤ 0 as the authors do in the early window, on the full grids of part 4.",
)

# %% [markdown]
# Two MEGNO scores without modulation are far above the paper's, and agree only because its
# uncertainties are so wide. Those come from moving each threshold by 5%, and in these two cases they
# exceed the whole share of chaotic orbits. So some of the authors' thresholds must have lain in or
# beside the heap of regular orbits. We have not found what put them there. It takes little: keeping
# the axes in part 1 costs two other cases about as much.

# %% tags=["hide-input"]
table(megno_sensitivity(comparison), "MEGNO over the full window.")

# %% [markdown]
# We always leave GALI4's values at the floor out of the density. The authors' code
# {cite:p}`tangentmap` does so only when ε = 32. That matters on the thinned grids, where late in a
# calm run no chaotic orbit is left in the density, and the rule splits the regular ones. On the full
# grids, both ways give their scores:

# %% tags=["hide-input"]
table(comparison.gali_with_its_floor(), "GALI4 over the full window.")

# %% [markdown]
# Two choices of ours also move the scores, and we made both after seeing the data. Thinning keeps
# the two axes of the grid, which gives their untypical orbits five times their share, so scores
# from part 1 leave the axes out. And the authors' MEGNO overflows with their LE, so the classifier
# caps ours at the same point.

# %% tags=["hide-input"]
table(comparison.choices(), "Means over the eight cases and the full window, from part 1.")

# %% [markdown]
# ## The paper's conclusions

# %% tags=["hide-input"]
table(conclusions(comparison))

# %% tags=["hide-input"]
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
# ## Things to try
#
# - Run `chaos-indicators verify` to recompute a sample of the shipped orbits on your machine.
# - Thin one of `comparison.histories` further, with `.isel(x=slice(0, None, 2))`, and score it again.
#   Which indicators' scores move?
