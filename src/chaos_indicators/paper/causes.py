"""Computations that trace our differences from the paper to their causes."""

import numpy as np
import pandas as pd

from ..classification.features import LE_CAP
from ..classification.summary import scores
from ..notation import NAMES
from .comparison import Comparison
from .layout import CASE_A
from .published import published_counts
from .study import Study


def two_means(values: np.ndarray) -> float:
    """The cut that leaves the least squared distance from the means of its two sides."""
    ordered = np.sort(values)
    below = np.arange(1, ordered.size)
    sums = np.cumsum(ordered - ordered.mean())[:-1]
    last = int(np.argmax(sums**2 / (below * (ordered.size - below))))
    return float(ordered[last : last + 2].mean())


def chaotic_counts(study: Study) -> pd.DataFrame:
    """The chaotic orbits of case A under two rules, and the authors' count."""
    truth = study.truth(CASE_A)
    values = np.minimum(truth.log10_le.values[truth.survived.values].astype(float), LE_CAP)
    theirs = int(published_counts().chaotic[CASE_A])
    cuts = {
        "the mode-tree rule": 10 ** truth.attrs["threshold"] * truth.attrs["turns"],
        "two means": 10 ** two_means(np.log10(values)),
    }
    rows = {name: (cut, int((values > cut).sum())) for name, cut in cuts.items()}
    rows["the authors"] = (np.nan, theirs)
    return pd.DataFrame.from_dict(rows, "index", columns=["cut in log₁₀ LE", "chaotic orbits"])


def thinning(comparison: Comparison) -> pd.DataFrame:
    """Part 1's scores less the full grids', over the window where both exist."""
    table = comparison.entries["early"].query("part != '1'")
    window = comparison.windows["early"]
    thinned = {henon: scores(s, window).score for henon, s in comparison.summaries.items()}
    shifts = pd.Series([thinned[r.case][r.indicator] - r.ours for r in table.itertuples()])
    each = shifts.groupby(table.indicator.to_numpy()).agg(
        cases="count", mean="mean", least="min", most="max"
    )
    return each.loc[list(NAMES)].rename(NAMES)
