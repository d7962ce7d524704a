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
# Three things to play with. The first works right here. The other two compute as you move them, so
# they need Jupyter: run `make lab` in a clone, and open this chapter.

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
from chaos_indicators import paper, widgets
from chaos_indicators.publishing.page import play

study = paper.Study(scale, size, turns, backend)
henon = paper.case(tunes, epsilon, mu)

# %% [markdown]
# ## The atlas
#
# Choose a case and an indicator, and slide through the turns. The first map shows the indicator. The
# second shows its labels against the ground truth. The threshold starts where the paper's rule
# puts it, and you can move it.

# %% tags=["hide-input"]
play(
    widgets.Atlas([study.history(case) for case in paper.cases(tunes, epsilon, mu)], first=3),
    "A still picture, in place of the atlas: LE and the labels at the last turn.",
    alt="A map of LE beside a map of regular and chaotic labels.",
)

# %% [markdown]
# Look at the black points, the missed chaos. At a middling turn, lower the threshold: many of them
# are caught before the false alarms matter.
#
# ## The explorer
#
# In Jupyter this has sliders for the tunes, ε, μ, the turns and the grid. A coarse picture comes at
# once and is then refined. Click a point to see its orbit and its indicators.

# %% tags=["hide-input"]
play(
    widgets.Explorer(henon, backend=backend),
    "The explorer's first view.",
    alt="A map of LE over the initial conditions, dark inside and bright at the edge.",
)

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
