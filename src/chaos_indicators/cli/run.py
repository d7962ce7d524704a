"""The command that tracks."""

import argparse
import logging
from pathlib import Path
from typing import Any

from .. import checks
from ..indicators.catalogue import SEVEN
from ..inputs.grid import grid
from ..inputs.points import MOST_BYTES, MOST_POINTS, read_points
from ..inputs.turns import log_turns
from ..rings.ring import Ring
from ..tracking.run import checkpoint_of
from ..tracking.track import track
from .maps import add_map_options, chosen_map, map_files, usual_extent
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
  chaos-indicators run --tunes 0.28 0.31 --epsilon 32 --mu 0.5 --grid 100 --turns 1e6 --out run.nc
  chaos-indicators run --points mine.csv --turns 1e4 1e5 --indicators log10_le rem --out mine.nc
  chaos-indicators run --map StandardMap --scan k=0:2:21 --grid 30 --turns 1e4 --out scan.nc
  chaos-indicators run --map mine.py -p k=0.9 --grid 100 --extent -1 1 --turns 1e4 --out own.nc
"""


def add_commands(commands: Any) -> None:
    command = add_command(commands, "run", run, _EXAMPLES)
    add_map_options(command)

    orbits = command.add_argument_group("the orbits")
    add = orbits.add_mutually_exclusive_group(required=True).add_argument
    add("--grid", type=count, metavar="N", help="an N × N grid in (x, y), or a 2D map's (q, p)")
    add(
        "--points",
        type=Path,
        metavar="FILE",
        help="a .npy file or a text table of the coordinates, with a header or without (at most "
        f"{MOST_POINTS:,} points and {MOST_BYTES // 10**6} MB)",
    )
    orbits.add_argument(
        "--extent",
        type=float,
        nargs="+",
        metavar="END",
        help="the grid's HIGH or LOW HIGH (Henon4D: 0.45 for tunes 0.28 0.31, else 0.6; "
        "others: an angle's period)",
    )

    add = command.add_argument_group("the result").add_argument
    add("--turns", type=count, nargs="+", required=True, metavar="N", help="turns to sample at")
    add("--samples", type=count, metavar="K", help="add K log-spaced turns, from 10 to the last")
    add(
        "--indicators",
        nargs="*",
        metavar="NAME",
        help=f"variables, or labels such as LE. By default {' '.join(SEVEN)}; "
        "with no name, survival alone",
    )
    add("--direction", type=float, nargs="+", metavar="V", help="add FLI along this vector")
    add_file_options(add)
    add_machine_options(command)


def run(arguments: argparse.Namespace) -> None:
    """Track orbits of a map.

    Progress is kept in FILE.checkpoint. After any stop, the same command goes on from there and
    gives the same result, bit for bit.
    """
    system, scan = chosen_map(arguments)
    ends, out = arguments.extent, arguments.out
    if out.is_file():  # `track` takes up one that holds this very run
        destination(out, True, [arguments.points, *map_files(arguments)])
    if arguments.points is None:
        ends = ends or [usual_extent(system)]
        points: Any = grid(arguments.grid, ends[0] if len(ends) == 1 else ends)
        points = system.centred(points) if isinstance(system, Ring) else points
    elif ends:
        raise ValueError("--extent goes with --grid, not with --points")
    else:
        points = read_points(arguments.points, system.coordinates, si=isinstance(system, Ring))
    turns, last = arguments.turns, max(arguments.turns)
    if arguments.samples:
        checks.fits_in_memory("--samples", 100.0 * arguments.samples, "Use fewer.")
        turns = [*turns, *log_turns(min(10, last), last, arguments.samples)]
    names = arguments.indicators and ",".join(arguments.indicators).replace(",", " ").split()

    with machine_options(arguments) as options:
        options |= file_options(arguments) | {"direction": arguments.direction}
        try:
            result = track(system, points, turns, names, scan=scan, **options)
        except BaseException as stop:
            checkpoint = arguments.checkpoint or checkpoint_of(out)
            if not isinstance(stop, Exception) and checkpoint.exists():
                logging.warning("the same command goes on from %s", checkpoint)
            raise
    survived = result.survived
    print(f"{out}: {int(survived.sum()):,} of {survived.size:,} orbits survive {last:,} turns")
