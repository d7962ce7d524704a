# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Beyond the paper
#
# The paper's score judges an indicator and a threshold rule together. This chapter takes them apart,
# and then builds a better rule. All Hénon results here are from part 1 of the shipped data: 59 × 59
# grids, a ground truth at $10^8$ turns, and scores over $10^4$ to $10^6$ turns.

# %% tags=["parameters"]
scale = "quick"  # "smoke" computes a small standard map; all else is from the shipped data

# %% tags=["hide-input"]
from chaos_indicators.paper.beyond import Beyond, gali_identity, standard_maps
from chaos_indicators.paper.headline import improved

from chaos_indicators import paper, plots
from chaos_indicators.notation import power
from chaos_indicators.paper.layout import Scale
from chaos_indicators.publishing.page import say, show, table

# %%
beyond = Beyond()

# %% [markdown]
# ## The ranking without the rule
#
# Two measures need no rule. One is the accuracy of the best threshold, chosen with the truth in
# hand. The other is the area under the ROC curve: the chance that a chaotic orbit has a more
# suspicious value than a regular one.

# %% tags=["hide-input"]
table(beyond.without_the_rule(), "Means over the four cases with ε = 32.")

# %% [markdown]
# Read down the second column. The five indicators made from the tangent map hold nearly the same
# information, and all could do much better than the rule lets them. The first column mostly says how
# kindly each one's histogram is shaped. The ROC areas of MEGNO and FLI WB are low because weak chaos
# throws them below the regular value as well as above it, which one threshold cannot use.
#
# ## GALI4 is four FLIs
#
# The map preserves volume, so the four columns of $L_n$ always span the volume 1. Scaling them to
# unit length divides that volume by their lengths:
#
# $$ \ln \mathrm{GALI4} = -\sum_j \mathrm{FLI}(e_j). $$

# %% tags=["remove-input"]
say(
    f"On a hundred orbits, the two sides differ by at most {gali_identity(paper.CASE_A):.0e} decades, with the left one from an SVD."
)

# %% [markdown]
# So GALI4 knows nothing about alignment that the lengths do not. Part of its lead in the paper is
# that its threshold may not go below $10^{-30}$, which keeps it near the regular orbits.

# %% tags=["remove-input"]
say(
    f"Without that limit, its score in the first column above would be {beyond.gali_without_its_limit():.3f}."
)

# %% [markdown]
# ## A better rule
#
# A valley in a histogram appears only when *many* orbits have become *very* chaotic. But we know
# what a regular orbit does: its tangent vectors grow like $n^1$, or in special directions like
# $n^0$. So measure the power $\alpha$, and ask whether it is either.
#
# FLI WB measures it sharply. If a vector grows like $n^\alpha$, then $n \cdot \mathrm{FLI}^{WB}$
# tends to $2.193\,\alpha$, whatever the orbit; the constant is the weighted mean of $1/t$. Let $D$ be
# the distance from $\alpha$ to the nearer of 0 and 1. The *growth rule* calls an orbit chaotic if
#
# $$ D^2 \cdot \mathrm{LE}_n > n / 100 . $$
#
# $D$ says that the law is broken. $\mathrm{LE}/n$ is the orbit's shear, which is large near a
# separatrix, so that less evidence is needed there. The rule looks at one orbit at one turn. It
# works the same on three orbits as on a million, and on sets with no chaos or nothing else. It is
# what `ci.classify(result)` does.
#
# Its form, the power 2 and the 100 were chosen on the tunes (0.28, 0.31) alone.

# %% tags=["hide-input"]
table(beyond.scores(), "Scores. The gain is the growth rule's over the paper's rule.")

# %% tags=["hide-input"]
curves = {
    paper.label(h).replace("), ", ")\n"): t.curves.loc[1e3:] for h, t in beyond.rippled.items()
}
show(
    plots.lines(
        curves,
        4,
        "accuracy",
        "59 × 59 grids, 10⁸ turns, data part 1",
        share_y=True,
        ylim=(0.65, 1.005),
    ),
    "Accuracy against the number of turns, in the cases with ε = 32. The two on the right had no part in choosing the rule.",
    alt="Four panels of three rising curves. The growth rule runs with the best threshold, well above the paper's rule, until they meet near the end.",
)

# %% [markdown]
# The growth rule runs with the best possible threshold, without knowing the truth. Late in the run
# it stops just short of 1. It then flags orbits that have broken the law but not yet grown enough
# for the ground truth, which needs many decades of LE.
#
# The horizontal gap between the curves is the saving in turns:

# %% tags=["hide-input"]
table(
    beyond.savings(),
    "How many times sooner the growth rule reaches the accuracy that the paper's rule has on GALI4.",
    "{:.1f}",
)

# %% tags=["remove-input"]
say(improved(beyond).replace("That ranking", "In short, the paper's ranking"))

# %% [markdown]
# ## On another map
#
# The standard map has a shear near 1, far stronger than the Hénon map's, and most of its chaos is
# plain within a few hundred turns. The rule's constants are unchanged.

# %%
small = Scale(20, 10**5) if scale == "smoke" else paper.SCALES["paper"].standard
scores = standard_maps(small)
caption = f"{small.size} × {small.size} grids, {scores.attrs['source']}, with the truth at {power(small.turns)} turns and scores from 10³ turns to a tenth of that."
table(scores, caption)

# %% [markdown]
# At k = 0.5 the few chaotic orbits soon pass GALI's floor, and leave a density with no true valley.
# The paper's rule then cuts at a ripple, at some turns in the midst of the regular orbits, so its
# score there is largely luck.
#
# ## Advice
#
# **Track `log10_le` and `fli_wb`, and call `ci.classify`.** Without FLI WB the rule falls back on
# MEGNO, and without that on LE alone:

# %% tags=["hide-input"]
table(beyond.with_fewer_indicators(), "The growth rule's mean score in the cases with ε = 32.")

# %% [markdown]
# **Choose the turns by the chaos that you can afford to miss.** No rule sees an orbit that is still
# stuck, and each further decade finds a similar share of them:

# %% tags=["hide-input"]
table(
    beyond.accuracy_by_turns(),
    "The growth rule in the cases with ε = 32, as shares of the survivors.",
)

# %% [markdown]
# - Use at least $10^4$ turns, and at least ten periods of the slowest modulation. With fewer, little
#   of the weak chaos has shown itself.
# - If you have no Jacobian, use REM. It is cheap, and with a good threshold not far behind.
# - Use FMA to see resonances, not to classify.
# - The rule is keen. Where the shear is strong, as in the standard map, it flags a few percent of
#   the orbits wrongly. For certainty about one orbit, wait for LE to pass
#   $n^2$.
# - The 100 assumes coordinates scaled so that the linear motion is a rotation, or angles in radians.
#   Very different units change LE by a constant factor, which makes the rule keener or more cautious.
#
# ## Things to try
#
# - Change `LEVEL` in `chaos_indicators.classification.growth` by a factor of three either way, and
#   see how the two kinds of error trade off.
# - Draw `growth.departure(result)` as a map. It is a chaos indicator of its own.
