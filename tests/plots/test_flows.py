"""A flow on its energy surface."""

import numpy as np
import pytest

import chaos_indicators as ci
from chaos_indicators.cli import main


def oscillators(x, px, y, py, step=0.05):
    """Two harmonic ones, so that a section of y is a circle."""
    x, y = x + step / 2 * px, y + step / 2 * py
    px, py = px - 2 * step * x, py - step * y
    return x + step / 2 * px, px, y + step / 2 * py, py


def on_surface(y, py):
    return np.sqrt(1 - y**2 - py**2)


SYSTEM = ci.Map(oscillators)
DISC = ci.grid(8, (-1, 1), axes=("y", "py"), at={"px": on_surface})
INSIDE = np.hypot(DISC.x, DISC.y[:, None]) < 1


def test_a_grid_has_no_orbit_where_its_function_gives_nan(tmp_path, capsys):
    result = ci.track(SYSTEM, DISC, 200, ["LE"], out=tmp_path / "disc.nc")
    np.testing.assert_array_equal(result.survived, INSIDE)
    np.testing.assert_allclose((result.start**2).sum("coordinate").values[INSIDE], 1)
    np.testing.assert_array_equal(ci.verdicts(result)[..., 0] == "no orbit", ~INSIDE)
    listed = ci.track(SYSTEM, result.start.values[INSIDE], 200, ["LE"])
    np.testing.assert_array_equal(result.log10_le.values[INSIDE], listed.log10_le)
    for ax in ci.plots.plot_result(result, ["stability_time", "chaotic"]).axes[:2]:
        np.testing.assert_array_equal(ax.collections[0].get_array().mask, ~INSIDE)
    assert ci.score(result) == 1

    assert main(["classify", str(tmp_path / "disc.nc")]) == 0
    assert sum(map(int, capsys.readouterr().out.split()[-4:])) == INSIDE.sum()


@pytest.mark.parametrize(
    ("function", "message"),
    [(lambda y, py: y * np.nan, "has no orbit"), (lambda y, py: y[0], "for each point")],
)
def test_a_bad_function_is_refused(function, message):
    with pytest.raises(ValueError, match=message):
        ci.track(SYSTEM, ci.grid(3, axes=("y", "py"), at={"px": function}), 10, [])


def test_a_section_has_one_point_for_each_period():
    paths = ci.trajectory(SYSTEM, [[0, 1, 0.5, 0]], 2000)
    ax = ci.plots.phase_portrait(paths, section={"x": 0}).axes[0]
    y, py = ax.lines[0].get_xydata().T
    times = 2 * np.pi / np.sqrt(2) * np.arange(1, 23)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("y", "py")
    np.testing.assert_allclose([y, py], [0.5 * np.cos(times), -0.5 * np.sin(times)], atol=0.01)
    with pytest.raises(ValueError, match="no orbit rises through x = 5"):
        ci.plots.phase_portrait(paths, section={"x": 5})


def test_the_wrap_of_an_angle_is_no_crossing():
    paths = ci.trajectory(ci.StandardMap(0), [[0, 0.1], [0, -0.1]], 200)
    lines = ci.plots.phase_portrait(paths, section={"q": 3}).axes[0].lines
    assert [len(line.get_xydata()) for line in lines] == [3, 0]


def test_a_list_of_points_is_drawn_where_it_varies():
    points = DISC.points(SYSTEM.coordinates)[INSIDE.ravel()]
    result = ci.track(SYSTEM, points, 200, ["LE"])
    for axes, columns in [(None, [2, 3]), (("px", "y"), [1, 2])]:
        dots = ci.plots.plot_result(result, "LE", axes=axes).axes[0].collections[0]
        np.testing.assert_array_equal(dots.get_offsets(), points[:, columns])
