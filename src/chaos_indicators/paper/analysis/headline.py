"""The results in a few sentences, for the front page and the README."""

import math

from ...notation import span
from ...resources import data_folder
from ..layout import CASES
from ..making.campaign import file_name
from .beyond import Beyond
from .comparison import Comparison


def coverage(short: bool = False) -> str:
    full = sum((data_folder() / file_name(2, henon)).exists() for henon in CASES)
    if short:
        return "10⁸ turns, each score from the finest grids of data parts 1 to 3"
    if full == len(CASES):
        return "The counts, LE, FLI and GALI4 are from the full 300 × 300 grids."
    thinned = "The data take every fifth point of the paper's 300 × 300 grids"
    return f"{thinned}, and all points in {full} of the eight cases." if full else f"{thinned}."


def reproduced(comparison: Comparison) -> str:
    counts = math.ceil(10 * comparison.counts.iloc[:-1]["difference, %"].abs().max()) / 10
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
    spread = table.max() - table.min()
    saving = beyond.savings((10**5,)).squeeze()
    return (
        "That ranking mostly measures the threshold rule: the five indicators made from the "
        f"tangent map span {spread.iloc[0]:.3f} in score under it, and {spread.iloc[1]:.3f} with "
        "the best threshold. "
        f"A one-line rule on LE and FLI WB scores {beyond.mean_gain():.3f} above the "
        f"paper's winner in the modulated cases, and reaches its accuracy at 10⁵ turns "
        f"{saving.min():.0f} to {saving.max():.0f} times sooner."
    )
