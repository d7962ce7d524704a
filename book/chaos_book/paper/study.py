"""The results behind the figures, computed on the spot or read from the shipped data."""

import logging
import warnings
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from chaos_indicators import SEVEN, Grid, Henon4D, checks, track
from chaos_indicators.classification import labels
from chaos_indicators.maps.base import SymplecticMap
from chaos_indicators.notation import NAMES, span
from chaos_indicators.tracking.job import make_job
from chaos_indicators.tracking.runner import BACKENDS

from ..resources import data_folder
from .cache import cached
from .catalogue import Content, Provenance
from .layout import CASES, DIRECTIONS, DIRECTIONS_CASE, SCALES, Scale, case_of, is_papers, label
from .making.manifest import checksum
from .plane import parse_extent, plane
from .summary import indicators_of, sampling_covariance, summarise
from .trials import CURVES, with_trials

log = logging.getLogger("chaos_indicators")

_TRUTH = ["survived", "stability_time", "log10_le", "chaotic"]


@lru_cache(maxsize=32)
def _loaded(path: Path, version: int) -> xr.Dataset:
    return xr.load_dataset(path, engine="h5netcdf")


def _truth_of(result: xr.Dataset) -> xr.Dataset:
    """By the paper's rule, unless that has failed. No score against such labels means anything."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This ground truth is not to be trusted")
        papers = labels.ground_truth(result, method="kde")
    if "warning" not in papers.attrs:
        return papers
    return labels.ground_truth(result).assign_attrs(warning=papers.warning)


def replaced(truth: xr.Dataset) -> str:
    """What a page says of a `Study.truth` with a `warning`."""
    fault = truth.warning.split(". ")[1]
    return (
        f"**For {label(truth)}, the paper's ground truth is not to be trusted.** {fault}. "
        "So the truth here is the default of `ci.ground_truth`."
    )


def _marked(summary: xr.Dataset, content: Content | None) -> xr.Dataset:
    """The curves and histograms alone, with the `grid` and the `part` that they are from."""
    summary, size = summary.drop_dims(["x", "y"], errors="ignore"), Provenance.of(summary).size
    marks = {"grid": size, "part": content.part if content else 0}
    marks = {key: xr.full_like(summary.accuracy, value, int) for key, value in marks.items()}
    summary = summary.drop_dims(["rule", "turn_1", "turn_2"], errors="ignore")
    return summary.drop_vars(CURVES, errors="ignore").assign(marks)


def _spliced(thinned: xr.Dataset, full: xr.Dataset, early: xr.Dataset | None) -> xr.Dataset:
    """One summary from three: `early` within its turns, else `full`, and `thinned` for the rest."""
    missing = [name for name in SEVEN if name not in full.indicator]
    pieces = [_marked(full, Content.TRUTH), thinned.sel(indicator=missing)]
    spliced, where = xr.concat(pieces, "indicator", combine_attrs="drop_conflicts"), ""
    if early is not None:
        first, last = early.turn.values[[0, -1]]
        outside = spliced.isel(turn=(spliced.turn < first) | (spliced.turn > last))
        pieces = [outside.sel(indicator=early.indicator), _marked(early, Content.EARLY)]
        spliced = xr.concat(pieces, "turn").sortby("turn")
        where = f" outside {span((first, last))} turns"
    spliced = Provenance.of(full).stamp(spliced.sel(indicator=list(SEVEN)))
    if not missing:
        return spliced
    note = f"{', '.join(NAMES[name] for name in missing)}{where}: {Provenance.of(thinned).grid}"
    return spliced.assign_attrs(source=f"{full.source}; {note}", source_note=note)


class Study:
    """The paper's experiment at one scale, on its own cases or on any map or ring.

    "smoke" and "quick" compute what they are asked for, and so does any scale that is given a
    `size`, `turns` or `extent`. "paper" reads the shipped data: the full grid of a case where
    there is one, and every fifth point of it otherwise.

    Args:
        scale: "smoke", "quick" or "paper".
        size: The side of the grids, if not the scale's.
        turns: The last turn, if not the scale's.
        backend: As for `track`.
        data: A campaign's folder, to read in place of the shipped data.
        cases: Those that will be asked for. If the shipped data lack one, "paper" becomes "quick".
        extent: That of the grids, as for `ci.grid`. By default it is the paper's for its own cases.
            For others it is a period of each angle, or is fitted to the stable region.
    """

    def __init__(
        self,
        scale: str = "quick",
        size: int | None = None,
        turns: float | None = None,
        backend: str = "auto",
        data: Path | None = None,
        cases: Sequence[SymplecticMap] = (),
        extent: Any = None,
    ) -> None:
        usual = SCALES[checks.one_of("scale", scale, SCALES)]
        self.cases, self.extent = tuple(cases), parse_extent(extent)
        lacking = [case for case in cases if case not in (*CASES, DIRECTIONS_CASE)]
        is_absent = extent is not None or (lacking and data is None)
        if scale == "paper" and (size, turns) == (None, None) and is_absent:
            what = label(lacking[0]) if lacking else "This grid"
            log.warning("%s is not shipped, so this is at the scale 'quick'", what)
            scale, usual = "quick", SCALES["quick"]
        self.scale = Scale(
            usual.size if size is None else checks.whole("size", size, least=2),
            usual.turns if turns is None else checks.whole("turns", turns, least=100),
        )
        self.backend = checks.one_of("backend", backend, BACKENDS)
        self.shipped = data is not None or (
            scale == "paper" and self.scale == usual and extent is None
        )
        self.folder = data or data_folder()
        self._grids: list[tuple[SymplecticMap, Scale, Grid]] = []

    @property
    def departure(self) -> str:
        """How this differs from the paper's experiment, in a few words. Empty if it does not."""
        if not all(map(is_papers, self.cases)):
            return "on another case than the paper's"
        if self.extent is not None:
            return "on another grid than the paper's"
        return "" if self.shipped else "at another scale than the paper's"

    def stored(self, content: Content, case: Any) -> xr.Dataset | None:
        """A file of the data, if this study reads them, and it is there, for this very case."""
        if not self.shipped or not isinstance(case, Henon4D):
            return None
        if not (path := self.folder / content.file(case)).exists():
            return None
        data = _loaded(path, path.stat().st_mtime_ns).copy(deep=True)
        if case_of(data) != case:
            return None
        turns = data.attrs.get("turns") or int(data.turn[-1])
        return Provenance(data.sizes.get("x", self.scale.size), turns, True).stamp(data)

    def _grid(self, case: SymplecticMap, scale: Scale) -> Grid:
        """Fitting one takes tracking, so it is kept."""
        for known, its_scale, points in self._grids:
            if (known, its_scale) == (case, scale):
                return points
        self._grids.append((case, scale, plane(case, scale, self.extent, self.backend)))
        return self._grids[-1][-1]

    def _tracked(
        self, case: Any, scale: Scale, turns: ArrayLike, names: Sequence[str] | None = None
    ) -> xr.Dataset:
        request = (case, self._grid(case, scale), turns, names)
        key = (make_job(*request).fingerprint, self.backend)
        result = cached(key, lambda: track(*request, self.backend, progress=label(case)))
        return Provenance(scale.size, int(result.turn[-1]), False).stamp(result)

    def thinned(self, case: Any) -> xr.Dataset:
        """Every fifth point of the grid, as it is stored."""
        if (result := self.stored(Content.THINNED, case)) is None:
            raise ValueError(
                f"the shipped data have no case {label(case)}. Use scale 'quick', or give a size "
                "or a number of turns, to compute it"
            )
        return result

    def history(self, case: Any) -> xr.Dataset:
        """The seven indicators for each orbit of a `case`, at each sample turn.

        From the shipped data the two axes are left out. Thinning keeps both and so gives them five
        times their share, and their untypical orbits would decide some thresholds.
        """
        if not self.shipped:
            return self._tracked(case, self.scale, self.scale.sample_turns)
        off_axes = self.thinned(case).isel(x=slice(1, None), y=slice(1, None))
        return Provenance(off_axes.x.size, self.scale.turns, True).stamp(off_axes)

    def truth(self, case: Any) -> xr.Dataset:
        """The ground truth of a `case`, on the finest grid at hand.

        It is by the paper's rule. Where that contradicts the growth of regular orbits, it is the
        default of `ci.ground_truth` instead, and its attribute `warning` says what was wrong.
        """
        full = self.stored(Content.TRUTH, case)
        return _truth_of(self.history(case)) if full is None else full[_TRUTH]

    def sample(self, case: Any) -> xr.Dataset:
        """The orbits for Fig. 3: a random sample of the full grid, or else the `history`.

        A sample is too small to find a threshold on, so its `truth` says which orbits are chaotic.
        """
        if (sample := self.stored(Content.SAMPLE, case)) is None:
            history = self.history(case)
            return history.assign(truth=_truth_of(history).chaotic)
        return sample.assign(truth=("orbit", self.truth(case).chaotic.values.flat[sample.orbit]))

    def _summary(self, result: xr.Dataset, names: Sequence[str], origin: str) -> xr.Dataset:
        key = ("summary", origin, names)
        summary = cached(key, lambda: summarise(result, _truth_of(result), names))
        return summary.assign_attrs(result.attrs)

    def summary(self, case: Any) -> xr.Dataset:
        """Thresholds, error rates and histograms of all seven on a `case`, at each sample turn."""
        full = self.stored(Content.TRUTH, case)
        if full is not None and full.sizes["indicator"] == len(SEVEN):
            return full
        result = self.history(case)
        return self._summary(result, indicators_of(result), self._origin(case, result))

    def _origin(self, case: Any, history: xr.Dataset) -> str:
        path = self.folder / Content.THINNED.file(case)
        return history.source + (checksum(path) if self.shipped else history.fingerprint)

    def trials(self, case: Any) -> xr.Dataset:
        """A summary from one grid at all turns, with the curves of other ways to label it."""
        if (whole := self.stored(Content.SEVEN, case)) is not None:
            return whole
        result = self.history(case)
        origin, truth = self._origin(case, result), _truth_of(result)
        summary = self._summary(result, indicators_of(result), origin)
        return cached(("trials", origin), lambda: with_trials(summary, result, truth))

    def summary_with_axes(self, case: Any) -> xr.Dataset:
        """The summary of the whole thinned grid, from the first turn that is scored."""
        result = self.thinned(case).sel(turn=slice(self.scale.full_window[0], None))
        return self._summary(
            result, SEVEN, "axes" + checksum(self.folder / Content.THINNED.file(case))
        )

    def finest(self, case: Any) -> xr.Dataset:
        """As `summary`, but each indicator at each turn is from the finest grid that has it.

        The variables `grid` and `part` give that grid's side and the campaign's part that made it,
        which is 0 if it was computed on the spot.
        """
        history = self.history(case)
        summary = self._summary(history, indicators_of(history), self._origin(case, history))
        if (whole := self.stored(Content.SEVEN, case)) is not None:
            finest = _marked(whole, Content.SEVEN)
        else:
            finest = _marked(self.summary(case), Content.THINNED if self.shipped else None)
            if (full := self.stored(Content.TRUTH, case)) is not None:
                finest = _spliced(finest, full, self.stored(Content.EARLY, case))
        return finest.assign(sampling_covariance(history, _truth_of(history), summary, finest))

    def directions(self, case: Any) -> xr.Dataset:
        """LE and the four FLIs, for Fig. 2."""
        if (stored := self.stored(Content.DIRECTIONS, case)) is not None:
            return stored
        return self._tracked(case, self.scale, self.scale.direction_turns, DIRECTIONS)

    def frequency_map(self, case: Any) -> xr.Dataset:
        """FMA at the last turn, always computed on the spot."""
        return self._tracked(case, self.scale, self.scale.turns, ["fma"]).isel(turn=0)

    def birkhoff(self, case: Any) -> xr.Dataset:
        """The summary for Fig. 4. A case that the shipped data lack is computed at "quick"."""
        if self.shipped:
            if (stored := self.stored(Content.BIRKHOFF, case)) is not None:
                return stored
            if self.stored(Content.THINNED, case) is not None:
                return self.finest(case)
            return Study("quick", backend=self.backend).birkhoff(case)
        scale, names = self.scale.birkhoff, ("log10_le", "fli", "fli_wb")
        result = self._tracked(case, scale, scale.sample_turns, names)
        return self._summary(result, names, result.fingerprint)

    def maps(self, case: Any) -> xr.Dataset:
        """The seven at one early turn, with `survived` from the last, for Fig. 7 and Fig. 11."""
        if (truth := self.stored(Content.TRUTH, case)) is None:
            return self.history(case).sel(turn=self.scale.map_turn)
        if (early := self.stored(Content.MAPS, case)) is None:
            early = self._tracked(case, self.scale, self.scale.map_turn)
        origin = Provenance.of(early)
        early = Provenance.of(truth).stamp(early.isel(turn=0).assign(survived=truth.survived))
        note = "" if origin.shipped else f", with the values {origin.origin}"
        return early.assign_attrs(source=early.source + note)


def ground_truth(henon: Henon4D) -> xr.Dataset:
    """The shipped 300 × 300 `survived`, `stability_time`, `log10_le` and `chaotic` at 10⁸ turns.

    Args:
        henon: One of the paper's eight cases.
    """
    study = Study("paper")
    if not isinstance(henon, Henon4D) or (full := study.stored(Content.TRUTH, henon)) is None:
        shipped = [
            label(case) for case in CASES if (study.folder / Content.TRUTH.file(case)).exists()
        ]
        raise ValueError(
            f"no full-grid ground truth is shipped for {henon}. There is one for: "
            f"{'; '.join(shipped) or 'no case'}. Study('paper').truth(henon) gives every fifth "
            "point of the paper's eight cases"
        )
    return full[_TRUTH]
