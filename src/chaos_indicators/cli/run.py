"""The command that tracks."""

import argparse
import logging
from typing import Any

from .. import checks
from ..indicators.catalogue import SEVEN
from ..inputs.turns import log_turns
from ..tracking.run import checkpoint_of
from ..tracking.track import track
from .maps import add_map_options, chosen_map, map_files
from .options import (
    add_command,
    add_file_options,
    add_machine_options,
    count,
    destination,
    file_options,
    machine_options,
)
from .starts import add_orbit_options, at_delta, chosen_orbits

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
    add_orbit_options(command)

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
    system, out = at_delta(system, arguments), arguments.out
    if out.is_file():  # `track` takes up one that holds this very run
        destination(out, True, [arguments.points, *map_files(arguments)])
    points = chosen_orbits(system, arguments)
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
