"""Our results at the paper's scale, beside the paper's."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from chaos_indicators import Henon4D, ground_truth
from chaos_indicators.classification.scoring import window_weights
from chaos_indicators.notation import NAMES, span

from ..catalogue import Content
from ..layout import BIRKHOFF_CASE, CASE_A, CASES, EVERY, label
from ..making.campaign import full_grid_count
from ..published import published_counts, published_scores
from ..study import Study
from ..summary import scores
from ..trials import megno_without_cap

#: How close a score is expected to come, unless the paper's own uncertainty is larger.
_TOLERANCE = dict.fromkeys(NAMES, 0.02) | {"log10_gali4": 0.01, "rem": 0.01}


class Comparison:
    """Each number comes from the full grid where there is one, or else the thinned."""

    def __init__(self, study: Study | None = None) -> None:
        self.study = study or Study("paper")
        self.windows = {
            "full": self.study.scale.full_window,
            "early": self.study.scale.early_window,
        }
        self.histories = {henon: self.study.history(henon) for henon in CASES}
        self.truths = {henon: ground_truth(self.histories[henon], method="kde") for henon in CASES}
        self.summaries = {henon: self.study.summary(henon) for henon in CASES}
        self.finest = {henon: self.study.finest(henon) for henon in CASES}
        self.finished = [h for h in CASES if (self.finest[h].part == Content.SEVEN.part).all()]

    @cached_property
    def counts(self) -> pd.DataFrame:
        theirs, rows = published_counts(), {}
        truths = {
            h: self.study.stored(Content.TRUTH, h)
            or ground_truth(self.study.thinned(h), method="kde")
            for h in CASES
        }
        if stored := self.study.stored(Content.BIRKHOFF, BIRKHOFF_CASE):
            truths[BIRKHOFF_CASE] = stored
        counted = {label(h): (t.survived, theirs.survivors[h]) for h, t in truths.items()}
        counted[f"{label(CASE_A)}, chaotic"] = (truths[CASE_A].chaotic, theirs.chaotic[CASE_A])
        for name, (orbits, authors) in counted.items():
            thinned = orbits.x.size * EVERY == self.study.scale.size
            ours = full_grid_count(orbits) if thinned else int(orbits.sum())
            plain = EVERY**2 * int(orbits.sum()) if thinned else np.nan
            rows[name] = {
                "grid": f"{orbits.x.size} × {orbits.y.size}",
                "authors": int(authors),
                "ours": ours,
                "difference, %": 100 * (ours / authors - 1),
                "if simply times 25, %": 100 * (plain / authors - 1),
            }
        return pd.DataFrame.from_dict(rows, orient="index")

    def _entry(self, henon: Henon4D, name: str, window: str) -> dict[str, object]:
        curves = self.finest[henon].sel(indicator=name)
        weights = window_weights(curves.turn.values, self.windows[window])
        members = curves.counts.sum("bin")
        sizes = members.sum("truth")
        # A threshold that calls most regular orbits chaotic has fallen on the wrong side of them.
        sound = (curves.false_positives < members.sel(truth="regular") / sizes / 2).values
        return {
            "ours": curves.accuracy.values @ weights,
            "misplaced": weights[~sound].sum(),
            "where_sound": curves.accuracy.values @ (weights * sound) / (weights @ sound or np.nan),
            "part": "+".join(map(str, np.unique(curves.part[weights > 0]))),
            "thinned": weights[curves.grid.values < self.study.scale.size].sum(),
        }

    @cached_property
    def entries(self) -> dict[str, pd.DataFrame]:
        """For each window, the 56 entries of Table 1 with ours beside them."""
        paper = published_scores().rename(columns={"score": "paper"})
        tables = {}
        for window in self.windows:
            ours = [self._entry(row.case, row.indicator, window) for row in paper.itertuples()]
            table = paper.join(pd.DataFrame(ours))
            errors = {h: scores(self.finest[h], self.windows[window]).sampling_error for h in CASES}
            table["sampling_error"] = [
                errors[row.case][row.indicator] for row in paper.itertuples()
            ]
            table["difference"] = table.ours - table.paper
            table["allowed"] = np.maximum(table.indicator.map(_TOLERANCE), table.uncertainty)
            table["agrees"] = table.difference.abs() <= table.allowed
            table["modulated"] = [henon.epsilon != 0 for henon in table.case]
            table["our_rank"] = table.groupby("case", sort=False).ours.rank(ascending=False)
            tables[window] = table
        return tables

    def _by_entry(self, table: pd.DataFrame, columns: dict[str, pd.Series]) -> pd.DataFrame:
        index = pd.MultiIndex.from_arrays([table.case.map(label), table.indicator.map(NAMES)])
        return pd.DataFrame(
            {k: v.to_numpy() for k, v in columns.items()}, index.set_names([None] * 2)
        )

    def all_entries(self) -> pd.DataFrame:
        full = self.entries["full"]
        columns = {"paper": full.paper, "±": full.uncertainty}
        for window, table in self.entries.items():
            turns = span(self.windows[window])
            columns |= {f"ours, {turns}": table.ours, f"difference ({window})": table.difference}
            columns[f"sampling error ({window})"] = table.sampling_error
        return self._by_entry(full, columns)

    def windows_compared(self) -> pd.DataFrame:
        """How well each window accounts for the table, in the cases where the window matters."""
        rows = {}
        for window, table in self.entries.items():
            modulated = table[table.modulated]
            rows[span(self.windows[window])] = {
                "mean difference, ε = 32": modulated.difference.mean(),
                "median |difference|, ε = 32": modulated.difference.abs().median(),
                f"within tolerance, of the {len(modulated)} with ε = 32": modulated.agrees.sum(),
                f"of all {len(table)}": table.agrees.sum(),
            }
        return pd.DataFrame.from_dict(rows, orient="index")

    def rankings(self) -> pd.DataFrame:
        """Spearman's correlation between our ranks and the paper's, and who is ahead."""
        rows: dict[str, dict[str, object]] = {label(henon): {} for henon in CASES}
        for window, table in self.entries.items():
            for henon, case in table.groupby("case", sort=False):
                leaders = case.sort_values("our_rank").indicator.map(NAMES)[:2]
                rows[label(henon)] |= {
                    f"correlation ({window})": case["rank"].corr(case.our_rank),
                    f"our first two ({window})": ", ".join(leaders),
                }
        return pd.DataFrame.from_dict(rows, orient="index")

    def misses(self) -> pd.DataFrame:
        """The entries outside the tolerance over the full window, and what their thresholds did."""
        table = self.entries["full"].query("not agrees")
        columns = {
            "paper": table.paper,
            "ours": table.ours,
            "allowed difference": table.allowed,
            "sampling error": table.sampling_error,
            "share of turns misplaced": table.misplaced,
            "ours at the other turns": table.where_sound,
        }
        return self._by_entry(table, columns)

    def choices(self, cases: Sequence[Henon4D] = CASES) -> pd.DataFrame:
        """The thinned grids' mean scores over the full window, also with two other choices."""
        window, rows = self.windows["full"], []
        for henon in cases:
            history = self.histories[henon].sel(turn=slice(window[0], None))
            free = megno_without_cap(history, self.truths[henon])
            free = free.values @ window_weights(free.turn.values, window)
            rows += [(NAMES["megno"], "MEGNO uncapped", free)]
            for choice, summary in [
                ("as used here", self.summaries[henon]),
                ("with the axes", self.study.summary_with_axes(henon)),
            ]:
                rows += [(NAMES[n], choice, v) for n, v in scores(summary, window).score.items()]
        paper = published_scores().itertuples()
        rows += [(NAMES[r.indicator], "paper", r.score) for r in paper if r.case in cases]
        table = pd.DataFrame(rows, columns=["indicator", "choice", "score"])
        means = table.pivot_table("score", "indicator", "choice").rename_axis(
            index=None, columns=None
        )
        return means.loc[
            list(NAMES.values()), ["paper", "as used here", "with the axes", "MEGNO uncapped"]
        ]
