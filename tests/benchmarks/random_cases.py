"""Random maps and rings, each with rays that reach past its aperture."""

from typing import Any, NamedTuple

import numpy as np

import chaos_indicators as ci
from chaos_book.proton_ring import proton_ring
from chaos_indicators.inputs.grid import PolarGrid
from chaos_indicators.maps.base import SymplecticMap

OPTIONS: dict[str, Any] = {"backend": "cpu", "threads": 1, "progress": False}


class Case(NamedTuple):
    kind: str
    system: SymplecticMap
    rays: PolarGrid
    turns: int


def henon(random):
    """Any tunes. Three in four have the paper's ripple, at up to twice its greatest strength."""
    epsilon = 2 ** random.uniform(1, 7) * (random.random() < 0.75)
    tunes = tuple(random.uniform(0.12, 0.45, 2))
    system = ci.Henon4D(tunes, epsilon=epsilon, mu=random.uniform(-0.5, 1))
    return system, 10 ** random.uniform(5, 6.5)


def thin_ring(random):
    """Four cells with sextupoles. Three in four have one line of ripple, from 50 Hz to 20 kHz."""
    focusing, defocusing = random.uniform(0.13, 0.19, 2)
    cell = [
        {"__class__": "Multipole", "knl": [0, focusing, random.uniform(1, 3)]},
        {"__class__": "Drift", "length": 5.0},
        {"__class__": "Multipole", "knl": [0, -defocusing, random.uniform(-2, 0)]},
        {"__class__": "Drift", "length": 5.0},
    ]
    elements = {f"e{place}": element for place, element in enumerate(4 * cell)}
    particle = {"p0c": 1e9, "mass0": 938272089.43, "q0": 1.0}
    line = {"elements": elements, "element_names": list(elements), "particle_ref": particle}
    ripple = ci.Ripple(50 * 400 ** random.random(), 10 ** random.uniform(-3.3, -2))
    ring = ci.Ring(line, ripple=ripple if random.random() < 0.75 else None)
    return ring, 10 ** random.uniform(4.7, 5.7)


def lhc_cells(random):
    """Four of the LHC's cells with seeded errors, in 4D or 6D. Three in four have ripple."""
    line = proton_ring(int(random.integers(2**31)), octupoles=random.uniform(-10, 10), cells=4)
    epsilon = 2 ** random.uniform(3, 7) * (random.random() < 0.75)
    return ci.Ring(line, dimension=int(random.choice([4, 6])), epsilon=epsilon), 10**5


#: Of every ten cases.
KINDS = 5 * [henon] + 4 * [thin_ring] + [lhc_cells]


def _rays(system, radii, angles):
    rays = ci.polar_grid(radii, angles)
    if isinstance(system, ci.Ring):
        sizes = {"normalised_emittances": (3e-6, 3e-6), "delta": 1e-4 * (system.dimension == 6)}
        return system.in_sigmas(rays, **sizes)
    return rays


def random_case(seed: int, number: int) -> Case:
    """3 to 11 rays of 30 to 120 radii, which end a fifth beyond the losses of 1,000 turns."""
    random, kind = np.random.default_rng([seed, number]), KINDS[number % len(KINDS)]
    system, turns = kind(random)
    rays, radii = random.integers([3, 30], [6, 61] if kind is lhc_cells else [12, 121])
    angles = np.linspace(0.1, np.pi / 2 - 0.1, rays)
    pilot = _rays(system, np.geomspace(1e-3, 1e3, 200), angles)
    survived = ci.track(system, pilot, 1000, [], **OPTIONS).survived
    reach = 1.2 * survived.idxmin("radius").max().item()
    grid = _rays(system, reach * np.arange(1, radii + 1) / radii, angles)
    return Case(kind.__name__, system, grid, round(turns))
