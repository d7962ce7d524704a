"""Lists of sample turns."""

import numpy as np


def log_turns(first: float, last: float, count: int = 50) -> np.ndarray:
    """Whole turns, evenly spaced in log n. Those that round to the same turn count once."""
    return np.unique(np.rint(np.geomspace(first, last, count)).astype(np.int64))
