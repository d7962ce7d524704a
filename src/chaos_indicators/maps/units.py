"""How much a map's units inflate the norm of its tangent map."""

import numpy as np

from .base import SymplecticMap

_ORBITS, _TURNS = 32, 8


def unit_factor(system: SymplecticMap, points: np.ndarray) -> np.ndarray:
    """LE in the map's units over LE in balanced ones, roughly, for `points` (..., orbits, z).

    Units are balanced when ∂q'/∂p and ∂p'/∂q are typically equal in size, as for a rotation. The
    root of their ratio is the plane's β. The factor is the root mean square of the entries that
    a change to such units puts on a matrix: 1 if each β is 1, and β/2 for a large one in 2D.
    """
    z = points[..., np.linspace(0, points.shape[-2] - 1, _ORBITS).astype(int), :]
    jacobians = []
    with np.errstate(all="ignore"):
        for turn in range(_TURNS):
            jacobians.append(abs(system.jacobian(z, turn)))
            z = system.step(z, turn)
        entries = np.nan_to_num(np.concatenate(jacobians, axis=-3), nan=np.inf)
        typical = np.quantile(entries, 0.5, axis=-3, method="lower")
        q = np.arange(0, system.dimension, 2)
        beta = np.sqrt(typical[..., q, q + 1] / typical[..., q + 1, q])
    beta = np.where((beta > 0) & np.isfinite(beta), beta, 1)  # a pure shear has no scale
    return (beta + 1 / beta).mean(axis=-1) / 2
