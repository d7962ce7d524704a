"""The runs of earlier releases whose files are in `released/`. Never change one.

Run as a script, this stores those that are missing there, with the code that is installed.
"""

import math
import warnings
from contextlib import suppress
from pathlib import Path

import lattices
import numpy as np

import chaos_indicators as ci

FOLDER = Path(__file__).with_name("released")
SEVEN = [*ci.SEVEN, "state"]


def step(q, p, n, k=0.6, depth=0.1):
    p = p + k * (1 + depth * np.cos(math.tau * n / 7)) * np.sin(q)
    return q + p, p


def back(q, p, n, k=0.6, depth=0.1):
    q = q - p
    return q, p - k * (1 + depth * np.cos(math.tau * n / 7)) * np.sin(q)


def own_map(**options):
    return ci.Map(step, inverse=back, periodic={"q": math.tau}, period=7, **options)


def thin_line():
    """An xtrack line as its dictionary, with each kind of step that one could have."""
    elements = {
        "qf": {"__class__": "Multipole", "knl": [0, 0.4, 0.8], "shift_x": 1e-4},
        "qd": {"__class__": "Multipole", "knl": [0, -0.38], "ksl": [0, 0, 0, 2], "rot_s_rad": 1e-3},
        "bend": {"__class__": "Multipole", "knl": [0.39, 1e-3], "hxl": 0.39, "length": 1.0},
        "edge": {"__class__": "DipoleEdge", "k": 0.39, "e1": 0.02, "hgap": 0.02, "fint": 0.5},
        "drift": {"__class__": "Drift", "length": 1.3},
        "wall": {"__class__": "LimitRectEllipse", "max_x": 0.04, "max_y": 0.03, "a": 0.05, "b": 1},
        "rf": {"__class__": "Cavity", "voltage": 1e5, "frequency": 1e8, "lag": 180},
    }
    cell = ["qf", "drift", "edge", "bend", "drift", "qd", "wall", "drift", "bend", "drift"]
    particle = {"beta0": [0.9989], "p0c": [2e10], "q0": 1.0}
    return {"elements": elements, "element_names": [*cell * 8, "rf"], "particle_ref": particle}


def thomx(fringe=0):
    lattice = lattices.shipped("thomx.m")
    if fringe:
        lattice[lattice.get_uint32_index("QP*")[0]].FringeQuadEntrance = fringe
    return lattice


def requests():
    """For each run of 804427d, a function that gives the arguments of `track`."""
    henon, turns = ci.Henon4D((0.28, 0.31), 32, 0.5), [100, 700]

    def run(system, extent, names, **more):
        points = ci.grid(3, (extent / 10, extent))
        return {"system": system, "points": points, "turns": turns, "indicators": names, **more}

    tunes, deltas = {"qx": [0.28, 0.47], "mu": [0, 0.5]}, {"delta": [0, 0.003], "epsilon": [0, 32]}
    return {
        "henon": lambda: run(henon, 0.4, SEVEN),
        "henon_qr": lambda: run(henon, 0.4, ["lyapunov_spectrum", "log10_sali", "state"]),
        "henon_scan": lambda: run(henon, 0.4, SEVEN, scan=tunes),
        "own_map": lambda: run(own_map(), 3, ["LE", "rem", "fma", "state"]),
        "own_map_scan": lambda: run(
            own_map(repeat=3), 3, ["fli", "rem", "state"], scan={"k": [0.1, 0.3], "depth": [0, 0.2]}
        ),
        "pyat_4d": lambda: run(ci.Ring(thomx(), 0.002, epsilon=32), 0.012, SEVEN),
        "pyat_scan": lambda: run(ci.Ring(thomx()), 0.012, SEVEN, scan=deltas),
        "pyat_6d": lambda: run(ci.Ring(thomx(1), dimension=6), 0.012, ["fli", "rem", "state"]),
        "xtrack_4d": lambda: run(ci.Ring(thin_line(), 0.001), 0.02, ["rem", "state"]),
        "xtrack_6d": lambda: run(ci.Ring(thin_line(), dimension=6), 0.02, ["fli", "rem", "state"]),
    }


def ring_requests(p0c=1e9, emittance=1e-6):
    """The same for 5bb919e, which recorded neither a revolution frequency nor a grid's units."""
    ring = ci.Ring(lattices.fodo(p0c), ripple=ci.Ripple(5000, 5e-3))
    rays, radii = ci.polar_grid(np.linspace(0.002, 0.06, 15), 3), np.arange(1, 16)
    sigmas = ci.polar_grid(radii * (1e-6 / emittance) ** 0.5, 3)

    def run(points, names, **more):
        return {"system": ring, "points": points, "turns": [100, 700], "indicators": names, **more}

    return {
        "ripple": lambda: run(rays, []),
        "ripple_regular": lambda: run(ci.grid(2, (1e-3, 2e-3)), ["rem", "state"]),
        "ripple_sigmas": lambda: run(ring.in_sigmas(sigmas, (emittance, emittance)), []),
        "ripple_centred": lambda: run(ring.centred(rays), [], scan={"epsilon": [0, 1]}),
    }


def search_request():
    """A search that 5bb919e got wrong. Its checkpoint was stopped halfway through the waves."""
    henon = ci.Henon4D((0.274, 0.326), epsilon=8, mu=-0.2)
    return {"system": henon, "rays": ci.polar_grid(np.linspace(0.01, 0.7, 70), 5), "turns": 10**5}


def store_search():
    ci.search_aperture(**search_request(), out=FOLDER / "search.nc")
    checkpoint, stops = FOLDER / "search.checkpoint", 0
    while stops < 8:
        with suppress(ci.TimeLimitError):
            ci.search_aperture(**search_request(), checkpoint=checkpoint, time_limit=1e-9)
        stops += not list(FOLDER.glob("search.checkpoint.[0-9]*"))  # the short run is over


def store(name, request):
    """The result, and the checkpoint after one launch: out to the first sample, but not back."""
    ci.save(ci.track(**request), FOLDER / f"{name}.nc")
    with suppress(ci.TimeLimitError):
        ci.track(**request, checkpoint=FOLDER / f"{name}.checkpoint", time_limit=1e-9)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name, request in (requests() | ring_requests()).items():
        if not (FOLDER / f"{name}.nc").exists():
            store(name, request())
    if not (FOLDER / "search.nc").exists():
        store_search()
