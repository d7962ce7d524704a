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
# Does the paper's score measure the indicator, or the way that its threshold is set? **Mostly the threshold.**
# With the line in the right place, five of the seven do equally well. A simple rule puts it nearly there,
# and finds weak chaos several times sooner than the paper's winner. It is a forecast, with many false alarms
# on other maps. So the library's default [waits until an orbit has shown chaos](#labels-that-are-right-on-any-map).
#
# The results on the paper's cases are from the shipped data, with the ground truth at $10^8$ turns. Scores are over the
# *early window*, $10^4$ to $10^6$ turns, unless it says otherwise.

# %% tags=["parameters"]
scale = "quick"  # "smoke" computes a smaller standard map
export = None  # a folder for the figures and tables

# %% tags=["imports"]
import numpy as np

import chaos_indicators as ci
from chaos_book import paper, plots
from chaos_book.paper.analysis import false_alarms
from chaos_book.paper.analysis.beyond import (
    Beyond,
    gali_identity,
    standard_maps,
    unseen_cases,
)
from chaos_book.paper.analysis.headline import improved
from chaos_book.paper.layout import Scale
from chaos_book.publishing.page import (
    check_parameters,
    export_to,
    say,
    show,
    table,
)
from chaos_indicators.notation import power

check_parameters()
export_to(export, "beyond")

# %%
beyond = Beyond()

# %% [markdown]
# ## The ranking without the rule
#
# Two measures need no rule. One is the accuracy of the best threshold, chosen with the truth in
# hand. The other is the area under the ROC curve: the chance that a chaotic orbit has a more
# suspicious value than a regular one.

# %% tags=["hide-input"]
table(
    beyond.without_the_rule(),
    f"Means over the four cases with ε = 32, on {beyond.grids()}.",
)

# %% [markdown]
# Read down the second column. The five indicators made from the tangent map hold nearly the same
# information, and all could do much better than the rule lets them. The first column mostly says how
# kindly each one's histogram is shaped. The ROC areas of MEGNO and FLI WB are low because weak chaos
# throws them below the regular value as well as above it, which one threshold cannot use.
#
# FMA is the surprise. Its ROC area is within 0.01 of the highest, so it puts the orbits in about as good
# an order as any. Yet with the best threshold it has by far the lowest score: it gives many regular orbits, near
# resonances and in the wedge, values as high as chaotic ones have.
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
# $D$ says that the law is broken. $\mathrm{LE}/n$ measures the *shear*: how fast neighbouring orbits
# slide past each other, because their tunes differ. It is large at the border of a resonance, where
# chaos begins, so less evidence is needed there.
#
# FLI WB follows one vector. If that starts almost along the orbit's own torus it grows late, which
# looks like a broken law. MEGNO sees all directions and tends to $2\alpha$, so $D$ is never taken
# larger than twelve times MEGNO's own departure from $\alpha = 1$.

# %%
result = paper.Study("paper").history(paper.CASE_A)
n = result.turn

alpha = n * result.fli_wb / 2.1926273
D = np.minimum(abs(alpha), abs(alpha - 1))
D = np.minimum(D, 12 * abs(result.megno / 2 - 1))
regular = 2 * np.log10(D) + result.log10_le <= np.log10(n / 100)

assert (~regular == ci.classify(result, method="growth")).mean() > 0.9999

# %% [markdown]
# The rule looks at one orbit at one turn. It works the same on three orbits as on a million, and on
# sets with no chaos or nothing else.
#
# Its form and the 100 were chosen on the tunes (0.28, 0.31). The 12 was chosen on all four cases with
# ripple, and on the standard map. So the scores of those cases flatter the rule somewhat.

# %% tags=["hide-input"]
table(
    beyond.scores(),
    f"Scores on {beyond.grids(rippled=False)}. The gain is the growth rule's over the paper's rule.",
)

# %% [markdown]
# The fair test is at working points that had no part in any choice. We took two after all constants
# were fixed: the LHC's tunes in collision, and the SPS's. The rule keeps its lead at both, by a smaller
# margin. The first has few survivors, so its lead is only a handful of orbits.

# %% tags=["hide-input"]
table(
    unseen_cases(),
    "Scores on 59 × 59 grids over 10⁴ to 10⁶ turns, with the ground truth at 10⁸.",
)

# %% tags=["hide-input"]
curves = {
    paper.label(h): t.curves.loc[1e3:] for h, t in beyond.rippled.items()
}
show(
    plots.lines(
        curves,
        2,
        "accuracy",
        f"On {beyond.grids()}, 10⁸ turns, shipped data",
        share_y=True,
        ylim=(0.65, 1.005),
    ),
    "Accuracy against the number of turns, in the cases with ε = 32. The form of the rule was chosen on the upper two.",
    alt="Four panels of three rising curves. The growth rule runs with the best threshold, well above the paper's rule, until the paper's rule overtakes it near the end.",
)

# %% [markdown]
# The growth rule runs with the best possible threshold, without knowing the truth. Late in the run
# it stops short of 1, and the paper's rule overtakes it. It then flags orbits that have broken the law but not yet grown enough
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
say(improved(beyond))

# %% [markdown]
# ## Asking the neighbours
#
# Chaos comes in patches. On a grid, `ci.classify(result, method="growth", neighbours=True)` uses that. It takes each
# orbit's evidence, $\log_{10}(100 D^2\,\mathrm{LE}/n)$ limited to ±4, and adds half the mean evidence
# of its eight neighbours. A neighbour that is already lost counts as 4. The orbit is chaotic if the sum
# is above −0.75. These three constants too were chosen on the tunes (0.28, 0.31) alone.

# %% tags=["hide-input"]
table(
    beyond.with_neighbours(),
    f"The growth rule's scores on {beyond.grids(rippled=False)}.",
)

# %% [markdown]
# ## On another map
#
# The standard map's shear is near 1, far stronger than the Hénon map's, and most of its chaos is
# plain within a few hundred turns. The rule's constants are the same, and this map had a say in the 12.

# %% tags=["hide-input"]
small = (
    Scale(20, 10**5)
    if scale == "smoke"
    else paper.SCALES["paper"].standard
)
scores = standard_maps(small)
caption = f"{small.size} × {small.size} grids, {scores.attrs['source']}, with the truth at {power(small.turns)} turns and scores from 10³ turns to a tenth of that."
table(scores, caption)

# %% [markdown]
# At k = 0.5 the few chaotic orbits soon pass GALI's floor, and leave a density with no true valley.
# The paper's rule then cuts at a bump, at some turns in the midst of the regular orbits, so its
# score there is largely luck.
#
# ## Labels that are right on any map
#
# The growth rule asks whether an orbit has *not yet settled* into the law. Slow regular motion takes long to
# settle, so in a short run the rule can flag most regular orbits. The default of `ci.classify` asks instead
# whether an orbit has *left* the law. One that only the growth rule flags is *undecided*.
#
# Each indicator has a limit that regular orbits keep to, and one that is past it is enough. LE and MEGNO also
# count together, which is sooner. An orbit is chaotic if MEGNO > 3 and LE > 400, or if
#
# $$ (\mathrm{MEGNO} - 2) \cdot \min(D, 1) \cdot \mathrm{LE} > 40 \sqrt{n} . $$
#
# We measured that on a dozen systems, beside the usual test MEGNO > 3. **The default calls under 1% of the
# regular orbits chaotic, on each system and at each turn.** It finds a little more chaos than MEGNO > 3, except on
# the driven pendulum. The constants were chosen on these six:

# %% tags=["hide-input"]
seen, unseen = false_alarms.trials(True), false_alarms.trials(False)
method = (
    "False alarms are percentages of the regular orbits, at the worst of seven turns from 10² to 10⁴. "
    "Found is the mean percentage of the chaotic ones at those turns. "
    "An orbit is truly chaotic if its LE is above 10¹² after 3 × 10⁵ turns."
)
table(false_alarms.comparison(seen), method, "{:.1f}")

# %% [markdown]
# The other six had no part in that choice, so they are the fair test:

# %% tags=["hide-input"]
table(
    false_alarms.comparison(unseen),
    "The same, on the systems that had no part in the choice.",
    "{:.1f}",
)

# %% tags=["remove-input"]
soleil = false_alarms.trials(False, tracked_on=False)["SOLEIL, ε = 32"]
say(
    "The runs of the two rings are shorter, and end at 10⁵ turns. Against that truth the default seemed to have "
    f"{soleil.false_alarms('default').max():.1f}% of false alarms on SOLEIL. So on both rings we tracked on every regular "
    "orbit that the default or MEGNO > 3 had flagged. Most proved chaotic, and the tables leave those out."
)

# %% tags=["hide-input"]
found = {
    "the six that chose the constants": false_alarms.chaos_found(seen),
    "the other six": false_alarms.chaos_found(unseen),
}
show(
    plots.lines(found, 2, "chaos found, %", "Shipped data", share_y=True),
    "The share of the chaotic orbits that has been found by each turn. It is a mean over the systems that have any.",
    alt="Two panels, each with two curves that rise from about a tenth to over four fifths. The default runs on or just above MEGNO > 3.",
)

# %% [markdown]
# So the gain over MEGNO > 3 is small. The default is the safer on a slow pendulum, where MEGNO overshoots as
# an orbit first passes the saddle. On half of the systems it has slightly more false alarms.
#
# Any one indicator will also do, and finds less:

# %% tags=["hide-input"]
table(
    false_alarms.each_alone(seen | unseen),
    "Each indicator alone, in percent. False alarms are those of the worst system and turn, and what is found is a mean. "
    "GALI4 stands for each system's highest GALI, and REM needs an inverse. "
    "REM's limit was raised after all twelve were named, because of false alarms on the ring ESRF.",
    "{:.1f}",
)

# %% [markdown]
# ## Advice
#
# **Track `log10_le`, `fli_wb` and `megno`, and call `ci.verdicts`.** It tells what has shown chaos from what is
# still undecided. For the growth rule MEGNO gains nothing on the Hénon map, but it removes most false alarms on
# nearly integrable ones. With fewer, that rule makes do:

# %% tags=["hide-input"]
table(
    beyond.with_fewer_indicators(),
    "The growth rule's mean score in the cases with ε = 32.",
)

# %% [markdown]
# **Choose the turns by the chaos that you can afford to miss.** No rule sees an orbit that is still
# stuck. The table shows how much is still missed after each decade:

# %% tags=["hide-input"]
table(
    beyond.accuracy_by_turns(),
    "The growth rule in the cases with ε = 32, as shares of the survivors.",
)

# %% [markdown]
# - If you have no Jacobian, use REM. It is cheap, and with a good threshold not far behind.
# - FMA needs no Jacobian either, and orders the orbits well. Use it to rank orbits and to see
#   resonances, but not to label them.
# - The growth rule is keen, and `level=` sets its 1/100. For certainty about one orbit, wait for LE to
#   pass $n^2$.
# - Units do not matter much: LE is first divided by
#   [the factor that they put on it](../book/manual/library.md#classify).
#
# ## Things to try
#
# - Change the rule's constant, and see how the two kinds of error trade off.
#
#   ```python
#   truth = ci.ground_truth(result, method="kde")
#   for level in (0.003, 0.01, 0.03):
#       labels = ci.classify(result, method="growth", level=level)
#       score = ci.score(labels, truth)
#       errors = score.false_positives, score.false_negatives
#       print(level, [rate.sel(turn=10**5).item() for rate in errors])
#   ```
#
# - Draw D as a map. It is a chaos indicator of its own.
#
#   ```python
#   ci.plots.plot_result(result.assign(D=np.log10(D)), "D", turn=10**5)
#   ```
