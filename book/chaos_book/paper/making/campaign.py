"""The campaign that makes the data, one file at a time."""

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from chaos_indicators import SEVEN, Grid, Henon4D, grid, ground_truth, load, track
from chaos_indicators.files import cache_folder
from chaos_indicators.storage.results import write_netcdf

from ...chapters import define
from ...hardware import describe_device, describe_hardware
from .. import collision, dozen, lhc
from ..catalogue import Content
from ..layout import (
    BIRKHOFF_CASE,
    CASE_A,
    CASES,
    DIRECTIONS,
    DIRECTIONS_CASE,
    EVERY,
    SCALES,
    UNSEEN_CASES,
    Scale,
    label,
    log_turns,
)
from ..published import published_survivors
from ..rings import RINGS, TURNS, WINDOW, RingCase
from ..standard import STRENGTHS, standard_request
from ..summary import summarise
from .batches import NAMES, batches, differing, late_turns, sample, summary_of_seven, whole_result
from .data_file import DataFile, is_made, make
from .manifest import read_manifest, source_commit

#: The orbits of a GPU's batch that the CPU tracks too.
_CHECKED = 8


def full_grid_count(orbits: xr.DataArray) -> int:
    """What a count on part 1's grid suggests for the full one.

    Each point stands for the five rows and columns around it, but one on an axis for three.
    """
    share = np.r_[(EVERY + 1) // 2, np.full(orbits.sizes["x"] - 1, EVERY)]
    return int(share @ orbits.values @ share)


@dataclass
class Campaign:
    folder: Path
    scale: Scale = SCALES["paper"]
    cases: Sequence[Henon4D] = CASES
    #: Whether part 2 has all seven indicators, at five times the cost, and not just three.
    all_seven: bool = False
    #: Whether part 2 waits for part 1's survivor counts to agree with the authors'.
    check_counts: bool = True
    #: Seconds after which to stop at a checkpoint, for the whole campaign.
    time_limit: float | None = None
    #: More arguments for `track`, such as `backend` or `client`.
    options: dict[str, Any] = field(default_factory=dict)
    #: The case of part 8, which needs a lattice.
    lhc_case: lhc.LhcCase = lhc.CASES["paper"]
    #: That of part 10, which needs one with beam-beam lenses.
    collision_case: lhc.LhcCase = collision.CASES["paper"]

    _began: float = field(default_factory=time.monotonic, init=False)

    @property
    def _on_gpu(self) -> bool:
        return self.options.get("backend") == "cuda"

    def files(self, part: int) -> Iterator[DataFile]:
        if part == 4:
            yield DataFile(Content.DIRECTIONS.file(), self._fig2)
            yield DataFile(Content.MAPS.file(), self._fig11)
            yield DataFile(Content.BIRKHOFF.file(), self._fig4)
            for k in STRENGTHS:
                # Rounding would tie mirror-image orbits at a histogram's end, and move thresholds.
                yield DataFile(Content.STANDARD.file(k), partial(self._standard, k), "float64")
        if part == 6:
            for name, case in RINGS.items():
                yield DataFile(Content.RING.file(name), partial(self._ring, case))
        if part == 7:
            for henon in UNSEEN_CASES:
                yield DataFile(Content.UNSEEN.file(henon), partial(self._unseen, henon))
        if part == 8:
            for run, setting in lhc.runs_of(self.lhc_case):
                yield DataFile(setting.file(run), partial(self._lhc, run, setting), portable=True)
        if part == 9:
            for name, system in dozen.MAPS.items():
                yield DataFile(Content.DOZEN.file(name), partial(self._dozen, system))
            for name in dozen.RINGS_SEEN:
                yield DataFile(Content.DOZEN.file(name), partial(self._doubted, name))
        if part == 10:
            for run in collision.RUNS:
                case_in_collision = partial(self._lhc, run, self.collision_case)
                yield DataFile(self.collision_case.file(run), case_in_collision, portable=True)
        makers = {
            Content.THINNED: self._thinned,
            Content.TRUTH: self._truth,
            Content.EARLY: self._early,
        }
        for henon in self.cases:
            whole = (self.folder / Content.SEVEN.file(henon)).exists()
            for content, maker in makers.items():
                if content.part == part and not (whole and content is Content.EARLY):
                    yield DataFile(content.file(henon), partial(maker, henon))
            if part == 5 and not self._has(name := Content.SEVEN.file(henon)):
                as_one = self._on_gpu or self._has(Content.BATCH.file(henon, 1, 1))
                pieces = batches(henon, self._earlier(Content.TRUTH, henon), as_one)
                for piece, orbits in pieces.items():
                    yield DataFile(piece, partial(self._batch, henon, orbits))
                of_the_case = Content.BATCH.file(henon, 1, 1).removesuffix("01of1.nc")
                made = [one for one in read_manifest(self.folder) if one.startswith(of_the_case)]
                yield DataFile(name, partial(self._seven, henon, [*pieces]), replaces=made)
            if part == 5:
                yield DataFile(Content.SAMPLE.file(henon), partial(self._sample, henon))

    def run(self, parts: Iterable[int]) -> None:
        """Make what is missing. Stopped at any moment, the same call goes on."""
        commit = source_commit()
        for part in parts:
            command = f"chaos-indicators campaign --parts {part}"
            command += " --all-seven" if self.all_seven and part == 2 else ""
            command += " --lattice FILE" if part in (8, 10) else ""
            command += " --backend cuda" if self._on_gpu else ""
            for file in self.files(part):
                if not self._has(file.name):
                    self._make(file, command, commit)

    def _has(self, name: str) -> bool:
        return is_made(self.folder, name)

    def _earlier(self, content: Content, henon: Henon4D) -> xr.Dataset:
        if not self._has(content.file(henon)):
            raise ValueError(f"this needs part {content.part} for {label(henon)}. Run that first")
        return xr.load_dataset(self.folder / content.file(henon), engine="h5netcdf")

    def _make(self, file: DataFile, command: str, commit: str) -> None:
        stem = f"{self.scale.size}_{self.scale.turns}_{file.name.replace('/', '_')}"
        suffix = "_seven" if self.all_seven else ""
        checkpoint = cache_folder("campaign") / f"{stem}{suffix}.checkpoint"
        if file.portable:
            checkpoint = (self.folder / file.name).with_suffix(".checkpoint")
        hardware = describe_hardware()
        if self._on_gpu and not self.options.get("client"):
            hardware += f", with {describe_device()}"
        make(self.folder, file, checkpoint, command=command, commit=commit, hardware=hardware)

    def _options(self, checkpoint: Path) -> dict[str, Any]:
        left = self.time_limit and max(self.time_limit - (time.monotonic() - self._began), 1e-3)
        return {"checkpoint": checkpoint, "time_limit": left, **self.options}

    def _track(self, checkpoint: Path, *arguments: Any) -> xr.Dataset:
        return track(*arguments, **self._options(checkpoint))

    def _lhc(self, run: str, case: lhc.LhcCase, checkpoint: Path) -> xr.Dataset:
        """The chapter's own function of that name makes it."""
        if case.lattice is None:
            raise ValueError("this part needs --lattice, the path of the HL-LHC's lattice")
        chapter: dict[str, Any] = {}
        define("lhc", chapter)
        return chapter[run](case, **self._options(checkpoint))

    def _thinned(self, henon: Henon4D, checkpoint: Path) -> xr.Dataset:
        return self._track(
            checkpoint, henon, self.scale.grid(henon, EVERY), self.scale.sample_turns
        )

    def _classified(
        self, checkpoint: Path, henon: Henon4D, scale: Scale, names: Sequence[str]
    ) -> xr.Dataset:
        result = self._track(checkpoint, henon, scale.grid(henon), scale.sample_turns, names)
        truth = ground_truth(result, method="kde")
        summary = summarise(result, truth, names)
        return xr.merge([truth, summary], combine_attrs="no_conflicts")

    def _truth(self, henon: Henon4D, checkpoint: Path) -> xr.Dataset:
        if self.check_counts and self.scale == SCALES["paper"]:
            ours = full_grid_count(self._earlier(Content.THINNED, henon).survived)
            theirs = published_survivors()[henon]
            if abs(ours / theirs - 1) > 0.02:
                raise ValueError(
                    f"part 1 suggests {ours:,} survivors for {label(henon)}, more than 2% from "
                    f"the authors' {theirs:,}. Find out why before spending hours on part 2"
                )
        names = SEVEN if self.all_seven else ("log10_le", "fli", "log10_gali4")
        return self._classified(checkpoint, henon, self.scale, names)

    def _early(self, henon: Henon4D, checkpoint: Path) -> xr.Dataset:
        truth = self._earlier(Content.TRUTH, henon)[["survived", "chaotic"]].stack(orbit=("y", "x"))
        points = self.scale.grid(henon).points()[truth.survived.values]
        truth = truth.isel(orbit=truth.survived.values).drop_vars(["orbit", "y", "x"])
        turns = log_turns(*self.scale.early_window)
        result = self._track(checkpoint, henon, points, turns)
        if not result.survived.all():
            raise RuntimeError("orbits that survived part 2 were lost in part 3")
        summary = summarise(result, truth, SEVEN)
        return summary.assign_attrs(result.attrs)

    def _batch(self, henon: Henon4D, orbits: np.ndarray, checkpoint: Path) -> xr.Dataset:
        request = late_turns(self.scale), NAMES
        batch = self._survivors(checkpoint, henon, orbits, *request)
        if self._on_gpu:
            few = batch.isel(orbit=slice(None, None, -(-orbits.size // _CHECKED)))
            options = self._options(checkpoint.with_suffix(".cpu"))
            options["backend"] = "cpu"
            on_cpu = track(henon, few.start.values, *request, **options)
            if not all(np.array_equal(few[name], on_cpu[name], equal_nan=True) for name in NAMES):
                raise RuntimeError("the GPU's values are not the CPU's. Run `make gpu-check`")
            options["checkpoint"].unlink()
        return batch

    def _sample(self, henon: Henon4D, checkpoint: Path) -> xr.Dataset:
        orbits, names = sample(self._earlier(Content.TRUTH, henon)), ("log10_le", "fli", "fli_wb")
        return self._survivors(checkpoint, henon, orbits, self.scale.sample_turns, names)

    def _survivors(
        self, checkpoint: Path, henon: Henon4D, orbits: np.ndarray, *request: Any
    ) -> xr.Dataset:
        """Some `orbits` of the full grid, which must end as they do in the ground truth."""
        points = self.scale.grid(henon).points()[orbits]
        batch = self._track(checkpoint, henon, points, *request).assign_coords(orbit=orbits)
        if (wrong := differing(batch, self._earlier(Content.TRUTH, henon))).size:
            raise RuntimeError(
                f"the last LE of {wrong.size} orbits differs from the ground truth's, first that "
                f"of grid point {wrong[0]}. This code no longer tracks the same orbits"
            )
        return batch

    def _seven(self, henon: Henon4D, names: list[str], checkpoint: Path) -> xr.Dataset:
        """The whole result goes to the cache, so that another rule can be tried on it."""
        late = [xr.load_dataset(self.folder / name, engine="h5netcdf") for name in names]
        turns = [n for n in self.scale.sample_turns if n not in late_turns(self.scale)]
        early = self._track(checkpoint, henon, self.scale.grid(henon), turns)
        truth = self._earlier(Content.TRUTH, henon)
        result = whole_result(early, late, truth)
        write_netcdf(result, checkpoint.with_suffix(""))
        return summary_of_seven(result, truth)

    def _ring(self, case: RingCase, checkpoint: Path) -> xr.Dataset:
        ring = case.ring()
        return self._with_truth(checkpoint, ring, case.grid(ring), TURNS, WINDOW[1], None)

    def _unseen(self, henon: Henon4D, checkpoint: Path) -> xr.Dataset:
        axis, scale = self.scale.grid(henon, EVERY).x[1:], self.scale
        names = ("log10_le", "fli_wb", "megno", "log10_gali4")
        points, turns = grid(x=axis, y=axis), scale.sample_turns
        return self._with_truth(checkpoint, henon, points, turns, scale.early_window[1], names)

    def _dozen(self, system: dozen.System, checkpoint: Path) -> xr.Dataset:
        turns = dozen.TURNS
        return self._with_truth(checkpoint, system.make(), system.points, turns, turns[-2], None)

    def _doubted(self, name: str, checkpoint: Path) -> xr.Dataset:
        if not self._has(file := Content.RING.file(name)):
            raise ValueError("this needs the part 'rings'. Run that first")
        points = dozen.doubted(load(self.folder / file))
        return self._track(checkpoint, RINGS[name].ring(), points, dozen.TURNS[-1], ["log10_le"])

    def _with_truth(
        self,
        checkpoint: Path,
        system: Any,
        points: Grid | np.ndarray,
        turns: np.ndarray,
        scored: int,
        names: Any,
    ) -> xr.Dataset:
        """The last turn's ground truth needs LE alone. The `names` stop at the turn `scored`."""
        early = checkpoint.with_suffix(".early")
        result = self._track(early, system, points, turns[turns <= scored], names)
        last = self._track(checkpoint, system, points, turns[-1], ["log10_le"])
        early.unlink()
        return last.merge(
            result.drop_vars(["survived", "stability_time"]), join="outer", compat="no_conflicts"
        )

    def _fig2(self, checkpoint: Path) -> xr.Dataset:
        points, turns = self.scale.grid(DIRECTIONS_CASE), self.scale.direction_turns
        return self._track(checkpoint, DIRECTIONS_CASE, points, turns, DIRECTIONS)

    def _fig11(self, checkpoint: Path) -> xr.Dataset:
        return self._track(checkpoint, CASE_A, self.scale.grid(CASE_A), self.scale.map_turn)

    def _fig4(self, checkpoint: Path) -> xr.Dataset:
        names = ("log10_le", "fli", "fli_wb")
        return self._classified(checkpoint, BIRKHOFF_CASE, self.scale.birkhoff, names)

    def _standard(self, k: float, checkpoint: Path) -> xr.Dataset:
        return self._track(checkpoint, *standard_request(k, self.scale.standard))
