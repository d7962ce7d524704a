import itertools
import tracemalloc

import numpy as np
import pytest
import xarray as xr
from helpers import assert_same_bits

import chaos_indicators as ci
from chaos_indicators.kernels import tables

HENON_SCAN = {"qx": [0.28, 0.47, 0.005], "epsilon": [0, 32], "mu": [0, 0.5]}


def wobbling(q, p, n, k=0.5, wobble=0.1):
    p = p + k * np.sin(q + wobble * np.cos(0.1 * n))
    return q + p, p


def slices(scan):
    return [dict(zip(scan, values, strict=True)) for values in itertools.product(*scan.values())]


def henon_at(qx, epsilon, mu):
    return ci.Henon4D((qx, 0.31), epsilon, mu)


@pytest.mark.parametrize("names", [[], [*ci.SEVEN, "state"]], ids=["survival", "seven"])
def test_each_slice_of_henon_is_the_separate_run(names, monkeypatch):
    monkeypatch.setattr(tables, "_MOST_MADE", 2**14)
    request = ci.grid(5, 0.5), [70, 45000], names  # past the ripple's period
    result = ci.track(ci.Henon4D(), *request, scan=HENON_SCAN)
    assert result.survived.dims == ("qx", "epsilon", "mu", "y", "x")
    assert 0.2 < result.survived.mean() < 0.8
    assert result.attrs["qy"] == 0.31
    assert not {"tunes", "mu"} & set(result.attrs)
    for at in slices(HENON_SCAN):
        assert_same_bits(result.sel(at), ci.track(henon_at(**at), *request))


def test_each_slice_of_a_users_map_is_the_separate_run():
    system, scan = ci.Map(wobbling, periodic={"q": 2 * np.pi}), {"k": [0.1, 2], "wobble": [0, 0.3]}
    request = ci.grid(7, 6), [100, 3000]
    result = ci.track(system, *request, scan=scan)
    labels, papers = ci.classify(result), ci.classify(result, "fli", "kde")
    for at in slices(scan):
        alone = ci.track(system.with_parameters(**at), *request)
        assert_same_bits(result.sel(at), alone)
        np.testing.assert_array_equal(result.unit_factor.sel(at), alone.unit_factor)
        np.testing.assert_array_equal(labels.sel(at), ci.classify(alone))
        np.testing.assert_array_equal(papers.sel(at), ci.classify(alone, "fli", "kde"))
        np.testing.assert_array_equal(
            ci.threshold(result, "fli").sel(at), ci.threshold(alone, "fli")
        )


def test_one_orbit_for_many_values():
    ks = np.linspace(10, 50, 37)
    result = ci.track(ci.StandardMap(), [[1, 2]], 10**4, ["lyapunov_spectrum"], scan={"k": ks})
    np.testing.assert_allclose(result.lyapunov_spectrum[:, 0, 0, 0], np.log(ks / 2), rtol=0.05)


def test_files_checkpoints_scores_and_plots(tmp_path):
    request, scan = (ci.Henon4D(epsilon=32), ci.grid(12), [100, 2000]), {"qy": [0.31, 0.32]}
    with pytest.raises(ci.TimeLimitError):
        ci.track(*request, scan=scan, out=tmp_path / "scan.nc", time_limit=1e-9)
    with pytest.raises(ValueError, match="differs in scan"):
        ci.track(*request, scan={"qy": [0.31, 0.33]}, out=tmp_path / "scan.nc")
    ci.track(*request, scan=scan, out=tmp_path / "scan.nc")
    result = ci.load(tmp_path / "scan.nc")
    xr.testing.assert_identical(result, ci.track(*request, scan=scan))
    table = ci.to_table(result).query("qy == 0.32 and orbit == 13 and turn == 100")
    assert table.fli.item() == result.fli[1, 1, 1, 0]
    assert 0.5 < ci.score(ci.classify(result), ci.classify(result).isel(turn=-1)) <= 1
    titles = [ax.get_title() for ax in ci.plots.plot_result(result, "chaotic").axes]
    assert {"qy = 0.31", "qy = 0.32"} <= set(titles)


@pytest.mark.parametrize(
    ("scan", "message"),
    [
        ({"tune": [1]}, "'tune' is not a parameter.*qx, qy, epsilon, mu"),
        ({}, "scan must name a parameter"),
        ([0.1], "scan must name a parameter"),
        ({"mu": []}, "non-empty"),
        ({"mu": [np.nan]}, "finite"),
        ({"mu": [[1, 2]]}, "flat"),
        (dict.fromkeys(["qx", "qy", "mu"], np.arange(10**4)), "GB of memory"),
        ({"epsilon": [0, 4000]}, "separately"),
    ],
)
def test_bad_scans(scan, message):
    with pytest.raises(ValueError, match=message):
        ci.track(ci.Henon4D(), ci.grid(3), 10, scan=scan)


def test_a_map_is_checked_in_each_slice():
    system = ci.Map(lambda q, p, keep=1.0: (p, -keep * q))
    with pytest.raises(ValueError, match="not symplectic"):
        ci.track(system, [[1, 0]], 10, scan={"keep": [1, 1, 0.9, 1]})


@pytest.mark.parametrize("every", [1, 7, 1500])
@pytest.mark.parametrize("system", [ci.Henon4D((0.47, 0.31), 32, 0.5), ci.StandardMap(1)], ids=repr)
def test_a_trajectory_has_the_bits_of_track(system, every):
    points = ci.grid(18, 0.7).points(system.coordinates)
    path = ci.trajectory(system, points, 3100, every)
    assert path.dims == ("orbit", "turn", "coordinate")
    assert path.turn.values.tolist() == list(range(0, 3101, every))
    np.testing.assert_array_equal(path[:, 0], points)
    np.testing.assert_array_equal(
        path[:, 1:], ci.track(system, points, path.turn[1:], ["state"]).state
    )


def test_trajectories_and_frequency_maps_of_a_scan():
    points, scan = ci.grid(3, 0.6), {"qx": [0.28, 0.47], "epsilon": [8], "mu": [0, 1]}
    paths = ci.trajectory(ci.Henon4D(), points, 300, scan=scan)
    tunes = ci.frequency_map(ci.Henon4D(), points, 300, scan=scan)
    for at in slices(scan):
        np.testing.assert_array_equal(paths.sel(at), ci.trajectory(henon_at(**at), points, 300))
        assert_same_bits(tunes.sel(at), ci.frequency_map(henon_at(**at), points, 300))


def peak_memory(work):
    work()  # compiles
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_the_memory_of_a_plane_of_parameters_follows_its_orbits():
    system, values = ci.CoupledStandardMap(), np.linspace(0.1, 1, 100)
    scan, point = {"k1": values, "k2": values}, [[1, 0.5, 1, 0.5]]
    scanned = peak_memory(lambda: ci.track(system, point, 10, ["LE"], scan=scan))
    assert scanned < 100e6
