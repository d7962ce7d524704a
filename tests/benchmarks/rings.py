"""Rings beside pyAT and xtrack, on one thread."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from importlib.metadata import version
from pathlib import Path

import lattices
import numpy as np
from timing import seconds, side_by_side

import chaos_indicators as ci
from chaos_book.proton_ring import LHC_CELLS, proton_ring

QUIET = {"backend": "cpu", "progress": False}
track = partial(ci.track, threads=1, **QUIET)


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


def in_xtrack(source, optimised):
    """Its work on 8 particles for 100 turns, as it comes or after `optimize_for_tracking`."""
    import xtrack as xt

    line = xt.Line.from_dict(source) if isinstance(source, dict) else xt.load(source)
    line.build_tracker()
    if optimised:
        line.optimize_for_tracking(verbose=False)

    def work():
        line.track(particles := line.build_particles(x=np.linspace(1e-5, 1e-4, 8)), num_turns=100)
        if (particles.state <= 0).any():
            raise SystemExit("xtrack lost particles")

    return work


def starts(ring, count):
    """From 1σ to 3σ of an LHC beam."""
    points = ci.grid(x=np.linspace(1, 3, count), y=[1.0])
    return ring.in_sigmas(points, normalised_emittances=(2.5e-6, 2.5e-6))


def proton_rings(thin=None, thick=None, small=None):
    """Microseconds for each orbit and turn, on three rings. Each is made up, or is a file."""
    names = [Path(one).name if one else "made up" for one in (thin, thick, small)]
    thin = thin or proton_ring(cells=LHC_CELLS, errors=1.0)
    thick = thick or proton_ring(cells=LHC_CELLS, thick=True)
    small = ci.Ring(small or proton_ring(errors=1.0))
    ring, works, orbit_turns = ci.Ring(thin, dimension=6), {}, {}

    def add(key, ring, count, turns, indicators=(), threads=1):
        works[key] = partial(track, ring, starts(ring, count), turns, indicators, threads=threads)
        orbit_turns[key] = count * turns
        if not works[key]().survived.all():
            raise SystemExit(f"orbits were lost in {ring}")

    add("survival", ring, 64, 2000)
    add("one_vector", ring, 64, 1000, ["fli"])
    add("seven", ring, 64, 500, None)
    if names[0] != "made up":  # for the chapter on the HL-LHC
        for name in (name.replace("gali4", "gali6") for name in ci.SEVEN):
            add(name, ring, 64, 500, [name])
    add("few_orbits", ring, 16, 8000)
    add("few_orbits_two_threads", ring, 16, 8000, threads=2)
    add("thick", ci.Ring(thick), 64, 4000)
    add("small", small, 8, 4 * 10**5)
    works["frequency_map"] = partial(ci.frequency_map, small, starts(small, 8), 4 * 10**5, **QUIET)
    works |= {"xtrack_thin": in_xtrack(thin, True), "xtrack_thick": in_xtrack(thick, False)}
    orbit_turns |= {"frequency_map": orbit_turns["small"], "xtrack_thin": 800, "xtrack_thick": 800}
    times = dict(zip(works, side_by_side(works.values(), rounds=5), strict=True))
    return {
        "lattices": names,
        "xtrack": version("xtrack"),
        "us": {key: 1e6 * time / orbit_turns[key] for key, time in times.items()},
    }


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


def light_sources():
    speeds = {
        "EBS, 4D survival": ebs(4, [], 4000),
        "EBS, 4D, all seven": ebs(4, None, 800),
        "EBS, 6D survival": ebs(6, [], 800),
    }
    return {"speeds": speeds, "cold_seconds": [cold_start(4), cold_start(6)]}
