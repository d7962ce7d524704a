# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The ground truth
#
# To grade an indicator we need the right answers, and nobody has them. The next best thing is the
# verdict of a very long run. By the last turn a regular orbit's LE has grown about as much as $n$,
# while a chaotic one's has grown by hundreds of orders of magnitude. Few orbits lie between.

# %% tags=["parameters"]
scale = "quick"  # "smoke", "quick" or "paper"
# The case of Figure 6. Figure 5 also has ε = 0, μ = 0 and the other tunes.
tunes = (0.28, 0.31)
epsilon = 32
mu = 0.5
size = None  # points along each side of the grid; None takes the scale's
turns = None  # the last turn; None takes the scale's
backend = "auto"

# %% tags=["hide-input"]
from chaos_indicators import paper, plots
from chaos_indicators.publishing.page import say, show

# %%
study = paper.Study(scale, size, turns, backend)
truths = [study.truth(henon) for henon in paper.cases(tunes, epsilon, mu)]

# %% tags=["hide-input"]
show(
    plots.lyapunov_maps(truths),
    "**Figure 5.** The LE feature of the survivors at the last turn. Dark is regular. The brightest colour is the classifier's cap on LE.",
    alt="Eight maps of the stable region. Without modulation they are dark with a few bright specks at the edge. With it, bright chaotic areas reach far inside.",
)

# %% [markdown]
# ## What to look at
#
# Without ripple, chaos is confined to specks at the edge. With it, chaos reaches deep into the
# stable region along the resonances, and regular and chaotic starts lie side by side.
#
# One case shows how such a map becomes labels.

# %%
truth = study.truth(paper.case(tunes, epsilon, mu))

# %% tags=["hide-input"]
show(
    plots.truth_steps(truth),
    "**Figure 6.** Building the ground truth, in four steps.",
    alt="Four panels: the survivors, their LE map, a histogram with two heaps and a dashed threshold between them, and the map of regular and chaotic labels.",
)

# %% tags=["remove-input"]
say(
    f"Of the {int(truth.survived.sum()):,} survivors, {int(truth.chaotic.sum()):,} are labelled "
    "chaotic. The histogram's axis is logarithmic, so the valley is emptier than it looks."
)

# %% [markdown]
# This truth is a convention. An orbit that is stuck for longer than the run counts as regular, so a
# shorter run gives an easier truth, and higher scores in the chapters that follow.
#
# ## Things to try
#
# - Divide `turns` by ten. How many chaotic orbits are lost, and how many turn regular?
# - Move the threshold by hand in [the atlas](explore), at the last turn. The labels hardly change.
