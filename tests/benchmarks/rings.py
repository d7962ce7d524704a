"""Rings beside pyAT and xtrack, on one thread."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from importlib.metadata import version

import lattices
import numpy as np
from timing import seconds, side_by_side

import chaos_indicators as ci

track = partial(ci.track, backend="cpu", threads=1, progress=False)


def pair(ring, names, turns, other, its_work, code):
    """Microseconds for each orbit and turn."""
    points = lattices.around(ring, 64)
    ours = partial(track, ring, points, turns, names)
    if not ours().survived.all():
        raise SystemExit(f"orbits were lost in {ring}")
    other()
    times = np.array(side_by_side([ours, other])) / [64 * turns, its_work] * 1e6
    return {"us": times[0], "its_us": times[1], "beside": f"{code} {version(code)}"}


def ebs(dimension, names, turns):
    lattice = lattices.shipped("hmba.mat")
    ring, whole = ci.Ring(lattice, dimension=dimension), lattices.whole(lattice, dimension)
    z = np.zeros((6, 32), order="F")
    z[:dimension] = lattices.around(ring, 32).T
    return pair(
        ring, names, turns, lambda: whole.track(z, 10, refpts=None), 320, "accelerator-toolbox"
    )


def thin_line():
    """A random one of 100 cells, unless $BENCHMARK_LINE names the JSON file of another."""
    import xtrack as xt

    path = os.environ.get("BENCHMARK_LINE")
    line = xt.load(path) if path else lattices.random_line(0, cells=100)
    line.build_tracker()
    line.optimize_for_tracking()
    ring = ci.Ring(line, dimension=6)
    given = dict(zip(ring.coordinates, lattices.around(ring, 64).T, strict=True))
    return pair(
        ring,
        [],
        1000,
        lambda: line.track(line.build_particles(**given), num_turns=100),
        6400,
        "xtrack",
    )


def cold_start(dimension):
    """A new process with an empty cache reads EBS and tracks all seven."""
    code = (
        "import chaos_indicators as ci; from importlib.resources import files; "
        f"ring = ci.Ring(files('machine_data') / 'hmba.mat', dimension={dimension}); "
        "ci.track(ring, ci.grid(8, (1e-4, 1e-3)), 1)"
    )
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"CHAOS_INDICATORS_CACHE": cache}
        return seconds(
            partial(subprocess.run, [sys.executable, "-c", code], env=environment, check=True)
        )


def measure():
    speeds = {
        "EBS, 4D survival": ebs(4, [], 1000),
        "EBS, 4D, all seven": ebs(4, None, 200),
        "EBS, 6D survival": ebs(6, [], 200),
        "a thin line, 6D survival": thin_line(),
    }
    return {"speeds": speeds, "cold_seconds": [cold_start(4), cold_start(6)]}
