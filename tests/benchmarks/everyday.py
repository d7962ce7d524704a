"""Scans, phase portraits and frequency maps, each beside what it is to be compared with."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from importlib.metadata import version

import nafflib
import numpy as np
from pynamicalsys import DiscreteDynamicalSystem
from timing import side_by_side

import chaos_indicators as ci

QUIET = {"backend": "cpu", "progress": False}
ONE = QUIET | {"threads": 1}
track = partial(ci.track, **ONE)


def pair(ours, other, beside, rounds=5):
    ours(), other()
    seconds, theirs = side_by_side([ours, other], rounds)
    return {"seconds": seconds, "beside": beside, "its_seconds": theirs}


def exponents_against_k():
    ks, names = np.linspace(0.1, 10, 1000), ["lyapunov_spectrum"]
    points = np.random.default_rng(0).uniform(0, 6, (1000, 2))
    return pair(
        lambda: track(ci.StandardMap(), points[:1], 1e4, names, scan={"k": ks}),
        lambda: track(ci.StandardMap(5), points, 1e4, names),
        "1,000 orbits of one map",
    )


def tune_scan():
    henon, tunes = ci.Henon4D(epsilon=32), np.linspace(0.26, 0.32, 20)
    return pair(
        lambda: track(henon, ci.grid(8, 0.1), 1e4, [], scan={"qx": tunes, "qy": tunes}),
        lambda: track(henon, ci.grid(160, 0.1), 1e4, []),
        "25,600 orbits of one map",
    )


def tune_plane():
    henon, tunes, names = ci.Henon4D(), np.linspace(0.26, 0.32, 300), ["log10_le"]
    return pair(
        lambda: track(henon, [[0.02, 0, 0.02, 0]], 1e4, names, scan={"qx": tunes, "qy": tunes}),
        lambda: track(henon, ci.grid(300, 0.1), 1e4, names),
        "90,000 orbits of one map",
        rounds=3,
    )


def portrait():
    points, system = np.random.default_rng(0).uniform(0, 1, (50, 2)), ci.StandardMap(1.0)
    theirs = DiscreteDynamicalSystem(model="standard map")
    return pair(
        lambda: ci.trajectory(system, 2 * np.pi * points, 10**4, **QUIET),
        lambda: theirs.trajectory(points, 10**4, parameters=[1.0]),
        f"pynamicalsys {version('pynamicalsys')}",
        rounds=15,
    )


def frequency_map():
    """Ours tracks too. nafflib is handed the orbits, and takes the same four tunes of each."""
    henon, points = ci.Henon4D(), ci.grid(20, (0.02, 0.2))
    windows = (
        ci.trajectory(henon, points, 4095).values.reshape(-1, 2048, 4).transpose(0, 2, 1).copy()
    )
    return pair(
        lambda: ci.frequency_map(henon, points, 4096, **QUIET),
        lambda: [nafflib.tune(z[j], z[j + 1], window_order=4) for z in windows for j in (0, 2)],
        f"nafflib {version('nafflib')}",
        rounds=3,
    )


def search():
    """Each in a new process with an empty cache, as a user's first call is."""

    def first_call(function, *more):
        rays = "ci.polar_grid(np.linspace(0.01, 0.7, 70), 11)"
        arguments = ", ".join(["ci.Henon4D(epsilon=32, mu=0.5)", rays, "1e7", *more])
        code = f"import numpy as np, chaos_indicators as ci; ci.{function}({arguments}, **{ONE})"
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"CHAOS_INDICATORS_CACHE": cache}
            subprocess.run([sys.executable, "-c", code], env=environment, check=True)

    ours, every = partial(first_call, "search_aperture"), partial(first_call, "track", "[]")
    return pair(ours, every, "tracking every orbit", rounds=2)


def jobs():
    return {
        job.__name__: job()
        for job in (exponents_against_k, tune_scan, tune_plane, portrait, frequency_map, search)
    }
