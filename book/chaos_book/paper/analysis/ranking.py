"""Table 1: the indicators of each case, ranked by their scores."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from chaos_indicators.notation import NAMES

from ..layout import case_of, label
from ..summary import scores


def _entry(name: str, score: float, uncertainty: float) -> str:
    return f"{NAMES[name]} {score:.3f}\u202f±\u202f{uncertainty:.3f}"


def ranking_table(summaries: Sequence[xr.Dataset], window: tuple[float, float]) -> pd.DataFrame:
    """One row for each case, from the best indicator to the worst."""
    rows = [[_entry(*row) for row in scores(s, window).itertuples()] for s in summaries]
    cases = [label(case_of(summary)) for summary in summaries]
    return pd.DataFrame(rows, cases, ["1st", "2nd", "3rd", "4th", "5th", "6th", "7th"])


def mean_scores(summaries: Sequence[xr.Dataset], window: tuple[float, float]) -> pd.Series:
    """Each indicator's score, averaged over the cases, best first."""
    each = pd.concat([scores(summary, window).score for summary in summaries], axis=1)
    return each.mean(axis=1).rename(NAMES).sort_values(ascending=False)
