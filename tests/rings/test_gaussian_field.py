"""The field of a Gaussian bunch and its gradient, against Bassetti and Erskine's at 100 digits."""

import mpmath
import numpy as np
import pytest

from chaos_indicators.rings.elements.gaussian_field import (
    NEARLY_ROUND,
    Shape,
    any_field,
    elliptic_field,
    round_field,
)

#: From the axis to 100σ, with points on both sides of each change of formula.
RADII = [1e-9, 1e-4, 0.044, 0.045, 0.1, 0.37, 0.38, 1.0, 1.41, 1.42, 3.0, 5.3, 8.0, 15.0, 100.0]
RATIOS = [1, 1 + 1e-13, 1 + 1e-9, 1 + 1e-5, 1.001, 1.01, 1.0101, 1.05, 1.5, 0.5, 30, 1e3, 1e-3]


def upright(x, y, a, b):
    """Ex − i Ey."""
    if a == b:
        return -mpmath.expm1(-(x * x + y * y) / (2 * a * a)) / mpmath.mpc(x, y)
    if y < 0:
        return -upright(-x, -y, a, b)

    def w(z):
        return mpmath.exp(-z * z) * mpmath.erfc(-1j * z)

    focus, density = (
        mpmath.sqrt(2 * (a * a - b * b)),
        mpmath.exp(-((x / a) ** 2 + (y / b) ** 2) / 2),
    )
    both = w(mpmath.mpc(x, y) / focus) - density * w(mpmath.mpc(x * b / a, y * a / b) / focus)
    return -1j * mpmath.sqrt(mpmath.pi) / focus * both


def exact(x, y, sigma):
    with mpmath.workdps(100):
        xx, xy, yy = map(mpmath.mpf, sigma)
        d = mpmath.mpc((xx - yy) / 2, xy)
        a, b = (mpmath.sqrt((xx + yy) / 2 + sign * abs(d)) for sign in (1, -1))
        back, h = mpmath.expj(-mpmath.arg(d) / 2), b * mpmath.mpf(10) ** -25

        def field(z):
            z = (mpmath.mpc(x, y) + z) * back
            return (upright(z.real, z.imag, a, b) * back).conjugate()

        here = field(0)
        by_x, by_y = ((field(step) - here) / h for step in (h, 1j * h))
        return [float(v) for v in (here.real, here.imag, by_x.real, by_x.imag, by_y.imag)]


@pytest.mark.parametrize("tilt", [0.0, 0.6])
@pytest.mark.parametrize("ratio", RATIOS)
def test_from_the_axis_to_far_away(ratio, tilt, random):
    turn = np.array([[np.cos(tilt), -np.sin(tilt)], [np.sin(tilt), np.cos(tilt)]])
    root = turn * [2e-5 * ratio, 2e-5]
    sigma = (root @ root.T)[[0, 0, 1], [0, 1, 1]]
    angles = np.r_[0, np.pi / 2, np.pi, random.uniform(0, 2 * np.pi, len(RADII) - 3)]
    angles = random.permutation(angles)
    x, y = root @ (np.array([np.cos(angles), np.sin(angles)]) * RADII)
    true = np.transpose([exact(*point, sigma) for point in zip(x, y, strict=True)])
    shape = Shape.of(*sigma)
    with np.errstate(all="ignore"):
        found = [any_field(x, y, shape)]
        if shape.ellipticity < NEARLY_ROUND:
            found.append(round_field(x, y, shape))
        else:
            found.append(elliptic_field(x, y, shape, shape.over_focus))
    # The determinant of a flat, tilted bunch has lost digits to the rounding of Σ itself.
    slack = max(1, 1e-3 * max(ratio, 1 / ratio) ** 2) if tilt else 1
    for field in np.array(found):
        assert (abs(field - true)[:2] <= 3e-13 * slack * np.hypot(*true[:2])).all()
        assert (abs(field - true)[2:] <= 1e-12 * slack * abs(true[2:]).max()).all()


def test_on_the_axis_it_is_a_linear_lens():
    with np.errstate(all="ignore"):
        for a, b in [(1.0, 1.0), (3.0, 1.0)]:
            field = any_field(np.zeros(1), np.zeros(1), Shape.of(a * a, 0.0, b * b))
            slopes = [0, 0, 1 / (a * (a + b)), 0, 1 / (b * (a + b))]
            np.testing.assert_allclose(np.ravel(field), slopes, rtol=1e-15)
