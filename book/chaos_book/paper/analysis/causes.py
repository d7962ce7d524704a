"""Computations that trace our differences from the paper to their causes."""

import numpy as np
import pandas as pd

from chaos_indicators.classification.scoring import window_weights
from chaos_indicators.indicators.features import LE_CAP
from chaos_indicators.notation import NAMES

from ..layout import CASE_A, label
from ..published import published_counts
from ..study import Study
from ..summary import scores
from .comparison import Comparison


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
        "the paper's rule": 10 ** truth.attrs["threshold"] * truth.attrs["turns"],
        "two means": 10 ** two_means(np.log10(values)),
    }
    rows = {name: (cut, int((values > cut).sum())) for name, cut in cuts.items()}
    rows["the authors"] = (np.nan, theirs)
    return pd.DataFrame.from_dict(rows, "index", columns=["cut in log₁₀ LE", "chaotic orbits"])


def late_thinning(comparison: Comparison) -> pd.DataFrame:
    """What taking the turns after the early window from the thinned grid does to a score over the
    full window, in the cases that part 5 has finished, for the indicators that part 2 lacks."""
    rows = {}
    for henon in comparison.finished:
        shift = comparison.summaries[henon].accuracy - comparison.finest[henon].accuracy
        weights = window_weights(shift.turn.values, comparison.windows["full"])
        late = shift.turn.values > comparison.windows["early"][1]
        rows[label(henon)] = shift.to_pandas() @ (weights * late)
    return pd.DataFrame(rows, ["fli_wb", "megno", "rem", "fma"]).rename(NAMES).T


def negative_fli_wb(comparison: Comparison) -> pd.DataFrame:
    """Our lead in FLI WB over the full window, and what the authors' handling of values ≤ 0 does.

    It is tried on the full grid of a case that part 5 has finished, and else on the thinned one.
    """
    window, rows = comparison.windows["full"], {}
    for row in comparison.entries["full"].query("indicator == 'fli_wb' and modulated").itertuples():
        curves = comparison.study.trials(row.case)
        weights = window_weights(curves.turn.values, window)
        change = curves.negative_change.values @ weights
        rows[label(row.case)] = {
            "share of values ≤ 0": curves.negative_share.sel(turn=window[0]).item(),
            "ours less the paper's": row.difference,
            "change, same thresholds": curves.negative_gain.values @ weights,
            "change, new thresholds": change,
            "difference left": row.difference + change,
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def megno_sensitivity(comparison: Comparison) -> pd.DataFrame:
    """MEGNO over the full window: how far its score moves with the thresholds and the sample.

    The cap is tried on the full grid where part 5 has it, and else on the thinned one.
    """
    study, window, rows = comparison.study, comparison.windows["full"], {}
    for row in comparison.entries["full"].query("indicator == 'megno'").itertuples():
        truth, curves = study.truth(row.case), study.trials(row.case)
        summaries = curves, comparison.summaries[row.case], study.summary_with_axes(row.case)
        capped, thinned, with_axes = (scores(each, window).score["megno"] for each in summaries)
        free = curves.get("megno_without_cap", curves.turn * np.nan).values  # older files lack it
        rows[label(row.case)] = {
            "share of chaotic orbits": truth.chaotic.values[truth.survived.values].mean(),
            "paper": row.paper,
            "its uncertainty": row.uncertainty,
            "ours less the paper's": row.difference,
            "change without the cap": free @ window_weights(curves.turn.values, window) - capped,
            "change from keeping the axes": with_axes - thinned,
        }
    return pd.DataFrame.from_dict(rows, orient="index")
