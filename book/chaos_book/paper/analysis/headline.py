"""The results in a few sentences, for the front page and the README."""

import math

import numpy as np

from chaos_indicators.notation import power

from ...resources import data_folder
from .. import lhc
from ..catalogue import Content
from ..layout import CASE_A, CASES, label
from . import search
from .beyond import NEW, Beyond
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


def _leads(comparison: Comparison) -> str:
    """In how many of the cases GALI4 ranks first, in words."""
    leads = (comparison.entries["full"].query("indicator == 'log10_gali4'").our_rank == 1).sum()
    return "every one" if leads == len(CASES) else f"{leads}"


def _rounded_up(percent: float) -> str:
    return f"{math.ceil(10 * percent) / 10:.1f}%"


def reproduced(comparison: Comparison) -> str:
    """How the survivors and the scores agree with the paper's."""
    counts = comparison.counts.drop(f"{label(CASE_A)}, chaotic")["difference, %"].abs().max()
    full, early = (comparison.entries[window].agrees.sum() for window in ("full", "early"))
    return (
        f"Our numbers of survivors are within {_rounded_up(counts)} of the authors'. Of the 56 "
        f"scores in the paper's Table 1, {full} agree with ours if we average out to the last "
        f"turn. Over the shorter window that the paper states, only {early} do. Over the longer, "
        f"GALI4 ranks first in {_leads(comparison)} of the cases."
    )


def improved(beyond: Beyond) -> str:
    """What the growth rule gains on the paper's winner, in the cases with ripple."""
    savings, late = beyond.savings().to_numpy(), beyond.mean_gain(beyond.full_window)
    return (
        f"With ripple, the growth rule is {np.nanmin(savings):.1f} to {np.nanmax(savings):.1f} "
        f"times sooner at each of those accuracies. Its mean score is {beyond.mean_gain():.3f} "
        f"above the winner's over the early window, and {late:.3f} above it out to the last turn. "
        f"From {power(beyond.overtaken())} turns on, the paper's rule is on average the better."
    )


def findings(comparison: Comparison, beyond: Beyond) -> dict[str, str]:
    """The front page's paragraphs. Each number is the worst of the cases that it covers."""
    early, late = (
        math.floor(100 * min(each.curves[NEW].loc[turn] for each in beyond.rippled.values()))
        for turn in (10**4, 10**6)
    )
    sooner = math.floor(np.nanmin(beyond.savings()))
    on_the_lhc = math.floor(lhc.shipped("search", lhc.CASES["paper"]).saving)
    return {
        "winner": (
            "**The paper's winner wins here too.** It is GALI4, which watches whether small errors "
            f"in four directions line up. It comes first in {_leads(comparison)} of the paper's "
            "cases. But our scores match the paper's only over a longer run than it states. Two "
            "of the paper's conclusions fail. Its runner-up, REM, narrowly misses second place "
            "more often than it reports, and its ranking holds only in part on real rings."
        ),
        "line": (
            "**Where you draw the line matters more than which indicator you choose.** An "
            "indicator is only a number, and a *threshold* must say which values are chaotic. With "
            "the threshold in the best place, five of the seven indicators do equally well."
        ),
        "turns": (
            "**Weak chaos shows itself slowly.** Our *growth rule* calls an orbit chaotic once its "
            "errors stop growing in step with time. After ten thousand turns, it labels at least "
            f"{early}% of the orbits rightly. After a million, it labels at least {late}%. It "
            f"reaches the winner's accuracy at least {sooner} times sooner, and is overtaken only "
            "near the end of the run."
        ),
        "search": (
            "**On the LHC, a proton's amplitude foretells its loss as well as any indicator.** "
            "Without ripple it does better at every turn, also when the beams collide. But "
            "indicators tell which protons need not be tracked. "
            "Our search tracks only the others, and finds the *dynamic aperture*, "
            "the size of the region in which protons survive. Without ripple that takes "
            f"{on_the_lhc} times less tracking, and a very strong ripple leaves little to save. "
            + search.search_on_random_cases()
        ),
    }
