"""The results behind the figures, computed on the spot or read from the shipped data."""

import logging
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import xarray as xr
from numpy.typing import ArrayLike

from chaos_indicators import SEVEN, Henon4D, checks, track
from chaos_indicators.classification import labels
from chaos_indicators.notation import NAMES, span
from chaos_indicators.tracking.job import make_job
from chaos_indicators.tracking.runner import BACKENDS

from ..resources import data_folder
from .cache import cached
from .catalogue import Content, Provenance
from .layout import CASES, DIRECTIONS, SCALES, Scale, case_of, label
from .making.manifest import checksum
from .summary import summarise
from .trials import CURVES, with_trials

log = logging.getLogger("chaos_indicators")

_TRUTH = ["survived", "stability_time", "log10_le", "chaotic"]


@lru_cache(maxsize=16)
def _loaded(path: Path, version: int) -> xr.Dataset:
    return xr.load_dataset(path, engine="h5netcdf")


def _marked(summary: xr.Dataset, content: Content | None) -> xr.Dataset:
    """The curves and histograms alone, with the `grid` and the `part` that they are from."""
    summary, size = summary.drop_dims(["x", "y"], errors="ignore"), Provenance.of(summary).size
    marks = {"grid": size, "part": content.part if content else 0}
    marks = {key: xr.full_like(summary.accuracy, value, int) for key, value in marks.items()}
    return (
        summary.drop_dims("rule", errors="ignore").drop_vars(CURVES, errors="ignore").assign(marks)
    )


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
    """The paper's experiment at one scale.

    "smoke" and "quick" compute what they are asked for, and so does any scale that is given a
    `size` or `turns` of its own. "paper" reads the shipped data: the full grid of a case where
    there is one, and every fifth point of it otherwise.

    Args:
        scale: "smoke", "quick" or "paper".
        size: The side of the grids, if not the scale's.
        turns: The last turn, if not the scale's.
        backend: As for `track`.
        data: A campaign's folder, to read in place of the shipped data.
        cases: Those that will be asked for. If the shipped data lack one, "paper" becomes "quick".
    """

    def __init__(
        self,
        scale: str = "quick",
        size: int | None = None,
        turns: float | None = None,
        backend: str = "auto",
        data: Path | None = None,
        cases: Sequence[Henon4D] = (),
    ) -> None:
        usual = SCALES[checks.one_of("scale", scale, SCALES)]
        lacking = [henon for henon in cases if henon not in CASES]
        if scale == "paper" and lacking and (size, turns, data) == (None, None, None):
            log.warning("%s is not shipped, so this is at the scale 'quick'", label(lacking[0]))
            scale, usual = "quick", SCALES["quick"]
        self.scale = Scale(
            usual.size if size is None else checks.whole("size", size, least=2),
            usual.turns if turns is None else checks.whole("turns", turns, least=100),
        )
        self.backend = checks.one_of("backend", backend, BACKENDS)
        self.shipped = data is not None or (scale == "paper" and self.scale == usual)
        self.folder = data or data_folder()

    def stored(self, content: Content, henon: Henon4D) -> xr.Dataset | None:
        """A file of the data, if this study reads them, and it is there, for this very case."""
        path = self.folder / content.file(henon)
        if not self.shipped or not path.exists():
            return None
        data = _loaded(path, path.stat().st_mtime_ns).copy(deep=True)
        if case_of(data) != henon:
            return None
        turns = data.attrs.get("turns") or int(data.turn[-1])
        return Provenance(data.sizes.get("x", self.scale.size), turns, True).stamp(data)

    def _tracked(
        self, henon: Henon4D, scale: Scale, turns: ArrayLike, names: Sequence[str]
    ) -> xr.Dataset:
        request = (henon, scale.grid(henon), turns, names)
        key = (make_job(*request).fingerprint, self.backend)
        result = cached(key, lambda: track(*request, self.backend, progress=label(henon)))
        return Provenance(scale.size, int(result.turn[-1]), False).stamp(result)

    def thinned(self, henon: Henon4D) -> xr.Dataset:
        """Every fifth point of the grid, as it is stored."""
        if (result := self.stored(Content.THINNED, henon)) is None:
            raise ValueError(
                f"the shipped data have no case {label(henon)}. Use scale 'quick', or give a size "
                "or a number of turns, to compute it"
            )
        return result

    def history(self, henon: Henon4D) -> xr.Dataset:
        """The seven indicators for each orbit of the case `henon`, at each sample turn.

        From the shipped data the two axes are left out. Thinning keeps both and so gives them five
        times their share, and their untypical orbits would decide some thresholds.
        """
        if not self.shipped:
            return self._tracked(henon, self.scale, self.scale.sample_turns, SEVEN)
        off_axes = self.thinned(henon).isel(x=slice(1, None), y=slice(1, None))
        return Provenance(off_axes.x.size, self.scale.turns, True).stamp(off_axes)

    def truth(self, henon: Henon4D) -> xr.Dataset:
        """The ground truth of the case `henon`, on the finest grid at hand."""
        full = self.stored(Content.TRUTH, henon)
        return (
            labels.ground_truth(self.history(henon), method="kde") if full is None else full[_TRUTH]
        )

    def sample(self, henon: Henon4D) -> xr.Dataset:
        """The orbits for Fig. 3: a random sample of the full grid, or else the `history`.

        A sample is too small to find a threshold on, so its `truth` says which orbits are chaotic.
        """
        if (sample := self.stored(Content.SAMPLE, henon)) is None:
            return self.history(henon)
        return sample.assign(truth=("orbit", self.truth(henon).chaotic.values.flat[sample.orbit]))

    def _summary(self, result: xr.Dataset, names: Sequence[str], origin: str) -> xr.Dataset:
        key = ("summary", origin, names)
        summary = cached(
            key, lambda: summarise(result, labels.ground_truth(result, method="kde"), names)
        )
        return summary.assign_attrs(result.attrs)

    def summary(self, henon: Henon4D) -> xr.Dataset:
        """Thresholds, error rates and histograms of all seven on `henon`, at each sample turn."""
        full = self.stored(Content.TRUTH, henon)
        if full is not None and full.sizes["indicator"] == len(SEVEN):
            return full
        result = self.history(henon)
        return self._summary(result, SEVEN, self._origin(henon, result))

    def _origin(self, henon: Henon4D, history: xr.Dataset) -> str:
        path = self.folder / Content.THINNED.file(henon)
        return history.source + (checksum(path) if self.shipped else history.fingerprint)

    def trials(self, henon: Henon4D) -> xr.Dataset:
        """A summary from one grid at all turns, with the curves of other ways to label it."""
        if (whole := self.stored(Content.SEVEN, henon)) is not None:
            return whole
        result = self.history(henon)
        origin, truth = self._origin(henon, result), labels.ground_truth(result, method="kde")
        summary = self._summary(result, SEVEN, origin)
        return cached(("trials", origin), lambda: with_trials(summary, result, truth))

    def summary_with_axes(self, henon: Henon4D) -> xr.Dataset:
        """The summary of the whole thinned grid, from the first turn that is scored."""
        result = self.thinned(henon).sel(turn=slice(self.scale.full_window[0], None))
        return self._summary(
            result, SEVEN, "axes" + checksum(self.folder / Content.THINNED.file(henon))
        )

    def finest(self, henon: Henon4D) -> xr.Dataset:
        """As `summary`, but each indicator at each turn is from the finest grid that has it.

        The variables `grid` and `part` give that grid's side and the campaign's part that made it,
        which is 0 if it was computed on the spot.
        """
        if not self.shipped:
            return _marked(self.summary(henon), None)
        if (whole := self.stored(Content.SEVEN, henon)) is not None:
            return _marked(whole, Content.SEVEN)
        thinned = _marked(self.summary(henon), Content.THINNED)
        if (full := self.stored(Content.TRUTH, henon)) is None:
            return thinned
        return _spliced(thinned, full, self.stored(Content.EARLY, henon))

    def directions(self, henon: Henon4D) -> xr.Dataset:
        """LE and the four FLIs, for Fig. 2."""
        if (stored := self.stored(Content.DIRECTIONS, henon)) is not None:
            return stored
        return self._tracked(henon, self.scale, self.scale.direction_turns, DIRECTIONS)

    def frequency_map(self, henon: Henon4D) -> xr.Dataset:
        """FMA at the last turn, always computed on the spot."""
        return self._tracked(henon, self.scale, self.scale.turns, ["fma"]).isel(turn=0)

    def birkhoff(self, henon: Henon4D) -> xr.Dataset:
        """The summary for Fig. 4. A case that the shipped data lack is computed at "quick"."""
        if self.shipped:
            if (stored := self.stored(Content.BIRKHOFF, henon)) is not None:
                return stored
            if self.stored(Content.THINNED, henon) is not None:
                return self.finest(henon)
            return Study("quick", backend=self.backend).birkhoff(henon)
        scale, names = self.scale.birkhoff, ("log10_le", "fli", "fli_wb")
        result = self._tracked(henon, scale, scale.sample_turns, names)
        return self._summary(result, names, result.fingerprint)

    def maps(self, henon: Henon4D) -> xr.Dataset:
        """The seven at one early turn, with `survived` from the last, for Fig. 7 and Fig. 11."""
        if (truth := self.stored(Content.TRUTH, henon)) is None:
            return self.history(henon).sel(turn=self.scale.map_turn)
        if (early := self.stored(Content.MAPS, henon)) is None:
            early = self._tracked(henon, self.scale, self.scale.map_turn, SEVEN)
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
