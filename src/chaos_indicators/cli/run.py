"""The command that tracks."""

import argparse
import logging
from pathlib import Path
from typing import Any

from .. import checks
from ..indicators.catalogue import SEVEN
from ..inputs.grid import grid
from ..inputs.points import MOST_BYTES, MOST_POINTS, read_points
from ..maps.henon import Henon4D
from ..paper.layout import TUNES, extent, log_turns
from ..tracking.track import checkpoint_of, track
from .options import add_command, add_machine_options, count, machine_options

_EXAMPLES = """\
examples:
  chaos-indicators run --tunes 0.28 0.31 --epsilon 32 --mu 0.5 --grid 100 --turns 1e6 --out run.nc
  chaos-indicators run --points mine.csv --turns 1e4 1e5 --indicators log10_le rem --out mine.nc
"""


def add_commands(commands: Any) -> None:
    command = add_command(commands, "run", run, _EXAMPLES)
    add = command.add_argument_group("the map").add_argument
    add("--tunes", type=float, nargs=2, default=TUNES[0], metavar=("X", "Y"), help="(0.28 0.31)")
    add("--epsilon", type=float, default=0.0, help="strength of the tune modulation (0)")
    add("--mu", type=float, default=0.0, help="strength of the cubic term (0)")
    add("--radius", type=float, default=100.0, help="norm at which an orbit is lost (100)")

    orbits = command.add_argument_group("the orbits")
    add = orbits.add_mutually_exclusive_group(required=True).add_argument
    add("--grid", type=count, metavar="N", help="an N × N grid in (x, y), with zero momenta")
    add(
        "--points",
        type=Path,
        metavar="FILE",
        help="a .npy file or a text table of x, px, y, py, with a header or without (at most "
        f"{MOST_POINTS:,} points and {MOST_BYTES // 10**6} MB)",
    )
    orbits.add_argument(
        "--extent",
        type=float,
        nargs="+",
        metavar="END",
        help="the grid's HIGH or LOW HIGH (0.45 for tunes 0.28 0.31, and 0.6 for others)",
    )

    add = command.add_argument_group("the result").add_argument
    add("--turns", type=count, nargs="+", required=True, metavar="N", help="turns to sample at")
    add("--samples", type=count, metavar="K", help="add K log-spaced turns, from 10 to the last")
    add(
        "--indicators",
        nargs="*",
        metavar="NAME",
        help=f"by default {' '.join(SEVEN)}; with no name, survival alone",
    )
    add("--direction", type=float, nargs=4, metavar="V", help="add FLI along this vector")
    add("--out", type=Path, required=True, metavar="FILE", help="the NetCDF file to write")
    add("--overwrite", action="store_true", help="replace FILE if it exists")
    add_machine_options(command)


def run(arguments: argparse.Namespace) -> None:
    """Track orbits of the 4D Hénon map.

    Progress is kept in FILE.checkpoint. After any stop, the same command goes on from there and
    gives the same result, bit for bit.
    """
    henon = Henon4D(arguments.tunes, arguments.epsilon, arguments.mu, radius=arguments.radius)
    ends, out = arguments.extent, arguments.out
    if arguments.points is None:
        ends = ends or [extent(henon)]
        points: Any = grid(arguments.grid, ends[0] if len(ends) == 1 else ends)
    elif ends:
        raise ValueError("--extent goes with --grid, not with --points")
    elif arguments.points.resolve() == out.resolve():
        raise ValueError("--out must not be the file of --points")
    else:
        points = read_points(arguments.points)
    turns, last = arguments.turns, max(arguments.turns)
    if arguments.samples:
        checks.fits_in_memory("--samples", 100.0 * arguments.samples, "Use fewer.")
        turns = [*turns, *log_turns(min(10, last), last, arguments.samples)]
    names = arguments.indicators and ",".join(arguments.indicators).replace(",", " ").split()

    with machine_options(arguments) as options:
        options |= {"out": out, "overwrite": arguments.overwrite, "direction": arguments.direction}
        try:
            result = track(henon, points, turns, names, **options)
        except BaseException as stop:
            if not isinstance(stop, Exception) and checkpoint_of(out).exists():
                logging.warning("the same command goes on from %s", checkpoint_of(out))
            raise
    survived = result.survived
    print(f"{out}: {int(survived.sum()):,} of {survived.size:,} orbits survive {last:,} turns")
