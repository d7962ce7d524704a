"""How the default labels do on a dozen systems, beside the textbook's MEGNO > 3."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from chaos_indicators import classify, load
from chaos_indicators.indicators.catalogue import INDICATORS, SEVEN
from chaos_indicators.notation import power

from ...resources import data_folder
from ..catalogue import Content
from ..dozen import MAPS, RINGS_SEEN, TRUE_CHAOS, TURNS
from ..rings import RINGS

DEFAULT, TEXTBOOK, FORECAST = "default", "MEGNO > 3", "growth rule"


class Trial(NamedTuple):
    """One system's orbits at the turns that are judged, and which of them are of each true kind."""

    early: xr.Dataset
    regular: np.ndarray
    chaotic: np.ndarray

    def labels(self, rule: str) -> xr.DataArray:
        """By one of the three rules, or by the default on one indicator."""
        if rule == TEXTBOOK:
            return self.early.megno > 3
        if rule == FORECAST:
            return classify(self.early, method="growth")
        return classify(self.early, None if rule == DEFAULT else rule)

    def _percent(self, rule: str, orbits: np.ndarray) -> pd.Series:
        return 100 * pd.DataFrame(self.labels(rule).values[orbits], None, self.early.turn).mean()

    def false_alarms(self, rule: str) -> pd.Series:
        """The percentage of the regular orbits that a `rule` calls chaotic, at each turn."""
        return self._percent(rule, self.regular)

    def found(self, rule: str) -> pd.Series:
        """The same of the chaotic ones. It is NaN if there are none."""
        return self._percent(rule, self.chaotic)


def _trial(result: xr.Dataset, later: xr.Dataset | None = None) -> Trial:
    """Orbits that were tracked on to a `later` turn, and proved not regular, count as neither."""
    le = result.log10_le.isel(turn=-1).values
    regular = le <= TRUE_CHAOS
    if later is not None:
        gone = later.start.values[~(later.log10_le.values[:, -1] <= TRUE_CHAOS)]
        regular &= ~(result.start.values[..., None, :] == gone).all(axis=-1).any(axis=-1)
    return Trial(result.sel(turn=slice(TURNS[0], TURNS[-2])), regular, le > TRUE_CHAOS)


def trials(seen: bool, tracked_on: bool = True) -> dict[str, Trial]:
    """The six systems that had a part in the choice of the constants, or the six that had none.

    Without `tracked_on`, a ring's truth is that of its own run alone.
    """

    def stored(content: Content, name: str) -> xr.Dataset:
        return load(data_folder() / content.file(name))

    found = {s.label: _trial(stored(Content.DOZEN, k)) for k, s in MAPS.items() if s.seen == seen}
    for name in (name for name in RINGS_SEEN if RINGS_SEEN[name] == seen):
        later = stored(Content.DOZEN, name) if tracked_on else None
        found[RINGS[name].label] = _trial(stored(Content.RING, name), later)
    return found


def comparison(systems: dict[str, Trial]) -> pd.DataFrame:
    """Each system's false alarms at its worst turn, and the chaos that is found, in percent."""
    rows = {}
    for name, trial in systems.items():
        rows[name] = {"regular": trial.regular.sum(), "chaotic": trial.chaotic.sum()}
        for rule in (DEFAULT, TEXTBOOK, FORECAST):
            rows[name][f"false alarms: {rule}"] = trial.false_alarms(rule).max()
        for rule in (DEFAULT, TEXTBOOK):
            rows[name][f"found: {rule}"] = trial.found(rule).mean()
    return pd.DataFrame.from_dict(rows, "index")


def chaos_found(systems: dict[str, Trial]) -> pd.DataFrame:
    """The percentage that is found by each turn, on average over the systems that have chaos."""
    each = {
        rule: pd.concat([trial.found(rule) for trial in systems.values()], axis=1).mean(axis=1)
        for rule in (DEFAULT, TEXTBOOK)
    }
    return pd.DataFrame(each)


def each_alone(systems: dict[str, Trial]) -> pd.DataFrame:
    """Each indicator's limit, its most false alarms, and the mean chaos that it finds alone."""
    rows = {}
    for name in SEVEN:
        pairs = [
            (trial, str(held))
            for trial in systems.values()
            for held in trial.early.data_vars
            if held == name or ("gali" in name and "gali" in str(held))
        ]
        record = INDICATORS[name]
        assert record.limit is not None
        rows[record.label] = {
            "chaotic if": record.limit.text,
            "systems": len(pairs),
            "most false alarms": max(trial.false_alarms(held).max() for trial, held in pairs),
            f"found by {power(TURNS[-2])} turns": np.nanmean(
                [trial.found(held).iloc[-1] for trial, held in pairs]
            ),
        }
    return pd.DataFrame.from_dict(rows, "index")
