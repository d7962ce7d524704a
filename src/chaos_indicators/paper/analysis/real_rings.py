"""The paper's experiment on the real rings of the shipped data."""

from functools import cache

import pandas as pd

from ...classification.labels import ground_truth
from ...classification.scoring import score
from ...classification.summary import summarise
from ...indicators.catalogue import INDICATORS
from ...resources import data_folder
from ...storage.results import load
from ..catalogue import Content
from ..rings import RINGS, WINDOW
from .beyond import Experiment


@cache
def ring_experiments() -> dict[str, Experiment]:
    """By the label of each ring that has been tracked."""
    found = {}
    for name, case in RINGS.items():
        if (path := data_folder() / Content.RING.file(name)).exists():
            result = load(path)
            truth, early = ground_truth(result), result.sel(turn=slice(*WINDOW))
            summary = summarise(early, truth, [key for key in INDICATORS if key in result])
            found[case.label] = Experiment(early, summary, WINDOW, truth)
    return found


def ring_scores() -> dict[str, pd.DataFrame]:
    return {label: each.without_the_rule() for label, each in ring_experiments().items()}


def ring_samples() -> pd.DataFrame:
    rows = {
        label: {
            "survivors": int(each.truth.survived.sum()),
            "chaotic": int(each.truth.chaotic.sum()),
            "all called regular": 1 - float(each.truth.chaotic.sum() / each.truth.survived.sum()),
            "growth rule": score(each.history, each.truth).value,
        }
        for label, each in ring_experiments().items()
    }
    return pd.DataFrame.from_dict(rows, "index")
