"""The search for the aperture against tracking every orbit, to 10⁸ turns on one thread.

It takes about 40 minutes, and writes data/benchmark_search.json after each case.
"""

import json
import time
from pathlib import Path

import numpy as np

import chaos_indicators as ci
from chaos_book.hardware import describe_hardware
from chaos_book.paper.layout import CASES, UNSEEN_CASES, label

OUT = Path(__file__).parents[2] / "data/benchmark_search.json"
RAYS = ci.polar_grid(np.arange(1, 161) * 0.005, np.radians(np.linspace(6, 84, 27)))
TURNS = [10**power for power in range(4, 9)]


def timed(function, *arguments, **options):
    began = time.process_time()
    result = function(*arguments, backend="cpu", threads=1, progress=False, **options)
    return result, time.process_time() - began


def compare(henon):
    timed(ci.search_aperture, henon, RAYS, 10**5)  # compiles
    full, full_seconds = timed(ci.track, henon, RAYS, TURNS, [])
    row = {"aperture": ci.dynamic_aperture(full).values.tolist(), "seconds": full_seconds}
    row["orbit_turns"] = int(full.stability_time.sum())
    found, seconds = timed(ci.search_aperture, henon, RAYS, TURNS)
    search = {"aperture": ci.dynamic_aperture(found).values.tolist(), "seconds": seconds}
    return {"full": row, "search": search | {"orbit_turns": found.orbit_turns}}


if __name__ == "__main__":
    report = {"hardware": describe_hardware(), "turns": TURNS, "cases": {}}
    for henon in sorted((*CASES, *UNSEEN_CASES), key=lambda case: not case.epsilon):
        report["cases"][label(henon)] = compare(henon)
        OUT.write_text(json.dumps(report, indent=1, ensure_ascii=False) + "\n")
