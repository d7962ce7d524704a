"""Finds the values of a run that cannot be trusted, and says so."""

import math
from collections.abc import Mapping

import numpy as np

from ..checks import warn
from ..indicators.catalogue import INDICATORS
from ..indicators.tunes import DOUBTS, Doubt

_CAUSES = {
    Doubt.OFF_CENTRE: "do not circle (0, 0) in a plane, where the phase is measured. That comes of "
    "an offset closed orbit, coupling, dispersion, or a small amplitude beside a large one",
    Doubt.DRIVEN: "move in one plane at a frequency of another, as with coupling or dispersion",
    Doubt.WRAPPED: "change an angle's advance by over a third of its period in one turn, and the "
    "map's wrapping hides by how much. Wrap the angle alone, with `periodic`, and not its momentum",
}


def vet_tunes(values: dict[str, np.ndarray], warn_of_fma: bool) -> None:
    """Make each doubtful tune NaN. FMA stays as the paper defines it."""
    doubts = np.nan_to_num(values[DOUBTS])
    planes, effects = set(), []
    for plane, name in enumerate(("tune_x", "tune_y", "tune_z")):
        if name in values and doubts[:, plane].any():
            values[name] = np.where(doubts[:, plane] > 0, np.nan, values[name])
            planes.add(plane)
            effects.append(f"{name} is NaN")
    if warn_of_fma and "fma" in values:
        planes |= set(range(doubts.shape[1]))
        effects.append("fma does not measure the drift of the tunes")
    doubts = doubts[:, sorted(planes)]
    if doubts.any():
        counts = {
            cause: (doubts == doubt).any(axis=(0, 1)).sum() for doubt, cause in _CAUSES.items()
        }
        warn(
            f"For {doubts.any(axis=(0, 1)).sum():,} of {doubts.shape[-1]:,} orbits, "
            f"{' or '.join(effects)}. "
            + "".join(f"{count:,} {cause}. " for cause, count in counts.items() if count)
            + "ci.frequency_map takes tunes from the spectrum instead"
        )


def vet_tangents(values: dict[str, np.ndarray], turns: np.ndarray, lost: np.ndarray) -> None:
    broken, names = np.zeros(lost.shape, bool), []
    for name in values:
        if name in INDICATORS and INDICATORS[name].tangent:
            unknown = np.isnan(values[name]).reshape(turns.size, -1, lost.size).any(axis=1)
            # A Birkhoff mean over one turn has no weight, and is NaN by definition.
            first = 2 if name == "fli_wb" else 1
            unknown &= (first <= turns[:, None]) & (turns[:, None] < lost)
            broken |= unknown.any(axis=0)
            if unknown.any():
                names.append(name)
    if names:
        warn(
            f"The tangent vectors of {broken.sum():,} of {lost.size:,} orbits became NaN before "
            f"any loss (first: orbit {broken.argmax()}), and so did {', '.join(names)}. The map's "
            "derivative is not finite somewhere on them, or is far larger than near their starts. "
            "That says nothing of chaos"
        )


def warn_if_short(facts: Mapping, turns: int, periods: float, what: str) -> None:
    """Say so if `turns` hold fewer than `periods` of the slowest mode in a ring's `facts`."""
    if "slowest_period" not in facts:
        return
    period = float(np.nan_to_num(np.asarray(facts["slowest_period"])).max())
    if turns < periods * period:
        warn(
            f"The ring's slowest mode takes {period:,.0f} turns to go round, and {turns:,} turns "
            f"are too few for {what} to be trusted. Track at least "
            f"{math.ceil(periods * period):,} turns"
        )
