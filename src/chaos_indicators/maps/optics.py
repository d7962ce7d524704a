"""The linear motion about a fixed point."""

from collections.abc import Callable
from itertools import permutations
from typing import NamedTuple

import numpy as np


class Modes(NamedTuple):
    """Normal modes, each under the plane that holds most of it."""

    centre: np.ndarray
    tunes: np.ndarray
    #: Takes normalised coordinates, in which each mode turns on a circle, to offsets from `centre`.
    basis: np.ndarray
    #: Whether two modes had one tune, and had to be told apart.
    separated: bool = False


#: Eigenvalues that are nearer than this count as one.
_SAME = 1e-7


def _separated(vectors: np.ndarray) -> np.ndarray | None:
    """Symplectically orthogonal combinations of one eigenvalue's eigenvectors, if they are not.

    Of all such, these keep best to one plane each.
    """
    q, p = vectors[0::2], vectors[1::2]
    shares = np.einsum("ji,jk->jik", q.conj(), p) - np.einsum("ji,jk->jik", p.conj(), q)
    form = shares.sum(axis=0) / 2j
    if abs(form - np.diag(form.diagonal())).max() < _SAME * abs(form).max():
        return None
    norms, mixing = np.linalg.eigh(form)
    mixing = mixing / np.sqrt(abs(norms))
    by_plane = np.tensordot(np.arange(len(shares)), shares, 1) / 2j
    for group in (norms > 0, norms < 0):
        part = mixing[:, group]
        mixing[:, group] = part @ np.linalg.eigh(part.conj().T @ by_plane @ part)[1]
    return vectors @ mixing


def normal_modes(centre: np.ndarray, matrix: np.ndarray) -> Modes | None:
    """Of a symplectic `matrix`. None if it is not stable, or has the tune 0 or 1/2."""
    values, vectors = np.linalg.eig(matrix)
    if not ((abs(abs(values) - 1) < 1e-7) & (abs(values.imag) > 1e-9)).all():
        return None
    separated = False
    for same in {tuple(np.flatnonzero(abs(values - value) < _SAME)) for value in values}:
        if len(same) > 1 and (better := _separated(vectors[:, same])) is not None:
            vectors[:, same], separated = better, True
    # Each plane's share of a vector's symplectic norm. A mode and its conjugate differ in its sign.
    shares = (vectors[0::2].conj() * vectors[1::2]).imag
    chosen = np.flatnonzero(shares.sum(axis=0) > 0)
    if 2 * chosen.size != len(matrix):
        return None
    norms = shares.sum(axis=0)
    order = list(max(permutations(chosen), key=lambda o: np.trace(shares[:, o] / norms[list(o)])))
    modes = vectors[:, order] / np.sqrt(norms[order])
    modes *= np.exp(-1j * np.angle(np.diag(modes[0::2])))
    basis = np.stack([modes.real, modes.imag], axis=-1).reshape(matrix.shape)
    return Modes(centre, np.angle(values[order]) / (2 * np.pi) % 1, basis, separated)


def fixed_points(
    turn: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]], guesses: np.ndarray
) -> np.ndarray:
    """Where Newton's method ends from each of the `guesses`, or NaN where it does not.

    `turn` gives the images of points, and the Jacobians there.
    """
    z, identity = guesses, np.eye(guesses.shape[-1])
    with np.errstate(all="ignore"):
        for _ in range(30):
            image, jacobian = turn(z)
            slopes, miss = np.nan_to_num(jacobian - identity, posinf=0, neginf=0), image - z
            found = abs(miss).max(axis=-1) <= 1e-12 * (1 + abs(z).max(axis=-1))
            z = z - (np.linalg.pinv(slopes, 1e-18) @ miss[..., None])[..., 0]
            if (found | np.isnan(z).any(axis=-1)).all():
                break
    return np.where(found[..., None], z, np.nan)
