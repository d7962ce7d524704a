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
# To grade an indicator we need the right answers, and nobody has them. What can stand in? **The verdict of a
# very long run.** By the last turn a regular orbit's LE has grown about as much as $n$. In the paper's cases a
# chaotic one's has grown by hundreds of orders of magnitude, and few orbits lie between.

# %% tags=["parameters"]
scale = "quick"  # "smoke", "quick" or "paper"
# One case. The first figure adds ε = 0, μ = 0 and other tunes.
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
import chaos_indicators as ci
from chaos_book import paper, plots
from chaos_book.publishing.page import (
    check_parameters,
    export_to,
    mark_rerun,
    say,
    show,
)

check_parameters()
export_to(export, "ground_truth")

# %%
case = paper.case(tunes, epsilon, mu, system)
cases = paper.cases(tunes, epsilon, mu, system)
study = paper.Study(
    scale, size, turns, backend, cases=cases, extent=extent
)
mark_rerun(study.departure)

# %%
truths = [study.truth(each) for each in cases]

# %% tags=["hide-input"]
show(
    plots.lyapunov_maps(truths),
    "**Fig. 5 of the paper.** The LE feature of the survivors at the last turn. Dark is regular. The paper's rule puts a cap on LE, which the most chaotic orbits reach.",
    alt="Eight maps of the stable region. Without modulation they are dark with a few bright specks at the edge. With it, bright chaotic areas reach far inside.",
)

# %% [markdown]
# ## What to look at
#
# In the paper's cases without ripple, chaos is confined to specks at the edge. With it, chaos reaches deep into the
# stable region along the resonances, and regular and chaotic starts lie side by side.
#
# One case shows how such a map becomes labels. A survivor is chaotic if
# $\log_{10}(\log_{10}\mathrm{LE}/n)$ is above [the valley of its density](thresholds) at the last turn.

# %%
truth = study.truth(case)

n = truth.attrs["turns"]
feature = ci.feature(truth.log10_le, "log10_le", turns=n)
valley = ci.threshold(feature.values[truth.survived])
chaotic = truth.survived & (feature > valley)

# %% tags=["hide-input"]
show(
    plots.truth_steps(truth),
    "**Fig. 6 of the paper.** Building the ground truth, in four steps.",
    alt="Four panels: the survivors, their LE map, a histogram with two heaps and a dashed threshold between them, and the map of regular and chaotic labels.",
)

# %% tags=["remove-input"]
say(
    f"Of the {int(truth.survived.sum()):,} survivors, {int(truth.chaotic.sum()):,} are labelled "
    "chaotic. The histogram's axis is logarithmic, so a valley is emptier than it looks."
)
for each in truths:
    if "warning" in each.attrs:
        say(paper.replaced(each))

# %% [markdown]
# This truth is a convention. An orbit that is stuck for longer than the run counts as regular, so a
# shorter run gives an easier truth, and higher scores in the chapters that follow.
#
# It can also be plainly wrong. With few orbits or few turns there is no second heap, and the rule
# takes a bump among the regular orbits for one. It then calls nearly every orbit chaotic.
# So `ci.ground_truth` uses the paper's rule only with `method="kde"`. It then warns when more than a tenth of
# the labels contradict the growth of regular orbits. These chapters then say so, and take
# [the default labels](beyond.ipynb#labels-that-are-right-on-any-map) as their truth.
#
# ## Things to try
#
# - Set `size = 30` and `turns = 10**5`, and then take ten times the turns. How many chaotic
#   orbits are lost, and how many regular ones turn chaotic?
# - Make the rule fail, and compare it with the default:
#
#   ```python
#   weak = ci.Henon4D((0.28, 0.31), epsilon=16, mu=0.5)
#   short = ci.track(weak, ci.grid(30), 10**4, ["log10_le"])
#   for method in ("kde", None):
#       print(ci.ground_truth(short, method).chaotic.sum().item())
#   ```
#
# - Set `system = "CoupledStandardMap"`, or name the file of [your own map](own_map).
# - Move the threshold by hand in [the atlas](explore), at the last turn. The labels hardly change.
