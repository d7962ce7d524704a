"""The commands that build the book, and make and check its data."""

import argparse
import time
from pathlib import Path
from typing import Any

from chaos_indicators.cli.options import add_command, add_machine_options, count, machine_options

from .paper.catalogue import PARTS
from .paper.layout import CASE_A, CASES, SCALES, slug
from .resources import data_folder


def _part(text: str) -> int:
    for name, number in PARTS.items():
        if text in (name, str(number)):
            return number
    raise argparse.ArgumentTypeError(f"must be one of {', '.join(PARTS)}, not {text!r}")


def add_commands(commands: Any) -> None:
    add = add_command(commands, "book", book).add_argument
    add(
        "--scale",
        choices=SCALES,
        default="paper",
        help="paper (the default) reads the shipped data; quick and smoke compute on the spot",
    )
    add("--out", type=Path, default=Path("_build"), metavar="DIR", help="(default: _build)")
    add("--exercises", action="store_true", help="also run the code of the exercises")

    command = add_command(commands, "campaign", campaign)
    add = command.add_argument
    add("--parts", type=_part, nargs="+", default=[1, 2, 3, 4], help="(default: the first four)")
    add("--cases", nargs="+", choices=[slug(c) for c in CASES], metavar="CASE", help="%(choices)s")
    add("--all-seven", action="store_true", help="give the truth all seven indicators")
    add("--no-count-check", action="store_true", help="go on even if a count is off by over 2%%")
    add("--lattice", type=Path, metavar="FILE", help="the HL-LHC's, for lhc or collision")
    add("--out", type=Path, default=Path("data"), metavar="DIR", help="(default: data)")
    add_machine_options(command)

    add = add_command(commands, "verify", verify).add_argument
    add("--data", type=Path, default=data_folder(), metavar="DIR", help="(default: the shipped)")
    add("--orbits", type=count, default=16, metavar="N", help="orbits from each file (16)")
    add("--turns", type=count, default=10**6, metavar="N", help="turns to recompute (1e6)")
    add("--seed", type=int, default=None, help="fixes the sample (default: a new one)")
    add("--lattice", type=Path, metavar="FILE", help="the HL-LHC's, to recompute its orbits too")


def book(arguments: argparse.Namespace) -> None:
    """Run every chapter and build the book, as DIR/html/index.html.

    Its figures and tables go to DIR/figures, as PDF, CSV and LaTeX.
    """
    from .publishing.build import build

    print(f"The book is at {build(arguments.scale, arguments.out, exercises=arguments.exercises)}")


def campaign(arguments: argparse.Namespace) -> None:
    """Make the data at the paper's scale. It takes hours, and resumes after any stop.

    Its parts go by these names, or by the numbers 1 to 10:
    thinned: all seven indicators to 1e8 turns, on every fifth grid point.
    truth: the full grids to 1e8 turns, with LE, FLI and GALI4.
    early: all seven on the full grids' survivors, from 1e4 to 1e6 turns.
    figures: the cases of Fig. 2, Fig. 11 and Fig. 4, and three standard maps.
    seven: all seven on the full grids' survivors to 1e8 turns, in batches. This takes days.
    rings: three real rings to 1e5 turns. This needs the extra `rings`.
    unseen: two working points that had no part in any choice, to test the growth rule on.
    lhc: the HL-LHC to 1e6 turns, and its searches. This needs --lattice.
    dozen: the systems on which the default labels are measured. This takes a few minutes.
    collision: the HL-LHC with beam-beam. This needs --lattice, and another than lhc does.
    """
    from .paper import collision, lhc
    from .paper.making.campaign import Campaign

    known = {slug(case): case for case in CASES}
    chosen = [known[name] for name in arguments.cases or ()]
    chosen = chosen or sorted(CASES, key=lambda case: (not case.epsilon, case != CASE_A))
    with machine_options(arguments) as options:
        Campaign(
            arguments.out,
            cases=chosen,
            all_seven=arguments.all_seven,
            check_counts=not arguments.no_count_check,
            time_limit=options.pop("time_limit"),
            options=options,
            lhc_case=lhc.CASES["paper"].but(lattice=arguments.lattice),
            collision_case=collision.CASES["paper"].but(lattice=arguments.lattice),
        ).run(arguments.parts)


def verify(arguments: argparse.Namespace) -> int:
    """Check the data's checksums, and recompute a random sample of its orbits."""
    from .paper.making.verify import verify

    seed = int(time.time()) if arguments.seed is None else arguments.seed
    verdicts = []
    findings = verify(arguments.data, arguments.orbits, arguments.turns, seed, arguments.lattice)
    for file, check, passed in findings:
        print(f"{'ok    ' if passed else 'FAILED'} {file}: {check}")
        verdicts.append(passed)
    print(f"{sum(verdicts)} of {len(verdicts)} checks agree (seed {seed})")
    return 0 if all(verdicts) else 1
