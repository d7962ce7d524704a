"""The Hénon map written plainly from its definition, as an independent check."""

import math

import numpy as np

import chaos_indicators as ci

RIPPLE = {1: 1.000, 2: 0.218, 3: 0.708, 6: 0.254, 7: 0.100, 10: 0.078, 12: 0.218}


def angles(n, tune_x, tune_y, epsilon):
    ripple = sum(1e-4 * a * np.cos(math.tau * h * n / 868.12) for h, a in RIPPLE.items())
    return math.tau * tune_x * (1 + epsilon * ripple), math.tau * tune_y * (1 + epsilon * ripple)


def rotate(q, p, angle):
    return q * np.cos(angle) + p * np.sin(angle), p * np.cos(angle) - q * np.sin(angle)


def kick(x, y, mu):
    return x**2 - y**2 + mu * (x**3 - 3 * x * y**2), -2 * x * y + mu * (y**3 - 3 * x**2 * y)


def step(x, px, y, py, n, tune_x, tune_y, epsilon, mu):
    (fx, fy), (wx, wy) = kick(x, y, mu), angles(n, tune_x, tune_y, epsilon)
    return *rotate(x, px + fx, wx), *rotate(y, py + fy, wy)


def inverse(x, px, y, py, n, tune_x, tune_y, epsilon, mu):
    wx, wy = angles(n, tune_x, tune_y, epsilon)
    (x, px), (y, py) = rotate(x, px, -wx), rotate(y, py, -wy)
    fx, fy = kick(x, y, mu)
    return x, px - fx, y, py - fy


def as_user_map(henon, **options):
    values = {"tune_x": henon.tunes[0], "tune_y": henon.tunes[1]}
    values |= {"epsilon": henon.epsilon, "mu": henon.mu}
    return ci.Map(step, values, inverse=inverse, radius=henon.radius, period=21703, **options)


def orbit(henon, points, turns):
    """Of shape (turns + 1, orbits, 4)."""
    states = [np.asarray(points, float).T]
    with np.errstate(all="ignore"):
        for n in range(turns):
            states.append(np.array(step(*states[-1], n, *henon.tunes, henon.epsilon, henon.mu)))
    return np.array(states).transpose(0, 2, 1)
