"""The options that choose a map and its parameters."""

import argparse
import runpy
import sys
import traceback
from pathlib import Path
from typing import Any

import numpy as np

from .. import checks
from ..maps.base import SymplecticMap
from ..maps.builtin import CoupledStandardMap, Henon2D, StandardMap
from ..maps.custom import Map
from ..maps.henon import Henon4D
from ..rings.reading import Seeds
from ..rings.ring import Ring
from ..rings.ripple import Ripple

BUILT_IN = {kind.__name__: kind for kind in (Henon4D, Henon2D, StandardMap, CoupledStandardMap)}


def _number(text: str) -> float:
    return int(text) if text.lstrip("+-").isdecimal() else float(text)


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), _number(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be NAME=NUMBER, not {text!r}") from None


def numbers(values: str) -> np.ndarray:
    """From FIRST:LAST:COUNT or A,B,C."""
    try:
        if ":" not in values:
            return np.array([float(value) for value in values.split(",")])
        first, last, count = map(float, values.split(":"))
        if count == 1 and first != last:
            raise ValueError("one value cannot span two ends")
        checks.fits_in_memory("It", 16.0 * count, "Use fewer values.")
        return np.linspace(first, last, checks.whole("the count", count))
    except checks.TooLargeError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    except ValueError:
        message = f"must be FIRST:LAST:COUNT, with a COUNT of 2 or more, or A,B,C, not {values!r}"
        raise argparse.ArgumentTypeError(message) from None


def _sweep(text: str) -> tuple[str, np.ndarray]:
    name, equals, values = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(
            f"must be NAME=FIRST:LAST:COUNT or NAME=A,B,C, not {text!r}"
        )
    return name.strip(), numbers(values)


def add_map_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("the map").add_argument
    add(
        "--map",
        nargs="+",
        default=["Henon4D"],
        help=f"{', '.join(BUILT_IN)}, FILE.py with one Map in it, FILE.py:NAME, or a lattice "
        "file of pyAT, xtrack, elegant or MAD-X. A MAD-X file is run as a program, and a .py, .m, "
        ".repr or .lte file as Python, so use only those that you trust. Several lattice files "
        "are the values 1, 2, ... of a scan of `seed` (Henon4D)",
    )
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add("--parameter", "-p", type=_setting, metavar="NAME=VALUE", **several)
    add("--scan", type=_sweep, metavar="NAME=FIRST:LAST:COUNT", help="or NAME=A,B,C", **several)
    add(
        "--tunes",
        type=float,
        nargs=2,
        metavar=("X", "Y"),
        help="of Henon4D (0.28 0.31) or a ring",
    )
    add("--epsilon", type=float, help="strength of Henon4D's ripple (0)")
    add("--mu", type=float, help="strength of a Hénon map's cubic term (0)")
    add("--radius", type=float, help="norm at which a Hénon map's orbit is lost (100)")

    add = command.add_argument_group("a lattice").add_argument
    add("--dimension", type=int, choices=(4, 6), help="6 turns the cavities on (4)")
    add("--line", metavar="NAME", help="the line or sequence, where there are several")
    add("--strengths", type=Path, metavar="FILE", help="more MAD-X files to run", **several)
    add("--particle", nargs=2, metavar=("NAME", "P0C"), help="such as proton 26e9, in eV")
    add(
        "--ripple",
        type=float,
        nargs=3,
        metavar=("HZ", "DQX", "DQY"),
        action="append",
        help="a line of the tunes' ripple",
    )


def _from_file(path: Path, name: str) -> SymplecticMap:
    """Runs the user's file, as `import` would."""
    path.stat()
    sys.path.insert(0, str(path.resolve().parent))
    try:
        scope = runpy.run_path(str(path), run_name=path.stem)
    except Exception as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)
        ]
        where = f", line {lines[-1]}" if lines else ""
        raise ValueError(f"{path}{where}: {type(error).__name__}: {error}") from None
    finally:
        sys.path.pop(0)
    maps = {key: item for key, item in scope.items() if isinstance(item, SymplecticMap)}
    if name in maps or (len(maps) == 1 and not name):
        return maps[name or next(iter(maps))]
    advice = f"Choose one as {path}:NAME, from {', '.join(maps)}"
    raise ValueError(
        f"{path} has no {f'map named {name!r}' if name else 'single map'}. "
        + (advice if maps else "Make one at its top level, as in `system = ci.Map(step)`")
    )


def _ring(arguments: argparse.Namespace, values: dict[str, float], scan: dict[str, Any]) -> Ring:
    """A lattice may be no ring until the knobs of its `scan` have some value."""
    particle = arguments.particle and (arguments.particle[0], float(arguments.particle[1]))
    ripple = arguments.ripple and Ripple(*zip(*arguments.ripple, strict=True))
    lattices = [[file, *arguments.strengths] for file in arguments.map]
    files, dimension = Seeds(lattices) if lattices[1:] else lattices[0], arguments.dimension or 4
    chosen = {"line": arguments.line, "particle": particle, "ripple": ripple}
    try:
        return Ring(files, dimension=dimension, parameters=values, **chosen)
    except ValueError:
        if not scan:
            raise
    middle = {name: each[len(each) // 2] for name, each in scan.items()}
    return Ring(files, dimension=dimension, parameters=values | middle, **chosen)


def map_files(arguments: argparse.Namespace) -> list[Path]:
    """The files that the map may be read from."""
    return [*map(Path, [*arguments.map, arguments.map[0].rpartition(":")[0]]), *arguments.strengths]


def _once_each(option: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    names = [name for name, _ in pairs]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"{option} names {twice[0]!r} twice")
    return dict(pairs)


def chosen_map(arguments: argparse.Namespace) -> tuple[SymplecticMap, dict[str, Any] | None]:
    """The map with its parameters, and the scan."""
    given = [*zip(("qx", "qy"), arguments.tunes or (), strict=False), *arguments.parameter]
    given += [(k, v) for k in ("epsilon", "mu") if (v := getattr(arguments, k)) is not None]
    values, scan = _once_each("the command", given), _once_each("--scan", arguments.scan)
    if both := sorted(values.keys() & scan.keys()):
        raise ValueError(f"{both[0]} has both a value and a --scan")
    first, *more = arguments.map
    if more:
        if any(Path(one.partition(":")[0]).suffix in ("", ".py") for one in arguments.map):
            raise ValueError("--map takes one map, or several lattice files")
        if "seed" not in values:  # it comes first, so that each file is read once
            scan = {"seed": np.arange(1.0, len(arguments.map) + 1)} | scan
    radius = {} if arguments.radius is None else {"radius": arguments.radius}

    file, _, name = first.rpartition(".py:") if ".py:" in first else ("", "", "")
    kind = BUILT_IN.get(first)
    if radius and kind not in (Henon4D, Henon2D):
        raise ValueError("--radius is for the Hénon maps. Give your own map's in Map(radius=...)")
    if file or first.endswith(".py"):
        system = _from_file(Path(f"{file}.py" if file else first), name)
    elif kind is None and Path(first).suffix:
        system, values = _ring(arguments, values, scan), {}
    elif kind is None:
        raise ValueError(f"--map must be {', '.join(BUILT_IN)} or a file, not {first!r}")
    else:
        system = kind(**radius)
    if arguments.dimension not in (None, system.dimension):
        raise ValueError(f"--dimension is for a lattice file. This map has {system.dimension}")
    for option in ("line", "strengths", "particle", "ripple"):
        if getattr(arguments, option) and (
            file or not isinstance(system, Ring) or first.endswith(".py")
        ):
            raise ValueError(f"--{option} is for a lattice file")
    for key in values:
        checks.one_of("a parameter of this map", key, system.scannable)
    return system.with_parameters(**values) if values else system, scan or None


def usual_extent(system: SymplecticMap) -> float:
    if isinstance(system, Henon4D):
        return system.extent
    if isinstance(system, Map) and system.angles:
        return max(system.angles.values())
    raise ValueError("--grid needs --extent for this map")
