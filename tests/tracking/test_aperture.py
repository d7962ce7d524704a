from functools import partial

import numpy as np
import pytest
import xarray as xr

import chaos_indicators as ci


def swing(x, px, y, py, a=2.0):
    """The norm reaches 1 for a start on an ellipse with the half axes 1 / a and 1."""
    return px / a, -a * x, py, -y


def test_an_elliptic_aperture_for_each_value_of_a_scan():
    points = ci.polar_grid(np.linspace(0.01, 1.2, 120), 21)
    result = ci.track(ci.Map(swing, radius=1), points, 10, [], scan={"a": [1.5, 3]})
    aperture, angle = ci.dynamic_aperture(result, 10), np.linspace(0, np.pi / 2, 2001)
    assert aperture.dims == ("a",)
    for a in (1.5, 3):
        exact = np.mean(1 / np.hypot(a * np.cos(angle), np.sin(angle)))
        assert abs(aperture.sel(a=a) - exact) < 1.3 * aperture.error.sel(a=a) < 0.015


def test_it_stops_at_the_first_loss_going_outward(henon):
    radii = np.linspace(0.01, 0.7, 70)
    result = ci.track(henon, ci.polar_grid(radii, [0.3]), 10**4, [])
    result.stability_time[0, 9], result.survived[0, 9] = 500, False
    aperture = ci.dynamic_aperture(result, [499, 500, 10**4])
    assert aperture[0] > 0.3
    assert aperture[1:].values.tolist() == [radii[8]] * 2


def test_a_grid_that_misses_the_edge_warns(henon):
    with pytest.warns(UserWarning, match="grid ends before the aperture"):
        aperture = ci.dynamic_aperture(ci.track(henon, ci.polar_grid([0.05, 0.1]), 100, []))
    assert not aperture.bounded.any()
    with pytest.warns(UserWarning, match="the first radius"):
        ci.dynamic_aperture(ci.track(henon, ci.polar_grid([2, 2.1]), 100, []))


def test_mistakes(henon):
    with pytest.raises(ValueError, match="polar_grid"):
        ci.dynamic_aperture(ci.track(henon, ci.grid(3), 10, []))
    with pytest.raises(ValueError, match="at most the 10"):
        ci.dynamic_aperture(ci.track(henon, ci.polar_grid([1, 2]), 10, []), 11)
    for radii, angles in [([2, 1], 3), (5, 3), ([1, 2], [0, 45, 90]), ([], 3)]:
        with pytest.raises(ValueError, match=r"radii|angles"):
            ci.polar_grid(radii, angles)


def test_the_order_of_the_angles_does_not_matter():
    points = ci.polar_grid(np.linspace(0.01, 1.2, 120), 5)
    result = ci.track(ci.Map(swing, radius=1), points, 10, [])
    shuffled = result.isel(angle=[2, 0, 4, 1, 3])
    assert ci.dynamic_aperture(shuffled).identical(ci.dynamic_aperture(result))


def test_a_ray_may_start_at_the_centre(henon):
    def found(radii):
        return ci.dynamic_aperture(ci.track(henon, ci.polar_grid(radii, 3), 100, []))

    assert found(np.arange(0, 30) / 20).identical(found(np.arange(1, 30) / 20))
    with pytest.warns(UserWarning, match="the first radius, 2, is already lost"):
        assert found([0, 2, 4]) == 0
    with pytest.warns(UserWarning, match="along some angle the first radius, 0.55, is lost"):
        found([0, 0.55, 0.56, 2])


@pytest.mark.parametrize("tracked", [ci.search_aperture, partial(ci.track, indicators=[])])
def test_an_unknown_fate_is_no_survival(henon, tracked):
    result = tracked(henon, ci.polar_grid(np.linspace(0.02, 0.7, 35), 3), 30_000)
    for damaged in (result.where(result.angle < 1), result.where(result.radius < 0.2)):
        with pytest.raises(ValueError, match="no known fate"):
            ci.dynamic_aperture(damaged)
    two_rays = ci.dynamic_aperture(result.isel(angle=[0, 1]))
    assert ci.dynamic_aperture(result.where(result.angle < 1, drop=True)) == two_rays
    assert ci.dynamic_aperture(result.where(result.radius < 0.69)) == ci.dynamic_aperture(result)


def test_a_survivor_of_a_shorter_run_is_not_known_to_last(henon):
    rays = ci.polar_grid(np.linspace(0.02, 0.7, 35), 3)
    short, long = (ci.track(henon, rays, turns, []) for turns in (100, 1000))
    joined = xr.concat([short, long], "run", join="outer")
    assert (ci.dynamic_aperture(joined, 100) == ci.dynamic_aperture(short, 100)).all()
    with pytest.raises(ValueError, match="no known fate"):
        ci.dynamic_aperture(joined, 1000)


def test_the_smallest_aperture_and_that_of_each_angle():
    rays = ci.polar_grid(np.arange(1, 121) / 100, 5)
    result = ci.track(ci.Map(swing, radius=1), rays, 10, [], scan={"a": [1.5, 3]})
    each, least = (ci.dynamic_aperture(result, 10, angles=how) for how in ("each", "min"))
    exact = 1 / np.hypot(each.a * np.cos(each.angle), np.sin(each.angle))
    assert each.dims == ("a", "angle") and (abs(exact - each - 0.005) <= 1.001 * each.error).all()
    assert least.values.tolist() == [0.66, 0.33]
    np.testing.assert_allclose(least.error, 0.005)
    with pytest.raises(ValueError, match="angles must be one of"):
        ci.dynamic_aperture(result, angles="max")


def test_one_ray_with_a_loss_bounds_the_smallest_aperture():
    result = ci.track(ci.Map(swing, radius=1), ci.polar_grid([0.3, 0.6], 2), 10, [])
    assert ci.dynamic_aperture(result, 10, angles="min").bounded
    with pytest.warns(UserWarning, match="for 1 of 2 values"):
        each = ci.dynamic_aperture(result, 10, angles="each")
    assert each.bounded.values.tolist() == [True, False]
