"""The elementary steps that a lattice is made of. Each formula stands once, for 6D.

A particle is (x, px, y, py, ζ, pζ), in canonical pairs. Three functions of pζ travel with it, since
they change only in a cavity: δ, u = 1 / (1 + δ), and w = β0 / β. pyAT's ct is −ζ, and its δ is pζ,
with β0 = 1. In 4D those three are constants, and ζ is dropped.
"""

import math
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ..symbolic.expr import Value, choose, dot, equals, sqrt
from ..symbolic.functions import record


class Particle(NamedTuple):
    x: Value
    px: Value
    y: Value
    py: Value
    zeta: Value
    pzeta: Value
    delta: Value
    u: Value
    w: Value


class Step(NamedTuple):
    formula: Callable[..., Particle]
    numbers: tuple[float, ...]


def drift(z: Particle, length: Value) -> Particle:
    reach = length * z.u
    path = 1.0 + 0.5 * (z.u * z.u) * (z.px * z.px + z.py * z.py)
    zeta = z.zeta + length * (1.0 - path * z.w)
    return z._replace(x=z.x + reach * z.px, y=z.y + reach * z.py, zeta=zeta)


def drift_of_light(z: Particle, length: Value) -> Particle:
    """The same for β0 = 1, where nothing large cancels."""
    dx, dy = z.u * z.px, z.u * z.py
    zeta = z.zeta - 0.5 * length * (dx * dx + dy * dy)
    return z._replace(x=z.x + length * dx, y=z.y + length * dy, zeta=zeta)


def kick(z: Particle, angle: Value, weak: Value, curved: Value, *terms: Value) -> Particle:
    """A thin multipole, F = Σ (b_n + i a_n)(x + iy)ⁿ with `terms` b_0, a_0, b_1, …

    The reference orbit bends by `angle` in it. That adds the `weak` focusing of a dipole, and the
    `curved` term of a gradient.
    """
    x, y, real, imaginary = z.x, z.y, 0.0, 0.0
    # A lone term is factored out, which shortens the formula and its derivative.
    given = [term for term in terms if not equals(term, 0)]
    scale = given[0] if len(given) == 1 else 1.0
    terms = tuple(1.0 if term is scale else term for term in terms)
    for b, a in zip(terms[-2::-2], terms[::-2], strict=True):
        real, imaginary = b + real * x - imaginary * y, a + imaginary * x + real * y
    px = z.px - scale * real + angle * z.delta - weak * x + curved * (0.5 * y * y - x * x)
    return z._replace(
        px=px, py=z.py + scale * imaginary + curved * x * y, zeta=z.zeta - angle * x * z.w
    )


def lens(z: Particle, along_x: Value, along_y: Value) -> Particle:
    return z._replace(px=z.px + along_x * z.x, py=z.py + along_y * z.y)


def edge(z: Particle, h: Value, angle: Value, psi: Value, chromatic: Value) -> Particle:
    """The vertical focusing of a dipole's edge. pyAT lacks the change of ζ that is its pair."""
    tangent = record("sin", angle - psi * z.u) / record("cos", angle - psi * z.u)
    scale = 1.0 + chromatic * (z.u - 1.0)
    slope = h * z.u * z.u * (scale * psi * (1.0 + tangent * tangent) - chromatic * tangent)
    return z._replace(py=z.py - h * tangent * scale * z.y, zeta=z.zeta + 0.5 * slope * z.y * z.y)


def _fringe_terms(x: Value, y: Value, strength: Value) -> tuple[Value, ...]:
    xx, yy = x * x, y * y
    shifts = strength * x * (xx + 3.0 * yy), strength * y * (yy + 3.0 * xx)
    return *shifts, 3.0 * strength * (xx + yy), 6.0 * strength * x * y


def fringe(z: Particle, strength: Value) -> Particle:
    """The end of a quadrupole. pyAT lacks the division, and has the old momenta in ζ."""
    gx, gy, a, c = _fringe_terms(z.x, z.y, strength * z.u)
    scale = 1.0 / (1.0 - a * a + c * c)
    px, py = (z.px - a * z.px + c * z.py) * scale, (z.py + a * z.py - c * z.px) * scale
    zeta = z.zeta - (gx * px - gy * py) * z.u
    return z._replace(x=z.x + gx, px=px, y=z.y - gy, py=py, zeta=zeta)


def fringe_undone(z: Particle, strength: Value) -> Particle:
    """By iteration. Each round gains the factor a, which is below 10⁻³ inside a real aperture."""
    x, y = z.x, z.y
    for _ in range(6):
        gx, gy, a, c = _fringe_terms(x, y, strength * z.u)
        x, y = z.x - gx, z.y + gy
    px, py = z.px + a * z.px - c * z.py, z.py - a * z.py + c * z.px
    return z._replace(x=x, px=px, y=y, py=py, zeta=z.zeta + (gx * z.px - gy * z.py) * z.u)


def delay(z: Particle, fixed: Value, chromatic: Value) -> Particle:
    return z._replace(zeta=z.zeta + fixed + chromatic * z.u * z.u)


def with_energy(z: Particle, beta_squared: Value) -> Particle:
    """With δ, u and w made anew from pζ."""
    energy = 1.0 + beta_squared * z.pzeta
    rise = z.pzeta * (1.0 + energy)  # (1 + δ)² − 1
    momentum = sqrt(1.0 + rise)
    return z._replace(delta=rise / (1.0 + momentum), u=1.0 / momentum, w=energy / momentum)


def cavity(z: Particle, beta_squared: Value, gain: Value, phase: Value, wave: Value) -> Particle:
    pzeta = z.pzeta + gain * record("sin", phase - wave * z.zeta)
    return with_energy(z._replace(pzeta=pzeta), beta_squared)


def affine(z: Particle, *numbers: Value) -> Particle:
    """z + A z + b, with the six rows of A, each followed by its entry of b."""
    rows = (numbers[7 * j : 7 * j + 7] for j in range(6))
    moved = (x + dot(row, [*z[:6], 1.0]) for x, row in zip(z, rows, strict=False))
    return Particle._make([*moved, *z[6:]])


def _lost_unless(z: Particle, *pairs: tuple[Value, Value]) -> Particle:
    """NaN is how an orbit is lost in mid-turn. Added to x, it costs tangent vectors nothing."""
    flag = 0.0
    for value, bound in pairs:
        flag = choose(bound, value, math.nan, flag)
    return z._replace(x=z.x + flag)


def rectangle(z: Particle, left: Value, right: Value, bottom: Value, top: Value) -> Particle:
    return _lost_unless(z, (left, z.x), (z.x, right), (bottom, z.y), (z.y, top))


def ellipse(z: Particle, by_x: Value, by_y: Value) -> Particle:
    """With the inverse squares of its half axes."""
    return _lost_unless(z, (by_x * z.x * z.x + by_y * z.y * z.y, 1.0))


def multipole(normal: Value, skew: Value, *bend: float) -> Step:
    """A `kick` without its trailing zeros."""
    terms = [float(x) for pair in zip_longest(normal, skew, fillvalue=0) for x in pair]
    while terms and not any(terms[-2:]):
        del terms[-2:]
    return Step(kick, (*(bend or (0.0, 0.0, 0.0)), *terms))


def linear(matrix: np.ndarray, offset: Value) -> Step:
    rows = np.c_[matrix - np.eye(6), offset]
    return Step(affine, tuple(rows.ravel().tolist()))


def product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a @ b, rounded alike on every machine."""
    return (a[:, :, None] * b).sum(axis=1)


def inverse_matrix(matrix: np.ndarray) -> np.ndarray:
    """Likewise: Newton's method from a rounded guess."""
    inverse = np.round(np.linalg.inv(matrix), 8)
    for _ in range(3):
        inverse += product(inverse, np.eye(len(matrix)) - product(matrix, inverse))
    return inverse


def undone(step: Step) -> Step:
    formula, numbers = step
    if formula is affine:
        matrix = np.eye(7)
        matrix[:6] += np.reshape(numbers, (6, 7))
        back = inverse_matrix(matrix)
        return linear(back[:6, :6], back[:6, 6])
    if formula is fringe:
        return Step(fringe_undone, numbers)
    flipped = {edge: [0], cavity: [1], rectangle: [], ellipse: []}.get(formula, range(len(numbers)))
    return Step(formula, tuple(-x if j in flipped else x for j, x in enumerate(numbers)))


class Lattice(NamedTuple):
    """What either code's lattice is read into."""

    name: str
    #: The steps of a turn.
    steps: Sequence[Step]
    beta_squared: float
    #: The code's own longitudinal pair, and the matrix that takes it to (ζ, pζ).
    longitudinal: tuple[str, str]
    to_canonical: np.ndarray
    #: By how much the RF's clock falls behind the reference particle in each turn, in ζ.
    slip: float = 0.0
