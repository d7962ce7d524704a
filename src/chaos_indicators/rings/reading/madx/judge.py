"""Holds a ring against the TWISS of MAD-X, which has the last word on what its files mean."""

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any

import numpy as np

from ...closed_orbit import OpticsOf
from ...elements import Element, Particle
from ...lattice import Lattice
from .job import Job

#: The most by which a tune may differ.
TUNE_TOLERANCE = 3e-4
#: The most by which the closed orbit may: a share of its largest amplitude, and a floor in √m.
#: TWISS has maps of the second order, so it is not exact far from the axis.
_ORBIT_SHARE, _ORBIT_FLOOR = 0.02, 1e-7
#: The step of the differences that give an element's matrix, in metres and radians.
_STEP = 1e-7
_POINT = ("x", "px", "y", "py")


def _misses(steps: Sequence[Sequence[Element]], twiss: Mapping[str, Any]) -> np.ndarray:
    """For each node, how far our matrix and our orbit are from MAD-X's, in normalised units."""
    orbits = np.transpose([twiss[name] for name in _POINT])
    totals = np.reshape(twiss["matrices"], (-1, 4, 4))
    scales = np.repeat(np.transpose([twiss["betx"], twiss["bety"]]), 2, 1) ** [-0.5, 0.5, -0.5, 0.5]
    offsets, misses = _STEP * np.c_[np.zeros(4), np.eye(4), -np.eye(4)], np.zeros((len(steps), 2))
    for place in range(1, len(steps)):  # the first is the marker at the start
        z = Particle(*(orbits[place - 1, :, None] + offsets))
        for step in steps[place]:
            z = z if step.is_aperture or not step.transverse else step(z)
        image, scale = np.array(z[:4]), scales[place]
        ours = (image[:, 1:5] - image[:, 5:]) / (2 * _STEP)
        theirs = totals[place] @ np.linalg.inv(totals[place - 1])
        misses[place, 0] = abs(scale[:, None] * (ours - theirs) / scale).max()
        misses[place, 1] = abs(scale * (image[:, 0] - orbits[place])).max()
    return np.nan_to_num(misses, nan=np.inf)


def judge(lattice: Lattice, steps: Sequence[Sequence[Element]], job: Job) -> None:
    """Refuse a 4D `lattice` whose optics are not MAD-X's. `steps` has those of each node."""
    optics, twiss = OpticsOf(lattice).at(0.0), job.twiss
    if optics.failure and (twiss is None or "outside an aperture" in optics.failure):
        raise ValueError(optics.failure)
    if twiss is None:
        raise ValueError("MAD-X's TWISS finds no stable optics, so the ring cannot be checked")
    ours, theirs = optics.frame.tunes, np.mod(twiss["tunes"], 1)
    # With strong coupling, the two codes need not give the modes in the same order.
    apart = min(abs((ours - order + 0.5) % 1 - 0.5).max() for order in permutations(theirs))
    start = np.array([twiss[name][0] for name in _POINT])
    moved = np.linalg.norm(optics.frame.inverse @ (optics.frame.closed_orbit - start))
    largest = max(abs(twiss[q] / np.sqrt(twiss[f"bet{q}"])).max() for q in "xy")
    if optics.failure:
        differs, column = "MAD-X finds it stable, and here it is not", 0
    elif not apart <= TUNE_TOLERANCE:
        differs, column = f"its tunes are {ours.round(5)} here, and {theirs.round(5)} in MAD-X", 0
    elif not moved <= _ORBIT_SHARE * largest + _ORBIT_FLOOR:
        here = optics.frame.closed_orbit.round(9)
        differs, column = f"its closed orbit is {here} here, and {start.round(9)} in MAD-X", 1
    else:
        return
    misses = _misses(steps, twiss)[:, column]
    node = job.nodes[int(np.argmax(misses >= 0.3 * misses.max()))]
    given = [name for name in (*node.values, *node.errors) if name not in ("at", "from")]
    raise ValueError(
        f"{differs}. The optics first part at the {node.kind} {node.name!r}, which has "
        f"{', '.join(given) or 'no attributes'}. TWISS treats that element otherwise than tracking "
        "does here. Simplify it, or slice the sequence with MAKETHIN"
    )
