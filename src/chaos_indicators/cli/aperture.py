"""The command that does a whole study of the dynamic aperture."""

import argparse
import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .. import checks
from ..files import atomic_write
from ..inputs.grid import polar_grid
from ..inputs.scan import Scan, make_scan
from ..maps.base import SymplecticMap
from ..rings.ring import Ring
from ..search.aperture import search_aperture
from ..storage.results import write_csv
from ..tracking.aperture import ANGLES, dynamic_aperture, usual_turns
from ..tracking.track import track
from .maps import add_map_options, chosen_map, map_files, numbers
from .options import (
    add_command,
    add_file_options,
    add_machine_options,
    count,
    destination,
    file_options,
    machine_options,
)

_EXAMPLES = """\
examples:
  chaos-indicators aperture --map lhc.json.gz --dimension 6 --normalised-emittances 2.5e-6 2.5e-6 \\
      --delta 2.7e-4 --radii 8:18:41 --turns 1e4 --scan on_x1=100,250 \\
      --out lhc.nc --csv lhc.csv --plot lhc.png
  chaos-indicators aperture --epsilon 32 --radii 0.1:0.6:51 --turns 1e6 --search --out henon.nc
"""
#: The formats of a picture, each with what keeps the date out of it.
_UNDATED: dict[str, dict] = {".png": {}, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def add_commands(commands: Any) -> None:
    command = add_command(commands, "aperture", aperture, _EXAMPLES)
    add_map_options(command)

    rays = command.add_argument_group("the rays")
    add = rays.add_argument
    add(
        "--radii",
        type=numbers,
        required=True,
        metavar="FIRST:LAST:COUNT",
        help="in σ, with emittances",
    )
    add(
        "--angles",
        type=count,
        default=11,
        metavar="N",
        help="rays from the x axis to the y axis (11)",
    )
    add("--delta", type=float, help="the momentum offset of every start")
    add = rays.add_mutually_exclusive_group().add_argument
    add("--emittances", type=float, nargs=2, metavar=("X", "Y"), help="geometric, in metres")
    add("--normalised-emittances", type=float, nargs=2, metavar=("X", "Y"))

    add = command.add_argument_group("the result").add_argument
    add("--turns", type=count, required=True, metavar="N", help="the last turn")
    add(
        "--aperture",
        choices=ANGLES,
        default="mean",
        help="the mean over the angles, the smallest, or each angle's (mean)",
    )
    add(
        "--search",
        action="store_true",
        help="track only the orbits that can decide D, which is several times faster",
    )
    add_file_options(add)
    add("--csv", type=Path, metavar="FILE", help="a table of D, with four turns to a decade")
    add("--plot", type=Path, metavar="FILE", help="a picture of D, as .png, .pdf or .svg")
    add_machine_options(command)


def _rays(system: SymplecticMap, arguments: argparse.Namespace) -> Any:
    rays, delta = polar_grid(arguments.radii, arguments.angles), arguments.delta
    sizes = {key: getattr(arguments, key) for key in ("emittances", "normalised_emittances")}
    if not isinstance(system, Ring):
        if delta is not None or any(sizes.values()):
            raise ValueError("--delta and emittances are for a lattice")
        return rays
    if any(sizes.values()):
        return system.in_sigmas(rays, **sizes, delta=delta)
    if delta is not None and system.dimension == 6:
        raise ValueError("in 6D, --delta needs emittances")
    return system.centred(rays)


def _at_delta(system: SymplecticMap, arguments: argparse.Namespace) -> SymplecticMap:
    """In 4D, the momentum of every start is a parameter of the ring."""
    if arguments.delta is None or not isinstance(system, Ring) or system.dimension == 6:
        return system
    if "delta" in dict([*arguments.parameter, *arguments.scan]):
        raise ValueError("delta is given twice: by --delta, and by --parameter or --scan")
    return system.varied({"delta": checks.real("--delta", arguments.delta)})


def _picture(found: xr.DataArray, suffix: str) -> bytes:
    """The same apertures always give the same bytes."""
    import matplotlib

    from ..plots import aperture as draw

    file = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "aperture"}):
        draw(found).savefig(file, format=suffix[1:], dpi=200, metadata=_UNDATED[suffix])
    return file.getvalue()


def _check_picture(system: SymplecticMap, scan: Scan, arguments: argparse.Namespace) -> None:
    """Draw made-up apertures of the same shape, so that what cannot be drawn fails early."""
    if (path := arguments.plot).suffix not in _UNDATED:
        raise ValueError("--plot must end in .png, .pdf or .svg")
    coords = scan.values | {"turn": usual_turns(arguments.turns)}
    if arguments.aperture == "each":
        coords["angle"] = np.linspace(0, 1, min(arguments.angles, 2))
    ones = np.ones([values.size for values in coords.values()])
    try:
        _picture(xr.DataArray(ones, coords, attrs={"map": system.attributes()["map"]}), path.suffix)
    except ValueError as error:
        raise ValueError(f"--plot cannot be drawn, so leave it out: {error}") from None


def _check_outputs(arguments: argparse.Namespace) -> None:
    kept = arguments.out, arguments.checkpoint
    outputs = [path for path in (*kept, arguments.csv, arguments.plot) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise ValueError("--out, --checkpoint, --csv and --plot must be different files")
    # Beside a result, a table or a picture may be this command's own. `_write` tells.
    may_exist = arguments.overwrite or arguments.out.exists()
    for path in outputs:
        folder = destination(path, may_exist or path in kept, map_files(arguments)).parent
        folder.stat()
        if not os.access(folder, os.W_OK):
            raise PermissionError(f"cannot write {path}: its folder is read-only")


def _write(path: Path, content: bytes, overwrite: bool) -> None:
    """Write a file, unless it is there already with this very `content`."""
    if not (path.is_file() and path.read_bytes() == content):
        with atomic_write(destination(path, overwrite, [])) as file:
            file.write(content)


def _tracked(system: SymplecticMap, scan: Any, arguments: argparse.Namespace) -> xr.Dataset:
    request = system, _rays(system, arguments), arguments.turns
    method: Callable = search_aperture if arguments.search else partial(track, indicators=[])
    with machine_options(arguments) as options:
        options |= file_options(arguments) | {"scan": scan}
        if arguments.overwrite and arguments.out.exists():
            with suppress(FileExistsError):  # a result of this very run needs no replacing
                return method(*request, **options | {"overwrite": False})
        return method(*request, **options)


def aperture(arguments: argparse.Namespace) -> None:
    """Find the dynamic aperture D, and print it for the last turn.

    Rays are tracked for survival alone. As with `run`, the same command goes on after any stop, and
    once FILE is there it only writes the table and the picture.
    """
    system, scan = chosen_map(arguments)
    system, last = _at_delta(system, arguments), arguments.turns
    _check_outputs(arguments)
    if arguments.plot:
        _check_picture(system, make_scan(system, scan), arguments)

    result = _tracked(system, scan, arguments)
    found = dynamic_aperture(result, usual_turns(last), arguments.aperture)
    table = found.reset_coords().to_dataframe().reset_index()
    table[table.turn == last].to_string(sys.stdout, index=False, float_format="{:.4g}".format)
    print()
    if arguments.search:
        print(
            f"{result.trusted:,} of {result.fate.size:,} orbits were taken on trust. "
            f"Tracking them all takes at least {result.saving:.1f} times the orbit-turns."
        )
    if arguments.csv:
        write_csv(table, text := io.BytesIO())
        _write(arguments.csv, text.getvalue(), arguments.overwrite)
    if arguments.plot:
        _write(arguments.plot, _picture(found, arguments.plot.suffix), arguments.overwrite)
