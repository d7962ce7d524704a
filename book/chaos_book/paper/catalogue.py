"""The catalogue of the data: which file holds what, and where a dataset comes from."""

from enum import Enum
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from chaos_indicators import Henon4D
from chaos_indicators.notation import power

from .layout import slug

#: The names of the campaign's parts, with the numbers that their folders and older commands have.
_PARTS = "thinned truth early figures seven rings unseen lhc dozen collision"
PARTS = {name: number for number, name in enumerate(_PARTS.split(), start=1)}


class Content(Enum):
    """What a file holds. Its value is the campaign's part that makes it, and its path."""

    #: All seven, for each orbit of the thinned grid.
    THINNED = 1, "part1/{}.nc"
    #: The full grid's ground truth, with a summary of LE, FLI and GALI4.
    TRUTH = 2, "part2/{}.nc"
    #: A summary of all seven on the full grid, over the window that the paper states.
    EARLY = 3, "part3/{}.nc"
    #: The cases of the paper's Figs. 2, 11 and 4.
    DIRECTIONS = 4, "part4/directions.nc"
    MAPS = 4, "part4/maps.nc"
    BIRKHOFF = 4, "part4/birkhoff.nc"
    #: Each orbit's values on the standard map.
    STANDARD = 4, "part4/standard_k{:g}.nc"
    #: A summary of all seven on the full grid at all turns, and the batches that it is made from.
    SEVEN = 5, "part5/{}.nc"
    BATCH = 5, "batches/{}_{:02}of{}.nc"
    #: Each orbit's LE, FLI and FLI WB, for the random sample of the full grid that Fig. 3 shows.
    SAMPLE = 5, "part5/sample_{}.nc"
    #: Each orbit's seven indicators on a real ring.
    RING = 6, "part6/{}.nc"
    #: The growth rule's inputs for each orbit, at working points that had no part in any choice.
    UNSEEN = 7, "unseen/{}.nc"
    #: What one of the functions of the chapter on the HL-LHC gives for one case.
    LHC = 8, "lhc/{}.nc"
    #: Each orbit's indicators on one of the maps on which the default labels are measured.
    DOZEN = 9, "dozen/{}.nc"
    #: What one of the functions of the chapter on the HL-LHC gives in collision.
    COLLISION = 10, "collision/{}.nc"

    @property
    def part(self) -> int:
        return self.value[0]

    def file(self, *keys: Henon4D | float | str) -> str:
        return self.value[1].format(*(slug(k) if isinstance(k, Henon4D) else k for k in keys))


def data_files(folder: Path) -> set[str]:
    folders = {Path(content.value[1]).parent.name for content in Content}
    return {f"{name}/{path.name}" for name in folders for path in folder.glob(f"{name}/*.nc")}


class Provenance(NamedTuple):
    """The side of a dataset's grid, its last turn, and whether it is from the shipped data."""

    size: int
    turns: int
    shipped: bool

    @property
    def grid(self) -> str:
        return f"{self.size} × {self.size} grid"

    @property
    def origin(self) -> str:
        return "shipped data" if self.shipped else "computed for this page"

    def __str__(self) -> str:
        return f"{self.grid}, {power(self.turns)} turns, {self.origin}"

    def stamp(self, data: xr.Dataset) -> xr.Dataset:
        """With these facts as attributes, and `source` to print."""
        facts = {f"source_{key}": int(value) for key, value in self._asdict().items()}
        return data.assign_attrs(facts, source=str(self))

    @classmethod
    def of(cls, data: xr.Dataset) -> "Provenance":
        """That of a dataset with a `stamp`."""
        size, turns, shipped = (data.attrs[f"source_{key}"] for key in cls._fields)
        return cls(size, turns, bool(shipped))
