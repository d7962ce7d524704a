"""The shipped benchmark, as tables."""

import json
from typing import Any

import pandas as pd

from chaos_indicators.notation import NAMES

from ...resources import data_folder

WORKS = {"survival": "survival", "three": "LE, FLI and GALI4", "seven": "all seven"}


def benchmark(name: str = "benchmark") -> dict[str, Any]:
    """The shipped run. That of "benchmark_lattices" has the rings alone, from real lattices."""
    return json.loads((data_folder() / f"{name}.json").read_text())


def costs() -> pd.DataFrame:
    """For each orbit and turn, on one core."""
    names = {"survival": "survival", **NAMES, "lyapunov_spectrum": "Lyapunov spectrum"}
    names |= {"three": WORKS["three"], "seven": "all seven, at 50 sample turns"}
    measured = benchmark()["costs"]
    return pd.DataFrame.from_dict({text: measured[key] for key, text in names.items()}, "index")


def nanoseconds() -> pd.Series:
    return pd.Series({name: benchmark()["costs"][name]["ns"] for name in NAMES})


def peers() -> pd.DataFrame:
    data = benchmark()
    henon_map, dynamical = data["henon_map"], data["pynamicalsys"]
    rows = {}
    for package, facts, work, theirs, key in [
        ("henon-map", henon_map, "survival", henon_map, "survival"),
        (
            "pynamicalsys",
            dynamical,
            "spectrum",
            dynamical["lyapunov_spectrum"],
            "lyapunov_spectrum",
        ),
        ("pynamicalsys", dynamical, "GALI4", dynamical["log10_gali4"], "log10_gali4"),
    ]:
        ours = data["costs"][key]["ns"]
        rows[f"{package} {facts['version']}, {work}"] = {
            "theirs, ns": theirs["ns"],
            "ours, ns": ours,
            "ratio": round(theirs["ns"] / ours),
            "orbits apart after 1,000 turns": f"{facts['distance']:.0e}",
        }
    return pd.DataFrame.from_dict(rows, "index")


def scaling() -> pd.DataFrame:
    """The time for each orbit and turn, over that with the most orbits."""
    times = pd.DataFrame(benchmark()["scaling"]).set_index("orbits").rename(columns=WORKS)
    return times / times.iloc[-1]


def gpu_report() -> str:
    """What `make gpu-check` wrote, without its title."""
    return (data_folder() / "gpu-report.md").read_text(encoding="utf-8").partition("\n")[2]


def everyday(data: dict[str, Any] | None = None) -> pd.DataFrame:
    """Whole jobs, each beside another way to do as much work."""
    names = {
        "exponents_against_k": "the exponents of one orbit for 1,000 values of k",
        "tune_scan": "20 × 20 tunes at ε = 32, 64 orbits each",
        "tune_plane": "LE of one point over 300 × 300 tunes",
        "portrait": "a phase portrait of 50 orbits",
        "frequency_map": "a frequency map of 400 orbits, 4,096 turns",
        "search": "a search of 770 orbits to 10⁷ turns, from an empty cache",
    }
    table = pd.DataFrame.from_dict((data or benchmark())["everyday"], "index").loc[list(names)]
    table = table.assign(ratio=table.seconds / table.its_seconds)
    return table.rename(index=names, columns={"its_seconds": "its seconds"})


def rings(data: dict[str, Any] | None = None) -> pd.DataFrame:
    """Microseconds for each orbit and turn. The other code tracks with no indicator."""
    table = pd.DataFrame.from_dict((data or benchmark())["rings"]["speeds"], "index")
    table = table.assign(ratio=table.its_us / table.us)[["us", "beside", "its_us", "ratio"]]
    return table.set_axis(["ours, µs", "beside", "theirs, µs", "times as fast"], axis=1)


def proton_times(runs: dict[str, dict[str, Any]]) -> pd.DataFrame:
    """Microseconds for each orbit and turn, with a column for each of the named `runs`."""
    names = {
        "survival": "thin ring, survival",
        "few_orbits": "the same, with 16 orbits",
        "xtrack_thin": "the same in xtrack, optimised",
        "one_vector": "thin ring, FLI",
        "seven": "thin ring, all seven",
        "thick": "thick ring, survival",
        "xtrack_thick": "the same in xtrack",
        "small": "small ring, survival of 8 orbits",
        "frequency_map": "their frequency map",
    }
    table = pd.DataFrame({name: run["proton_rings"]["us"] for name, run in runs.items()})
    return table.loc[list(names)].rename(names)


def ring_costs() -> pd.Series:
    """The time of a turn of the HL-LHC with each indicator, and in xtrack, over survival's."""
    times = pd.Series(benchmark("benchmark_lattices")["proton_rings"]["us"])
    return times / times["survival"]
