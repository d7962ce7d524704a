"""The command that does a whole study of the dynamic aperture."""

import argparse
import sys
from pathlib import Path
from typing import Any

from ..files import atomic_write
from ..inputs.grid import polar_grid
from ..maps.base import SymplecticMap
from ..rings.ring import Ring
from ..search.aperture import search_aperture
from ..tracking.aperture import dynamic_aperture, usual_turns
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
    add(
        "--normalised-emittances",
        "--normalized-emittances",
        type=float,
        nargs=2,
        metavar=("X", "Y"),
    )

    add = command.add_argument_group("the result").add_argument
    add("--turns", type=count, required=True, metavar="N", help="the last turn")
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


def aperture(arguments: argparse.Namespace) -> None:
    """Find the dynamic aperture D, and print it for the last turn.

    Rays are tracked for survival alone. As with `run`, the same command goes on after any stop, and
    once FILE is there it only writes the table and the picture.
    """
    system, scan = chosen_map(arguments)
    if arguments.delta is not None and isinstance(system, Ring) and system.dimension == 4:
        system = system.with_parameters(delta=arguments.delta)
    resumable = arguments.out, arguments.checkpoint
    outputs = [path for path in (*resumable, arguments.csv, arguments.plot) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise ValueError("--out, --checkpoint, --csv and --plot must be different files")
    for path in outputs:
        destination(path, arguments.overwrite or path in resumable, map_files(arguments))
        path.resolve().parent.stat()
    if arguments.plot and arguments.plot.suffix not in (".png", ".pdf", ".svg"):
        raise ValueError("--plot must end in .png, .pdf or .svg")

    last, rays = arguments.turns, _rays(system, arguments)
    with machine_options(arguments) as options:
        options |= file_options(arguments)
        if arguments.search:
            result = search_aperture(system, rays, last, scan=scan, **options)
        else:
            result = track(system, rays, last, [], scan=scan, **options)
    found = dynamic_aperture(result, usual_turns(last))
    table = found.reset_coords().to_dataframe().reset_index()
    table[table.turn == last].to_string(sys.stdout, index=False, float_format="{:.4g}".format)
    print()
    if arguments.search:
        print(
            f"{result.trusted:,} of {result.fate.size:,} orbits were taken on trust. "
            f"Tracking them all takes at least {result.saving:.1f} times the orbit-turns."
        )
    if arguments.csv:
        with atomic_write(arguments.csv.resolve()) as file:
            table.to_csv(file, index=False)
    if arguments.plot:
        from ..plots import aperture as draw

        with atomic_write(arguments.plot.resolve()) as file:
            draw(found).savefig(file, format=arguments.plot.suffix[1:], dpi=200)
