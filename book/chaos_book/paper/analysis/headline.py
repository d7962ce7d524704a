"""The results in a few sentences, for the front page and the README."""

import math

import numpy as np

from chaos_indicators.notation import power, span

from ...resources import data_folder
from ..catalogue import Content
from ..layout import CASE_A, CASES, label
from .beyond import Beyond
from .comparison import Comparison


def coverage(short: bool = False) -> str:
    """Which numbers are from the full grids."""
    if short:
        return (
            "300 × 300 grids to 10⁸ turns, or every fifth point where the full grid is not tracked"
        )
    left = [h for h in CASES if not (data_folder() / Content.SEVEN.file(h)).exists()]
    calm = left == [h for h in CASES if not h.epsilon]
    cases = "the four cases without ripple" if calm else f"{len(left)} of the {len(CASES)} cases"
    rest = (
        f", except in {cases}. There FLI WB, MEGNO, REM and FMA are from every fifth point beyond "
        "10⁶ turns"
    )
    return f"The counts and scores are from the full 300 × 300 grids{rest if left else ''}."


def reproduced(comparison: Comparison) -> str:
    counts = (
        math.ceil(
            10 * comparison.counts.drop(f"{label(CASE_A)}, chaotic")["difference, %"].abs().max()
        )
        / 10
    )
    full, early = (comparison.entries[window] for window in ("full", "early"))
    leads = int((full.query("indicator == 'log10_gali4'").our_rank == 1).sum())
    return (
        f"At 10⁸ turns, the numbers of survivors are within {counts:.1f}% of the authors'. Of the "
        f"56 scores in the paper's Table 1, {full.agrees.sum()} agree with ours over "
        f"{span(comparison.windows['full'])} turns, and {early.agrees.sum()} over the "
        f"{span(comparison.windows['early'])} that the paper states. Over the longer window, "
        f"GALI4 ranks first in {leads} of the {len(CASES)} cases."
    )


def improved(beyond: Beyond) -> str:
    table = beyond.without_the_rule().drop(["REM", "FMA"])
    spread, savings = table.max() - table.min(), beyond.savings().to_numpy()
    full = beyond.full_window
    return (
        "That ranking mostly measures how the threshold is set. With ripple, over "
        f"{span(beyond.window)} turns, the five indicators made from the tangent map span "
        f"{spread.iloc[0]:.3f} in score under the paper's rule, and {spread.iloc[1]:.3f} with the "
        f"best threshold. Our growth rule scores {beyond.mean_gain():.3f} above the paper's winner "
        f"over that window, and {beyond.mean_gain(full):.3f} above it over {span(full)} turns. It "
        f"reaches the winner's accuracy at 10⁴, 10⁵ or 10⁶ turns {np.nanmin(savings):.1f} to "
        f"{np.nanmax(savings):.1f} times sooner. From {power(beyond.overtaken())} turns on, the "
        "paper's rule is the better one. These are the four cases with ε = 32, on "
        f"{beyond.grids()}."
    )
