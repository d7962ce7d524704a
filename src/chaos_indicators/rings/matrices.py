"""Small matrices without BLAS, whose rounding differs from one machine to the next."""

import numpy as np


def product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a @ b, rounded alike on every machine."""
    return (a[:, :, None] * b).sum(axis=1)


def inverse_matrix(matrix: np.ndarray) -> np.ndarray:
    """The inverse, rounded alike on every machine: Newton's method from a rounded guess."""
    inverse = np.round(np.linalg.inv(matrix), 8)
    for _ in range(3):
        inverse += product(inverse, np.eye(len(matrix)) - product(matrix, inverse))
    return inverse
