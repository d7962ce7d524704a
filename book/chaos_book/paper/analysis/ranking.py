"""Table 1: the indicators of each case, ranked by their scores."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from chaos_indicators.notation import span
from chaos_indicators.plots.style import label_of

from ..layout import label
from ..summary import scores


def ranking_numbers(summaries: Sequence[xr.Dataset], window: tuple[float, float]) -> pd.DataFrame:
    """One row for each case and indicator, with its rank, its score and that score's errors."""
    tables = [scores(summary, window).rename(label_of) for summary in summaries]
    for table in tables:
        table.insert(0, "rank", table.score.rank(method="min", ascending=False).astype(int))
    return pd.concat(tables, keys=map(label, summaries), names=["case", "indicator"])


def _entry(row: pd.Series) -> str:
    """An error is rounded up, so that none reads as zero."""
    error = np.ceil(1000 * np.hypot(row.uncertainty, row.get("sampling_error", 0))) / 1000
    return f"{label_of(str(row.name))} {row.score:.3f}\u202f±\u202f{error:.3f}"


def _ordinal(place: int) -> str:
    return f"{place}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(place, 'th') }"


def ranking_table(summaries: Sequence[xr.Dataset], window: tuple[float, float]) -> pd.DataFrame:
    """One row for each case, from the best indicator to the worst.

    The ± is the sampling error and the paper's uncertainty, added in quadrature.
    """
    rows = [[_entry(row) for _, row in scores(s, window).iterrows()] for s in summaries]
    table = pd.DataFrame(rows, list(map(label, summaries)))
    return table.set_axis([_ordinal(k + 1) for k in range(table.shape[1])], axis="columns")


def mean_scores(summaries: Sequence[xr.Dataset], window: tuple[float, float]) -> pd.Series:
    """Each indicator's score, averaged over the cases, best first."""
    each = pd.concat([scores(summary, window).score for summary in summaries], axis=1)
    return each.mean(axis=1).rename(label_of).sort_values(ascending=False)


def leader(summary: xr.Dataset, window: tuple[float, float]) -> str:
    """Who leads in one case, and whether its orbits can tell, in a few sentences."""
    table = scores(summary, window).rename(label_of)
    best, others = table.iloc[0], table.iloc[1:]
    members = summary.counts.isel(indicator=0).sel(turn=window[1], method="nearest").sum("bin")
    regular, chaotic = members.values.tolist()
    text = f"For {label(summary)}, {chaotic:,} of the {regular + chaotic:,} survivors are chaotic. "
    if not (regular and chaotic):
        return text + "**With one kind of orbit alone, the scores rank nothing.**"
    text += (
        f"Over {span(window)} turns, **{best.name} has the highest score**. "
        f"It is {best.score:.3f}, with a sampling error of {best.sampling_error:.3f}."
    )
    errors = np.hypot(best.sampling_error, others.sampling_error)
    if close := others.index[best.score - others.score <= 2 * errors].tolist():
        text += f" Too close to tell from it: {', '.join(close)}."
    if best.score <= (guess := max(regular, chaotic) / (regular + chaotic)):
        text += f" But giving every orbit the same label would score {guess:.3f}."
    return text
