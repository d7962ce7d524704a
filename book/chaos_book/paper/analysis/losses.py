"""How well the indicators of a short run single out the orbits that a long run loses."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr

from chaos_indicators import feature, score
from chaos_indicators.classification.rules import rule_of
from chaos_indicators.classification.scoring import window_weights
from chaos_indicators.indicators.catalogue import INDICATORS

from ..separation import best_accuracy, roc_area

#: What survival alone can tell: how near an orbit starts to its ray's first loss so far.
EDGE = "nearness to the edge"
_RESAMPLES = 200

Measure = Callable[[np.ndarray, np.ndarray], float]


class Forecast:
    """The orbits that outlast a short run, with their values in it and their later fates.

    Args:
        short: The result of a run with indicators, on rays.
        long: That of the same rays, over more turns.
    """

    def __init__(self, short: xr.Dataset, long: xr.Dataset) -> None:
        self.short, self.turns = short, short.turn.values
        self.stability_time = long.stability_time.values
        self.counted = short.survived.values
        self.lost = ~long.survived.values[self.counted]
        #: The scores start at a thousandth of the long run, or at the first sample turn.
        self.window = max(int(long.turn.max()) // 1000, int(self.turns[0])), int(self.turns[-1])
        self.names = [name for name in INDICATORS if name in short]
        #: By each indicator's name and by `EDGE`, over (orbit, turn). Higher is more suspect.
        self.suspicion = {name: self._suspicion(name) for name in self.names}
        self.suspicion[EDGE] = self._nearness()

    def _suspicion(self, name: str) -> np.ndarray:
        sign = 1 if rule_of(name).chaos_is_high else -1
        return sign * feature(self.short, name).values[self.counted]

    def _nearness(self) -> np.ndarray:
        short = self.short
        lost = ~short.survived & (short.stability_time <= short.turn)
        edge = short.radius.where(lost, short.radius.max()).min("radius")
        return (short.radius - edge).transpose("angle", "radius", "turn").values[self.counted]

    @property
    def blind_score(self) -> float:
        """That of giving every orbit the commoner label."""
        return float(max(self.lost.mean(), (~self.lost).mean()))

    def curves(self, measure: Measure = roc_area) -> pd.DataFrame:
        """A `measure` of each kind of suspicion against the losses, over the turns."""
        table = {
            name: [measure(column, self.lost) for column in values.T]
            for name, values in self.suspicion.items()
        }
        return pd.DataFrame(table, self.turns)

    def against_cost(self, costs: pd.Series) -> pd.DataFrame:
        """The ROC areas over the share of the long run's time that they take.

        Args:
            costs: The time of a turn with each indicator, over that of one without.
        """
        curves, costs = self.curves(), pd.Series({**costs, EDGE: 1.0})
        turns = [self.stability_time.clip(max=turn).sum() for turn in self.turns]
        shares = np.array(turns) / self.stability_time.sum()
        columns = {name: curves[name].set_axis(shares * costs[name]) for name in curves}
        return pd.DataFrame(columns).sort_index()

    def scores(self) -> pd.DataFrame:
        """Means over log n in the window. The error comes from drawing the rays anew."""
        weights = window_weights(self.turns, self.window)
        truth = np.full(self.counted.shape, np.nan)
        truth[self.counted] = self.lost
        data = self.short[[*self.names, "survived"]]
        papers = {
            name: float(score(data, truth, name, "kde", window=self.window)) for name in self.names
        }
        table = {
            "paper's rule": pd.Series(papers),
            "best threshold": weights @ self.curves(best_accuracy),
            "ROC area": weights @ self.curves(),
            "±": self.resampled().std(),
        }
        return pd.DataFrame(table).sort_values("ROC area", ascending=False)

    def resampled(self) -> pd.DataFrame:
        """The mean ROC areas, with a row for each random draw of as many rays as there are."""
        weights, random = window_weights(self.turns, self.window), np.random.default_rng(0)
        rays, (ray_of_orbit, _) = len(self.counted), np.nonzero(self.counted)
        rows = []
        for draw in random.integers(rays, size=(_RESAMPLES, rays)):
            orbits = np.concatenate([np.flatnonzero(ray_of_orbit == ray) for ray in draw])
            rows.append(
                {
                    name: weights @ [roc_area(at, self.lost[orbits]) for at in values[orbits].T]
                    for name, values in self.suspicion.items()
                }
            )
        return pd.DataFrame(rows)
