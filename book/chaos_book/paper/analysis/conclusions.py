"""The paper's conclusions, each put to our data by a stated criterion."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from chaos_indicators.classification.scoring import window_weights
from chaos_indicators.notation import NAMES

from ..layout import CASE_A
from .comparison import Comparison
from .cost import benchmark
from .rates import convergence
from .real_rings import gali_is_first


class Verdict(NamedTuple):
    criterion: str
    evidence: str
    holds: bool


def counted(what: str, hits: pd.Series | np.ndarray, needed: str) -> Verdict:
    """A claim about "all" of some cases, or about "most", which is more than half."""
    count, total = int(np.sum(hits)), np.size(hits)
    least = total if needed == "all" else total // 2 + 1
    criterion = f"{what} in {'all' if needed == 'all' else f'at least {least} of'} {total}"
    return Verdict(criterion, f"{count} of {total}", count >= least)


def rem_is_cheap(scores: pd.Series, costs: pd.Series) -> Verdict:
    """Whether no other indicator is both cheaper and better."""
    beaten = scores.index[(scores > scores["rem"]) & (costs[scores.index] < costs["rem"])]
    cheaper, better = (int(x.sum()) for x in (costs < costs["rem"], scores > scores["rem"]))
    return Verdict(
        "no indicator is both cheaper at one sample turn and better in mean score",
        f"{cheaper} cheaper, {better} better, {len(beaten)} both",
        beaten.empty,
    )


def verdicts(comparison: Comparison) -> dict[str, Verdict]:
    """Over the full window, which is the one that the paper's table agrees with."""
    table, window = comparison.entries["full"], comparison.windows["full"]
    ranks = table.pivot(index="case", columns="indicator", values="our_rank")
    others = ranks.drop(columns=["log10_gali4", "rem"]).mean().sort_values().index
    means = table.pivot_table("ours", "indicator", "modulated")
    missed = [
        (s.false_negatives - s.false_positives).values @ window_weights(s.turn.values, window) > 0
        for s in comparison.finest.values()
    ]
    plain, weighted = convergence(comparison.study.sample(CASE_A)).slope.sel(kind="regular").values
    costs = pd.Series({name: benchmark()["costs"][name]["slots"] for name in NAMES})
    return {
        "GALI4 ranks first in every case": counted("first", ranks.log10_gali4 == 1, "all"),
        "REM is right behind it in most cases": counted("first or second", ranks.rem <= 2, "most"),
        "FLI WB and MEGNO come next": Verdict(
            "of the other five, they lead by mean rank",
            ", ".join(NAMES[name] for name in others),
            set(others[:2]) == {"fli_wb", "megno"},
        ),
        "FMA tends to come last": counted("among the last two", ranks.fma >= 6, "most"),
        "Ripple lowers every indicator's score": counted(
            "a lower mean score", means[True] < means[False], "all"
        ),
        "Most errors are chaotic orbits called regular": counted(
            "more misses than false alarms", np.array(missed), "most"
        ),
        "Birkhoff weights speed up FLI on regular orbits": Verdict(
            "the weighted rate falls with a steeper power of n, on the main case",
            f"{weighted:.2f} against {plain:.2f}",
            bool(weighted < plain),
        ),
        "REM is cheap for what it gives": rem_is_cheap(
            table.groupby("indicator").ours.mean(), costs
        ),
        "The ranking holds near any elliptic fixed point": counted(
            "on real rings, GALI first under the paper's rule", gali_is_first(), "all"
        ),
    }


def conclusions(comparison: Comparison) -> pd.DataFrame:
    words = {True: "holds", False: "fails"}
    rows = {claim: (words[v.holds], *v[:2]) for claim, v in verdicts(comparison).items()}
    return pd.DataFrame.from_dict(rows, "index", columns=["verdict", "criterion", "evidence"])
