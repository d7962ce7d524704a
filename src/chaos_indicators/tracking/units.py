"""How much a map's units inflate the norm of its tangent map."""

import numpy as np

from ..inputs.scan import Scan
from ..maps.base import SymplecticMap
from .one_turn import turn_of

#: The orbits of each slice and the turns that are looked at, and the slices that are taken at once.
_ORBITS, _TURNS, _SLICES = 32, 8, 256


def unit_factor(system: SymplecticMap, points: np.ndarray, scan: Scan | None = None) -> np.ndarray:
    """LE in the map's units over LE in balanced ones, roughly, for each slice of the `scan`.

    Units are balanced when ∂q'/∂p and ∂p'/∂q are typically equal in size, as for a rotation. The
    root of their ratio is the plane's β. The factor is the root mean square of the entries that
    a change to such units puts on a matrix: 1 if each β is 1, and β/2 for a large one in 2D.
    """
    scan, q = scan or Scan(), np.arange(0, system.dimension, 2)
    chosen = np.linspace(0, len(points) - 1, _ORBITS).astype(int)
    distinct, weights = np.unique(chosen, return_counts=True)
    one_turn, factors = turn_of(system, scan), []
    for slices in np.split(np.arange(scan.size), range(_SLICES, scan.size, _SLICES)):
        z, entries = np.tile(points[distinct], (slices.size, 1)), []
        with np.errstate(all="ignore"):
            for turn in range(_TURNS):
                z, jacobian = one_turn(z, turn, slices.repeat(distinct.size))
                shears = abs(np.stack([jacobian[:, q, q + 1], jacobian[:, q + 1, q]]))
                entries.append(shears.reshape(2, slices.size, -1, q.size).repeat(weights, axis=2))
            known = np.nan_to_num(np.concatenate(entries, axis=2), nan=np.inf)
            by_momentum, by_position = np.quantile(known, 0.5, axis=2, method="lower")
            beta = np.sqrt(by_momentum / by_position)
        beta = np.where((beta > 0) & np.isfinite(beta), beta, 1)  # a pure shear has no scale
        factors.append((beta + 1 / beta).mean(axis=-1) / 2)
    return np.concatenate(factors).reshape(scan.shape)
