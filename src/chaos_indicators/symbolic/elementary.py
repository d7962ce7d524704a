"""Elementary functions without branches or calls.

The C library's versions do not vectorise, and they round differently from one machine to the
next. These are made of IEEE operations alone. The polynomials are Chebyshev fits on the reduced
ranges, made by tests/coefficients.py. The tests hold each function to its stated error.
"""

import math
import sys
from collections.abc import Sequence

import numpy as np

from .expr import (
    LEAST,
    Expr,
    Value,
    apply,
    choose,
    exponent_of,
    floor,
    maximum,
    minimum,
    pow2,
    ratio2,
    sqrt,
)

_PI_LOW = 1.2246467991473532e-16
_LN2, _LN2_LOW = 0.6931471805599453, 2.3190468138462996e-17
_TAN_PI_8 = 0.41421356237309503
_TINY = 1e-290  # well above the subnormal numbers, which would stall a whole tile

# fmt: off
_ATANH = (  # 2 atanh(s) / s, in s² ≤ 0.201²
    2.0, 0.6666666666666695, 0.3999999999930439, 0.2857142884638925, 0.22222181541289437,
    0.18184676095564314, 0.1528210252672245, 0.15132965194273115,
)
_ATAN = (  # atan(t) / (2π t), in t² ≤ tan²(π/8)
    0.15915494309189518, -0.0530516476971202, 0.031830988583964784, -0.022736417855343603,
    0.017683783427314994, -0.014466435276031494, 0.012212800869806499, -0.010354531718281785,
    0.007996953774154268, -0.004028964369873992,
)
_SIN = (  # (sin(r) / r − 1) / r², in r² ≤ (π/2)²
    -0.16666666666666666, 0.008333333333333316, -0.00019841269841254795, 2.7557319219115013e-06,
    -2.505210761086116e-08, 1.6058976915095007e-10, -7.643957622560617e-13, 2.7312868913092307e-15,
)
_ERF = (  # erf(x) / x, in x² ≤ 1
    1.1283791670955126, -0.37612638903183543, 0.11283791670945006, -0.02686617064323777,
    0.0052239776071164225, -0.0008548325975389692, 0.00012055294904839707, -1.492473690741966e-05,
    1.6447424703317362e-06, -1.6208483801871705e-07, 1.3720064546777686e-08, -7.795898827002142e-10,
)
_ERFC = (  # erfc(x) exp(x²) (x + 3), in (x − 3) / (x + 3), for x from 1 to 28
    1.0740069070883398, -0.883394453169884, 0.5902283571041014, -0.3104672619005165,
    0.11952776128731266, -0.026827234626907125, -0.0012124166267292842, 0.0030340620535062937,
    -0.0005483097282872937, -0.0002767784439303585, 0.00010756217435074544, 3.0401957270172445e-05,
    -1.7476731826413854e-05, -4.7618896187357035e-06, 2.7946106723060686e-06,
    1.0143310674113615e-06, -4.785464841749321e-07, -2.131525935925136e-07, 1.1421369755846033e-07,
    -6.444272527558197e-09,
)
# fmt: on
#: 0**y and ∞**y, for a negative y and a positive one.
_ENDS = ((math.inf, 0.0), (0.0, math.inf))
_EXP = tuple(1 / math.factorial(k) for k in range(14))


def polynomial(coefficients: Sequence[float], x: Value) -> Value:
    """By Horner's rule, with the constant term first among the `coefficients`."""
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = coefficient + total * x
    return total


def split_ratio(a: Value, b: Value) -> tuple[Value, Value]:
    """For positive normal numbers: a small s and a power of two, a / b = power (1 + s) / (1 − s).

    Scaling a and b by one power of two changes no bit of either.
    """
    power = ratio2(a, b)
    near = b * power
    return (a - near) / (a + near), power


def log_of_split(s: Value, power: Value) -> Value:
    """The logarithm of power (1 + s) / (1 − s), to a relative error of 10⁻¹⁵."""
    return s * polynomial(_ATANH, s * s) + exponent_of(power) * _LN2


def phase(x: Value, y: Value) -> Value:
    """The angle of x + iy in turns, from −1/2 to 1/2, to 3 × 10⁻¹⁶. It is finite at the origin."""
    ax, ay = abs(x), abs(y)
    low, high = minimum(ax, ay), maximum(maximum(ay, ax), _TINY)
    t = (low - _TAN_PI_8 * high) / (high + _TAN_PI_8 * low)  # turned back by π/8
    angle = 0.0625 + t * polynomial(_ATAN, t * t)
    angle = choose(ax, ay, 0.25 - angle, angle)
    angle = choose(x, 0.0, 0.5 - angle, angle)
    return choose(y, 0.0, -angle, angle)


def _shifted_sine(x: Value, half_turns: Value, parity: Value) -> Value:
    r = x - half_turns * math.pi - half_turns * _PI_LOW
    square = r * r
    sign = 1.0 - 2.0 * parity + 4.0 * floor(0.5 * parity)
    return sign * (r + r * square * polynomial(_SIN, square))


def sin(x: Value) -> Value:
    """sin x, to 5 × 10⁻¹⁶ in a kernel for |x| < 10⁹."""
    k = floor(x * (1 / math.pi) + 0.5)
    return _shifted_sine(x, k, k)


def cos(x: Value) -> Value:
    """cos x, to 5 × 10⁻¹⁶ in a kernel for |x| < 10⁹."""
    k = floor(x * (1 / math.pi))
    return _shifted_sine(x, k + 0.5, k + 1.0)


def _reduced_exp(x: Value, more: Value = 0.0) -> Value:
    """exp(x) · 2**more. The power of two comes in halves, to reach both ends of the doubles."""
    k = floor(x * (1 / _LN2) + 0.5)
    half = floor(0.5 * (k + more))
    return polynomial(_EXP, x - k * _LN2 - k * _LN2_LOW) * pow2(half) * pow2(k + more - half)


def _clipped(x: Value, bound: float) -> Value:
    return minimum(bound, maximum(-bound, x))


def exp(x: Value) -> Value:
    """exp x, to a relative error of 5 × 10⁻¹⁶ in a kernel."""
    return _reduced_exp(_clipped(x, 750.0))


def expm1(x: Value) -> Value:
    return choose(abs(x), 0.35, x * polynomial(_EXP[1:], x), exp(x) - 1.0)


def _split(x: Value) -> tuple[Value, Value]:
    """For positive x: a whole e and a small r, with ln x = e ln 2 + r."""
    shift = choose(x, 1e-300, -100.0, choose(1e300, x, 100.0, 0.0))
    s, power = split_ratio(x * pow2(-shift), 1.0)
    return exponent_of(power) + shift, s * polynomial(_ATANH, s * s)


def _if_positive(x: Value, usual: Value, at_zero: Value, at_infinity: Value) -> Value:
    """`usual` for a positive, finite x, and NaN for a negative one."""
    rest = choose(-LEAST, x, at_zero, math.nan)
    return choose(0.0, x, choose(x, math.inf, usual, at_infinity), rest)


def log(x: Value) -> Value:
    exponent, rest = _split(x)
    return _if_positive(x, rest + exponent * _LN2, -math.inf, math.inf)


def log1p(x: Value) -> Value:
    u = 1.0 + x
    return log(u) - choose(abs(x), 0.75, (u - 1.0 - x) / u, 0.0)


def power(x: Value, y: Value) -> Value:
    """x**y as NumPy has it, for a negative x and at zero too."""
    exponent, rest = _split(abs(x))
    whole = floor(_clipped(y * exponent, 1e4) + 0.5)
    usual = _reduced_exp(_clipped(y * rest + (y * exponent - whole) * _LN2, 1e4), whole)
    small, large = (choose(y, 0.0, a, choose(0.0, y, b, y)) for a, b in _ENDS)
    size = _if_positive(abs(x), usual, small, large)
    odd = choose(floor(0.5 * y), 0.5 * y, -size, size)
    signed = choose(x, 0.0, choose(floor(y), y, choose(-math.inf, x, math.nan, size), odd), size)
    return choose(abs(y), LEAST, 1.0, choose(abs(x - 1.0), LEAST, 1.0, signed))


def copysign(x: Value, y: Value) -> Value:
    return choose(y + apply("div", 1.0, y), 0.0, -abs(x), abs(x))  # the reciprocal tells −0 from 0


def _odd(size: Value, x: Value) -> Value:
    return choose(x, 0.0, -size, size)


def _sorted(x: Value, y: Value) -> tuple[Value, Value]:
    """The lesser and the greater of |x| and |y|. One of them is NaN if x or y is."""
    return choose(abs(x), abs(y), abs(x), abs(y)), choose(abs(x), abs(y), abs(y), abs(x))


def _ratio(low: Value, high: Value) -> Value:
    """low / high, which is 0 for two zeros and 1 for two infinities."""
    return choose(sys.float_info.max, low, 1.0, low / choose(high, LEAST, 1.0, high))


def hypot(x: Value, y: Value) -> Value:
    low, high = _sorted(x, y)
    return high * sqrt(1.0 + _ratio(low, high) * _ratio(low, high))


def atan_over_argument(t: Value) -> Value:
    """atan(t) / t, for |t| up to tan(π/8)."""
    return polynomial((1.0, *(math.tau * c for c in _ATAN[1:])), t * t)


def atan2(y: Value, x: Value) -> Value:
    """The angle of x + iy in radians. Unlike `phase`, it keeps its relative accuracy near 0."""
    low, high = _sorted(x, y)
    ratio = _ratio(low, high)
    t = choose(ratio, _TAN_PI_8, ratio, (ratio - 1.0) / (ratio + 1.0))
    angle = choose(ratio, _TAN_PI_8, 0.0, math.pi / 4) + t * atan_over_argument(t)
    angle = choose(abs(x), abs(y), math.pi / 2 - angle, angle)
    return copysign(choose(copysign(1.0, x), 0.0, math.pi - angle, angle), y)


def sinh(x: Value) -> Value:
    t = expm1(abs(x))
    return _odd(choose(abs(x), 20.0, 0.5 * (t + t / (t + 1.0)), cosh(x)), x)


def cosh(x: Value) -> Value:
    half = _reduced_exp(minimum(750.0, abs(x)), -1.0)
    return half + 0.25 / half


def tanh(x: Value) -> Value:
    t = expm1(2.0 * _clipped(x, 20.0))
    return t / (t + 2.0)


def asinh(x: Value) -> Value:
    near = log1p(abs(x) + x * x / (1.0 + sqrt(1.0 + x * x)))
    return _odd(choose(abs(x), 1e9, near, log(abs(x)) + _LN2), x)


def acosh(x: Value) -> Value:
    return choose(x, 1e9, log1p(x - 1.0 + sqrt(x - 1.0) * sqrt(x + 1.0)), log(x) + _LN2)


def atanh(x: Value) -> Value:
    return _odd(0.5 * log1p(2.0 * abs(x) / (1.0 - abs(x))), x)


def cbrt(x: Value) -> Value:
    rough = power(abs(x), 1 / 3)
    better = rough + (abs(x) / (rough * rough) - rough) * (1 / 3)
    return _odd(_if_positive(abs(x), better, 0.0, math.inf), x)


def _erfc_tail(x: Value) -> Value:
    x = minimum(28.0, abs(x))
    return polynomial(_ERFC, (x - 3.0) / (x + 3.0)) / (x + 3.0) * exp(-(x * x))


def erf(x: Value) -> Value:
    return choose(abs(x), 1.0, x * polynomial(_ERF, x * x), _odd(1.0 - _erfc_tail(x), x))


def erfc(x: Value) -> Value:
    return choose(x, 1.0, 1.0 - erf(x), _erfc_tail(x))


def _sinc_series(derivative: int) -> list[float]:
    terms = range(derivative, 9 + derivative)
    return [(-1) ** k * (2 * k) ** derivative / math.factorial(2 * k + 1) for k in terms]


def sinc(x: Value) -> Value:
    """sin(x) / x."""
    return choose(abs(x), 1.0, polynomial(_sinc_series(0), x * x), sin(x) / x)


def sinc_slope(x: Value) -> Value:
    return choose(abs(x), 1.0, x * polynomial(_sinc_series(1), x * x), (cos(x) - sinc(x)) / x)


def remainder(x: Value, period: Value) -> Value:
    """x % period. The quotient can round up to a whole number, and then one period goes back."""
    if not (isinstance(x, Expr) or isinstance(period, Expr)):
        return np.remainder(x, period)  # exact, as the fused product below is
    rest = choose(
        abs(period), math.inf, x - period * floor(x / period), choose(-1.0, abs(period), x, period)
    )
    return choose(choose(period, 0.0, -rest, rest), 0.0, rest + period, rest)


def mod(x: Value, period: Value) -> Value:
    """x less a whole number of periods: from 0 to `period`, up to rounding."""
    return x - period * floor(x * (1.0 / period))
