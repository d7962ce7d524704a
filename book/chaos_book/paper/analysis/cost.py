"""The shipped benchmark, as tables."""

import json
from typing import Any, NamedTuple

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
    return pd.DataFrame(benchmark()["scaling"]).set_index("orbits").rename(columns=WORKS)


def everyday(data: dict[str, Any] | None = None) -> pd.DataFrame:
    """Whole jobs, each beside another way to do as much work."""
    names = {
        "exponents_against_k": "the exponents of one orbit for 1,000 values of k",
        "tune_scan": "20 × 20 tunes at ε = 32, 64 orbits each",
        "tune_plane": "LE of one point over 300 × 300 tunes",
        "portrait": "a phase portrait of 50 orbits",
        "frequency_map": "a frequency map of 400 orbits, 4,096 turns",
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


class Target(NamedTuple):
    measured: float
    #: "≤" or "≥".
    sign: str
    limit: float

    @property
    def met(self) -> bool:
        return self.measured <= self.limit if self.sign == "≤" else self.measured >= self.limit


def _judged(targets: dict[str, Target]) -> pd.DataFrame:
    rows = {
        name: (one.measured, f"{one.sign} {one.limit:g}", "yes" if one.met else "no")
        for name, one in targets.items()
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["measured", "target", "met"])


def proton_rings(data: dict[str, Any] | None = None) -> pd.DataFrame:
    """Ratios of the times for an orbit and turn, on a thin ring in 6D and two others in 4D."""
    us = (data or benchmark())["proton_rings"]["us"]
    ratios = {
        "thin ring, all seven: time over survival's": ("seven", "survival", "≤", 6),
        "thin ring, one tangent vector: time over survival's": ("one_vector", "survival", "≤", 2.8),
        "thin ring, 16 orbits: time for each over that with 64": (
            "few_orbits",
            "survival",
            "≤",
            1.6,
        ),
        "thin ring, 16 orbits: speed on two threads over one": (
            "few_orbits",
            "few_orbits_two_threads",
            "≥",
            1,
        ),
        "thin ring, survival: speed over xtrack's, optimised": ("xtrack_thin", "survival", "≥", 51),
        "thick ring, survival: speed over xtrack's": ("xtrack_thick", "thick", "≥", 30),
        "small ring, frequency map: time over its tracking's": ("frequency_map", "small", "≤", 1.5),
    }
    return _judged(
        {name: Target(us[a] / us[b], sign, limit) for name, (a, b, sign, limit) in ratios.items()}
    )


def targets(data: dict[str, Any] | None = None) -> pd.DataFrame:
    """What the engine is held to, and whether it met that in a run, by default the shipped one."""
    data = data or benchmark()
    slots, ratios = {key: data["costs"][key]["slots"] for key in WORKS}, data["ratios"]
    lead = data["henon_map"]["ns"] / data["costs"]["survival"]["ns"]
    lost = f"{ratios['real_grid_lost']:.0%}"
    checks = {
        "survival, slots": (slots["survival"], "≤", 20),
        "LE, FLI and GALI4, slots": (slots["three"], "≤", 60),
        "all seven at 50 sample turns, slots": (slots["seven"], "≤", 300),
        "survival, speed over henon-map's": (lead, "≥", 10),
        f"two threads, speed over one (bare multiply-adds: {ratios['two_threads_peak']:.2f})": (
            ratios["two_threads"],
            "≥",
            1.8,
        ),
        f"a grid that loses {lost}, time for a live orbit-turn over the usual": (
            ratios["real_grid"],
            "≤",
            1.15,
        ),
        "ten times the orbits, time": (ratios["ten_times_orbits"], "≤", 11),
        "ten times the turns, time": (ratios["ten_times_turns"], "≤", 11),
        "ten times the turns, memory": (ratios["ten_times_turns_memory"], "≤", 1.05),
        "one orbit, time over a plain scalar loop's": (ratios["one_orbit"], "≤", 1),
        "first result in a new process, seconds": (ratios["first_result_seconds"], "≤", 3),
        **{
            f"Hénon as a user's map, {text}: time over the tuned one's": (
                ratios[f"user_map_{key}"],
                "≤",
                2,
            )
            for key, text in WORKS.items()
        },
        "the same for survival, declared with escapes=True": (ratios["user_map_escaping"], "≤", 2),
    }
    limits = (2, 5, 2, 1, 1)
    for (job, ratio), limit in zip(everyday(data).ratio.items(), limits, strict=True):
        checks[f"{job}: time over the other's"] = (ratio, "≤", limit)
    for (work, lead), limit in zip(rings(data)["times as fast"].items(), (50, 25, 8), strict=True):
        checks[f"{work}: speed over the source code's"] = (lead, "≥", limit)
    checks["a ring's first result, seconds"] = (max(data["rings"]["cold_seconds"]), "≤", 30)
    checks["LE in Chromium, ns"] = (data["browser"]["ns"], "≤", 30)
    judged = _judged({name: Target(*check) for name, check in checks.items()})
    return pd.concat([judged, proton_rings(data)])
