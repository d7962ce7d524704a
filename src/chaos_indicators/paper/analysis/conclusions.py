"""The paper's conclusions, each put to our data."""

import numpy as np
import pandas as pd

from ...classification.scoring import window_weights
from ...notation import NAMES
from ..layout import CASE_A
from .comparison import Comparison
from .cost import benchmark
from .rates import convergence


def _verdict(hits: int, total: int, enough: float = 1.0) -> str:
    """`enough` is the share of the cases that the claim speaks for."""
    return (
        "holds" if hits >= enough * total else "partly" if hits >= enough * total / 2 else "fails"
    )


def conclusions(comparison: Comparison) -> pd.DataFrame:
    """Over the full window, which is the one that the paper's table agrees with."""
    table = comparison.entries["full"]
    ranks = table.pivot(index="case", columns="indicator", values="our_rank")
    modulated = np.array([henon.epsilon != 0 for henon in ranks.index])
    rows = {}

    def count(claim: str, holds: pd.Series, enough: float = 1.0) -> None:
        rippled, calm = holds[modulated].sum(), holds[~modulated].sum()
        evidence = f"in {rippled} of the 4 cases with ε = 32, and {calm} of the 4 without"
        rows[claim] = (_verdict(int(holds.sum()), holds.size, enough), evidence)

    count("GALI4 ranks first in every case", ranks.log10_gali4 == 1)
    count("REM is right behind it in most cases (first or second)", ranks.rem <= 2, 5 / 8)
    others = ranks.drop(columns=["log10_gali4", "rem"]).mean().sort_values()
    order = ", ".join(NAMES[name] for name in others.index)
    hits = len({"fli_wb", "megno"} & set(others.index[:2]))
    rows["FLI WB and MEGNO come next"] = (_verdict(hits, 2), f"by mean rank, the rest go {order}")
    count("FMA tends to come last (among the last two)", ranks.fma >= 6, 5 / 8)

    means = table.pivot_table("ours", "indicator", "modulated")
    lower = int((means[True] < means[False]).sum())
    rows["Modulation lowers every indicator's score"] = (
        _verdict(lower, 7),
        f"on average for {lower} of the 7",
    )

    mostly_missed = []
    for summary in comparison.finest.values():
        weights = window_weights(summary.turn.values, comparison.windows["full"])
        mostly_missed += list(
            (summary.false_negatives - summary.false_positives).values @ weights > 0
        )
    rows["Most errors are chaotic orbits called regular"] = (
        _verdict(sum(mostly_missed), len(mostly_missed), 0.75),
        f"in {sum(mostly_missed)} of the {len(mostly_missed)} entries",
    )

    plain, weighted = convergence(comparison.histories[CASE_A]).slope.sel(kind="regular").values
    rows["Birkhoff weights speed up FLI on regular orbits"] = (
        _verdict(int(weighted < plain), 1),
        f"the rate falls as n to the {weighted:.2f}, against {plain:.2f}",
    )
    costs = {name: benchmark()["costs"][name]["slots"] for name in NAMES}
    place = sorted(costs, key=costs.__getitem__).index("rem") + 1
    rows["REM is cheap for what it gives"] = (
        _verdict(int(costs["rem"] < costs["log10_gali4"]), 1),
        f"at one sample turn it costs {costs['rem'] / costs['log10_gali4']:.2f} times GALI4, "
        f"place {place} of 7 from the cheapest",
    )
    rows["The ranking holds for other polynomial maps"] = (
        "not tested",
        "the data cover this map only",
    )
    return pd.DataFrame.from_dict(rows, orient="index", columns=["verdict", "evidence"])
