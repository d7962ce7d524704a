import numpy as np
import pytest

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
