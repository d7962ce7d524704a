"""Finds the values of a run that cannot be trusted, and says so."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ..checks import warn
from ..indicators.indicator import Indicator


def vet_tangents(
    records: Iterable[Indicator], values: dict[str, np.ndarray], turns: np.ndarray, lost: np.ndarray
) -> None:
    broken, names = np.zeros(lost.shape, bool), []
    for record in (record for record in records if record.tangent):
        unknown = np.isnan(values[record.name]).reshape(turns.size, -1, lost.size).any(axis=1)
        unknown &= (record.first_turn <= turns[:, None]) & (turns[:, None] < lost)
        broken |= unknown.any(axis=0)
        if unknown.any():
            names.append(record.name)
    if names:
        warn(
            f"The tangent vectors of {broken.sum():,} of {lost.size:,} orbits became NaN before "
            f"any loss (first: orbit {broken.argmax()}), and so did {', '.join(names)}. The map's "
            "derivative is not finite somewhere on them, or is far larger than near their starts. "
            "That says nothing of chaos"
        )


def slowest_period(facts: Mapping) -> float:
    """The turns that a ring's slowest mode takes to go round, in any slice. A map has 0."""
    return float(np.nan_to_num(np.asarray(facts.get("slowest_period", 0))).max())


def warn_if_short(facts: Mapping, turns: int, periods: float, what: str) -> None:
    """Say so if `turns` hold fewer than `periods` of the slowest mode in a ring's `facts`."""
    if turns < periods * (period := slowest_period(facts)):
        warn(
            f"The ring's slowest mode takes {period:,.0f} turns to go round, and {turns:,} turns "
            f"are too few for {what} to be trusted. Track at least "
            f"{math.ceil(periods * period):,} turns"
        )
