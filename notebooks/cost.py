# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # What it costs
#
# Is a better indicator worth its price? **On the Hénon map, price hardly matters.** The dearest indicator
# costs a few times the cheapest, and a run must be ten times longer to be much more accurate.
#
# The paper's Appendix A discusses the indicators' costs. Here they are measured. Times depend on the
# machine, so we also give them in *slots*: the time that one core takes for one fused
# multiply-add, at its peak rate, measured in the same run. A formula of 12 operations cannot take
# fewer than 12 slots.

# %% tags=["parameters"]
scale = "quick"  # for the accuracy: the times are always the shipped
tunes = (0.28, 0.31)
epsilon = 32
mu = 0.5
size = None
turns = None
backend = "auto"
export = None  # a folder for the figures and tables

# %% tags=["imports"]
from chaos_book import paper, plots
from chaos_book.paper.analysis import cost
from chaos_book.plots.figures import heading, late
from chaos_book.publishing.page import (
    check_parameters,
    export_to,
    say,
    show,
    table,
)

check_parameters()
export_to(export, "cost")

run = cost.benchmark()

# %% tags=["remove-input"]
say(
    f"The times are from `{run['command']}` on a virtual machine with {run['hardware']}, and numba "
    f"{run['numba']}. A slot there is {run['slot_ns']:.4f} ns. Each time, and the slot too, is the best of several "
    "whole calls that took turns. They are on one thread of the CPU unless it says otherwise."
)

# %% [markdown]
# ## Each indicator

# %% tags=["hide-input"]
table(
    cost.costs(),
    "For each orbit and turn. Single indicators have one sample turn.",
    "{:.2f}",
)

# %% [markdown]
# The cheap ones need only multiplications: the orbit takes 12 operations and each tangent vector 6.
# LE and GALI4 both need all four vectors, and FLI is the first of them. So LE, GALI4 and the three
# together are one and the same loop, and their rows differ only by the noise of the clock.
#
# MEGNO, FLI WB and FMA take a logarithm or two arctangents at every turn, and those cost more than
# the dynamics. REM is two orbits for one sample turn, but each further sample needs its own way back.
#
# ## Accuracy for the money

# %%
henon = paper.case(tunes, epsilon, mu)
study = paper.Study(scale, size, turns, backend, cases=[henon])
summary = study.finest(henon)

# %% tags=["hide-input"]
show(
    plots.cost_against_accuracy(
        late(summary.accuracy), cost.nanoseconds(), heading(summary)
    ),
    "The accuracy under the paper's rule, against the time spent on one orbit.",
    alt="Seven rising curves against time on a log axis. Those of GALI4 and REM rise first, four more follow with a jump, and FMA's lies far below.",
)

# %% [markdown]
# Look for the curve furthest to the upper left. Accuracy rises with the logarithm of the turns, so
# a factor of two in cost is worth little beside a better threshold.
#
# ## Scaling

# %% tags=["hide-input"]
show(
    plots.lines(
        {"": cost.scaling()},
        1,
        "relative time for each orbit",
        run["hardware"] + "; one thread",
        xlabel="orbits",
        log_y=True,
    ),
    "The time for each orbit and turn, against the number of orbits tracked together. It is given over that with 16,384 orbits.",
    alt="Three curves that fall in proportion to the number of orbits at first, and are nearly level from sixteen orbits on.",
)

# %% [markdown]
# One orbit is a chain of operations that wait for each other, and it leaves most of the core idle.
# So four orbits take no longer than one, and from sixteen on the core is nearly full.
#
# ## Other packages

# %% tags=["hide-input"]
table(cost.peers(), "For each orbit and turn, on one thread.", "{:.2f}")

# %% [markdown]
# Both follow our orbit, as the last column shows, but their work differs from ours:
#
# - `henon-map` has the tunes (0.168, 0.201) built in, and its cubic kick has the other sign in $y$,
#   so it is compared at μ = 0. There it skips the cubic terms, which we do only in longer runs. It
#   tests for a loss at every turn. Only its compiled kernel is timed, without the Python loop that builds its ripple.
# - `pynamicalsys` is a general package. It takes one orbit and a map that does not see the turn, so
#   it is compared at ε = μ = 0. It decomposes a matrix at every turn, for GALI too, and it passes
#   the Jacobian the point after the step. Our time is for a full tile of orbits.
#
# ## Everyday jobs

# %% tags=["hide-input"]
table(
    cost.everyday(),
    "On one thread, for 10⁴ turns unless it says otherwise. The ratio is our time over the other's.",
)
browser = run["browser"]
say(
    f"In Chromium {browser['version'].split('.')[0]}, [the explorer](explore) takes {browser['ns']:.1f} ns for an orbit "
    f"and turn of LE on one core, and a plain JavaScript loop {browser['plain_ns']:.1f} ns. Over its nine views, the first "
    "picture follows a slider in {:.2f} to {:.2f} s.".format(
        *browser["first_picture_seconds"]
    )
    + f" The Hénon map, written as a user would, takes {run['ratios']['user_map_three']:.2f} times as long as the built-in one for LE, FLI and GALI4."
)

# %% [markdown]
# ## Real rings
#
# EBS is the ESRF's storage ring, of 3,872 elements.

# %% tags=["hide-input"]
table(
    cost.rings(),
    "For each orbit and turn, on one thread. The other code tracks with no indicator.",
    "{:.1f}",
)
say(
    "With an empty cache, reading EBS and compiling all seven takes {:.0f} s in 4D and {:.0f} s in 6D.".format(
        *run["rings"]["cold_seconds"]
    )
)

# %% [markdown]
# ## Proton rings
#
# `make benchmark` makes up rings with as many magnets as the LHC and the SPS have, since their lattices
# do not come with the library. The same benchmark [takes the real ones](../book/manual/rings.md). Those are
# the HL-LHC with its field errors for the thin ring, the LHC of 2024 for the thick one, and the SPS.

# %% tags=["hide-input"]
real = cost.benchmark("benchmark_lattices")
table(
    cost.proton_times({"made up": run, "real": real}),
    "Microseconds for each orbit and turn, on one thread. The thin ring is in 6D, and the others in 4D. "
    f"The made-up rings were timed on {run['hardware']}, and the real ones on {real['hardware']}.",
    "{:.1f}",
)

# %% [markdown]
# On a ring a turn is long, so a logarithm for each turn costs nothing. What counts is the number of
# tangent vectors. FLI and FLI WB need one, and LE, MEGNO and GALI6 need six.
#
# ## On a GPU
#
# The same formulas run on a GPU, with the CPU's bits. This is the report of
# [`make gpu-check`](../book/manual/install.md#gpus).

# %% tags=["remove-input"]
say(cost.gpu_report())

# %% [markdown]
# ## Things to try
#
# - Run `make benchmark`, and rebuild this chapter with your machine's numbers.
# - Time REM with one sample turn and with fifty. The first call also compiles.
#
#   ```python
#   import time
#
#   import chaos_indicators as ci
#
#   for samples in (10, 10**5, range(2000, 10**5 + 1, 2000)):
#       began = time.perf_counter()
#       ci.track(henon, ci.grid(16, 0.1), samples, ["rem"])
#       print(f"{time.perf_counter() - began:.2f} s")
#   ```
