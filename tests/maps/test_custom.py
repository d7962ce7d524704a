import math
import pickle
from math import sin

import numba
import numpy as np
import plain
import pytest
from helpers import assert_matches_reference, doubtful_tunes

import chaos_indicators as ci

POINT = [[0.3, 0.1]]


def kicked(force):
    def step(q, p):
        p = p + force(q)
        return q + p, p

    return step


def piecewise(q):
    if q > 0.5:
        return 1 - q
    return q * q if q >= 0 else max(q, -0.3)


FORCES = {
    "math": lambda q: math.tanh(q) + math.atan(q) - math.exp(-(q**2)) + sin(3 * q) / 2**q,
    "numpy": lambda q: np.log(2 + np.cos(q)) * np.sqrt(1 + q * q) + np.arcsin(q / 2),
    "powers": lambda q: abs(q) ** 1.5 + (2 + q) ** -3 + (2 + q) ** 0.3 + np.tan(q) + q % 0.7,
    "branches": piecewise,
    "where": lambda q: np.where(q < 0.2, np.sinh(q), -np.cosh(q)),
    "arrays": lambda q: np.sum(np.array([1.0, 0.5]) * np.sin(np.array([1, 2]) * q)),
    "jitted helper": numba.njit(lambda q: math.sin(q)),
}


@pytest.mark.parametrize("force", FORCES.values(), ids=FORCES)
def test_values_and_exact_derivatives(force, random):
    step, points = kicked(force), random.uniform(-1, 1, (40, 2))
    system = ci.Map(step)
    expected = [step(*point) for point in points]
    np.testing.assert_allclose(system.step(points), expected, atol=1e-14)
    slopes = [(force(q + 1e-6) - force(q - 1e-6)) / 2e-6 for q in points[:, 0]]
    np.testing.assert_allclose(system.jacobian(points)[:, 1, 0], slopes, atol=1e-7)
    tracked = ci.track(system, points, 1, ["state"]).state[:, 0]
    np.testing.assert_allclose(tracked, expected, atol=1e-14)


def test_henon_written_by_a_user_matches_the_reference(reference):
    assert_matches_reference(reference[0], last=1000, system=plain.as_user_map)


def test_the_printed_cubic_term_is_refused():
    def kick(x, px, y, py):
        return x, px + x**3 - 3 * x * y**3, y, py + y**3 - 3 * y * x**3

    with pytest.raises(ValueError, match="not symplectic"):
        ci.track(ci.Map(kick), [[0.1, 0, 0, 0]], 10)  # even on the line where it is right


def test_a_wrong_inverse_is_refused():
    system = ci.Map(kicked(sin), inverse=lambda q, p: (q - p, p - sin(q)))
    with pytest.raises(ValueError, match="inverse is wrong"):
        ci.track(system, POINT, 10)


def test_wrong_periods_are_refused():
    with pytest.raises(ValueError, match="periodic is wrong"):
        ci.track(ci.Map(kicked(sin), periodic={"q": 1}), POINT, 10)
    with pytest.raises(ValueError, match="period is wrong"):
        ci.track(ci.Map(lambda q, p, n: (q + p * sin(n), p), period=6), POINT, 10)


def endless(q):
    while q > 0:
        q = q - 1
    return q


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (kicked(math.gamma), "math.gamma is not supported"),
        (kicked(np.spacing), "numpy.spacing is not supported"),
        (kicked(float), "needs a plain number"),
        (kicked(endless), "loops too often"),
        (kicked(lambda q: np.random.default_rng().random()), "another formula each time"),
        (kicked(lambda q: 1j * q), "complex"),
        (lambda q, p: q, "must return its 2 coordinates"),
    ],
)
def test_what_cannot_be_compiled(step, cause):
    with pytest.raises(ValueError, match=f"cannot be compiled.*{cause}"):
        ci.Map(step)


def test_a_parameter_without_a_value():
    with pytest.raises(ValueError, match=r"2, 4 or 6 coordinates.*q, p, k"):
        ci.Map(lambda q, p, k: (q + p, p))


@doubtful_tunes
def test_rem_needs_an_inverse():
    system = ci.Map(kicked(sin))
    assert "rem" not in ci.track(system, POINT, 10)
    with pytest.raises(ValueError, match="inverse"):
        ci.track(system, POINT, 10, ["rem"])


def test_dependence_on_the_turn():
    def step(q, p, n, k=0.1):
        p = p - (k if n % 3 == 0 else 2 * k) * q
        return q + p, p

    z = POINT[0]
    for n in range(100):
        z = step(*z, n)
    np.testing.assert_allclose(ci.track(ci.Map(step), POINT, 100, ["state"]).state[0, 0], z, 1e-10)


def test_a_closing_modulo_declares_an_angle():
    def step(q, p):
        return (q + p) % 1.0, p

    result = ci.track(ci.Map(step), [[0.2, 0.7]], 1000, ["state", "tune_x"])
    assert result.tune_x.item() == pytest.approx(0.7, abs=1e-13)
    assert result.state[0, 0, 0] == pytest.approx(0.2)


def test_parameters_change_and_maps_travel():
    system = pickle.loads(pickle.dumps(ci.StandardMap(1).with_parameters(k=2)))
    np.testing.assert_allclose(system.step([1, 0.5]), [1.5 + 2 * sin(1), 0.5 + 2 * sin(1)])
    assert system.attributes() == ci.StandardMap(2).attributes()


@pytest.mark.parametrize("k", [20, 1000, 1e9])
def test_standard_map_exponent(k, random):
    result = ci.track(ci.StandardMap(k), random.uniform(0, 6, (16, 2)), 5000, ["log10_le"])
    exponent = result.log10_le.median() * math.log(10) / 5000
    assert exponent == pytest.approx(math.log(k / 2), rel=0.01)


def test_henon_2d_is_the_line_y_0():
    flat = ci.track(ci.Henon2D(0.28, 0.5), [[0.2, 0]], 1000, ["fli", "tune_x"])
    full = ci.track(ci.Henon4D((0.28, 0.31), 0, 0.5), [[0.2, 0, 0, 0]], 1000, ["fli", "tune_x"])
    for name in ("fli", "tune_x"):
        assert flat[name].item() == pytest.approx(full[name].item(), abs=1e-10)


def test_six_dimensions():
    def step(q1, p1, q2, p2, q3, p3, k=3.0):
        a, b = sin(q1 - q2), sin(q2 - q3)
        p1, p2, p3 = p1 + k * sin(q1) + a, p2 + k * sin(q2) - a + b, p3 + k * sin(q3) - b
        return q1 + p1, p1, q2 + p2, p2, q3 + p3, p3

    system = ci.Map(step, periodic=dict.fromkeys(["q1", "q2", "q3"], math.tau))
    z, tangent = np.array([1.0, 0.1, 2, 0.2, 3, 0.3]), np.eye(6)
    names = [f"log10_gali{k}" for k in range(2, 7)]
    result = ci.track(system, [z], [4, 5000], [*names, "lyapunov_spectrum"]).isel(orbit=0)
    for _ in range(4):
        z, tangent = system.step(z), system.jacobian(z) @ tangent
    units = tangent / np.linalg.norm(tangent, axis=0)
    for k, name in enumerate(names, 2):
        volume = np.linalg.svd(units[:, :k], compute_uv=False).prod()
        assert result[name][0] == pytest.approx(np.log10(volume), abs=1e-9)
    spectrum = result.lyapunov_spectrum.values[1]
    assert spectrum[2] > 0.1
    np.testing.assert_allclose(spectrum + spectrum[::-1], 0, atol=2e-3)


def test_repeat_is_the_loop_written_out():
    def half(q, p, n, dt):
        return q, p - dt / 2 * (1 + 0.1 * np.cos(n)) * np.sin(q)

    def leap(q, p, n, dt=0.1):
        q, p = half(q, p, n, dt)
        return half(q + dt * p, p, n, dt)

    def five(q, p, n, dt=0.1):
        for _ in range(5):
            q, p = leap(q, p, n, dt)
        return q, p

    def back(q, p, n, dt=0.1):
        return leap(q, p, n, -dt)

    angle, points = {"q": math.tau}, [[1, 0], [0.5, 2.5]]
    looped, unrolled = (
        ci.Map(leap, inverse=back, periodic=angle, repeat=5),
        ci.Map(five, periodic=angle),
    )
    np.testing.assert_allclose(looped.jacobian(points, 3), unrolled.jacobian(points, 3), atol=1e-14)
    request, scan = (points, 50), {"dt": [0.1, 0.05]}
    ours = ci.track(looped, *request, ["state", "log10_le", "tune_x", "rem"], scan=scan)
    theirs = ci.track(unrolled, *request, ["state", "log10_le", "tune_x"], scan=scan)
    for name in theirs.data_vars:
        np.testing.assert_allclose(ours[name], theirs[name], atol=1e-11, err_msg=name)
    assert ours.rem.max() < 1e5


def test_repeat_loses_an_orbit_at_the_same_turn():
    def once(x, p):
        return p, -x + 0.7 * p + p * p

    looped = ci.Map(once, radius=0.6, repeat=2)
    unrolled = ci.Map(lambda x, p: once(*once(x, p)), radius=0.6)
    ours, theirs = (
        ci.track(m, ci.grid(9, (-0.4, 0.4)), [7, 40], ["state"]) for m in (looped, unrolled)
    )
    assert len(np.unique(theirs.stability_time)) > 3
    np.testing.assert_array_equal(ours.stability_time, theirs.stability_time)
    np.testing.assert_array_equal(ours.state, theirs.state)
