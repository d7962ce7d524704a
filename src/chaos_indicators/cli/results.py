"""The commands that read a result file."""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..checks import warn
from ..classification import labels
from ..classification.inputs import at_last_turn
from ..classification.shown import UNDECIDED, VERDICTS
from ..files import atomic_write
from ..inputs.scan import free_name, scan_dims
from ..storage.results import load, to_table, write_csv
from .options import add_command, count, destination
from .outputs import check_pictures, picture, write

#: The limit of Excel and of LibreOffice Calc.
_SPREADSHEET_ROWS = 2**20


def add_commands(commands: Any) -> None:
    for name, function in [
        ("describe", describe),
        ("plot", plot),
        ("classify", classify),
        ("export", export),
    ]:
        add = add_command(commands, name, function).add_argument
        add("file", type=Path, help="a result of `run`")
        if function is describe:
            continue
        default = "the last" if function is plot else "all"
        add("--turn", type=count, metavar="N", help=f"one of its sample turns (default: {default})")
        if function is plot:
            add(
                "--indicator",
                metavar="NAME",
                help="a variable, or chaotic (default: stability_time)",
            )
            add("--footprint", action="store_true", help="a frequency map's tunes instead")
            add("--out", type=Path, required=True, help="a .png, .pdf or .svg file")
        else:
            text = "the CSV file to write, or - for the standard output"
            add("--csv", dest="out", type=Path, required=function is export, help=text)
        if function is classify:
            add("--indicator", metavar="NAME", help="go by this indicator alone")
            text = "shown (the default), growth for a forecast, or kde for the paper's rule"
            add("--method", choices=labels.METHODS, help=text)
            add("--level", type=float, help="the growth rule's constant (0.01)")
            add("--neighbours", action="store_true", help="let the growth rule hear a grid's")
        add("--overwrite", action="store_true", help="replace the output if it exists")


def _at_turn(data: xr.Dataset, turn: int | None) -> xr.Dataset:
    data = data if "turn" in data.dims else data.assign_coords(turn=[data.turn.item()])
    if turn is not None and turn not in data.turn:
        raise ValueError(f"--turn must be one of {', '.join(map(str, data.turn.values))}")
    return data if turn is None else data.sel(turn=[turn])


def _destination(arguments: argparse.Namespace) -> Path:
    return destination(arguments.out, arguments.overwrite, [arguments.file])


def _write_csv(data: xr.Dataset, arguments: argparse.Namespace) -> None:
    table = to_table(data)
    if len(table) >= _SPREADSHEET_ROWS:
        warn(
            f"The table has {len(table):,} rows and a header. A spreadsheet holds "
            f"{_SPREADSHEET_ROWS:,}, and would drop the rest. --turn selects fewer"
        )
    if str(arguments.out) == "-":
        write_csv(table, sys.stdout)
        return
    with atomic_write(_destination(arguments)) as file:
        write_csv(table, file)


def describe(arguments: argparse.Namespace) -> None:
    """Say what a result file holds, and how it was made."""
    result = load(arguments.file)
    survived, turns = result.survived, np.sort(result.turn.values, axis=None)
    grid = f" on a {result.x.size} × {result.y.size} grid" if "x" in result.dims else ""
    samples = f" ({turns.size} samples from {turns[0]})" if turns.size > 1 else ""
    facts = {key: np.asarray(value).tolist() for key, value in result.attrs.items()} | {
        "orbits": f"{survived.size:,}{grid}",
        "survivors": f"{int(survived.sum()):,}",
        "turns": f"{turns[-1]}{samples}",
    }
    for dim in scan_dims(result):
        values = sorted(result[dim].values.tolist())
        ends = (f"{x:g}" if isinstance(x, float) else x for x in (values[0], values[-1]))
        facts[f"scan of {dim}"] = "{} values from {} to {}".format(len(values), *ends)
    for name, variable in result.data_vars.items():
        if "turn" in variable.dims:
            last = at_last_turn(variable).to_series()
            facts[name] = f"{last.min():.4g} to {last.max():.4g} at the last turn"
    for key, value in facts.items():
        print(f"{key!s:24}{''.join(c if c.isprintable() else '?' for c in str(value))}")


def plot(arguments: argparse.Namespace) -> None:
    """Draw one variable of a result over the initial conditions."""
    from ..plots import footprint, plot_result

    result = load(arguments.file)
    turn = int(_at_turn(result, arguments.turn).turn.max())
    path = _destination(arguments)
    check_pictures(arguments.out)
    if arguments.footprint:
        draw = partial(footprint, result)
    else:
        draw = partial(plot_result, result, arguments.indicator or "stability_time", turn)
    write(path, picture(draw, arguments.out), arguments.overwrite)


def classify(arguments: argparse.Namespace) -> None:
    """Count a result's regular, undecided, chaotic and lost orbits at each sample turn.

    In the CSV file, chaotic is true for an orbit that is already lost too, and `lost` says so.
    Only the default method leaves orbits undecided.
    """
    result = load(arguments.file)
    chaotic = labels.classify(
        result,
        arguments.indicator,
        arguments.method,
        level=arguments.level,
        neighbours=arguments.neighbours,
    )
    lost = ~result.survived & (result.stability_time <= result.turn)
    lost &= result.start.notnull().any("coordinate")  # a grid may have places with no orbit
    undecided = xr.zeros_like(chaotic)
    if chaotic.method == "shown":
        undecided = labels.verdict_codes(result, arguments.indicator) == UNDECIDED
    data = result[["survived"]].assign(chaotic=chaotic, lost=lost, undecided=undecided)
    data = _at_turn(data, arguments.turn)
    data = data.assign_coords(start=result.start)
    threshold = free_name("threshold", data)
    if arguments.out is not None:
        _write_csv(data.drop_vars(threshold, errors="ignore"), arguments)
    report = sys.stderr if str(arguments.out) == "-" else sys.stdout
    print(f"{'turn':>12}" + "".join(f"{word:>11}" for word in VERDICTS), file=report)
    for turn in data.turn.values:
        at = data.sel(turn=turn)
        alive = at.survived | (result.stability_time > turn)
        kinds = (~at.chaotic & ~at.undecided, at.undecided, at.chaotic & alive, at.lost)
        line = f"{turn:12}" + "".join(f"{int(kind.sum()):11}" for kind in kinds)
        if threshold in at.coords and at[threshold].ndim == 0:
            value = float(at[threshold])
            line += "  no threshold: one mode" if np.isnan(value) else f"  threshold {value:.4g}"
        print(line, file=report)


def export(arguments: argparse.Namespace) -> None:
    """Write a result as CSV, one row for each orbit and sample turn."""
    _write_csv(_at_turn(load(arguments.file), arguments.turn), arguments)
