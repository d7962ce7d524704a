"""A ring in collision beside xtrack, on one thread: `python tests/benchmarks/collision.py FILE`."""

import argparse
import gzip
import json
import sys
import time
import warnings
from functools import partial
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

import numpy as np
import pandas as pd
from rings import in_xtrack, starts, track
from timing import side_by_side

import chaos_indicators as ci

ORBITS = 64
TUNES = {"qx": np.linspace(0.285, 0.305, 10), "qy": np.linspace(0.296, 0.316, 10)}
#: Each ratio's two works, its sign, and what is required of it and aimed at.
TARGETS = {
    "survival: speed over xtrack's, optimised": ("xtrack", "survival", "≥", 25, 60),
    "all seven: time over survival's": ("seven", "survival", "≤", 6, 4),
    "a 10 × 10 scan of tunes: time to its first turn over loading": ("scan", "load", "≤", 2, 1.2),
}


def line_in(path):
    """The dictionary of a line, from a file that may keep its particle beside it."""
    content = json.loads((gzip.open if path.suffix == ".gz" else open)(path, "rb").read())
    if "particle" not in content:
        return content
    particle = {name: content["particle"][name] for name in ("p0c", "mass0", "q0")}
    return content["line"] | {"particle_ref": particle}


def seconds_for(path, rounds):
    """For each orbit and turn, or for the whole of a set-up."""
    load = partial(ci.Ring, path, dimension=6)
    ring, turns = load(), {"survival": 2000, "seven": 2000}
    points = starts(ring, ORBITS)

    def scan():
        fresh = load()
        track(fresh, starts(fresh, 1), 1, [], scan=TUNES)

    works = {
        "survival": partial(track, ring, points, turns["survival"], []),
        "seven": partial(track, ring, points, turns["seven"]),
        "xtrack": in_xtrack(line_in(path), optimised=True),
        "load": load,
        "scan": scan,
    }
    if not works["survival"]().survived.all():
        raise SystemExit(f"orbits were lost in {ring}")
    work = {name: ORBITS * count for name, count in turns.items()} | {"xtrack": 800}
    times = side_by_side(works.values(), rounds, time.process_time)
    return {name: one / work.get(name, 1) for name, one in zip(works, times, strict=True)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lattice", type=Path, help="an xtrack file with beam-beam lenses")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "For .* orbits, fma")
    seconds = seconds_for(arguments.lattice, arguments.rounds)
    rows = {
        name: (round(seconds[a] / seconds[b], 2), f"{sign} {required:g}", f"{sign} {aim:g}")
        for name, (a, b, sign, required, aim) in TARGETS.items()
    }
    print(pd.Series(seconds, name="seconds").to_string(float_format="{:.3g}".format))
    print(pd.DataFrame.from_dict(rows, "index", columns=["measured", "required", "aim"]))


if __name__ == "__main__":
    main()
