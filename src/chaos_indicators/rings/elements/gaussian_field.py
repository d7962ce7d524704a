"""The transverse field of a Gaussian bunch of any shape and tilt, and the field's gradient.

The bunch has the covariance matrix Σ. Let z = x + iy, d = (Σ₁₁ − Σ₃₃)/2 + iΣ₁₃, and v = vx − i vy
with (vx, vy) = (Σ + √det Σ)⁻¹ (x, y). Then the field, scaled to fall as 1/r far away, is

    Ex − i Ey = ∫₀ᵛ exp(−z t + d t²) dt.

At t = v the exponent is −q, where exp(−q) is the bunch's density over that on its axis. Completing
the square gives the two Faddeeva functions of Bassetti and Erskine (CERN-ISR-TH/80-06). They cancel
for a nearly round bunch and near the axis. There the integral is a series in ε = d v² instead:

    Ex − i Ey = v Σ (−ε)ⁿ Kₙ(q),    Kₙ(q) = ∫₀¹ τⁿ (1 − τ)ⁿ exp(−τ q) dτ / n!.

No step turns the frame to the bunch's own axes, so nothing is singular where its two sizes cross.
"""

import math
from typing import NamedTuple

from ...symbolic.complex_polynomial import Complex, real_polynomial
from ...symbolic.elementary import polynomial
from ...symbolic.expr import Value, Vector, choose, minimum, sqrt
from ...symbolic.faddeeva import above_the_axis
from ...symbolic.functions import record
from ...symbolic.slopes import positive_root, with_slopes

#: The series has this many terms, and each is smaller than the last by a bunch's ellipticity,
#: (σx − σy) / (σx + σy). Below `NEARLY_ROUND` that leaves an error of 10⁻¹⁴.
_TERMS, NEARLY_ROUND = 6, 0.005
#: Below this q the series does as well for any bunch, and below the second its cubic part does.
_CORE, _AXIS = 0.07, 1e-3
#: The density is 0 to all purposes at this q. Stopping there keeps clear of subnormal numbers.
_EMPTY = 100.0


class Shape(NamedTuple):
    """What the field needs of Σ: the matrix (Σ + √det Σ)⁻¹, and d."""

    xx: Value
    xy: Value
    yy: Value
    d_real: Value
    d_imaginary: Value

    @classmethod
    def of(cls, xx: Value, xy: Value, yy: Value) -> "Shape":
        """From the entries of Σ."""
        area = positive_root(xx * yy - xy * xy)
        scale = 1.0 / (area * (xx + yy + 2.0 * area))
        return cls((yy + area) * scale, -xy * scale, (xx + area) * scale, 0.5 * (xx - yy), xy)

    @property
    def d(self) -> Complex:
        return Complex(self.d_real, self.d_imaginary)

    @property
    def ellipticity(self) -> Value:
        """(σx − σy) / (σx + σy) along the bunch's own axes, in size."""
        return sqrt(Complex(self.xx - self.yy, 2.0 * self.xy).norm) / (self.xx + self.yy)

    @property
    def over_focus(self) -> Complex:
        """1 / 2√d, of either sign. Upright, its size is 1 / √(2 |σx² − σy²|)."""
        size = positive_root(self.d.norm)
        larger = size + abs(self.d_real)
        along = choose(self.d_real, 0.0, self.d_imaginary, larger)
        across = choose(self.d_real, 0.0, larger, self.d_imaginary)
        return Complex(along, -across).scaled(1.0 / (size * positive_root(8.0 * larger)))


class Field(NamedTuple):
    """Ex and Ey, and their derivatives by x and y."""

    x: Value
    y: Value
    xx: Value
    xy: Value
    yy: Value


class _Integrals(NamedTuple):
    """Of exp(−z t + d t²) from 0 to v, as it is and times t."""

    plain: Complex
    times_t: Complex


class _Place:
    """A point, as a bunch of some `shape` sees it."""

    def __init__(self, x: Value, y: Value, shape: Shape) -> None:
        self.shape, self.z = shape, Complex(x, y)
        self.v = Complex(shape.xx * x + shape.xy * y, -shape.xy * x - shape.yy * y)
        self.dv = shape.d.times(self.v)
        self.minus_epsilon = self.dv.times(self.v).scaled(-1.0)
        self.q = self.minus_epsilon.plus_product(self.z, self.v).real
        self.root_density = record("exp", -0.5 * minimum(self.q, _EMPTY))
        density = self.root_density * self.root_density
        self.density = with_slopes(density, (self.q, -density))

    def field(self, integrals: _Integrals) -> Field:
        (plain, times_t), shape, density = integrals, self.shape, self.density
        return Field(
            plain.real,
            -plain.imaginary,
            density * shape.xx - times_t.real,
            density * shape.xy + times_t.imaginary,
            density * shape.yy + times_t.real,
        )

    def series(self, weights: Vector, falls: Vector) -> _Integrals:
        """From the Kₙ, and the rates at which they fall with q."""
        plain, times_t = (real_polynomial(k, self.minus_epsilon) for k in (weights, falls))
        return _Integrals(plain.times(self.v), times_t.times(self.v.times(self.v)))


def _chosen(a: Value, b: Value, less: _Integrals, otherwise: _Integrals) -> _Integrals:
    sides = zip([*less.plain, *less.times_t], [*otherwise.plain, *otherwise.times_t], strict=True)
    parts = [choose(a, b, *pair) for pair in sides]
    return _Integrals(Complex(*parts[:2]), Complex(*parts[2:]))


def _weights(place: _Place, count: int) -> list[Value]:
    """K₀, K₁, … are spherical Bessel functions, with Kₙ₋₁ = q² Kₙ₊₁ + (4n + 2) Kₙ.

    That is followed downward from a power series for a small q, and upward for a large one.
    """
    q, density = place.q, place.root_density * place.root_density

    def power_series(n: int) -> Value:
        odd = (math.prod(range(1, 2 * (n + k) + 2, 2)) for k in range(6))
        terms = [1 / (2**n * 8**k * math.factorial(k) * product) for k, product in enumerate(odd)]
        return place.root_density * polynomial(terms, q * q)

    down = {n: power_series(n) for n in (count - 1, count - 2)}
    for n in range(count - 2, 0, -1):
        down[n - 1] = q * q * down[n + 1] + (4 * n + 2) * down[n]
    over_q = 1.0 / q
    up = {-1: 1.0 + density, 0: (1.0 - density) * over_q}
    for n in range(count - 1):
        up[n + 1] = (up[n - 1] - (4 * n + 2) * up[n]) * (over_q * over_q)
    return [choose(q, 1.0, down[n], up[n]) for n in range(count)]


def _whole_series(place: _Place) -> _Integrals:
    def falls(k: Vector) -> list[Value]:
        return [0.5 * (k[n] - place.q * k[n + 1]) for n in range(len(k) - 1)]

    k = _weights(place, _TERMS + 2)
    k = [with_slopes(k[n], (place.q, -fall)) for n, fall in enumerate(falls(k))]
    return place.series(k[:_TERMS], falls(k))


def _cubic_series(place: _Place) -> _Integrals:
    """The terms of the series up to the third degree in q and ε."""

    def taylor(n: int, power: int) -> Value:
        """Kₙ, or with `power` 1 its fall."""
        tops = (math.factorial(n + k + power) / math.factorial(k) for k in range(4 - n))
        terms = [top / math.factorial(2 * n + k + power + 1) for k, top in enumerate(tops)]
        return polynomial(terms, -place.q)

    return place.series(*([taylor(n, power) for n in range(4)] for power in (0, 1)))


def _bassetti_erskine(place: _Place, over_focus: Complex) -> _Integrals:
    z, density = place.z, place.density
    inner = Complex(z.real - 2.0 * place.dv.real, z.imaginary - 2.0 * place.dv.imaginary)
    # The sign of the root is free, and puts both points above the real axis.
    sign = choose(z.times(over_focus).imaginary, 0.0, -1.0, 1.0)
    w, w_inner = (above_the_axis(one.times(over_focus).scaled(sign)) for one in (z, inner))
    both = Complex(w.imaginary - density * w_inner.imaginary, density * w_inner.real - w.real)
    plain = both.times(over_focus).scaled(math.sqrt(math.pi) * sign)
    by_parts = Complex(density - 1.0, 0.0).plus_product(z, plain)
    return _Integrals(plain, by_parts.times(over_focus.times(over_focus).scaled(2.0)))


def round_field(x: Value, y: Value, shape: Shape) -> Field:
    """For a bunch whose ellipticity is below `NEARLY_ROUND`."""
    place = _Place(x, y, shape)
    return place.field(_whole_series(place))


def elliptic_field(x: Value, y: Value, shape: Shape, over_focus: Complex) -> Field:
    """For one whose ellipticity is above it."""
    place = _Place(x, y, shape)
    outside = _bassetti_erskine(place, over_focus)
    return place.field(_chosen(place.q, _AXIS, _cubic_series(place), outside))


def any_field(x: Value, y: Value, shape: Shape) -> Field:
    """For a bunch whose shape is not known before an orbit meets it."""
    place = _Place(x, y, shape)
    ratio = minimum(shape.ellipticity, place.q * shape.ellipticity * (NEARLY_ROUND / _CORE))
    outside = _bassetti_erskine(place, shape.over_focus)
    return place.field(_chosen(ratio, NEARLY_ROUND, _whole_series(place), outside))
