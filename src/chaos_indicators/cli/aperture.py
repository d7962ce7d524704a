"""The command that does a whole study of the dynamic aperture."""

import argparse
import io
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..inputs.grid import polar_grid
from ..notation import power
from ..search.aperture import search_aperture
from ..storage.results import write_csv
from ..tracking.aperture import ANGLES, dynamic_aperture, usual_turns
from ..tracking.job import Job, make_job
from ..tracking.migration import had_a_fixed_guard
from ..tracking.result import Layout
from ..tracking.track import track
from .maps import add_map_options, chosen_map, map_files, numbers
from .options import (
    add_command,
    add_file_options,
    add_machine_options,
    count,
    file_options,
    machine_options,
)
from .outputs import check_outputs, check_pictures, picture, write
from .starts import add_beam_options, at_delta, placed

_EXAMPLES = """\
examples:
  chaos-indicators aperture --map lhc.json.gz --dimension 6 --normalised-emittances 2.5e-6 2.5e-6 \\
      --delta 2.7e-4 --radii 8:18:41 --turns 1e4 --scan on_x1=100,250 \\
      --out lhc.nc --csv lhc.csv --plot lhc.png
  chaos-indicators aperture --epsilon 32 --radii 0.1:0.6:51 --turns 1e6 --search --out henon.nc
"""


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
    add_beam_options(rays)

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
    add(
        "--tune-plane",
        type=Path,
        metavar="FILE",
        help="the same at the linear tunes of a scan's slices, among the resonances",
    )
    add_machine_options(command)


def _figure(found: xr.DataArray, on_tunes: bool) -> Any:
    from .. import plots
    from ..plots.apertures import mean_over

    if not on_tunes:
        return plots.aperture(found)
    source = f"{found.map}: {found.rays} rays, {power(int(found.turn.max()))} turns"
    if "seed" in found.dims:
        found, source = mean_over(found, "seed"), f"{source}, mean over {found.seed.size} seeds"
    return plots.tune_plane(found, source=source)


def _pictures(found: xr.DataArray, arguments: argparse.Namespace) -> Iterator[tuple[Path, bytes]]:
    for path, on_tunes in ((arguments.plot, False), (arguments.tune_plane, True)):
        if path:
            try:
                yield path, picture(partial(_figure, found, on_tunes), path)
            except ValueError as error:
                raise ValueError(f"{path} cannot be drawn, so leave it out: {error}") from None


def _made_up(job: Job, angles: str) -> xr.DataArray:
    """Apertures in the shape of the `job`'s, so that what cannot be drawn fails before it runs."""
    layout, turns = Layout(job), usual_turns(job.task.turns[-1])
    layout.coords["turn"] = turns
    return dynamic_aperture(layout.dataset(np.ones(job.count), {}, ""), turns, angles)


def _tracked(request: tuple, scan: Any, arguments: argparse.Namespace) -> xr.Dataset:
    method: Callable = partial(track, indicators=[])
    if arguments.search:  # one search serves the mean and each angle
        method = partial(search_aperture, angles="min" if arguments.aperture == "min" else "mean")
    with machine_options(arguments) as options:
        options |= file_options(arguments) | {"scan": scan}
        if arguments.overwrite and arguments.out.exists():
            with suppress(FileExistsError):  # a result of this very run needs no replacing
                kept = method(*request, **options | {"overwrite": False})
                if not had_a_fixed_guard(kept):
                    return kept
        return method(*request, **options)


def aperture(arguments: argparse.Namespace) -> None:
    """Find the dynamic aperture D, and print it for the last turn.

    Rays are tracked for survival alone. As with `run`, the same command goes on after any stop, and
    once FILE is there it only writes the table and the pictures.
    """
    system, scan = chosen_map(arguments)
    system, last = at_delta(system, arguments), arguments.turns
    request = system, placed(system, polar_grid(arguments.radii, arguments.angles), arguments), last
    # Beside a result, a table or a picture may be this command's own. `write` tells.
    may_exist = arguments.overwrite or arguments.out.exists()
    outputs = [(path, may_exist) for path in (arguments.csv, arguments.plot, arguments.tune_plane)]
    kept = [(arguments.out, True), (arguments.checkpoint, True)]
    check_outputs([*kept, *outputs], [*map_files(arguments)])
    check_pictures(arguments.plot, arguments.tune_plane)
    if arguments.plot or arguments.tune_plane:
        with warnings.catch_warnings(action="ignore"):
            job = make_job(*request, [], scan=scan, progress=not arguments.quiet)
            list(_pictures(_made_up(job, arguments.aperture), arguments))

    result = _tracked(request, scan, arguments)
    found = dynamic_aperture(result, usual_turns(last), arguments.aperture)
    table = found.reset_coords().to_dataframe().reset_index()
    table[table.turn == last].to_string(sys.stdout, index=False, float_format="{:.4g}".format)
    print()
    for seed, name in enumerate(np.ravel(result.attrs.get("seeds", [])), start=1):
        print(f"seed {seed} is {name}")
    if arguments.search:
        print(
            f"{result.trusted:,} of {result.fate.size:,} orbits were taken on trust. "
            f"Tracking them all takes at least {result.saving:.1f} times the orbit-turns."
        )
    if arguments.csv:
        write_csv(table, text := io.BytesIO())
        write(arguments.csv, text.getvalue(), arguments.overwrite)
    for path, content in _pictures(found, arguments):
        write(path, content, arguments.overwrite)
