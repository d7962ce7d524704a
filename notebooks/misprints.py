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
# Can the paper be coded from its text alone? **Not quite: seven places need correcting.**
# None of them touches the paper's findings, and each is shown here by a
# computation.

# %% tags=["parameters"]
scale = "quick"  # "smoke" uses a smaller grid
mu = 0.5
size = None  # the grids' side; None takes the scale's
turns = 10**5
export = None  # a folder for the figures and tables

# %% tags=["imports"]
from chaos_book import paper
from chaos_book.paper.analysis.comparison import Comparison
from chaos_book.publishing.page import check_parameters, export_to, table

check_parameters()
export_to(export, "misprints")

small = paper.Study(
    "smoke" if scale == "smoke" else "quick", size, turns
).scale
grids = (
    f"{small.size} × {small.size} grids tracked for {small.turns:,} turns"
)

# %%
import math
from dataclasses import replace

import pandas as pd

import chaos_indicators as ci
from chaos_book.paper.layout import (
    BIRKHOFF_CASE,
    CASE_A,
    CASES,
    SCALES,
    Scale,
    extent,
    label,
)
from chaos_book.paper.published import published_survivors
from chaos_book.paper.study import Study
from chaos_indicators.indicators.birkhoff import total_weight
from chaos_indicators.maps.validation import symplectic_defect
from chaos_indicators.notation import power

# %% [markdown]
# ## 1. The cubic terms
#
# They are printed as $3xy^3$ and $3yx^3$, and must be $3xy^2$ and $3x^2y$. A symplectic map's
# Jacobian satisfies $J^T \Omega J = \Omega$. The printed one does not, and `track` refuses it.


# %%
def _printed_kick(
    x: float, px: float, y: float, py: float, mu: float
) -> tuple[float, ...]:
    px = px + x**2 - y**2 + mu * (x**3 - 3 * x * y**3)
    py = py - 2 * x * y + mu * (y**3 - 3 * y * x**3)
    return x, px, y, py


def printed_kick(mu: float = 0.5) -> ci.Map:
    """The kick with its cubic terms as printed."""
    return ci.Map(_printed_kick, {"mu": mu})


# %%
printed = printed_kick(mu)
try:
    ci.track(printed, ci.grid(10), 100)
except ValueError as error:
    print(error)


# %%
def symplectic_defects(mu: float = 0.5) -> pd.DataFrame:
    """How far the printed map and ours are from symplectic."""
    points = ci.grid(20, 0.45).points()
    systems = {
        "as printed": printed_kick(mu),
        "as used here": replace(CASE_A, mu=mu),
    }
    jacobians = {
        name: system.jacobian(points) for name, system in systems.items()
    }
    defects = {
        name: symplectic_defect(j).max() for name, j in jacobians.items()
    }
    return pd.DataFrame({"largest entry of JᵀΩJ − Ω": defects})


# %% tags=["hide-input"]
table(symplectic_defects(mu), digits="{:.1e}")

# %% [markdown]
# ## 2 and 3. Tunes, and the extents of the grids
#
# The "frequencies" are tunes, so the angle of a turn is $2\pi$ times them. And the two grids are
# swapped: (0.28, 0.31) goes with $[0, 0.45]^2$, and (0.168, 0.201) with $[0, 0.6]^2$. Only that
# reading comes near the authors' own counts of survivors.


# %%
def _survivors(henon: ci.Henon4D, side: float, scale: Scale) -> float:
    """The share of a grid that survives."""
    return float(
        ci.track(
            henon, ci.grid(scale.size, side), scale.turns, []
        ).survived.mean()
    )


def readings(scale: Scale) -> pd.DataFrame:
    """Without ripple, the survivors hardly depend on the turns."""
    rows = {}
    for henon in (case for case in CASES if case.epsilon == case.mu == 0):
        side, swapped = extent(henon), 0.45 + 0.6 - extent(henon)
        radians = ci.Henon4D(
            (henon.tunes[0] / math.tau, henon.tunes[1] / math.tau)
        )
        shares = {
            "as used here": _survivors(henon, side, scale),
            "frequencies in radians": _survivors(radians, side, scale),
            "extents as printed": _survivors(henon, swapped, scale),
        }
        counts = {
            name: round(share * SCALES["paper"].size ** 2)
            for name, share in shares.items()
        }
        rows[label(henon)] = {
            "the authors": published_survivors()[henon],
            **counts,
        }
    return pd.DataFrame(rows).T


# %% tags=["hide-input"]
table(readings(small), f"Survivors of 90,000, scaled from {grids}.")

# %% [markdown]
# ## 4. The grid of the paper's Fig. 4
#
# Its number of survivors belongs to a 200 × 200 grid. A shorter run comes out high, so the table
# also has the shipped run of that very case.


# %%
def figure4_grids(scale: Scale) -> pd.DataFrame:
    """The survivors of Fig. 4's case on either grid."""
    share = _survivors(BIRKHOFF_CASE, extent(BIRKHOFF_CASE), scale)
    origin = f"scaled from {power(scale.turns)} turns"
    counts = {f"{n} × {n}, {origin}": share * n**2 for n in (300, 200)}
    shipped = Study("paper").birkhoff(BIRKHOFF_CASE)
    counts["200 × 200, tracked to 10⁸ turns"] = shipped.attrs["survivors"]
    counts["the paper, at 10⁸ turns"] = published_survivors()[
        BIRKHOFF_CASE
    ]
    return pd.DataFrame({"survivors": counts}).round().astype(int)


# %% tags=["hide-input"]
table(figure4_grids(small), f"The first two rows are from {grids}.")

# %% [markdown]
# ## 5. The Birkhoff weights
#
# They must be scaled to sum to 1. As printed, a mean would grow with $n$.


# %%
def weight_sums() -> pd.DataFrame:
    """What the printed weights make of a series whose mean is 1."""
    sums = {
        f"n = {power(n)}": total_weight(n) for n in (10**2, 10**4, 10**6)
    }
    return pd.DataFrame({"unnormalised mean of 1, 1, 1, …": sums})


# %% tags=["hide-input"]
table(weight_sums())

# %% [markdown]
# ## 6. MEGNO's factor 2
#
# The text says that growth like $n^\alpha$ gives the limit $2\alpha$, but its formula gives $\alpha$.


# %%
def megno_limits(turns: int = 10**6) -> pd.DataFrame:
    """MEGNO on a regular orbit, where LE grows as n¹."""
    megno = ci.track(
        CASE_A, [[0.15, 0, 0.1, 0]], turns, ["megno"]
    ).megno.item()
    limits = {
        "as printed": megno / 2,
        "with the factor 2": megno,
        "the paper's stated limit": 2,
    }
    return pd.DataFrame({f"MEGNO at {power(turns)} turns": limits})


# %% tags=["hide-input"]
table(megno_limits())

# %% [markdown]
# ## 7. The window of the paper's Table 1
#
# The table is said to average over $10^4$ to $10^6$ turns. Its values fit $10^4$ to $10^8$ far
# better. This is an inference from our data, so the book reports both windows.

# %% tags=["hide-input"]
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
#   ci.track(printed_kick(mu=0), ci.grid(10), 100, [])
#   ```
