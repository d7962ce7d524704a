"""Faddeeva's function in a user's formula, against 40-digit values."""

import coefficients
import mpmath
import numpy as np
import pytest

import chaos_indicators as ci
from chaos_indicators.symbolic import faddeeva as module


def exact(x, y):
    """w and w′."""
    with mpmath.workdps(60):
        z = mpmath.mpc(x, y)
        w = mpmath.exp(-z * z) * mpmath.erfc(-1j * z)
        return complex(w), complex(2j / mpmath.sqrt(mpmath.pi) - 2 * z * w)


@pytest.fixture(scope="module")
def upper_half():
    random = np.random.default_rng(0)
    z = 10 ** random.uniform(-3, 4, 400) * np.exp(1j * random.uniform(0, np.pi, 400))
    z = np.r_[z, np.linspace(-12, 12, 97), 1j * np.linspace(0, 40, 21)]
    return z.real, z.imag, *np.transpose([exact(one.real, one.imag) for one in z])


def test_its_value(upper_half):
    x, y, w, _ = upper_half
    real, imaginary = ci.faddeeva(x, y)
    assert (abs(real + 1j * imaginary - w) < 3e-15 * abs(w)).all()
    assert ci.faddeeva(0, 0) == pytest.approx((1, 0), abs=2e-15)
    assert np.isnan(ci.faddeeva(np.nan, 1.0)).all()


def test_below_the_real_axis(random):
    x, y = random.uniform(-6, 6, 100), random.uniform(-6, 0, 100)
    w = np.array([exact(*point)[0] for point in zip(x, y, strict=True)])
    real, imaginary = ci.faddeeva(x, y)
    np.testing.assert_allclose(real + 1j * imaginary, w, rtol=1e-13)


def kicked(x, px, y, py):
    real, imaginary = ci.faddeeva(x, y)
    return x, px + real, y, py - imaginary


def test_a_map_has_its_value_and_its_derivative(upper_half):
    x, y, w, slope = upper_half
    x, y = np.r_[x, 0.7], np.r_[y, -1.1]
    w, slope = (
        np.r_[known, more] for known, more in zip((w, slope), exact(0.7, -1.1), strict=True)
    )
    system, points = ci.Map(kicked, radius=1e5), np.c_[x, 0 * x, y, 0 * y]
    compiled = ci.trajectory(system, points, 1).isel(turn=-1).values.T
    np.testing.assert_allclose(compiled[1] - 1j * compiled[3], w, rtol=3e-15)
    jacobian = system.jacobian(points)
    np.testing.assert_allclose(jacobian[:, 1, 0] - 1j * jacobian[:, 3, 0], slope, rtol=1e-11)
    np.testing.assert_allclose(jacobian[:, 1, 2] - 1j * jacobian[:, 3, 2], 1j * slope, rtol=1e-11)


def test_arrays_in_a_formula():
    def summed(q, p):
        real, _ = ci.faddeeva(q - np.array([0.0, 1.0]), 0.5)
        return q, p + real.sum()

    expected = exact(0.3, 0.5)[0].real + exact(-0.7, 0.5)[0].real
    assert ci.Map(summed).step([0.3, 0.0])[1] == pytest.approx(expected, rel=1e-14)


def test_the_coefficients_are_their_generators():
    np.testing.assert_allclose(module.COEFFICIENTS, coefficients.weideman(), rtol=1e-12)
