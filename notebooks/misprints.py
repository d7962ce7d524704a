# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Where the text cannot be taken literally
#
# Anyone who codes the paper from its text alone gets other results than its authors did. Seven
# places need correcting. None of them touches the paper's findings, and each is shown here by a
# computation.

# %% tags=["parameters"]
scale = "quick"  # "smoke" uses a smaller grid
mu = 0.5
size = None  # the grids' side; None takes the scale's
turns = 10**5

# %% tags=["remove-cell"]
import chaos_indicators as ci
from chaos_indicators import paper
from chaos_indicators.paper.analysis import errata
from chaos_indicators.paper.analysis.comparison import Comparison
from chaos_indicators.publishing.page import check_parameters, table

check_parameters()

small = paper.Study(
    "smoke" if scale == "smoke" else "quick", size, turns
).scale
grids = (
    f"{small.size} × {small.size} grids tracked for {small.turns:,} turns"
)

# %% [markdown]
# ## 1. The cubic terms
#
# They are printed as $3xy^3$ and $3yx^3$, and must be $3xy^2$ and $3x^2y$. A symplectic map's
# Jacobian satisfies $J^T \Omega J = \Omega$. The printed one does not, and `track` refuses it.

# %%
printed = errata.printed_kick(mu)
try:
    ci.track(printed, ci.grid(10), 100)
except ValueError as error:
    print(error)

# %% tags=["remove-input"]
table(errata.symplectic_defects(mu), digits="{:.1e}")

# %% [markdown]
# ## 2 and 3. Tunes, and the extents of the grids
#
# The "frequencies" are tunes, so the angle of a turn is $2\pi$ times them. And the two grids are
# swapped: (0.28, 0.31) goes with $[0, 0.45]^2$, and (0.168, 0.201) with $[0, 0.6]^2$. Only that
# reading comes near the authors' own counts of survivors.

# %% tags=["remove-input"]
table(
    errata.readings(small), f"Survivors of 90,000, scaled from {grids}."
)

# %% [markdown]
# ## 4. The grid of the paper's Fig. 4
#
# Its number of survivors belongs to a 200 × 200 grid. A shorter run comes out high, so the table
# also has the shipped run of that very case.

# %% tags=["remove-input"]
table(
    errata.figure4_grids(small), f"The first two rows are from {grids}."
)

# %% [markdown]
# ## 5. The Birkhoff weights
#
# They must be scaled to sum to 1. As printed, a mean would grow with $n$.

# %% tags=["remove-input"]
table(errata.weight_sums())

# %% [markdown]
# ## 6. MEGNO's factor 2
#
# The text says that growth like $n^\alpha$ gives the limit $2\alpha$, but its formula gives $\alpha$.

# %% tags=["remove-input"]
table(errata.megno_limits())

# %% [markdown]
# ## 7. The window of the paper's Table 1
#
# The table is said to average over $10^4$ to $10^6$ turns. Its values fit $10^4$ to $10^8$ far
# better. This is an inference from our data, so the book reports both windows.

# %% tags=["remove-input"]
table(
    Comparison().windows_compared(),
    "Our scores less the paper's, from the shipped data.",
)

# %% [markdown]
# ## Things to try
#
# - Set μ to 0. The first misprint vanishes, which is how it could go unnoticed.
#
#   ```python
#   ci.track(errata.printed_kick(mu=0), ci.grid(10), 100, [])
#   ```
