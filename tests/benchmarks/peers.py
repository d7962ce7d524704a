"""The same orbits in other packages, and in a plain compiled loop."""

from importlib.metadata import version

import numba
import numpy as np
import plain
from peer_map import pynamicalsys_henon
from timing import rate

import chaos_indicators as ci

#: henon-map has these tunes built in, and its cubic kick has the other sign in y.
PEER_CASE = ci.Henon4D((0.168, 0.201), 32, 0)


def _rotations(henon, turns):
    wx, wy = plain.angles(np.arange(turns), *henon.tunes, henon.epsilon)
    return np.sin(wx), np.cos(wx), np.sin(wy), np.cos(wy)


def _distance(theirs, henon, points, turns):
    ours = ci.track(henon, points, turns, ["state"], progress=False).state.values[:, 0]
    distance = float(np.abs(theirs - ours).max())
    if not distance < 1e-9:
        raise SystemExit(f"a peer follows another orbit: it is {distance:.2g} away")
    return distance


def henon_map(points):
    """Its compiled kernel alone: its public call also builds the modulation in Python."""
    import henon_map
    from henon_map.cpu_henon_core import henon_partial_track

    tracker = henon_map.partial_track.generate_instance(*points.T.copy(), cuda_device=False)
    theirs = np.transpose(tracker.compute(1000, PEER_CASE.epsilon)[:4])
    turns = 20_000
    rotations = _rotations(PEER_CASE, turns)

    def work():
        henon_partial_track(*points.T.copy(), np.zeros(len(points)), 100.0, turns, *rotations)

    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    work()
    measured = rate(work, len(points) * turns)
    numba.set_num_threads(threads)
    distance = _distance(theirs, PEER_CASE, points, 1000)
    return measured | {"version": version("henon-map"), "distance": distance}


def pynamicalsys(point):
    henon, turns = ci.Henon4D(PEER_CASE.tunes), 100_000
    system = pynamicalsys_henon(henon.tunes)
    distance = _distance(system.trajectory(point, 1000)[-1], henon, [point], 1000)
    works = {
        "lyapunov_spectrum": lambda: system.lyapunov(point, turns),
        "log10_gali4": lambda: system.GALI(point, turns, 4, tol=0.0),
    }
    for work in works.values():
        work()
    measured = {name: rate(work, turns, rounds=3) for name, work in works.items()}
    return measured | {"version": version("pynamicalsys"), "distance": distance}


@numba.njit
def _scalar_loop(x, px, y, py, mu, turns, sx, cx, sy, cy):
    k = 0
    for _ in range(turns):
        px += x * x - y * y + mu * (x * x * x - 3 * x * y * y)
        py += -2 * x * y + mu * (y * y * y - 3 * x * x * y)
        x, px = cx[k] * x + sx[k] * px, cx[k] * px - sx[k] * x
        y, py = cy[k] * y + sy[k] * py, cy[k] * py - sy[k] * y
        if x * x + px * px + y * y + py * py >= 1e4:
            break
        k = k + 1 if k + 1 < sx.size else 0
    return x, px, y, py


def scalar_loop(henon, point):
    """A function that follows one orbit for a number of turns."""
    rotations = _rotations(henon, 21703)
    _distance(_scalar_loop(*point, henon.mu, 1000, *rotations), henon, [point], 1000)
    return lambda turns: _scalar_loop(*point, henon.mu, turns, *rotations)
