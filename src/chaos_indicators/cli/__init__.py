"""The command `chaos-indicators`."""

import argparse
import atexit
import gc
import logging
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import entry_points, version
from typing import Any

from ..tracking.supervisor import TimeLimitError
from . import aperture, frequency_map, results, run

_EXIT_CODES = """\
exit codes:
  0    done
  1    a file, a device or a cluster failed, or a check did
  2    the arguments or the input are wrong
  75   stopped at --time-limit; the same command goes on
  130  stopped by Ctrl-C (143: by SIGTERM); the same command goes on
"""


class _Terminated(BaseException):
    pass


def _terminate(number: int, frame: Any) -> None:
    raise _Terminated


def _show_warning(message: Any, *where: Any, **more: Any) -> None:
    print(f"chaos-indicators: warning: {message}", file=sys.stderr)


def parser(command: str | None = None) -> argparse.ArgumentParser:
    """Other packages add commands by an entry point, which a `command` of ours does not load."""
    top = argparse.ArgumentParser(
        prog="chaos-indicators",
        description="Track orbits of a symplectic map, and tell the regular from the chaotic.",
        epilog=_EXIT_CODES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=version("chaos-indicators"))
    commands = top.add_subparsers(title="commands", metavar="COMMAND", required=True)
    run.add_commands(commands)
    aperture.add_commands(commands)
    frequency_map.add_commands(commands)
    results.add_commands(commands)
    if command not in commands.choices:
        for entry in entry_points(group="chaos_indicators.commands"):
            entry.load()(commands)
    return top


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    arguments = parser(words[0] if words else None).parse_args(words)
    atexit.register(gc.freeze)  # collecting garbage at the exit takes a sixth of a short command
    logging.basicConfig(format="%(message)s")
    usual, warnings.showwarning = warnings.showwarning, _show_warning
    before = signal.signal(signal.SIGTERM, _terminate)
    try:
        return arguments.command(arguments) or 0
    except KeyboardInterrupt:
        message, code = "interrupted", 130
    except _Terminated:
        message, code = "terminated", 143
    except TimeLimitError as error:
        message, code = str(error), 75
    except BrokenPipeError:  # as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except ValueError as error:
        message, code = f"error: {error}", 2
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        message, code = f"error: {where}{error.strerror or error}", 1
    except MemoryError as error:
        message, code = f"error: {str(error) or 'there is not enough memory'}", 1
    except (ImportError, RuntimeError) as error:
        message, code = f"error: {error}", 1
    finally:
        signal.signal(signal.SIGTERM, before)
        warnings.showwarning = usual
    print(f"chaos-indicators: {message}", file=sys.stderr)
    return code
