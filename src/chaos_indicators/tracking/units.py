"""How much a map's units inflate the norm of its tangent map."""

import numpy as np

from ..inputs.scan import Scan
from ..maps.base import SymplecticMap
from .one_turn import turn_of

#: The turns that are looked at, and the orbits that are taken at once.
_TURNS, _BATCH = 4, 2**13
#: Where there is hardly any force, β is all but infinite, and says nothing of later turns.
_MOST_OVER_NORM = 100


def _factor(entries: np.ndarray) -> np.ndarray:
    """From the sizes of the `entries` of each orbit's Jacobian."""
    q = np.arange(0, entries.shape[-1], 2)
    beta = np.sqrt(entries[:, q, q + 1] / entries[:, q + 1, q])
    beta = np.where((beta > 0) & np.isfinite(beta), beta, 1)  # a pure shear has no scale
    norm = np.sqrt(np.square(entries).sum(axis=(1, 2)) / entries.shape[-1])
    factor = np.clip((beta + 1 / beta).mean(axis=1) / 2, norm, _MOST_OVER_NORM * norm)
    return np.where(np.isfinite(factor), factor, 1)


def unit_factor(system: SymplecticMap, points: np.ndarray, scan: Scan | None = None) -> np.ndarray:
    """LE in the map's units over LE in balanced ones, roughly, for each point of each slice.

    Units are balanced when ∂q'/∂p and ∂p'/∂q are equal in size, as for a rotation. The root of
    their ratio is the plane's β. The factor is the root mean square of the entries that a change
    to such units puts on a matrix: 1 if each β is 1, and β/2 for a large one in 2D. It is at least
    the stretch of a single turn. Each orbit's is from its own first turns.
    """
    scan = scan or Scan()
    one_turn, factors, count = turn_of(system, scan), [], scan.size * len(points)
    for first in range(0, count, _BATCH):
        slices, places = np.divmod(np.arange(first, min(first + _BATCH, count)), len(points))
        z, largest = points[places], np.array(np.nan)
        with np.errstate(all="ignore"):
            for turn in range(_TURNS):
                z, jacobian = one_turn(z, turn, slices)
                largest = np.fmax(largest, abs(jacobian))
            factors.append(_factor(largest))
    return np.concatenate(factors).reshape(*scan.shape, -1)
