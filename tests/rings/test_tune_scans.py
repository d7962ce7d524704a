import numpy as np
import pytest
from helpers import assert_same_bits
from lattices import fodo, with_knob

import chaos_indicators as ci
from chaos_book.proton_ring import proton_ring
from chaos_indicators.rings import Seeds

pytestmark = pytest.mark.xdist_group("fodo")
RAYS = ci.polar_grid(np.linspace(0.002, 0.08, 20), 3)
TUNES = {"qx": [0.27, 62.31], "qy": [0.22, 0.31, 0.68]}


def test_small_orbits_have_the_tunes_that_were_asked_for():
    ring = ci.Ring(fodo(kick=1e-4))
    found = ci.frequency_map(ring, ring.centred(ci.grid(2, (1e-8, 2e-8))), 1024, scan=TUNES)
    for plane in "xy":
        asked = found[f"q{plane}"] % 1
        assert abs(found[f"tune_{plane}"] - asked).max() < 1e-8
        assert abs(found[f"linear_tune_{plane}"] - asked).max() == 0
    assert found.slowest_period.sel(qx=0.27, qy=0.22) == pytest.approx(1 / 0.22)


@pytest.mark.parametrize("dimension", [4, 6])
def test_the_rotation_leaves_the_closed_orbit_and_the_modes_alone(dimension):
    ring = ci.Ring(proton_ring(cells=4), dimension=dimension)
    moved, orbit = ring.with_parameters(qy=0.205), ring.closed_orbit
    np.testing.assert_allclose(moved.step(orbit), orbit, atol=1e-11)
    before, after = ring.jacobian(orbit), moved.jacobian(orbit)
    tunes = np.unique(abs(np.angle(np.linalg.eigvals(after))).round(9)) / (2 * np.pi)
    expected = np.array([ring.tunes[0], 0.205, *ring.tunes[2:]])
    np.testing.assert_allclose(tunes, np.sort(np.minimum(expected, 1 - expected)), atol=1e-7)
    np.testing.assert_allclose(before @ after, after @ before, atol=1e-4)
    start = orbit + 1e-5
    np.testing.assert_allclose(moved.inverse(moved.step(start)), start, atol=1e-13)


@pytest.mark.parametrize("ripple", [None, ci.Ripple(5000, 5e-3)])
def test_each_slice_is_its_own_run(ripple):
    scan = {"qx": [0.27, 0.31], "sextupole": [1, 2]}
    result = ci.track(ci.Ring(fodo, ripple=ripple), RAYS, 300, ["state"], scan=scan)
    alone = ci.Ring(fodo, ripple=ripple, parameters={"qx": 0.31, "sextupole": 1})
    alone = ci.track(alone, RAYS, 300, ["state"])
    assert_same_bits(result.sel(qx=0.31, sextupole=1), alone)
    assert alone.qx == 0.31
    assert not result.survived.sel(qx=0.27).equals(result.survived.sel(qx=0.31))


def test_a_scan_of_tunes_needs_one_closed_orbit():
    ring = ci.Ring(fodo())
    tunes = np.linspace(0.1, 0.4, 101)  # more slices than a scan may have machines
    assert ci.track(ring, [[1e-3, 0, 0, 0]], 1, [], scan={"qx": tunes, "qy": tunes}).survived.all()


def test_a_knob_of_that_name_stays_the_knob():
    named, other = (
        ci.track(ci.Ring(with_knob(name, 1)), RAYS, 100, [], scan={name: [-0.16, -0.15]})
        for name in ("qx", "k1")
    )
    np.testing.assert_array_equal(named.stability_time, other.stability_time)
    np.testing.assert_array_equal(named.linear_tune_x, other.linear_tune_x)


def test_a_scan_of_a_knob_is_drawn_at_its_tunes():
    result = ci.track(
        ci.Ring(with_knob("k1", 1)), RAYS, 100, [], scan={"k1": [-0.17, -0.16, -0.15]}
    )
    found = ci.dynamic_aperture(result, [10, 100], angles="min")
    dots = ci.plots.tune_plane(found).axes[0].collections[0]
    np.testing.assert_array_equal(
        dots.get_offsets().T, [result.linear_tune_x, result.linear_tune_y]
    )
    np.testing.assert_array_equal(dots.get_array(), found.sel(turn=100))
    result = ci.track(ci.Ring(fodo), RAYS, 100, [], scan={"sextupole": [1, 2]})
    with pytest.raises(ValueError, match="move a ring's tunes"):
        ci.plots.tune_plane(ci.dynamic_aperture(result))


def test_seeds_keep_their_knobs():
    lines = [with_knob("kick"), with_knob("kick") | fodo(sextupole=4)]
    ring = ci.Ring(Seeds(lines))
    result = ci.track(ring, RAYS, 100, [], scan={"kick": [0, 1e-4], "seed": [1, 2]})
    for seed, line in enumerate(lines, start=1):
        alone = ci.track(ci.Ring(line, parameters={"kick": 1e-4}), RAYS, 100, [])
        assert_same_bits(result.sel(seed=seed, kick=1e-4), alone)
    with pytest.raises(ValueError, match="from 1 to 2"):
        ring.with_parameters(seed=0)
