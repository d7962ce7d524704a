# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Explore
#
# Where is the chaos, and how much do the labels depend on the threshold? **Find out by hand, with three
# widgets.** The first two work right here. The third needs Jupyter: run `make lab` in a clone, and open
# this chapter.

# %% tags=["parameters"]
scale = "paper"  # "smoke", "quick" or "paper"
# The first pair of tunes, and ε and μ where they are not 0.
tunes = (0.28, 0.31)
epsilon = 32
mu = 0.5
size = None  # the grid's side; None takes the scale's
turns = None  # the last turn; None takes the scale's
backend = "auto"

# %% tags=["imports"]
from chaos_book import paper, widgets
from chaos_book.publishing.page import check_parameters, play

check_parameters()

henon = paper.case(tunes, epsilon, mu)
cases = paper.cases(tunes, epsilon, mu)
study = paper.Study(scale, size, turns, backend, cases=cases)

# %% [markdown]
# ## The explorer
#
# Your browser tracks these orbits, on all its cores. Move a slider, and a coarse picture follows and
# then refines. White orbits are lost. Drag across the map to zoom into the web of resonances, and click
# or tap a point to see its orbit. The page's address keeps the view, so you can share it.
#
# With a keyboard, the arrows move the ring on the map, Enter shows its orbit, + and − zoom, and 0 resets.

# %% tags=["hide-input"]
play(
    widgets.Explorer(henon, turns=1000, backend=backend),
    "A still picture, in place of the explorer: its first view.",
    alt="A map of LE over the initial conditions, dark near the origin and bright at the edge.",
)

# %% [markdown]
# The browser runs the library's own formulas, but it rounds differently: it has no fused multiply-add.
# Regular orbits agree with the library's to nine digits at 1,000 turns. Single chaotic orbits differ,
# and so do values of REM, which is made of round-off.

# %% [markdown]
# ## The atlas
#
# This one shows stored results of long runs. Choose a case and an indicator, and slide through the turns. The first map shows the indicator. The
# second shows its labels against the ground truth. The threshold starts where the paper's rule
# puts it, and you can move it. At the paper's scale, this widget and the next have every fifth point
# of the grid, to keep the page small. So their thresholds and accuracies are not quite those of
# [the ranking](ranking).

# %% tags=["hide-input"]
play(
    widgets.Atlas(
        [study.history(case) for case in cases],
        first=3,
    ),
    "A still picture, in place of the atlas: LE and the labels at the last turn.",
    alt="A map of LE beside a map of regular and chaotic labels.",
)

# %% [markdown]
# Look at the black points, the missed chaos. At a middling turn, lower the threshold: many of them
# are caught before the false alarms matter.

# %% [markdown]
# ## Bandwidth and threshold
#
# In Jupyter, moving the bandwidth puts the threshold in that density's valley. You can then move
# the threshold freely, and watch the labels and the accuracy.

# %% tags=["hide-input"]
play(
    widgets.ThresholdLab(study.history(henon)),
    "The threshold widget's first view.",
    alt="The density of REM with a dashed threshold, beside a map of right and wrong labels.",
)

# %% [markdown]
# ## Things to try
#
# - In the atlas, find the best accuracy that LE can reach, and then GALI4, at the same turn.
# - In the explorer, slide one tune through 0.25, and then through 0.333.
# - Narrow the bandwidth until the valley jumps into the regular peak.
