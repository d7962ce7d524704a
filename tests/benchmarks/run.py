"""Measures the engine, this core's peak and the peers in one run: `make benchmark`."""

import argparse
import json
import os
import subprocess
import sys
import tracemalloc
import warnings
from functools import partial
from importlib.metadata import version
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

import browser
import everyday
import numba
import numpy as np
import peers
import plain
import rings
import targets
from timing import peak_on_two_threads, seconds, side_by_side, slot_ns

import chaos_indicators as ci
from chaos_book.hardware import describe_hardware
from chaos_book.paper.layout import CASE_A
from chaos_book.paper.making.manifest import source_commit
from chaos_book.resources import data_folder

#: Small amplitudes, so that every orbit survives.
POINTS = np.random.default_rng(0).uniform(-0.08, 0.08, (20480, 4))
THREE = ["log10_le", "fli", "log10_gali4"]


def job(names, turns, points=POINTS[:2048], system=CASE_A, threads=1):
    """A whole call of `track`, compiled and ready to be timed."""
    call = partial(
        ci.track, system, indicators=names, backend="cpu", threads=threads, progress=False
    )
    call(points, 10)
    return partial(call, points, turns)


def paper_turns(last):
    """The paper's 50 sample turns, scaled down to end at `last`. Their density is what costs."""
    return np.rint(np.geomspace(last / 1e7, last, 50)).clip(1)


def costs(rounds=7):
    """Each is the best of the same `rounds`, and so is the one slot that they are divided by."""
    turns, count = 3 * 10**5, 2048
    names = {"survival": [], "three": THREE}
    names |= {name: [name] for name in (*ci.SEVEN, "lyapunov_spectrum")}
    works = {key: job(indicators, turns) for key, indicators in names.items()}
    works["seven"] = job(None, paper_turns(turns))
    slots = []
    times = side_by_side([*works.values(), lambda: slots.append(slot_ns(2 * 10**8))], rounds)
    each = {key: 1e9 * time / (count * turns) for key, time in zip(works, times, strict=False)}
    table = {key: {"ns": ns, "slots": ns / min(slots)} for key, ns in each.items()}
    return {"slot_ns": min(slots), "costs": table}


def ratio(first, second, rounds=3):
    a, b = side_by_side([first, second], rounds)
    return a / b


def peak_memory(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def real_grid():
    """The time for a live orbit-turn where most orbits are lost, over that where none is."""
    lossy = job(THREE, 2 * 10**5, ci.grid(100, 0.5))
    result = lossy()
    share = float(result.stability_time.sum()) / (4096 * 2 * 10**5)
    slowdown = ratio(lossy, job(THREE, 2 * 10**5, POINTS[:4096])) / share
    return {"real_grid": slowdown, "real_grid_lost": 1 - float(result.survived.mean())}


def first_result():
    code = "import chaos_indicators as ci; ci.track(ci.Henon4D(epsilon=32), ci.grid(10), 1000)"
    run = partial(subprocess.run, [sys.executable, "-c", code], check=True)
    run()
    return side_by_side([run], 3)[0]


def ratios():
    alone, loop = job([], 5 * 10**7, POINTS[:1]), peers.scalar_loop(CASE_A, POINTS[0])
    seven, user = paper_turns(1e5), plain.as_user_map(CASE_A)
    few = POINTS[:256]
    return real_grid() | {
        "two_threads": ratio(job(THREE, 15 * 10**5), job(THREE, 15 * 10**5, threads=2), 3),
        "two_threads_peak": peak_on_two_threads(),
        "ten_times_orbits": ratio(job(THREE, 10**5, POINTS), job(THREE, 10**5), 3),
        "ten_times_turns": ratio(job(THREE, 10**6), job(THREE, 10**5), 3),
        "ten_times_turns_memory": peak_memory(job(None, 3e6, few))
        / peak_memory(job(None, 3e5, few)),
        "one_orbit": ratio(alone, lambda: loop(5 * 10**7)),
        "user_map_survival": ratio(job([], 10**6, system=user), job([], 10**6)),
        "user_map_three": ratio(job(THREE, 1e5, system=user), job(THREE, 1e5), 9),
        "user_map_seven": ratio(job(None, seven, system=user), job(None, seven)),
        "user_map_escaping": ratio(
            job([], 10**6, system=plain.as_user_map(CASE_A, escapes=True)), job([], 10**6)
        ),
        "first_result_seconds": first_result(),
    }


def scaling():
    """Nanoseconds for each orbit and turn, from one orbit to many."""
    counts = [4**k for k in range(8)]
    works = {"survival": ([], 5e8), "three": (THREE, 2e8), "seven": (None, 4e7)}
    table = {"orbits": counts}
    for key, (names, budget) in works.items():
        turns = [int(budget / max(count, 32)) for count in counts]
        runs = [job(names, n, POINTS[:count]) for count, n in zip(counts, turns, strict=True)]
        times = [min(seconds(run), seconds(run)) for run in runs]
        table[key] = (1e9 * np.array(times) / counts / turns).tolist()
    return table


def everything():
    return {
        **costs(),
        "henon_map": peers.henon_map(POINTS[:2048]),
        "pynamicalsys": peers.pynamicalsys(POINTS[0]),
        "ratios": ratios(),
        "everyday": everyday.jobs(),
        "browser": browser.in_chromium(),
        "rings": rings.light_sources(),
        "proton_rings": rings.proton_rings(),
        "scaling": scaling(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--out", type=Path, help="data/benchmark.json; with a lattice, benchmark_lattices.json")
    add("--lattice", help="an xtrack file in place of the made-up thin ring, such as the HL-LHC")
    add("--thick-lattice", help="one in place of the made-up thick ring, such as the LHC")
    add("--small-lattice", help="one in place of the ring of the frequency map, such as the SPS")
    arguments = parser.parse_args()
    numba.set_num_threads(1)  # for the calls that take no `threads`
    warnings.filterwarnings("ignore", "For .* orbits, fma")  # some random starts have no tune
    thin = arguments.lattice or os.environ.get("BENCHMARK_LINE")
    files = thin, arguments.thick_lattice, arguments.small_lattice
    results = {
        "command": "make benchmark",
        "commit": source_commit(),
        "hardware": describe_hardware(),
        "numba": version("numba"),
    }
    results |= {"proton_rings": rings.proton_rings(*files)} if any(files) else everything()
    out = arguments.out or data_folder() / f"benchmark{'_lattices' if any(files) else ''}.json"
    rounded = json.loads(json.dumps(results), parse_float=lambda x: float(f"{float(x):.4g}"))
    out.write_text(json.dumps(rounded, indent=1) + "\n")
    print((targets.proton_rings(rounded) if any(files) else targets.targets(rounded)).to_string())


if __name__ == "__main__":
    main()
