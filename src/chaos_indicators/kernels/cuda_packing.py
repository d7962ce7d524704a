"""The CUDA kernel that keeps the survivors together."""

import numpy as np
from numba import cuda


def move(state: np.ndarray, holes: np.ndarray, fillers: np.ndarray) -> None:
    """A thread for each survivor that fills the place of a lost orbit."""
    i = cuda.grid(1)
    if i < holes.size:
        for row in range(state.shape[0]):
            state[row, holes[i]] = state[row, fillers[i]]
