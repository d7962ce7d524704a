"""A tune is right, or NaN with a warning."""

import math
from math import pi, tau

import numpy as np
import pytest
from plain import rotate

import chaos_indicators as ci

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_on_the_plain_henon_map():
    henon, points = ci.Henon4D(), ci.grid(30, (0.002, 0.4))
    with pytest.warns(UserWarning, match=r"For \d+ of 900 orbits.*frequency_map"):
        phase = ci.track(henon, points, 8192, ["tune_x", "tune_y"]).isel(turn=0)
    spectral = ci.frequency_map(henon, points, 8192)
    regular = spectral.drift < 1e-8
    assert regular.sum() > 350
    for name in ("tune_x", "tune_y"):
        assert abs(phase[name] - spectral[name]).where(regular).max() < 2e-5
        assert (phase[name].notnull() & regular).sum() > 0.8 * regular.sum()


def dispersive(x, px, z, delta):
    """x circles the origin at the synchrotron tune, if its own amplitude is small."""
    x, px, z = x - 2 * delta, px, z - 2 * px
    x, px = rotate(x, px, tau * 0.28)
    z, delta = rotate(z, delta, tau * 0.02)
    return x + 2 * delta, px, z + 2 * px, delta


def coupled(x, px, y, py):
    px, py = px + 0.02 * y, py + 0.02 * x
    return *rotate(x, px, tau * 0.28), *rotate(y, py, tau * 0.35)


def test_a_plane_that_follows_another():
    system = ci.Map(coupled)
    values, vectors = np.linalg.eig(system.jacobian(np.zeros(4)))
    start = vectors[:, np.argmin(abs(values - np.exp(1j * tau * 0.28)))].real
    with pytest.warns(UserWarning, match="frequency of another"):
        result = ci.track(system, [start], 4096, ["tune_x", "tune_y"])
    assert result.tune_x.item() == pytest.approx(0.28, abs=1e-4)
    assert result.tune_y.isnull()


def test_dispersion():
    system, start = ci.Map(dispersive), [[0.0201, 0, 0, 0.01]]
    with pytest.warns(UserWarning, match="tune_x is NaN"):
        assert ci.track(system, start, 4096, ["tune_x"]).tune_x.isnull()
    found = ci.frequency_map(system, start)
    assert [found.tune_x.item(), found.tune_y.item()] == pytest.approx([0.28, 0.02], abs=1e-9)


def test_fma_stays_the_papers_and_warns_on_other_maps():
    assert ci.track(ci.Henon4D(), [[0.01, 0, 0.1725, 0]], 1000, ["fma"]).fma.notnull()
    with pytest.warns(UserWarning, match="fma does not measure.*frequency_map"):
        assert ci.track(ci.Map(dispersive), [[0.0201, 0, 0, 0.01]], 1000, ["fma"]).fma.notnull()


def by_ifs(x):
    if x >= pi:
        x -= tau
    elif x < -pi:
        x += tau
    return x


WRAPS = {
    "none": lambda x: x,
    "modulo": lambda x: x % tau,
    "centred": lambda x: (x + pi) % tau - pi,
    "floor": lambda x: x - tau * np.floor(x / tau),
    "round": lambda x: x - tau * np.round(x / tau),
    "fmod": lambda x: math.fmod(x, tau),
    "arctangent": lambda x: np.arctan2(np.sin(x), np.cos(x)),
    "ifs": by_ifs,
}
STARTS = np.array([[3.0, 0.3], [0.5, 2.0], [1.0, -1.7]])  # an island, and both ways round


@pytest.mark.parametrize("swapped", [False, True], ids=["angle first", "angle second"])
@pytest.mark.parametrize(
    ("wrap_q", "wrap_p", "declared"),
    [
        *((name, "none", name == "none") for name in WRAPS),
        ("centred", "none", True),
        *((name, name, False) for name in ("modulo", "centred", "arctangent")),
        ("none", "floor", True),
    ],
)
def test_rotation_numbers(wrap_q, wrap_p, declared, swapped):
    def step(q, p):
        p = WRAPS[wrap_p](p + 0.3 * np.sin(q))
        return WRAPS[wrap_q](q + p), p

    function = (lambda p, q: step(q, p)[::-1]) if swapped else step
    system = ci.Map(function, periodic={"q": tau} if declared else None)
    starts = STARTS[:, ::-1] if swapped else STARTS
    expected = ci.track(ci.StandardMap(0.3), STARTS, 4000, ["tune_x"]).tune_x.values
    result = ci.track(system, starts, 4000, ["tune_x", "fma"])
    np.testing.assert_allclose(np.sin(pi * (result.tune_x - expected)), 0, atol=1e-8)
    assert result.fma.max() < 1e-8


def test_an_advance_that_wrapping_hides():
    def step(q, p):
        p = (p + 6 * np.sin(q)) % tau
        return (q + p) % tau, p

    with pytest.warns(UserWarning, match="wrapping hides"):
        assert ci.track(ci.Map(step), [[1, 1]], 1000, ["tune_x"]).tune_x.isnull()


@pytest.mark.parametrize("force", [np.sign, lambda q: q % 1 - 0.5])
def test_a_force_that_jumps_is_no_wrap(force):
    system = ci.Map(lambda q, p: (q + (p - 0.3 * force(q)), p - 0.3 * force(q)))
    assert system.rotations() == {}
