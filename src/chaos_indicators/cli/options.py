"""Options that several commands share."""

import argparse
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .. import checks
from ..tracking.runner import BACKENDS

_UNITS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}


def add_command(
    commands: Any, name: str, function: Callable, epilog: str | None = None, **more: Any
) -> argparse.ArgumentParser:
    """A command whose help is the docstring of its `function`."""
    summary = function.__doc__ or ""
    command = commands.add_parser(
        name,
        help=summary.splitlines()[0],
        description=re.sub(r"\n +", "\n", summary),
        epilog=epilog,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        **more,
    )
    command.set_defaults(command=function)
    # Before Python 3.14, argparse takes -1e-3 for an option.
    command._negative_number_matcher = re.compile(r"-\.?\d")
    return command


def count(text: str) -> int:
    try:
        return checks.whole("it", float(text))
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a positive whole number, not {text!r}") from None


def duration(text: str) -> float:
    """Seconds, from 90, 45m, 2h or 1:30:00."""
    if match := re.fullmatch(r"(\d+):(\d\d):(\d\d)", text):
        seconds = 3600.0 * int(match[1]) + 60 * int(match[2]) + int(match[3])
    elif match := re.fullmatch(r"(\d*\.?\d+)([smhd]?)", text):
        seconds = float(match[1]) * _UNITS[match[2]]
    if not match or seconds <= 0:
        raise argparse.ArgumentTypeError(f"must be a time such as 90, 45m or 1:30:00, not {text!r}")
    return seconds


def destination(out: Path, overwrite: bool, inputs: Iterable[Path | None]) -> Path:
    """`out`, if writing it loses nothing."""
    if out.exists() and any(path and path.exists() and out.samefile(path) for path in inputs):
        raise ValueError(f"the output {out} must not be one of the command's own inputs")
    if out.exists() and not (overwrite and out.is_file()):
        raise FileExistsError(f"{out} exists. Choose another path, or add --overwrite")
    return out.resolve()


def add_file_options(add: Callable) -> None:
    add("--out", type=Path, required=True, metavar="FILE", help="the NetCDF file to write")
    add("--overwrite", action="store_true", help="replace the files to write if they exist")
    add(
        "--checkpoint",
        type=Path,
        metavar="FILE",
        help="keep the progress here, and for good: survival can go on from it to more turns",
    )


def file_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in ("out", "overwrite", "checkpoint")}


def add_machine_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("where and how long").add_argument
    add(
        "--backend",
        choices=BACKENDS,
        default="auto",
        help="auto takes a GPU if there is one that should beat this machine's cores",
    )
    add("--threads", type=count, metavar="N", help="CPU threads (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="track on the workers of this Dask scheduler")
    add(
        "--time-limit",
        type=duration,
        metavar="TIME",
        help="checkpoint and stop after this long: 90 (seconds), 45m, 2h or 1:30:00",
    )
    add(
        "--checkpoint-interval",
        type=duration,
        default=30.0,
        metavar="TIME",
        help="time between checkpoints (default: 30 seconds)",
    )
    add("--quiet", action="store_true", help="show no progress bar")


@contextmanager
def machine_options(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Those options as arguments for `track`, with a Dask client open if one was asked for."""
    names = ("backend", "threads", "time_limit", "checkpoint_interval")
    options = {name: getattr(arguments, name) for name in names} | {"progress": not arguments.quiet}
    if arguments.scheduler is None:
        yield options
        return
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            "--scheduler needs the extra `dask`: pip install '.[dask]' in a clone of "
            "chaos-indicators"
        ) from None
    try:
        client = Client(arguments.scheduler, timeout=10)
    except OSError:
        raise OSError(f"no Dask scheduler answers at {arguments.scheduler}") from None
    with client:
        yield options | {"client": client}
