"""The campaign that makes the data, one file at a time."""

import json
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from ..files import cache_folder
from ..maps.henon import Henon4D
from ..tracking.result import write_netcdf
from ..tracking.track import track
from .cases import CASES, SCALES, Scale, slug
from .manifest import read_manifest, record, source_commit

log = logging.getLogger("chaos_indicators")

#: Part 1 takes every fifth point of each axis.
EVERY = 5


class Piece(NamedTuple):
    """One file of the data, and what makes it from the path of its checkpoint."""

    name: str
    make: Callable[[Path], xr.Dataset]


def file_name(part: int, henon: Henon4D) -> str:
    return f"part{part}/{slug(henon)}.nc"


def _packed(data: xr.Dataset) -> xr.Dataset:
    """Compressed, with values in single precision: they were computed in double."""
    for variable in data.data_vars.values():
        variable.encoding = {"zlib": True, "shuffle": True, "complevel": 6} if variable.ndim else {}
        if variable.dtype == float and variable.size > 10**4:
            variable.encoding["dtype"] = "float32"
    return data


@dataclass
class Campaign:
    folder: Path
    scale: Scale = SCALES["paper"]
    #: More arguments for `track`, such as `backend` or `client`.
    options: dict[str, Any] = field(default_factory=dict)

    def pieces(self, part: int) -> Iterator[Piece]:
        for henon in CASES:
            yield Piece(file_name(part, henon), partial(self._part1, henon))

    def run(self, parts: Iterable[int]) -> None:
        """Make what is missing. Stopped at any moment, the same call goes on."""
        commit = source_commit()
        for part in parts:
            for piece in self.pieces(part):
                if piece.name not in read_manifest(self.folder):
                    self._make(piece, f"chaos-indicators campaign --parts {part}", commit)

    def _make(self, piece: Piece, command: str, commit: str) -> None:
        stem = f"{self.scale.size}_{self.scale.turns}_{piece.name.replace('/', '_')}"
        checkpoint = cache_folder("campaign") / f"{stem}.checkpoint"
        clock = checkpoint.with_suffix(".json")
        spent = json.loads(clock.read_text()) if clock.exists() else {}
        path = self.folder / piece.name
        path.parent.mkdir(parents=True, exist_ok=True)
        log.warning("making %s", piece.name)
        clocks = {"wall_seconds": time.monotonic, "cpu_seconds": time.process_time}
        began = {key: read() - spent.get(key, 0) for key, read in clocks.items()}
        try:
            data = piece.make(checkpoint)
        finally:
            spent = {key: round(read() - began[key]) for key, read in clocks.items()}
            clock.write_text(json.dumps(spent))
        write_netcdf(_packed(data), path)
        record(self.folder, piece.name, command=command, commit=commit, **spent)
        checkpoint.unlink(missing_ok=True)
        clock.unlink()

    def _part1(self, henon: Henon4D, checkpoint: Path) -> xr.Dataset:
        points = self.scale.grid(henon, EVERY)
        return track(henon, points, self.scale.sample_turns, checkpoint=checkpoint, **self.options)
