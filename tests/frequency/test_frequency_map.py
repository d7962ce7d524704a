import tracemalloc

import nafflib
import numpy as np
import pytest
from plain import rotate

import chaos_indicators as ci


def test_against_nafflib():
    henon, points = ci.Henon4D(mu=0.5), ci.grid(8, (0.05, 0.25)).points()
    ours, paths = ci.frequency_map(henon, points, 8192), ci.trajectory(henon, points, 4095).values
    regular = np.flatnonzero(ours.drift < 1e-9)
    assert regular.size > 45
    for j, name in ((0, "tune_x"), (2, "tune_y")):
        theirs = [nafflib.tune(z[:, j], z[:, j + 1], window_order=4) for z in paths[regular]]
        np.testing.assert_allclose(ours[name][regular], theirs, atol=1e-8, rtol=0)


@pytest.mark.parametrize("beta", [1e-3, 1, 1e3])
@pytest.mark.parametrize("tunes", [(0.28, 0.31), (0.72, 0.11)])
def test_normal_modes_off_the_origin_in_any_units(tunes, beta):
    def step(x, px, y, py):
        x, px = x - 5, beta * px + 0.05 * y * beta**0.5
        py = py + 0.05 * x / beta**0.5
        (x, px), (y, py) = rotate(x, px, 2 * np.pi * tunes[0]), rotate(y, py, 2 * np.pi * tunes[1])
        return x + 5, px / beta, y, py

    system = ci.Map(step)
    angles = np.angle(np.linalg.eigvals(system.jacobian(np.zeros(4)))) / (2 * np.pi) % 1
    result = ci.frequency_map(system, [[5.001, 0, 1e-6, 0], [5, 0, 1e-3, 0]])
    for name, tune in zip(("tune_x", "tune_y"), tunes, strict=True):
        np.testing.assert_allclose(result[name], angles[abs(angles - tune).argmin()], atol=1e-9)


def test_no_wedge_along_the_y_axis():
    wedge = ci.frequency_map(ci.Henon4D(), ci.grid(x=np.linspace(0, 0.03, 16), y=[0.1, 0.15, 0.2]))
    assert abs(wedge.tune_x - 0.28).max() < 0.006
    assert wedge.drift.median() < 1e-8


def test_islands_librate_and_other_orbits_rotate():
    system, points = ci.StandardMap(0.3), [[np.pi + 1e-4, 0], [0.5, 2.0], [1, -1.7]]
    found = ci.frequency_map(system, points).tune_x.values
    assert found[0] == pytest.approx(np.arccos(1 - 0.15) / (2 * np.pi), abs=1e-8)
    rotation = ci.track(system, points[1:], 10**4, ["tune_x"]).tune_x[:, 0]
    np.testing.assert_allclose(found[1:], rotation, atol=1e-8)


def test_rest_loss_and_files(tmp_path):
    result = ci.frequency_map(ci.Henon4D(), [[0, 0, 0, 0], [0.1, 0, 0, 0], [2, 0, 2, 0]], 512)
    assert result.tune_x.isnull().values.tolist() == [True, False, True]
    assert result.tune_y.isnull().all()
    assert result.drift.isnull().values.tolist() == [False, False, True]
    ci.save(result, tmp_path / "map.nc")
    assert ci.load(tmp_path / "map.nc").identical(result)
    assert len(ci.to_table(result)) == 3
    assert ci.frequency_map(ci.Henon4D(), [[2, 0, 2, 0]]).drift.isnull().all()
    with pytest.raises(ValueError, match="turns must be a whole number from 32"):
        ci.frequency_map(ci.Henon4D(), [[0.1] * 4], 5)


def test_memory_does_not_grow_with_the_grid():
    peaks = []
    for size in (2, 23, 46):
        tracemalloc.start()
        ci.frequency_map(ci.Henon4D(), ci.grid(size, 0.2), 1024)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


def test_positions_alone_give_the_lesser_tune():
    tunes = np.linspace(0.05, 0.45, 200)
    x = np.cos(2 * np.pi * tunes[:, None] * np.arange(1024) + 0.3)
    np.testing.assert_allclose(ci.fft_tune(x, 0 * x), tunes, atol=1e-5)


@pytest.mark.parametrize("name", ["drift", "tune_x"])
def test_a_knob_with_the_name_of_a_variable_is_refused(name):
    system = ci.Map(lambda q, p, drift=1.0, tune_x=1.0: (q + drift * tune_x * p, p))
    with pytest.raises(ValueError, match=f"results use the name '{name}'"):
        ci.frequency_map(system, [[0, 0.1]], scan={name: [1, 2]})


@pytest.mark.parametrize("index", [0.5, 1.43, 2.405, 6.0])
def test_a_sideband_is_not_taken_for_the_tune(index):
    """Chromaticity swings the phase by `index` radians. At 2.405 the tune's own line is gone."""
    tunes = 2 * np.pi * np.array([0.31, 0.32, 0.004])

    def step(x, px, y, py, z, delta):
        z = z + index * tunes[2] * (x * x + px * px) / 2
        x, px = rotate(x, px, tunes[0] + index * tunes[2] * delta)
        return x, px, *rotate(y, py, tunes[1]), *rotate(z, delta, tunes[2])

    result = ci.frequency_map(ci.Map(step), [[1e-3, 0, 1e-3, 0, 0, 1], [2e-3, 0, 1e-3, 0, 1, 0]])
    np.testing.assert_allclose(result.tune_x, 0.31, atol=1e-6)
    assert result.drift.max() < 1e-6


def test_nor_is_a_sideband_of_the_ripple():
    result = ci.frequency_map(ci.Henon4D(epsilon=96), [[1e-3, 0, 1e-3, 0]], 2**14)
    np.testing.assert_allclose([result.tune_x, result.tune_y], [[0.28], [0.31]], atol=1e-6)
