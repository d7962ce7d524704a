"""How fast FLI / n and FLI WB fall, on regular orbits and on chaotic ones."""

import numpy as np
import xarray as xr

from chaos_indicators import ground_truth
from chaos_indicators.indicators.features import NO_GROWTH


def slope(turns: np.ndarray, log10_values: np.ndarray) -> tuple[float, float]:
    """The exponent and log10 factor of the power law that fits best. NaN without two points."""
    known = np.isfinite(log10_values)
    if known.sum() < 2:
        return np.nan, np.nan
    exponent, offset = np.polyfit(np.log10(turns[known]), log10_values[known], 1)
    return float(exponent), float(offset)


def convergence(history: xr.Dataset, orbits: int = 100, seed: int = 0) -> xr.Dataset:
    """The rates of a random sample of each kind, and power laws fitted to their medians.

    The fit takes all turns from 10³ for regular orbits. Chaotic ones level off, so theirs takes
    10² to 10⁴. A rate that is not positive cannot be drawn on a log axis, and is NaN. The
    kinds are those of the ground truth of `history`, unless it brings them as `truth`.
    """
    truth = (
        history.assign(chaotic=history.truth)
        if "truth" in history
        else ground_truth(history, method="kde")
    )
    turns = history.turn.values
    rates = np.stack([history.fli.values / turns, history.fli_wb.values])
    kinds = {
        "regular": (truth.survived & ~truth.chaotic, turns >= min(1e3, turns[-1] / 10)),
        "chaotic": (truth.chaotic, (turns >= min(1e2, turns[-1] / 10)) & (turns <= 1e4)),
    }
    random, parts = np.random.default_rng(seed), []
    for members, fitted in kinds.values():
        chosen = random.permutation(rates[:, members.values], axis=1)[:, :orbits]
        rate = np.full((2, orbits, turns.size), np.nan)
        rate[:, : chosen.shape[1]] = np.where(chosen > NO_GROWTH, chosen, np.nan)
        part = xr.Dataset({"rate": (("indicator", "orbit", "turn"), rate)}, {"turn": turns})
        medians = np.log10([part.rate[k].to_pandas().median().to_numpy() for k in range(2)])
        laws = np.array([slope(turns[fitted], median[fitted]) for median in medians])
        fit = np.where(fitted, 10 ** laws[:, 1:] * turns ** laws[:, :1], np.nan)
        more = {"slope": ("indicator", laws[:, 0]), "fit": (("indicator", "turn"), fit)}
        parts.append(part.assign(more).assign(orbits=chosen.shape[1]))
    result = xr.concat(parts, "kind").assign_coords(kind=list(kinds), indicator=["fli", "fli_wb"])
    return result.assign_attrs(history.attrs)
