import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import chaos_indicators as ci
from chaos_indicators.plots.style import CHAOTIC


def chaotic_starts(paths, labels):
    figure = ci.plots.phase_portrait(paths, labels)
    lines = [line for line in figure.axes[0].lines if line.get_color() == CHAOTIC]
    plt.close(figure)
    return {tuple(line.get_xydata()[0]) for line in lines}


def test_the_colours_follow_the_orbits_however_the_labels_are_arranged():
    system, grid = ci.StandardMap(1.2), ci.grid(6, 3.0)
    paths = ci.trajectory(system, grid, 20)
    labels = ci.classify(ci.track(system, grid, [10, 2000]))
    right = chaotic_starts(paths, labels)
    assert 0 < len(right) == int(labels.sel(turn=2000).sum()) < 36
    assert not np.array_equal(labels, labels.transpose("x", "y", ...))
    assert chaotic_starts(paths, labels.transpose("x", "y", ...)) == right
    assert chaotic_starts(paths, labels.sortby(["y", "turn"], ascending=False)) == right


def test_a_transposed_polar_grid_is_drawn_at_the_same_points(henon):
    def dots(result):
        figure = ci.plots.plot_result(result)
        shown = figure.axes[0].collections[0]
        plt.close(figure)
        return sorted(np.c_[shown.get_offsets(), shown.get_array()].tolist())

    result = ci.track(henon, ci.polar_grid(np.linspace(0.3, 0.8, 6), 4), 100, [])
    assert dots(result.transpose()) == dots(result)


def test_results_that_were_joined():
    runs = [ci.track(ci.Henon4D(mu=mu), ci.grid(4, 0.5), 100, ["LE"]) for mu in (0, 1)]
    joined = xr.concat(
        runs, xr.DataArray(["linear", "cubic"], dims="case"), combine_attrs="drop_conflicts"
    )
    figure = ci.plots.plot_result(joined, "LE")
    assert [ax.get_title() for ax in figure.axes[:2]] == ["case = linear", "case = cubic"]
    table = ci.to_table(joined)
    assert (
        table.stability_time[table.case == "cubic"].tolist()
        == runs[1].stability_time.values.ravel().tolist()
    )


def test_a_map_of_the_labels_has_four_kinds_unless_they_are_given(mixed):
    def drawn(result):
        ax, bar = ci.plots.plot_result(result, "chaotic", turn=10**4).axes
        words = np.array([text.get_text() for text in bar.get_yticklabels()])
        return words[ax.collections[0].get_array().filled(0).astype(int)]

    np.testing.assert_array_equal(drawn(mixed), ci.verdicts(mixed).sel(turn=10**4))
    given = drawn(mixed.assign(chaotic=mixed.megno > 1))
    np.testing.assert_array_equal(given == "chaotic", mixed.megno.sel(turn=10**4) > 1)


def test_a_portrait_takes_verdicts():
    system, grid = ci.StandardMap(1.2), ci.grid(6, 3.0)
    paths, result = ci.trajectory(system, grid, 20), ci.track(system, grid, [10, 2000])
    assert chaotic_starts(paths, ci.verdicts(result)) == chaotic_starts(paths, ci.classify(result))


def test_the_suspects_of_a_search(henon):
    rays = ci.polar_grid(np.linspace(0.1, 0.6, 12), 3)
    found = ci.search_aperture(henon, rays, 3e4, short_turns=2000)
    dots = ci.plots.plot_result(found, "suspect").axes[0].collections[0].get_array()
    assert 0 < dots.sum() == found.suspect.sum() < dots.size


def test_weak_chaos_is_brighter_than_order_for_every_indicator(mixed):
    last = mixed.isel(turn=-1)
    weak, regular = (last.log10_le > 12) & (last.log10_le < 60), last.log10_le < 5
    for name in ci.SEVEN:
        image = ci.plots.plot_result(mixed, name).axes[0].collections[0]
        brightness = image.norm(image.get_array()).clip(0, 1)
        assert brightness[weak].mean() > brightness[regular].mean() + 0.15, name
    megno = ci.plots.plot_result(mixed, "MEGNO").axes[0].collections[0].get_array()
    np.testing.assert_array_equal(megno[regular], last.megno.values[regular].clip(max=8))


def test_a_footprint_has_a_panel_for_each_slice():
    tunes = ci.frequency_map(ci.Henon4D(), ci.grid(3, (0.01, 0.05)), 512, scan={"qx": [0.21, 0.28]})
    for ax, qx in zip(ci.plots.footprint(tunes).axes, (0.21, 0.28), strict=False):
        assert ax.get_title() == f"qx = {qx}"
        np.testing.assert_allclose(ax.collections[0].get_offsets()[:, 0], [qx] * 9, atol=0.005)
