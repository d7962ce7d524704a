"""Elementary functions without branches or calls.

The C library's versions do not vectorise, and they round differently from one machine to the
next. These are made of IEEE operations alone. The polynomials are Chebyshev fits on the reduced
ranges, and the tests hold each function to its stated error.
"""

import math
from collections.abc import Sequence

from .expr import Value, choose, floor, log2, maximum, minimum, pow2, ratio2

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
# fmt: on
_EXP = tuple(1 / math.factorial(k) for k in range(14))


def _polynomial(coefficients: Sequence[float], x: Value) -> Value:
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
    """The logarithm of what `split_ratio` split, to a relative error of 10⁻¹⁵."""
    return s * _polynomial(_ATANH, s * s) + log2(power) * _LN2


def phase(x: Value, y: Value) -> Value:
    """The angle of x + iy in turns, from −1/2 to 1/2, to 3 × 10⁻¹⁶. It is finite at the origin."""
    ax, ay = abs(x), abs(y)
    low, high = minimum(ax, ay), maximum(maximum(ay, ax), _TINY)
    t = (low - _TAN_PI_8 * high) / (high + _TAN_PI_8 * low)  # turned back by π/8
    angle = 0.0625 + t * _polynomial(_ATAN, t * t)
    angle = choose(ax, ay, 0.25 - angle, angle)
    angle = choose(x, 0.0, 0.5 - angle, angle)
    return choose(y, 0.0, -angle, angle)


def _shifted_sine(x: Value, half_turns: Value, parity: Value) -> Value:
    r = x - half_turns * math.pi - half_turns * _PI_LOW
    square = r * r
    sign = 1.0 - 2.0 * parity + 4.0 * floor(0.5 * parity)
    return sign * (r + r * square * _polynomial(_SIN, square))


def sin(x: Value) -> Value:
    """sin x, to 5 × 10⁻¹⁶ in a kernel for |x| < 10⁹."""
    k = floor(x * (1 / math.pi) + 0.5)
    return _shifted_sine(x, k, k)


def cos(x: Value) -> Value:
    """cos x, to 5 × 10⁻¹⁶ in a kernel for |x| < 10⁹."""
    k = floor(x * (1 / math.pi))
    return _shifted_sine(x, k + 0.5, k + 1.0)


def exp(x: Value) -> Value:
    """exp x, to a relative error of 5 × 10⁻¹⁶ in a kernel."""
    x = minimum(710.0, maximum(-710.0, x))
    k = floor(x * (1 / _LN2) + 0.5)
    return _polynomial(_EXP, x - k * _LN2 - k * _LN2_LOW) * pow2(k)


def log(x: Value) -> Value:
    """ln x, and NaN unless x is positive and finite."""
    return choose(
        0.0, x, choose(x, math.inf, log_of_split(*split_ratio(x, 1.0)), math.nan), math.nan
    )


def atan2(y: Value, x: Value) -> Value:
    """The angle of x + iy in radians, to 2 × 10⁻¹⁵."""
    return math.tau * phase(x, y)


def mod(x: Value, period: Value) -> Value:
    """x less a whole number of periods: from 0 to `period`, up to rounding."""
    return x - period * floor(x * (1.0 / period))
