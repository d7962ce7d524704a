"""The quality of an indicator with the choice of threshold taken out."""

import numpy as np


def _steps(suspicion: np.ndarray, chaotic: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The regular and the chaotic orbits at or below each distinct value, from none to all."""
    _, place = np.unique(suspicion, return_inverse=True)
    below = [np.bincount(place + 1, weights).cumsum() for weights in (~chaotic, chaotic)]
    return below[0], below[1]


def best_accuracy(suspicion: np.ndarray, chaotic: np.ndarray) -> float:
    """The accuracy of the best threshold on `suspicion`, chosen knowing the truth."""
    passed, missed = _steps(suspicion, chaotic)
    return float(np.max(passed + missed[-1] - missed) / chaotic.size)


def roc_area(suspicion: np.ndarray, chaotic: np.ndarray) -> float:
    """The chance that a chaotic orbit looks more suspicious than a regular one. Ties count half."""
    passed, missed = _steps(suspicion, chaotic)
    pairs = passed[-1] * missed[-1]
    return float(np.trapezoid(passed, missed) / pairs) if pairs else np.nan
