"""A computation for each place where the paper's text cannot be taken literally."""

import math
from dataclasses import replace

import pandas as pd

from ...indicators.birkhoff import total_weight
from ...inputs.grid import grid
from ...maps.custom import Map
from ...maps.henon import Henon4D
from ...maps.validation import symplectic_defect
from ...notation import power
from ...tracking.track import track
from ..layout import BIRKHOFF_CASE, CASE_A, CASES, SCALES, Scale, extent, label
from ..published import published_survivors
from ..study import Study


def _printed_kick(x: float, px: float, y: float, py: float, mu: float) -> tuple[float, ...]:
    px = px + x**2 - y**2 + mu * (x**3 - 3 * x * y**3)
    py = py - 2 * x * y + mu * (y**3 - 3 * y * x**3)
    return x, px, y, py


def printed_kick(mu: float = 0.5) -> Map:
    """The kick with its cubic terms as printed. `track` refuses it."""
    return Map(_printed_kick, {"mu": mu})


def symplectic_defects(mu: float = 0.5) -> pd.DataFrame:
    """The largest entry of JᵀΩJ − Ω over the grid, for the printed terms and for ours."""
    points = grid(20, 0.45).points()
    systems = {"as printed": printed_kick(mu), "as used here": replace(CASE_A, mu=mu)}
    jacobians = {name: system.jacobian(points) for name, system in systems.items()}
    defects = {name: symplectic_defect(j).max() for name, j in jacobians.items()}
    return pd.DataFrame({"largest entry of JᵀΩJ − Ω": defects})


def _survivors(henon: Henon4D, side: float, scale: Scale) -> float:
    """The share of a grid that survives."""
    return float(track(henon, grid(scale.size, side), scale.turns, []).survived.mean())


def readings(scale: Scale) -> pd.DataFrame:
    """Survivors of 90,000 without modulation, where they hardly depend on the number of turns."""
    rows = {}
    for henon in (case for case in CASES if case.epsilon == case.mu == 0):
        side, swapped = extent(henon), 0.45 + 0.6 - extent(henon)
        radians = Henon4D((henon.tunes[0] / math.tau, henon.tunes[1] / math.tau))
        shares = {
            "as used here": _survivors(henon, side, scale),
            "frequencies in radians": _survivors(radians, side, scale),
            "extents as printed": _survivors(henon, swapped, scale),
        }
        counts = {name: round(share * SCALES["paper"].size ** 2) for name, share in shares.items()}
        rows[label(henon)] = {"the authors": published_survivors()[henon], **counts}
    return pd.DataFrame(rows).T


def figure4_grids(scale: Scale) -> pd.DataFrame:
    """The survivors that Fig. 4's case would have on either grid."""
    share = _survivors(BIRKHOFF_CASE, extent(BIRKHOFF_CASE), scale)
    counts = {
        f"{n} × {n}, scaled from {power(scale.turns)} turns": share * n**2 for n in (300, 200)
    }
    shipped = Study("paper").birkhoff(BIRKHOFF_CASE)
    counts["200 × 200, tracked to 10⁸ turns"] = shipped.attrs["survivors"]
    counts["the paper, at 10⁸ turns"] = published_survivors()[BIRKHOFF_CASE]
    return pd.DataFrame({"survivors": counts}).round().astype(int)


def weight_sums() -> pd.DataFrame:
    """What the printed weights would make of a series of ones, whose mean is 1."""
    sums = {f"n = {power(n)}": total_weight(n) for n in (10**2, 10**4, 10**6)}
    return pd.DataFrame({"unnormalised mean of 1, 1, 1, …": sums})


def megno_limits(turns: int = 10**6) -> pd.DataFrame:
    """MEGNO on a regular orbit, where LE grows as n¹, with the factor 2 and without."""
    megno = track(CASE_A, [[0.15, 0, 0.1, 0]], turns, ["megno"]).megno.item()
    limits = {"as printed": megno / 2, "with the factor 2": megno, "the paper's stated limit": 2}
    return pd.DataFrame({f"MEGNO at {power(turns)} turns": limits})
