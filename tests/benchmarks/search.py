"""The search for the aperture against tracking every orbit, on one thread.

`long` takes ten Hénon maps to 10⁸ turns, in a quarter of an hour, and half an hour more where the
runs of every orbit are not in its file. `random` takes 200 random maps and rings, in about as long.
Each writes its part of data/benchmark_search.json after every case.
"""

import argparse
import json
import warnings
from pathlib import Path

import numpy as np
from random_cases import OPTIONS, random_case

import chaos_indicators as ci
from chaos_book.paper.layout import CASES, UNSEEN_CASES, label
from chaos_indicators.search.screening import telling_length
from chaos_indicators.tracking.aperture import usual_turns
from chaos_indicators.tracking.job import make_job

OUT = Path(__file__).parents[2] / "data/benchmark_search.json"
RAYS = ci.polar_grid(np.arange(1, 161) * 0.005, np.radians(np.linspace(6, 84, 27)))
TURNS = [10**power for power in range(4, 9)]
#: No case of this seed had a part in the choice of the search's rule.
SEED, RANDOM_CASES = 20261231, 200


def long(report):
    """Tracking is deterministic, so a run of every orbit that the `report` has is kept."""
    for henon in (*CASES, *UNSEEN_CASES):
        row = report.setdefault("cases", {}).setdefault(label(henon), {})
        if "full" not in row:
            full = ci.track(henon, RAYS, TURNS, [], **OPTIONS)
            row["full"] = {"aperture": ci.dynamic_aperture(full).values.tolist()}
            row["full"]["orbit_turns"] = int(full.stability_time.sum())
        found = ci.search_aperture(henon, RAYS, TURNS, **OPTIONS)
        row["search"] = {"aperture": ci.dynamic_aperture(found).values.tolist()}
        row["search"]["orbit_turns"] = found.orbit_turns
        yield


def random(report):
    """Jobs so small would trust nothing by default, so each gets the short run of a large one."""
    rows = report["random"] = []
    for number in range(RANDOM_CASES):
        kind, *request = random_case(SEED, number)
        length = min(telling_length(make_job(*request, [])), request[-1])
        full = ci.track(*request, [], **OPTIONS)
        found = ci.search_aperture(*request, short_turns=length, **OPTIONS)
        true, ours = (ci.dynamic_aperture(one, usual_turns(request[-1])) for one in (full, found))
        excess = ours - true
        rows.append(
            {
                "kind": kind,
                "error": float((excess / true).where(excess != 0, 0).max()),
                "within_its_error": bool((abs(excess) <= ours.error).all()),
                "saving": round(float(full.stability_time.sum()) / found.orbit_turns, 2),
                "trusted": found.trusted,
            }
        )
        yield


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["long", "random"])
    warnings.filterwarnings("ignore", "The grid")
    report = json.loads(OUT.read_text()) if OUT.exists() else {}
    for part in parser.parse_args().parts:
        for _ in {"long": long, "random": random}[part](report):
            OUT.write_text(json.dumps(report, indent=1, ensure_ascii=False) + "\n")
