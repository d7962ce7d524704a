"""The options that place the orbits: a grid or a file of points, and a ring's beam."""

import argparse
from pathlib import Path
from typing import Any

from .. import checks
from ..inputs.grid import Grid, grid
from ..inputs.points import MOST_BYTES, MOST_POINTS, read_points
from ..maps.base import SymplecticMap
from ..rings.ring import Ring
from .maps import usual_extent
from .options import count

_SIZES = ("emittances", "normalised_emittances")


def add_beam_options(group: Any) -> None:
    group.add_argument("--delta", type=float, help="a lattice's momentum offset, for every start")
    add = group.add_mutually_exclusive_group().add_argument
    add("--emittances", type=float, nargs=2, metavar=("X", "Y"), help="geometric, in metres")
    add("--normalised-emittances", type=float, nargs=2, metavar=("X", "Y"))


def add_orbit_options(command: argparse.ArgumentParser) -> None:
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
        help="the grid's HIGH or LOW HIGH, in σ with emittances (Henon4D: 0.45 for tunes 0.28 "
        "0.31, else 0.6; others: an angle's period)",
    )
    add_beam_options(orbits)


def at_delta(system: SymplecticMap, arguments: argparse.Namespace) -> SymplecticMap:
    """In 4D, the momentum of every start is a parameter of the ring."""
    if arguments.delta is None or not isinstance(system, Ring) or system.dimension == 6:
        return system
    if "delta" in dict([*arguments.parameter, *arguments.scan]):
        raise ValueError("delta is given twice: by --delta, and by --parameter or --scan")
    return system.varied({"delta": checks.real("--delta", arguments.delta)})


def placed(system: SymplecticMap, points: Grid, arguments: argparse.Namespace) -> Any:
    """For a ring, the `points` about its closed orbit, and in σ if there are emittances."""
    sizes, delta = {key: getattr(arguments, key) for key in _SIZES}, arguments.delta
    if not isinstance(system, Ring):
        if delta is not None or any(sizes.values()):
            raise ValueError("--delta and emittances are for a lattice")
        return points
    if any(sizes.values()):
        return system.in_sigmas(points, **sizes, delta=delta)
    if delta is not None and system.dimension == 6:
        raise ValueError("in 6D, --delta needs emittances")
    return system.centred(points)


def chosen_orbits(system: SymplecticMap, arguments: argparse.Namespace) -> Any:
    """The grid or the points of `add_orbit_options`."""
    if arguments.points is None:
        ends = arguments.extent or [usual_extent(system)]
        return placed(system, grid(arguments.grid, ends[0] if len(ends) == 1 else ends), arguments)
    if arguments.extent or any(getattr(arguments, key) for key in _SIZES):
        raise ValueError("--extent and emittances go with --grid, not with --points")
    if arguments.delta is not None and not (isinstance(system, Ring) and system.dimension == 4):
        raise ValueError("with --points, --delta is for a lattice in 4D")
    return read_points(arguments.points, system.coordinates, si=isinstance(system, Ring))
