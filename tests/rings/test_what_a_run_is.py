"""Each slice is its own machine, and a file is taken up only by the run that it holds."""

import numpy as np
import pytest
from helpers import assert_same_bits
from lattices import fodo, with_knob

import chaos_indicators as ci

pytestmark = pytest.mark.xdist_group("fodo")
RAYS = ci.polar_grid(np.linspace(0.002, 0.06, 15), 3)
RIPPLE = ci.Ripple(5000, 5e-3)
MASS = 938272089.43


@pytest.mark.parametrize(("name", "values"), [("p0c", [1e9, 2e8]), ("drift", [5.0, 5.2])])
def test_a_ripple_follows_the_energy_and_the_length(name, values):
    ring = ci.Ring(fodo, ripple=RIPPLE)
    scan = ci.track(ring, RAYS, 500, [], scan={"epsilon": [0, 1], name: values})
    for value in values:
        alone = ci.track(ci.Ring(fodo(**{name: value}), ripple=RIPPLE), RAYS, 500, [])
        assert_same_bits(scan.sel({"epsilon": 1, name: value}), alone)
        assert_same_bits(ci.track(ring.with_parameters(**{name: value}), RAYS, 500, []), alone)
    speed = 299792458 * 2e8 / np.hypot(2e8, MASS)
    assert ring.with_parameters(p0c=2e8, drift=5.2).revolution_frequency == pytest.approx(
        speed / (8 * 5.2)
    )


def test_another_energy_is_another_run(tmp_path):
    fast, slow = (ci.Ring(fodo(p0c), ripple=RIPPLE) for p0c in (1e9, 2e8))
    ci.track(fast, RAYS, 100, [], out=tmp_path / "run.nc", checkpoint=tmp_path / "kept")
    with pytest.raises(FileExistsError, match="other parameters"):
        ci.track(slow, RAYS, 100, [], out=tmp_path / "run.nc")
    with pytest.raises(ValueError, match="differs in revolution_frequency"):
        ci.track(slow, RAYS, 300, [], checkpoint=tmp_path / "kept")


def test_the_same_starts_in_other_units_are_another_run(tmp_path):
    ring, radii = ci.Ring(fodo()), np.arange(1, 5)
    narrow = ring.in_sigmas(ci.polar_grid(radii, 3), (1e-6, 1e-6))
    wide = ring.in_sigmas(ci.polar_grid(radii / 2, 3), (4e-6, 4e-6))
    np.testing.assert_array_equal(narrow.points(), wide.points())
    ci.track(ring, narrow, 10, [], out=tmp_path / "run.nc", checkpoint=tmp_path / "kept")
    with pytest.raises(FileExistsError, match="other parameters"):
        ci.track(ring, wide, 10, [], out=tmp_path / "run.nc")
    with pytest.raises(ValueError, match="emittances"):
        ci.track(ring, wide, 10, [], checkpoint=tmp_path / "kept")


def test_the_same_starts_on_other_axes_are_another_result(tmp_path):
    ring, line = ci.Ring(fodo()), {"x": [0.001, 0.002], "y": [0.0]}
    ci.track(ring, ci.grid(**line), 10, [], out=tmp_path / "run.nc")
    with pytest.raises(FileExistsError, match="other parameters"):
        ci.track(ring, ci.grid(**line, axes=("x", "px")), 10, [], out=tmp_path / "run.nc")


def test_a_result_has_the_emittances_of_the_ring_that_tracked_it():
    ring = ci.Ring(fodo)
    rays = ring.in_sigmas(ci.polar_grid([1, 500], 3), normalised_emittances=(1e-6, 2e-6))
    result = ci.track(ring.with_parameters(p0c=4e9), rays, 10, [])
    assert result.emittances == pytest.approx(np.array([1e-6, 2e-6]) * MASS / 4e9)
    scan = ci.track(ring, rays, 10, [], scan={"p0c": [2e9, 4e9]})
    assert "emittances" not in scan.attrs
    assert ci.dynamic_aperture(scan).units == "σ"
    assert "x/σ" in ci.to_table(scan)


@pytest.mark.parametrize("name", ["epsilon", "delta"])
def test_a_knob_with_a_name_of_the_rings_own_is_never_shadowed(name):
    line = with_knob(name)
    ring = ci.Ring(line)
    with pytest.raises(ValueError, match=f"'{name}' is both a knob"):
        ci.track(ring, RAYS, 10, [], scan={name: [0, 0.001]})
    with pytest.raises(ValueError, match=f"'{name}' is both a knob"):
        ring.with_parameters(**{name: 0.001})
    own = ci.Ring(lambda: line).with_parameters(**{name: 0.001})
    assert own.parameters[name] == 0.001


@pytest.mark.parametrize(
    "name", ["suspect", "survived", "linear_tune_x", "rem", "dynamic_aperture", "a/b", "."]
)
def test_a_name_that_a_result_cannot_hold_is_refused_at_once(name, tmp_path):
    ring = ci.Ring(with_knob(name))
    with pytest.raises(ValueError, match="Rename that parameter"):
        ci.track(ring, RAYS, 1e12, ["rem"], scan={name: [0, 1e-4]}, out=tmp_path / "run.nc")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"p0c": 2e9}, "p0c is 2e\\+09, and the ring is for 1e\\+09"),
        ({"mass0": 2 * MASS}, "gamma0"),
        ({"q0": 2}, "charge is 2"),
        ({"charge_ratio": [1, 2], "mass_ratio": [1, 1]}, "chi is 2"),
        ({"at_element": [0, 3]}, "at element 3"),
    ],
)
def test_particles_that_are_not_the_rings_are_refused(change, message):
    xt = pytest.importorskip("xtrack")
    ring, usual = ci.Ring(fodo()), {"x": [0.001, 0.002], "p0c": 1e9, "mass0": MASS}
    assert ci.track(ring, xt.Particles(**usual), 10, []).start[1, 0] == 0.002
    with pytest.raises(ValueError, match=message):
        ci.track(ring, xt.Particles(**usual | change), 10, [])
