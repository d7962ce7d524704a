"""What the ranking looks like without its threshold rule, and with a better classifier."""

import math
from collections import Counter
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from chaos_indicators import Henon4D, grid, ground_truth, load, track
from chaos_indicators.classification.scoring import window_weights
from chaos_indicators.indicators.catalogue import INDICATORS
from chaos_indicators.notation import power

from ...resources import data_folder
from ..catalogue import Content, Provenance
from ..layout import CASES, SCALES, TUNES, UNSEEN_CASES, Scale, label
from ..standard import STRENGTHS, standard_history
from ..study import Study
from ..summary import scores, summarise
from ..trials import ALONE, FEWER, WITH_NEIGHBOURS, top_gali, with_trials

PAPERS, BEST, NEW = "paper's rule on GALI4", "best threshold on LE", "growth rule"


class Experiment:
    """A summary with its trials, and the window that it is scored over."""

    def __init__(self, summary: xr.Dataset, window: tuple[int, int]) -> None:
        self.summary, self.window = summary, window
        self.weights = window_weights(summary.turn.values, window)

    def mean(self, name: str) -> xr.DataArray:
        """The mean of one of the summary's curves over the window, outside which it may be NaN."""
        weights = xr.DataArray(self.weights, dims="turn")
        return self.summary[name].where(weights > 0, 0) @ weights

    def without_the_rule(self) -> pd.DataFrame:
        names = {str(name): INDICATORS[name].label for name in self.summary.indicator.values}
        table = {
            "paper's rule": scores(self.summary, self.window).score,
            "best threshold": self.mean("best_accuracy").to_pandas(),
            "ROC area": self.mean("roc_area").to_pandas(),
        }
        return pd.DataFrame(table).rename(names).rename_axis(None)

    @cached_property
    def curves(self) -> pd.DataFrame:
        """Accuracy over the turns."""
        table = {
            PAPERS: self.summary.accuracy.sel(indicator=top_gali(self.summary)).values,
            BEST: self.summary.best_accuracy.sel(indicator="log10_le").values,
            NEW: self.summary.growth_accuracy.sel(rule=ALONE).values,
        }
        return pd.DataFrame(table, self.summary.turn.values)

    def scores(self, window: tuple[int, int] | None = None) -> pd.Series:
        means = window_weights(self.summary.turn.values, window or self.window) @ self.curves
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


def _chosen_on(henon: Henon4D) -> str:
    """The parts of the growth rule in whose choice this case of the paper had a say."""
    parts = {"the form, 100": henon.tunes == TUNES[0], "12": henon.epsilon > 0}
    return ", ".join(part for part, chosen in parts.items() if chosen) or "nothing"


class Beyond:
    """The evidence, from each case's finest grid that has all seven at all turns."""

    def __init__(self, study: Study | None = None) -> None:
        study = study or Study("paper")
        self.window, self.full_window = study.scale.early_window, study.scale.full_window
        self.experiments = {h: Experiment(study.trials(h), self.window) for h in CASES}
        self.rippled = {h: experiment for h, experiment in self.experiments.items() if h.epsilon}

    def grids(self, rippled: bool = True) -> str:
        """The sizes of the grids, in the cases with ε = 32 or in all."""
        experiments = (self.rippled if rippled else self.experiments).values()
        sizes = Counter(Provenance.of(each.summary).size for each in experiments)
        if len(sizes) == 1:
            return "the {0} × {0} grids".format(*sizes)
        return "the " + " and ".join(
            f"{size} × {size} grid" + (f"s ({count} cases)" if count > 1 else " (1 case)")
            for size, count in sorted(sizes.items(), reverse=True)
        )

    def _mean(self, name: str) -> xr.DataArray:
        return xr.concat([each.mean(name) for each in self.rippled.values()], "case").mean(
            "case", skipna=False
        )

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
        return float(self._mean("gali_without_limit"))

    def scores(self) -> pd.DataFrame:
        """The scores in each case, with the growth rule's constants that were chosen on it."""
        table = pd.DataFrame(
            {label(h): experiment.scores() for h, experiment in self.experiments.items()}
        ).T
        return table.assign(**{"chosen on it": [_chosen_on(henon) for henon in CASES]})

    def mean_gain(self, window: tuple[int, int] | None = None) -> float:
        return float(np.mean([each.scores(window).gain for each in self.rippled.values()]))

    def overtaken(self) -> int:
        """The sample turn from which the paper's rule stays ahead, on average with ε = 32."""
        lead = pd.concat([e.curves[NEW] - e.curves[PAPERS] for e in self.rippled.values()], axis=1)
        return int(lead.index[np.flatnonzero(lead.mean(axis=1) >= 0)[-1] + 1])

    def with_neighbours(self) -> pd.DataFrame:
        """The growth rule's scores, on each orbit alone and with its neighbours."""
        rows = {
            label(henon): each.mean("growth_accuracy").sel(rule=[ALONE, WITH_NEIGHBOURS]).values
            for henon, each in self.experiments.items()
        }
        table = pd.DataFrame(rows, [ALONE, WITH_NEIGHBOURS]).T
        return table.assign(gain=table[WITH_NEIGHBOURS] - table[ALONE])

    def savings(self, turns: tuple[int, ...] = (10**4, 10**5, 10**6)) -> pd.DataFrame:
        rows = {
            label(h): [experiment.saving(n) for n in turns]
            for h, experiment in self.rippled.items()
        }
        return pd.DataFrame(rows, [f"at {power(n)} turns" for n in turns]).T

    def accuracy_by_turns(self) -> pd.DataFrame:
        """The growth rule's error rates in the cases with ε = 32, at each power of ten."""
        rates = [each.summary.sel(rule=ALONE) for each in self.rippled.values()]
        names = {
            "accuracy": "accuracy",
            "false_negatives": "missed chaos",
            "false_positives": "false alarms",
        }
        table = pd.DataFrame(
            {
                text: xr.concat([r[f"growth_{key}"] for r in rates], "case")
                .mean("case")
                .to_series()
                for key, text in names.items()
            }
        )
        return table.loc[[10**k for k in range(3, 8)]].rename(index=power).rename_axis("turns")

    def with_fewer_indicators(self) -> pd.DataFrame:
        means = self._mean("growth_accuracy").sel(rule=[ALONE, *FEWER]).values
        return pd.DataFrame({"score": means}, ["LE, FLI WB and MEGNO", *FEWER])


def unseen_cases() -> pd.DataFrame:
    """Scores at the working points that had no part in any choice, over the early window."""
    rows, window = {}, SCALES["paper"].early_window
    for henon in UNSEEN_CASES:
        result = load(data_folder() / Content.UNSEEN.file(henon))
        truth, early = ground_truth(result, method="kde"), result.sel(turn=slice(*window))
        summary = summarise(early, truth, ["log10_le", "log10_gali4"])
        counts = {"survivors": int(truth.survived.sum()), "chaotic": int(truth.chaotic.sum())}
        experiment = Experiment(with_trials(summary, early, truth), window)
        rows[label(henon)] = counts | experiment.scores().to_dict()
    return pd.DataFrame.from_dict(rows, "index")


def standard_maps(scale: Scale, strengths: tuple[float, ...] = STRENGTHS) -> pd.DataFrame:
    """Scores on the standard map, from 10³ turns to a tenth of the run, with GALI2 for GALI4.

    The table's attribute `source` says where the runs are from.
    """
    rows, sources = {}, set()
    for k in strengths:
        result = standard_history(k, scale)
        sources.add(Provenance.of(result).origin)
        truth = ground_truth(result, method="kde")
        summary = summarise(result, truth, ["log10_le", "log10_gali2"])
        experiment = Experiment(with_trials(summary, result, truth), (10**3, scale.turns // 10))
        share = pd.Series({"chaotic share": float(truth.chaotic.mean())})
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
