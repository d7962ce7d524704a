"""The command that makes a frequency map, and its footprint."""

import argparse
import math
from functools import partial
from pathlib import Path
from typing import Any

from ..frequency.frequency_map import frequency_map
from ..storage.results import save
from ..tracking.runner import BACKENDS
from .maps import add_map_options, chosen_map, map_files
from .options import add_command, count
from .outputs import check_outputs, check_pictures, picture, write
from .starts import add_orbit_options, at_delta, chosen_orbits

_EXAMPLES = """\
examples:
  chaos-indicators frequency-map --grid 60 --out tunes.nc --plot drift.png --footprint tunes.png
  chaos-indicators frequency-map --map lhc.json.gz --normalised-emittances 2.5e-6 2.5e-6 \\
      --grid 30 --extent 0.1 6 --out lhc.nc --footprint lhc.png
"""


def add_commands(commands: Any) -> None:
    command = add_command(commands, "frequency-map", measure_tunes, _EXAMPLES)
    add_map_options(command)
    add_orbit_options(command)
    add = command.add_argument_group("the result").add_argument
    add("--turns", type=count, metavar="N", help="of both halves (4096, or more in a 6D ring)")
    add("--out", type=Path, required=True, metavar="FILE", help="the NetCDF file to write")
    add("--plot", type=Path, metavar="FILE", help="the drift over the starts")
    add("--footprint", type=Path, metavar="FILE", help="the tunes among the resonances")
    add("--overwrite", action="store_true", help="replace the files to write if they exist")
    add("--backend", choices=BACKENDS, default="auto", help="as for `run`")
    add("--quiet", action="store_true", help="show no progress bar")


def measure_tunes(arguments: argparse.Namespace) -> None:
    """Measure each orbit's tunes, and their drift between the two halves of a run.

    The pictures are .png, .pdf or .svg. `plot` draws them again from FILE, with --indicator drift
    or with --footprint.
    """
    from .. import plots
    from ..plots.results import MOST_PANELS

    system, scan = chosen_map(arguments)
    system, out, overwrite = at_delta(system, arguments), arguments.out, arguments.overwrite
    outputs = [(path, overwrite) for path in (out, arguments.plot, arguments.footprint)]
    check_outputs(outputs, [arguments.points, *map_files(arguments)])
    check_pictures(arguments.plot, arguments.footprint)
    if arguments.footprint and system.dimension == 2:
        raise ValueError("--footprint needs a map with two planes or more")
    if arguments.footprint and math.prod(map(len, (scan or {}).values())) > MOST_PANELS:
        raise ValueError(f"--footprint draws {MOST_PANELS} slices of a scan at most")

    points, how = chosen_orbits(system, arguments), {"backend": arguments.backend, "scan": scan}
    result = frequency_map(system, points, arguments.turns, progress=not arguments.quiet, **how)
    save(result, out, overwrite=overwrite)
    survived, turns = result.survived, int(result.turn)
    print(f"{out}: {int(survived.sum()):,} of {survived.size:,} orbits survive {turns:,} turns")
    if path := arguments.plot:
        write(path, picture(partial(plots.plot_result, result, "drift"), path), overwrite)
    if path := arguments.footprint:
        write(path, picture(partial(plots.footprint, result), path), overwrite)
