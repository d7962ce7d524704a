import numpy as np
import pytest
import xarray as xr

import chaos_indicators as ci
from chaos_indicators.tracking.aperture import fit_scaling_law, scaling_law

RAYS = ci.polar_grid(np.linspace(0.05, 1.5, 60), 5)


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_fit_finds_a_law_again():
    turns = np.geomspace(10, 1e6, 11)
    values = xr.DataArray(scaling_law(turns, 40, 0.3), {"turn": turns})
    assert fit_scaling_law(values) == pytest.approx((40, 0.3, 100))
    assert fit_scaling_law(0 * values + 1) is None


def test_against_the_turns(henon):
    found = ci.dynamic_aperture(ci.track(henon, RAYS, 1e4, []), [100, 300, 1000, 1e4])
    figure = ci.plots.aperture(found)
    points, _, (bars,) = figure.axes[0].containers[0]
    np.testing.assert_array_equal(points.get_ydata(), found)
    np.testing.assert_allclose(np.ptp(bars.get_segments(), axis=1)[:, 1], 2 * found.error)
    assert f"κ = {fit_scaling_law(found).kappa:.2g}" in legend(figure)[0]


def test_a_band_and_a_map(henon):
    scan = {"mu": [0, 0.3, 0.6], "epsilon": [0, 32]}
    found = ci.dynamic_aperture(ci.track(henon, RAYS, 1e3, [], scan=scan), [10, 1000])
    ax = ci.plots.aperture(found.sel(epsilon=32).rename(mu="seed")).axes[0]
    band = ax.collections[0].get_paths()[0].vertices
    last = found.sel(epsilon=32, turn=1000)
    assert set(band[band[:, 0] == 1000, 1]) == {last.min().item(), last.max().item()}
    ax = ci.plots.aperture(found).axes[0]
    np.testing.assert_array_equal(ax.collections[0].get_array(), found.sel(turn=1000).T)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("mu", "epsilon")


def test_a_lower_limit_is_marked(henon):
    with pytest.warns(UserWarning, match="lower limits"):
        figure = ci.plots.aperture(ci.track(henon, ci.polar_grid([0.05, 0.1], 3), 1000, []))
    assert "only a lower limit" in legend(figure)


def test_each_label_lies_on_its_resonance():
    tunes = np.linspace(0.15, 0.35, 3)
    ax = ci.plots.tune_plane(xr.DataArray(np.eye(3), {"qx": tunes, "qy": tunes}), 4).axes[0]
    places = {text.get_text(): np.array(text.get_position()) for text in ax.texts}
    for label, factors, total in [
        ("3νx = 1", [3, 0], 1),
        ("νx − νy = 0", [1, -1], 0),
        ("νx + 2νy = 1", [1, 2], 1),
    ]:
        assert places[label] @ factors == pytest.approx(total)


def test_the_smallest_aperture_and_that_of_each_angle(henon):
    result = ci.track(henon, RAYS, 1e3, [], scan={"mu": [0, 0.5]})
    each = ci.dynamic_aperture(result, 1e3, angles="each")
    ax = ci.plots.aperture(result, angles="each").axes[0]
    np.testing.assert_allclose(ax.containers[1][0].get_xdata().astype(float), np.arange(5) * 22.5)
    np.testing.assert_array_equal(ax.containers[1][0].get_ydata(), each.sel(mu=0.5))
    ax = ci.plots.aperture(result, angles="min").axes[0]
    assert ax.get_ylabel() == "smallest aperture"
    assert ax.containers[0][0].get_ydata()[-1] == each.sel(mu=0).min()
