"""The paper's experiment on the real rings of the shipped data."""

from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

from chaos_indicators import ground_truth, load
from chaos_indicators.indicators.catalogue import INDICATORS

from ...resources import data_folder
from ..catalogue import Content
from ..rings import RINGS, TURNS, WINDOW
from ..summary import summarise
from ..trials import with_trials
from .beyond import NEW, PAPERS, Experiment

GALI, BLIND = "paper's rule on GALI", "all called regular"


def _results() -> dict[str, xr.Dataset]:
    return {case.label: load(data_folder() / Content.RING.file(k)) for k, case in RINGS.items()}


@cache
def ring_experiments() -> dict[str, Experiment]:
    """By the ring's label."""
    found = {}
    for label, result in _results().items():
        truth, early = ground_truth(result, method="kde"), result.sel(turn=slice(*WINDOW))
        summary = summarise(early, truth, [key for key in INDICATORS if key in result])
        found[label] = Experiment(with_trials(summary, early, truth), WINDOW)
    return found


@cache
def ring_scores() -> dict[str, pd.DataFrame]:
    return {label: each.without_the_rule() for label, each in ring_experiments().items()}


def gali_is_first(rule: str = "paper's rule") -> np.ndarray:
    return np.array([table[rule].idxmax().startswith("GALI") for table in ring_scores().values()])


def ring_samples() -> pd.DataFrame:
    """An orbit is doubtful if the ground truth calls it regular, though its LE is above 100 n."""
    rows = {}
    for label, result in _results().items():
        truth = ground_truth(result, method="kde")
        grown = truth.log10_le > np.log10(100 * TURNS[-1])
        kinds = {"survivors": True, "chaotic": truth.chaotic, "doubtful": grown & ~truth.chaotic}
        rows[label] = {name: int((truth.survived & kind).sum()) for name, kind in kinds.items()}
    return pd.DataFrame.from_dict(rows, "index")


def ring_curves() -> dict[str, pd.DataFrame]:
    """Accuracy over the turns, beside that of calling every orbit regular."""
    regular = 1 - ring_samples().eval("chaotic / survivors")
    return {
        label: each.curves.rename(columns={PAPERS: GALI}).assign(**{BLIND: regular[label]})
        for label, each in ring_experiments().items()
    }


def ring_rules() -> pd.DataFrame:
    """The scores of those curves."""
    curves = ring_curves()
    return pd.DataFrame({k: each.weights @ curves[k] for k, each in ring_experiments().items()}).T


def on_rings() -> str:
    """The result in a few sentences."""
    rules = ring_rules()
    papers, best = gali_is_first().sum(), gali_is_first("best threshold").sum()
    gain = rules[NEW] - rules[GALI]
    return (
        f"Under the paper's rule, GALI ranks first on {papers} of the {len(rules)} rings. With the "
        f"best threshold it does so on {best}. The growth rule's gain on it runs from "
        f"{gain.min():+.3f} to {gain.max():+.3f}."
    ).replace("-", "−")
