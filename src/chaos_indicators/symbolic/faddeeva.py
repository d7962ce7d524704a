"""Faddeeva's function w(z) = exp(−z²) erfc(−iz): its value, its derivative and its public face.

Above the real axis it is Weideman's rational form (SIAM J. Numer. Anal. 31, 1497), which is one
polynomial and one division, with no branch. tests/coefficients.py makes the coefficients.
"""

import math
from typing import Any

import numpy as np

from .complex_polynomial import Complex, real_polynomial
from .expr import Value, Vector, choose
from .functions import FUNCTIONS, Function, record
from .symbol import Symbol, unwrap

#: The form has a pole at −i `_POLE`.
_POLE = 5.3125
_OVER_ROOT_PI = 0.5641895835477563
#: Beyond this distance from the origin, w′ = −2zw + 2i/√π would cancel most of its digits.
_FAR = 30.0
# fmt: off
COEFFICIENTS = (
    5.792509791098087, 5.224884199633071, 4.395316649363889, 3.4428856850226803, 2.50524130151105,
    1.6878203516925026, 1.047987780841125, 0.5959012443889182, 0.30751617410969145,
    0.1421241045763215, 0.05760509923806471, 0.019730107130290327, 0.0052699380769015754,
    0.0008372861879181711, -8.662909426536964e-05, -0.00011129235711172476, -3.4960158815636854e-05,
    -1.7523897510017025e-06, 2.996065641844446e-06, 1.1488695768550422e-06, 1.3570564090071222e-08,
    -1.275769945576364e-07, -3.491074802319135e-08, 7.038547968673864e-09, 5.9418369933970065e-09,
    3.262560310154322e-10, -7.199454046865363e-10, -1.6888970190095856e-10, 7.269403240645547e-11,
    3.4133463794876216e-11, -6.134169448923397e-12, -5.702719485907476e-12, 3.6019517930476954e-13,
    9.003593651281913e-13, 7.484020185300532e-15, -1.4184951617553135e-13, -7.48970653089331e-15,
    2.2921009978274218e-14, 1.6873765524206152e-15, -3.8452520754583656e-15,
)
# fmt: on
#: w′ is −i/(√π z²) times this series in 1/z², far from the origin.
_FAR_SLOPE = tuple(math.prod(range(1, 2 * n + 2, 2)) / 2**n for n in range(6))


def _weideman(x: Value, y: Value) -> Complex:
    pole = Complex(_POLE + y, -x).reciprocal()
    on_disc = Complex(2 * _POLE * pole.real - 1.0, 2 * _POLE * pole.imaginary)
    series = real_polynomial(COEFFICIENTS, on_disc)
    return pole.times(Complex(_OVER_ROOT_PI, 0.0).plus_product(series, pole))


def above_the_axis(z: Complex) -> Complex:
    """w(z) for Im z ≥ 0, to 3 × 10⁻¹⁵ of its size."""
    return Complex(*(record("faddeeva", part, *z) for part in (0, 1)))


def _partials(r: Value, part: Value, x: Value, y: Value) -> Vector:
    z = Complex(x, y)
    near = Complex(0.0, 2 * _OVER_ROOT_PI).plus_product(z.scaled(-2.0), above_the_axis(z))
    small = z.times(z).reciprocal()
    far = Complex(0.0, -_OVER_ROOT_PI).times(small).times(real_polynomial(_FAR_SLOPE, small))
    real, imaginary = (choose(z.norm, _FAR * _FAR, *pair) for pair in zip(near, far, strict=True))
    return (0.0, imaginary, real) if part else (0.0, real, -imaginary)


# Its first argument picks the real or the imaginary part.
FUNCTIONS["faddeeva"] = Function(lambda part, x, y: _weideman(x, y)[int(part)], _partials)


def _anywhere(x: Value, y: Value) -> list[Value]:
    """Below the real axis, w(z) = 2 exp(−z²) − w(−z)."""
    above = above_the_axis(Complex(x, choose(y, 0.0, -y, y)))
    size, angle = 2.0 * record("exp", (y - x) * (y + x)), -2.0 * x * y
    below = size * record("cos", angle) - above.real, size * record("sin", angle) + above.imaginary
    return [choose(y, 0.0, *pair) for pair in zip(below, above, strict=True)]


def faddeeva(x: Any, y: Any) -> tuple[Any, Any]:
    """The real and imaginary parts of Faddeeva's w(z) = exp(−z²) erfc(−iz), at z = `x` + i`y`.

    It is `scipy.special.wofz` for the formula of a map or an element, which has no complex
    numbers. It takes plain numbers and arrays too. For y ≥ 0 and `|z|` < 10¹⁵⁰ its error is
    below 3 × 10⁻¹⁵ `|w|`, so a part that is far smaller than the other has fewer digits. Below the
    real axis it grows as exp(y² − x²), and carries the rounding of that exponent.
    """
    if not (isinstance(x, Symbol) or isinstance(y, Symbol)):
        if object in (np.asarray(x).dtype, np.asarray(y).dtype):
            return np.frompyfunc(faddeeva, 2, 2)(np.asarray(x), np.asarray(y))
        with np.errstate(all="ignore"):  # both sides of the axis are computed
            real, imaginary = _anywhere(np.asarray(x, float), np.asarray(y, float))
        return real, imaginary
    if np.ndim(x) or np.ndim(y):
        return faddeeva(np.array(x, object), np.array(y, object))
    real, imaginary = map(Symbol, _anywhere(unwrap(x), unwrap(y)))
    return real, imaginary
