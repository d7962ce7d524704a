# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Drawing the line
#
# An indicator gives a number for each orbit. How does that become a verdict? **The paper looks for two heaps
# among the numbers, and cuts in the valley between them.** That works once the chaotic orbits have
# formed a heap, which in the paper's case takes some indicators millions of turns. First, the numbers themselves.

# %% tags=["parameters"]
scale = "quick"  # "smoke", "quick" or "paper"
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
from chaos_book.paper.summary import indicators_of
from chaos_book.plots.figures import rem_and_fma
from chaos_book.publishing.page import (
    check_parameters,
    code,
    export_to,
    mark_rerun,
    say,
    show,
)
from chaos_indicators.plots.style import label_of

check_parameters()
export_to(export, "thresholds")

# %%
case = paper.case(tunes, epsilon, mu, system)
study = paper.Study(
    scale, size, turns, backend, cases=[case], extent=extent
)
mark_rerun(study.departure)

# %%
early = study.maps(case)

# %% tags=["hide-input"]
show(
    plots.indicator_maps(early),
    "**Fig. 11 of the paper.** The indicators at one early turn, for the orbits that survive to the last. Chaos is bright in every panel. Unlike the paper, we draw GALI as a rate and MEGNO as it is, so that weak chaos shows.",
    alt="Seven maps of the stable region. Six have an even, dark interior and bright patches at the rim. The FMA map also shows a web of lines and a bright wedge.",
)

# %% [markdown]
# In the paper's case, six of the maps tell one story. FMA also lights up the resonance lines inside, where the motion is
# regular but slow to average. That makes it the best picture of the resonances, and a poor test for
# chaos. Its bright wedge along the $y$ axis is not chaos either. There the horizontal motion is so
# small that the vertical one shakes it across the origin, and its phase is ill defined.
# [Frequency maps](frequency_maps) does without it.
#
# ## Finding the valley
#
# The density of $N$ features $f_i$ is estimated by putting a Gaussian of *bandwidth* $h$ on each:
#
# $$ \rho(f) = \frac{1}{N h \sqrt{2\pi}} \sum_i \exp\frac{-(f - f_i)^2}{2h^2} . $$
#
# Its valley is the lowest point between its two tallest peaks. For REM, with one bandwidth
# (a map with no inverse has no REM, and takes another):

# %%
from scipy.signal import find_peaks
from scipy.stats import gaussian_kde

pair = rem_and_fma(indicators_of(early))
f = ci.feature(early, pair[0]).values[early.survived]
f = f[np.isfinite(f)]
axis = np.linspace(*np.quantile(f, [0.002, 0.998]), 400)
density = gaussian_kde(f, np.ptp(axis) / 30 / f.std())(axis)

peaks = find_peaks(np.r_[0, density, 0])[0] - 1
tallest = peaks[np.argsort(density[peaks])[-2:]]
between = slice(tallest.min(), tallest.max() + 1)
valley = axis[between][density[between].argmin()]
print(f"{valley:.1f} by hand, {ci.threshold(early, pair[0]):.1f} by rule")

# %% [markdown]
# The answer depends on the bandwidth. A wide one blurs the heaps together, and a narrow one turns
# noise into heaps. So the paper's rule goes through a hundred bandwidths from wide to narrow, and
# keeps the valley for as long as it stays in place.
# [The exact settings](../book/differences) are the authors', and
# [the reference](../book/manual/book_api.md#the-threshold-rule) leads to the rest of the rule's code.

# %% tags=["hide-cell"]
from inspect import getsource

from chaos_indicators.classification import mode_tree

for part in (
    mode_tree.candidates,
    mode_tree.settled,
    mode_tree.mode_tree,
):
    code(getsource(part).splitlines())

# %% tags=["hide-input"]
both = " and ".join(map(label_of, pair))
show(
    plots.densities(early, pair),
    f"**Fig. 7 of the paper.** The densities of {both} at three of the bandwidths, and the thresholds that the rule settles on.",
    alt="Two density plots. REM has a tall regular peak and a smaller chaotic one with a clear valley. FMA has several broad humps.",
)

# %% tags=["hide-input"]
cuts = [ci.threshold(early, name) for name in pair]
words = [f"{cut:.1f}" if cut.found else "none" for cut in cuts]
say(f"The thresholds of {both} are {' and '.join(words)}.")

# %% [markdown]
# In the paper's case REM makes it easy: chaotic orbits pile up where the miss is as large as the orbit itself. FMA has a
# third heap between the two, so its rule takes the upper of two valleys.
#
# ## Through time

# %%
summary = study.finest(case)

# %% tags=["hide-input"]
show(
    plots.distributions(summary, pair),
    f"**Fig. 8 of the paper.** The distributions of {both} at each turn, with their thresholds. In the paper's case, the cloud above REM's upper band is orbits that escaped on the way back.",
    alt="Two heat maps against the number of turns. REM splits into a slowly rising band and a level band at the top. FMA spreads over many decades.",
)

# %% tags=["hide-input"]
show(
    plots.distributions(summary),
    "**Fig. 12 of the paper.** The same for every indicator. An upper edge of LE and a lower edge of GALI are limits of the paper's rule, not of the tracking.",
    alt="Seven heat maps against the number of turns. In each, a bright band of regular orbits follows a straight line, and a fainter chaotic cloud parts from it.",
)

# %% [markdown]
# ## What to look at
#
# The bright, straight bands are the power laws of regular orbits. Until a chaotic heap has formed,
# the threshold jumps about, and often lands on the wrong side of the band.
#
# Then look at the dashed lines of LE, FLI, FLI WB and MEGNO, in the paper's case at its scale. They stay level for decades, far above the
# band, while weakly chaotic orbits collect beneath them and are called regular. Between $10^6$ and $10^7$
# turns those orbits make a heap of their own, and the threshold drops by about two decades. That is
# why these four accuracies [stay flat and then jump](ranking). [Beyond the paper](beyond) finds the
# same orbits sooner.
#
# ## Things to try
#
# - Set `size = 30` and `turns = 10**5`. With fewer orbits, the rule needs more turns to find the valley.
# - Set `system = "CoupledStandardMap"`, or name the file of [your own map](own_map).
# - Move the bandwidth yourself in [the threshold widget](explore).
