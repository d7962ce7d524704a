"""What the ranking looks like without its threshold rule, and with a better classifier."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from ...classification.labels import classify, feature, ground_truth
from ...classification.ranking import best_accuracy, roc_area
from ...classification.rules import rule_of
from ...classification.scoring import score, window_weights
from ...classification.summary import scores, summarise
from ...indicators.catalogue import INDICATORS
from ...inputs.grid import grid
from ...maps.henon import Henon4D
from ...notation import power
from ...tracking.track import track
from ..catalogue import Provenance
from ..layout import CASES, TUNES, Scale, label
from ..standard import STRENGTHS, standard_history
from ..study import Study

PAPERS, BEST, NEW = "paper's rule on GALI4", "best threshold on LE", "growth rule"


class Experiment:
    """One set of orbits with its ground truth, and the window that it is scored over."""

    def __init__(
        self,
        history: xr.Dataset,
        summary: xr.Dataset,
        window: tuple[int, int],
        truth: xr.Dataset | None = None,
    ) -> None:
        self.history, self.summary, self.window = history, summary, window
        self.truth = ground_truth(history) if truth is None else truth
        self.weights = window_weights(history.turn.values, window)

    def _measured(self, measure: Callable, name: str) -> np.ndarray:
        survived = self.truth.survived.values
        suspicion = feature(self.history, name).values[survived] * (
            1 if rule_of(name).chaos_is_high else -1
        )
        return np.array([measure(row, self.truth.chaotic.values[survived]) for row in suspicion.T])

    def without_the_rule(self) -> pd.DataFrame:
        names = {str(name): INDICATORS[name].label for name in self.summary.indicator.values}
        table = {
            "paper's rule": scores(self.summary, self.window).score,
            "best threshold": {n: self._measured(best_accuracy, n) @ self.weights for n in names},
            "ROC area": {n: self._measured(roc_area, n) @ self.weights for n in names},
        }
        return pd.DataFrame(table).rename(names)

    @cached_property
    def curves(self) -> pd.DataFrame:
        """Accuracy over the turns."""
        gali = self.summary.accuracy.sel(indicator=f"log10_gali{self.history.coordinate.size}")
        table = {
            PAPERS: gali.values,
            BEST: self._measured(best_accuracy, "log10_le"),
            NEW: score(classify(self.history), self.truth).accuracy.values,
        }
        return pd.DataFrame(table, self.history.turn.values)

    def scores(self, window: tuple[int, int] | None = None) -> pd.Series:
        means = window_weights(self.history.turn.values, window or self.window) @ self.curves
        return pd.concat([means, pd.Series({"gain": means[NEW] - means[PAPERS]})])

    def saving(self, turn: int) -> float:
        """How many times sooner the growth rule reaches the paper's rule's accuracy at `turn`.

        It must stay at that accuracy or above from then until `turn`.
        """
        wanted, ours = self.curves[PAPERS].loc[turn], self.curves[NEW].loc[:turn]
        if ours.iloc[-1] < wanted or ours.min() >= wanted:
            return math.nan
        last_below = int(np.flatnonzero(ours < wanted)[-1])
        pair = ours.iloc[last_below : last_below + 2]
        return turn / math.exp(np.interp(wanted, pair, np.log(pair.index)))


class Beyond:
    """The evidence, from the shipped thinned grids."""

    def __init__(self) -> None:
        study = Study("paper")
        self.window, self.full_window = study.scale.early_window, study.scale.full_window
        self.experiments = {
            h: Experiment(study.history(h), study.summary(h), self.window) for h in CASES
        }
        self.rippled = {h: experiment for h, experiment in self.experiments.items() if h.epsilon}

    def without_the_rule(self) -> pd.DataFrame:
        """Means over the four cases with ε = 32."""
        each = pd.concat([experiment.without_the_rule() for experiment in self.rippled.values()])
        return (
            each.groupby(level=0)
            .mean()
            .sort_values("paper's rule", ascending=False)
            .rename_axis(None)
        )

    def gali_without_its_limit(self) -> float:
        """The mean score of the paper's rule on GALI4 if its threshold may go below 10⁻³⁰."""
        rule, each = replace(rule_of("log10_gali4"), lowest=-math.inf), []
        for experiment in self.rippled.values():
            values = experiment.history.log10_gali4.astype(float).sel(turn=slice(*self.window))
            rows = values.values[experiment.truth.survived.values].T
            cuts = np.array([rule.threshold(rule.histogram(row)) for row in rows])
            each.append(score(values.copy(data=rule.labels(values.values, cuts)), experiment.truth))
        return float(np.mean(each))

    def scores(self) -> pd.DataFrame:
        table = pd.DataFrame(
            {label(h): experiment.scores() for h, experiment in self.experiments.items()}
        ).T
        return table.assign(
            constants=["chosen here" if h.tunes == TUNES[0] else "unseen" for h in CASES]
        )

    def mean_gain(self, window: tuple[int, int] | None = None) -> float:
        return float(np.mean([each.scores(window).gain for each in self.rippled.values()]))

    def overtaken(self) -> int:
        """The sample turn from which the paper's rule stays ahead, on average with ε = 32."""
        lead = pd.concat([e.curves[NEW] - e.curves[PAPERS] for e in self.rippled.values()], axis=1)
        return int(lead.index[np.flatnonzero(lead.mean(axis=1) >= 0)[-1] + 1])

    def with_neighbours(self) -> pd.DataFrame:
        """The growth rule's scores, on each orbit alone and with its neighbours."""
        rows = {
            label(henon): [
                score(
                    classify(each.history, neighbours=heard), each.truth, window=self.window
                ).value
                for heard in (False, True)
            ]
            for henon, each in self.experiments.items()
        }
        table = pd.DataFrame(rows, ["alone", "with neighbours"]).T
        return table.assign(gain=table["with neighbours"] - table.alone)

    def savings(self, turns: tuple[int, ...] = (10**4, 10**5, 10**6)) -> pd.DataFrame:
        rows = {
            label(h): [experiment.saving(n) for n in turns]
            for h, experiment in self.rippled.items()
        }
        return pd.DataFrame(rows, [f"at {power(n)} turns" for n in turns]).T

    def accuracy_by_turns(self) -> pd.DataFrame:
        """The growth rule's error rates in the cases with ε = 32, at each power of ten."""
        rates = [score(classify(t.history), t.truth) for t in self.rippled.values()]
        names = {
            "accuracy": "accuracy",
            "false_negatives": "missed chaos",
            "false_positives": "false alarms",
        }
        table = pd.DataFrame(
            {
                text: xr.concat([getattr(r, key) for r in rates], "case").mean("case").to_series()
                for key, text in names.items()
            }
        )
        return table.loc[[10**k for k in range(3, 8)]].rename(index=power).rename_axis("turns")

    def with_fewer_indicators(self) -> pd.DataFrame:
        choices = {"LE, FLI WB and MEGNO": ["fli_wb", "megno"], "LE and FLI WB": ["fli_wb"]}
        choices |= {"LE and MEGNO": ["megno"], "LE alone": []}
        means = {
            text: np.mean(
                [
                    score(classify(t.history[["log10_le", *more]]), t.truth, window=t.window)
                    for t in self.rippled.values()
                ]
            )
            for text, more in choices.items()
        }
        return pd.DataFrame({"score": means})


def standard_maps(scale: Scale, strengths: tuple[float, ...] = STRENGTHS) -> pd.DataFrame:
    """Scores on the standard map, from 10³ turns to a tenth of the run, with GALI2 for GALI4.

    The table's attribute `source` says where the runs are from.
    """
    rows, sources = {}, set()
    for k in strengths:
        result = standard_history(k, scale)
        sources.add(Provenance.of(result).origin)
        summary = summarise(result, ground_truth(result), ["log10_gali2"])
        experiment = Experiment(result, summary, (10**3, scale.turns // 10))
        share = pd.Series({"chaotic share": float(experiment.truth.chaotic.mean())})
        rows[f"k = {k:g}"] = pd.concat([share, experiment.scores()])
    table = pd.DataFrame(rows).T.rename(columns={PAPERS: "paper's rule on GALI2"})
    table.attrs["source"] = " and ".join(sorted(sources))
    return table


def gali_identity(henon: Henon4D, turns: int = 300) -> float:
    """The largest gap between log10 GALI4 by SVD and −(the sum of the four FLIs) / ln 10."""
    flis = ["fli", "fli_px", "fli_y", "fli_py"]
    points = grid(10, 0.2).points()
    result = track(henon, points, turns, flis)
    tangent = np.eye(4)
    for turn in range(turns):
        points, tangent = henon.step(points, turn), henon.jacobian(points, turn) @ tangent
    singular = np.linalg.svd(
        tangent / np.linalg.norm(tangent, axis=1, keepdims=True), compute_uv=False
    )
    total = result[flis].to_array().sum("variable").values[:, 0]
    return float(np.abs(np.log10(singular).sum(axis=1) + total / math.log(10)).max())
