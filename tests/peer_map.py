"""Maps in the form that pynamicalsys takes."""

import math

import numba
import numpy as np


@numba.njit
def _step(u, c):
    x, y = u[0], u[2]
    px, py = u[1] + x * x - y * y, u[3] - 2 * x * y
    return np.array(
        [c[1] * x + c[0] * px, c[1] * px - c[0] * x, c[3] * y + c[2] * py, c[3] * py - c[2] * y]
    )


@numba.njit
def _jacobian(u, c, *unused):
    """pynamicalsys passes the point after the step, so the step is undone first."""
    x, y = c[1] * u[0] - c[0] * u[1], c[3] * u[2] - c[2] * u[3]
    jacobian = np.empty((4, 4))
    kick = ((2 * x, 1.0, -2 * y, 0.0), (-2 * y, 0.0, -2 * x, 1.0))
    for plane in range(2):
        s, cosine = c[2 * plane], c[2 * plane + 1]
        for j in range(4):
            q = 1.0 if j == 2 * plane else 0.0
            jacobian[2 * plane, j] = cosine * q + s * kick[plane][j]
            jacobian[2 * plane + 1, j] = cosine * kick[plane][j] - s * q
    return jacobian


def _system(step, jacobian, parameters):
    from pynamicalsys import DiscreteDynamicalSystem

    return DiscreteDynamicalSystem(
        mapping=step, jacobian=jacobian, system_dimension=4, parameters=list(parameters)
    )


def pynamicalsys_henon(tunes):
    """Its maps do not see the turn, so this is the case ε = μ = 0."""
    rotation = [f(math.tau * tune) for tune in tunes for f in (math.sin, math.cos)]
    return _system(_step, _jacobian, rotation)


@numba.njit
def _coupled_step(u, c):
    shared = c[2] * np.sin(u[0] - u[2])
    p1, p2 = u[1] + c[0] * np.sin(u[0]) + shared, u[3] + c[1] * np.sin(u[2]) - shared
    return np.array([u[0] + p1, p1, u[2] + p2, p2]) % math.tau


@numba.njit
def _coupled_jacobian(u, c, *unused):
    q1, q2 = u[0] - u[1], u[2] - u[3]  # before the step
    b = c[2] * np.cos(q1 - q2)
    a, d = c[0] * np.cos(q1) + b, c[1] * np.cos(q2) + b
    rows = ((1 + a, 1.0, -b, 0.0), (a, 1.0, -b, 0.0), (-b, 0.0, 1 + d, 1.0), (-b, 0.0, d, 1.0))
    return np.array(rows)


def pynamicalsys_coupled(*parameters):
    return _system(_coupled_step, _coupled_jacobian, parameters)
