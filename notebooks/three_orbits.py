# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Three orbits
#
# [The theory](../book/theory) says what each indicator should do. Here we watch them do it, on
# three survivors picked from a grid: a regular one, a plainly chaotic one, and a *sticky* one, which
# is chaotic but spends a long time close to a regular region.

# %% tags=["parameters"]
scale = "quick"  # "smoke", "quick" or "paper"
tunes = (0.28, 0.31)
epsilon = 32
mu = 0.5
size = None  # the grid's side; None takes the scale's
turns = None  # the last turn; None takes the scale's
backend = "auto"

# %% tags=["remove-cell"]
import chaos_indicators as ci
from chaos_indicators import paper, plots
from chaos_indicators.notation import FEATURES, NAMES, power
from chaos_indicators.paper.analysis import theory
from chaos_indicators.publishing.page import (
    check_parameters,
    say,
    show,
    table,
)

check_parameters()

# %%
study = paper.Study(scale, size, turns, backend)
henon = paper.case(tunes, epsilon, mu)
history = study.history(henon)
starts = theory.three_orbits(history)
paths = ci.trajectory(henon, starts, 3000, backend=backend).values

# %% tags=["remove-input"]
case = f"Tunes {paper.label(henon)}"
show(
    plots.portraits(
        dict(zip(theory.KINDS, paths, strict=True)),
        f"{case}: three orbits, 3,000 turns, computed for this page",
    ),
    "The three orbits, seen in the horizontal plane.",
    alt="Three clouds of points around the origin, each a band of some width.",
)

# %% tags=["remove-input"]
say(
    "They start from "
    + "; ".join(
        f"x = {x:.4f}, y = {y:.4f} ({kind})"
        for (x, _, y, _), kind in zip(starts, theory.KINDS, strict=True)
    )
    + "."
)

# %% [markdown]
# The eye is little help. A regular orbit fills a torus, whose shadow on a plane is a band, and a chaotic
# orbit's shadow is a band too.
#
# ## The seven indicators

# %% tags=["remove-input"]
three = theory.histories(history, starts)
tables = {
    NAMES[name]: ci.feature(three, name).to_pandas().T
    for name in ci.SEVEN
}
tables["GALI4"] = tables["GALI4"].where(tables["GALI4"] > -64)
show(
    plots.lines(
        tables,
        3,
        list(FEATURES.values()),
        f"{case}: three orbits of the {history.source}",
    ),
    "Each indicator's feature on the three orbits. GALI4 is drawn down to 10⁻⁶⁴, and LE and MEGNO have the caps of the paper's rule.",
    alt="Seven panels of three curves. The chaotic orbit parts from the regular one early in each, and the sticky orbit follows the regular one for a long time first.",
)

# %% [markdown]
# Look at when the sticky orbit leaves the regular one. It does so at about the same turn in every
# panel that rests on the tangent map, because they all watch the same growth. The indicators differ
# in how clean the regular curve is, and in how abruptly the others depart from it.
#
# ## The growth laws
#
# On the regular orbit, everything follows a power of $n$. Each curve wobbles about its law, so a fit
# over two decades gives the power only roughly.
#
# Two of the quantities are not among the seven. The *second invariant* is the sum of the squared areas
# spanned by pairs of tangent vectors, as $\mathrm{LE}^2$ is the sum of their squared lengths. The *BF
# error*, for backward-forward, is the typical miss of an orbit that goes $n$ turns forward with a
# little noise and $n$ turns back without it: $\mathrm{BF}_n^2 = \sum_{k \le n} \mathrm{LE}_k^2$.

# %% tags=["remove-input"]
samples = study.scale.sample_turns
result = theory.growth(
    henon,
    starts,
    samples[samples <= theory.LAST_LAW_TURN],
    backend,
    also=(),
)
show(
    plots.lines(
        theory.law_panels(result),
        3,
        "log₁₀ of the value",
        f"{case}: the regular orbit, {power(int(result.turn[-1]))} turns, computed for this page",
        local_legends=True,
    ),
    "The invariants of the tangent map, the alignment indices, and the BF error beside REM.",
    alt="Three log-log plots of straight lines. The invariants rise, GALI2 is level while GALI3 and GALI4 fall, and REM scatters around a line parallel to the BF error.",
)

# %% tags=["remove-input"]
table(
    theory.fitted_laws(result),
    "The power of n, fitted over the last two decades.",
    "{:.2f}",
)

# %% [markdown]
# REM is one throw of the round-off dice, and the BF error is the root mean square of all throws. So
# REM scatters about a line parallel to it. We can throw the dice ourselves, with seeded noise:

# %%
misses = ci.backward_forward(
    henon, starts[:1], 1000, realisations=2000, backend=backend
)
bf = ci.track(henon, starts[:1], 1000, ["log10_bf_invariant1"])
predicted = 10**bf.log10_bf_invariant1

# %% tags=["remove-input"]
say(
    f"After 1,000 turns the mean square miss is {((misses**2).mean() / predicted).item():.3f} times the squared BF error."
)

# %% [markdown]
# ## Things to try
#
# - Take the Lyapunov exponents of the chaotic orbit. The four pair up to zero.
#
#   ```python
#   ci.track(henon, starts[1:2], 1e5, ["lyapunov_spectrum"])
#   ```
#
# - Compare two ways to measure the horizontal tune, on each of the three.
#
#   ```python
#   print(ci.frequency_map(henon, starts).tune_x.values)
#   print(ci.fft_tune(paths[..., 0], paths[..., 1]))
#   ```
