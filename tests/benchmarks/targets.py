"""The benchmark's pass marks."""

from typing import NamedTuple

import pandas as pd

from chaos_book.paper.analysis.cost import WORKS, everyday, rings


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


def proton_rings(data) -> pd.DataFrame:
    """Ratios of the times for an orbit and turn, on a thin ring in 6D and two others in 4D."""
    us = data["proton_rings"]["us"]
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


def targets(data) -> pd.DataFrame:
    """What the engine is held to, and whether it met that in the run `data`."""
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
    limits = (2, 5, 2, 0.5, 1, 1)
    for (job, ratio), limit in zip(everyday(data).ratio.items(), limits, strict=True):
        checks[f"{job}: time over the other's"] = (ratio, "≤", limit)
    for (work, lead), limit in zip(rings(data)["times as fast"].items(), (50, 25, 8), strict=True):
        checks[f"{work}: speed over the source code's"] = (lead, "≥", limit)
    checks["a ring's first result, seconds"] = (max(data["rings"]["cold_seconds"]), "≤", 30)
    checks["LE in Chromium, ns"] = (data["browser"]["ns"], "≤", 30)
    judged = _judged({name: Target(*check) for name, check in checks.items()})
    return pd.concat([judged, proton_rings(data)])
