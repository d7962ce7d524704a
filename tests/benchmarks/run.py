"""Measures the engine, this core's peak and the peers in one run: `make benchmark`."""

import argparse
import json
import subprocess
import sys
import tracemalloc
from functools import partial
from importlib.metadata import version
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

import browser
import everyday
import numpy as np
import peers
import plain
import rings
from timing import peak_on_two_threads, rate, seconds, side_by_side, slot_ns

import chaos_indicators as ci
from chaos_book.hardware import describe_hardware
from chaos_book.paper.analysis import cost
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


def costs():
    works = {"survival": ([], 10**6), "three": (THREE, 6 * 10**5)}
    works |= {name: ([name], 10**5) for name in (*ci.SEVEN, "lyapunov_spectrum")}
    measured = {key: rate(job(names, n), 2048 * n) for key, (names, n) in works.items()}
    return measured | {
        "seven": rate(job(None, paper_turns(1e6), POINTS[:1024]), 1024 * 1e6, rounds=3)
    }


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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("data/benchmark.json"))
    out = parser.parse_args().out
    results = {
        "command": "make benchmark",
        "commit": source_commit(),
        "hardware": describe_hardware(),
        "numba": version("numba"),
        "slot_ns": float(np.median([slot_ns() for _ in range(5)])),
        "costs": costs(),
        "henon_map": peers.henon_map(POINTS[:2048]),
        "pynamicalsys": peers.pynamicalsys(POINTS[0]),
        "ratios": ratios(),
        "everyday": everyday.jobs(),
        "browser": browser.in_chromium(),
        "rings": rings.measure(),
        "scaling": scaling(),
    }
    text = json.dumps(results, indent=1)
    out.write_text(
        json.dumps(json.loads(text, parse_float=lambda x: float(f"{float(x):.4g}")), indent=1)
        + "\n"
    )
    if out.resolve() == data_folder() / "benchmark.json":
        print(cost.targets().to_string())


if __name__ == "__main__":
    main()
