"""Thin multipoles."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import zip_longest

import numpy as np

from ...symbolic.complex_polynomial import Complex, horner, paired
from ...symbolic.expr import Value, Vector, equals
from ...symbolic.functions import record
from .base import Element, Particle, element
from .drifts import Delay, Drift
from .fields import Beam, Fields, reads

#: A multipole is filled up with zeros to the next of these orders, so that rings share kernels.
_ORDERS = (3, 9, 14, 20)


@element(reverse=["angle", "weak", "curved", "terms"])
class Kick(Element):
    """A thin multipole: px − i py loses Σ (b_n + i a_n)(x + iy)ⁿ.

    The reference orbit bends by `angle` in it. That adds the `weak` focusing of a dipole, and the
    `curved` term of a gradient.
    """

    angle: Value = 0.0
    weak: Value = 0.0
    curved: Value = 0.0
    #: b_0, a_0, b_1, a_1, …
    terms: tuple[Value, ...] = ()

    @property
    def linear(self) -> bool:  # type: ignore[override]
        return self.order <= 1 and not self.curved

    @property
    def order(self) -> int:
        return len(self.terms) // 2 - 1

    def _field(self, x: Value, y: Value) -> tuple[Value, Complex]:
        """The sum, as a real factor and the rest."""
        if self.order > _ORDERS[0]:
            parts = (record("complex polynomial", part, x, y, *self.terms) for part in (0, 1))
            return 1.0, Complex(*parts)
        # A lone term is factored out, which shortens the formula and its derivative.
        given = [term for term in self.terms if not equals(term, 0)]
        scale = given[0] if len(given) == 1 else 1.0
        terms = [1.0 if term is scale else term for term in self.terms]
        return scale, horner(paired(terms), Complex(x, y))[0]

    def __call__(self, z: Particle) -> Particle:
        x, y = z.x, z.y
        scale, (real, imaginary) = self._field(x, y)
        px = z.px - scale * real + self.angle * z.delta - self.weak * x
        return z._replace(
            px=px + self.curved * (0.5 * y * y - x * x),
            py=z.py + scale * imaginary + self.curved * x * y,
            zeta=z.zeta - self.angle * x * z.w,
        )

    def patterns(self) -> Mapping[str, "Kick"]:
        return _patterns(next((order for order in _ORDERS if order >= self.order), self.order))


@cache
def _patterns(order: int) -> dict[str, Kick]:
    return {
        "quadrupole": Kick(terms=(0, 0, 1, 0)),
        "sextupole": Kick(terms=(0, 0, 0, 0, 1, 0)),
        "dipole": Kick(angle=1, weak=1, terms=(1, 0, 1, 0)),
        f"multipole to order {order}": Kick(1, 1, 1, (1, 1) * (order + 1)),
    }


def multipole(
    normal: Iterable, skew: Iterable, angle: float = 0.0, weak: float = 0.0, curved: float = 0.0
) -> Kick:
    """A `Kick` with these b_n and a_n, less the orders at the end that are 0."""
    pairs = list(zip_longest(map(float, normal), map(float, skew), fillvalue=0.0))
    while pairs and not any(pairs[-1]):
        pairs.pop()
    terms = tuple(term for pair in pairs for term in pair)
    return Kick(float(angle), float(weak), float(curved), terms)


def pyat_field(fields: Fields, kicks: Vector) -> tuple[np.ndarray, np.ndarray]:
    """The b_n and a_n of one of pyAT's magnets, with its correctors' `kicks` added."""
    if fields.number("FieldScaling", 1.0) != 1:
        raise ValueError("FieldScaling is not supported. Scale its PolynomB and PolynomA instead")
    size = fields.count("MaxOrder") + 1
    normal, skew = (fields.array(name)[:size].copy() for name in ("PolynomB", "PolynomA"))
    if min(normal.size, skew.size) < size:
        raise ValueError("its MaxOrder is beyond the end of its PolynomB or PolynomA")
    normal[0], skew[0] = normal[0] - kicks[0], skew[0] + kicks[1]
    return normal, skew


@reads("pyat", "ThinMPolePass")
def _thin_multipole(fields: Fields, beam: Beam) -> Iterator[Element]:
    if fields.array("BendingAngle").any():
        raise ValueError("a thin bend is not supported. Give it a length, as a Dipole")
    yield multipole(*pyat_field(fields, list(fields.array("KickAngle", (0, 0)))))


@reads("pyat", "CorrectorPass")
def _corrector(fields: Fields, beam: Beam) -> list[Element]:
    """Its orbit is a parabola, which is a little longer than the two chords of a thin kick."""
    if fields.number("FieldScaling", 1.0) != 1:
        raise ValueError("FieldScaling is not supported. Scale its KickAngle instead")
    length, (a, b) = fields.number("Length"), fields.array("KickAngle").tolist()
    longer = Delay(chromatic=length * (a * a + b * b) / 12, fixed=0.0)
    return [Drift(length / 2), multipole([-a], [b]), longer, Drift(length / 2)]


def over_factorials(strengths: np.ndarray) -> list[float]:
    """The b_n or the a_n for xtrack's k_n l."""
    return [value / math.factorial(n) for n, value in enumerate(strengths.tolist())]
