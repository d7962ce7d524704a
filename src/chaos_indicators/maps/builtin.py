"""Well-known maps, written as any user would write them."""

from math import tau

from numpy import cos, sin

from .custom import Map


def _standard(q: float, p: float, k: float) -> tuple[float, ...]:
    p = p + k * sin(q)
    return q + p, p


def _standard_inverse(q: float, p: float, k: float) -> tuple[float, ...]:
    q = q - p
    return q, p - k * sin(q)


class StandardMap(Map):
    """Chirikov's map on the cylinder: p += k sin q, then q += p. q wraps at 2π, and p does not.

    Args:
        k: The strength of the kick.
    """

    def __init__(self, k: float = 1.0) -> None:
        super().__init__(_standard, {"k": k}, inverse=_standard_inverse, periodic={"q": tau})


def _coupled(
    q1: float, p1: float, q2: float, p2: float, k1: float, k2: float, coupling: float
) -> tuple[float, ...]:
    shared = coupling * sin(q1 - q2)
    p1, p2 = p1 + k1 * sin(q1) + shared, p2 + k2 * sin(q2) - shared
    return q1 + p1, p1, q2 + p2, p2


def _coupled_inverse(
    q1: float, p1: float, q2: float, p2: float, k1: float, k2: float, coupling: float
) -> tuple[float, ...]:
    q1, q2 = q1 - p1, q2 - p2
    shared = coupling * sin(q1 - q2)
    return q1, p1 - k1 * sin(q1) - shared, q2, p2 - k2 * sin(q2) + shared


class CoupledStandardMap(Map):
    """Two standard maps, with `coupling` · sin(q1 − q2) added to p1 and taken from p2.

    Args:
        k1: The kick of the first.
        k2: The kick of the second.
        coupling: The strength of their coupling.
    """

    def __init__(self, k1: float = 0.5, k2: float = 0.1, coupling: float = 0.001) -> None:
        super().__init__(
            _coupled,
            {"k1": k1, "k2": k2, "coupling": coupling},
            inverse=_coupled_inverse,
            periodic={"q1": tau, "q2": tau},
        )


def _henon(x: float, px: float, tune: float, mu: float) -> tuple[float, ...]:
    c, s = cos(tau * tune), sin(tau * tune)
    px = px + x * x * (1 + mu * x)
    return c * x + s * px, c * px - s * x


def _henon_inverse(x: float, px: float, tune: float, mu: float) -> tuple[float, ...]:
    c, s = cos(tau * tune), sin(tau * tune)
    x, px = c * x - s * px, c * px + s * x
    return x, px - x * x * (1 + mu * x)


class Henon2D(Map):
    """px += x² + μx³, then a rotation by 2π · `tune`: the line y = 0 of `Henon4D`.

    Args:
        tune: The rotation, in turns.
        mu: The strength μ of the cubic term.
        radius: The norm at which an orbit is lost.
    """

    def __init__(self, tune: float = 0.28, mu: float = 0.0, radius: float = 100.0) -> None:
        super().__init__(_henon, {"tune": tune, "mu": mu}, inverse=_henon_inverse, radius=radius)
