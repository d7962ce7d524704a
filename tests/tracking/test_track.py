import numpy as np
import plain
import pytest
import xarray as xr
from helpers import EVERYTHING, ROOT, assert_same_bits, doubtful_tunes

import chaos_indicators as ci
from chaos_indicators.tracking import ensemble

POINT = [[0.1, 0, 0.1, 0]]


def test_layout(henon):
    result = ci.track(henon, POINT * 3, [1e3, 10, 10], ["state", "rem"])
    assert result.turn.values.tolist() == [10, 1000]
    assert result.state.dims == ("orbit", "turn", "coordinate")
    assert set(result.data_vars) == {"survived", "stability_time", "state", "rem"}
    assert result.stability_time.values.tolist() == [1000] * 3
    assert set(ci.track(henon, POINT, 10, []).data_vars) == {"survived", "stability_time"}


def test_a_grid_is_its_points(henon):
    grid = ci.grid((5, 3), ((0, 0.4), (0.1, 0.2)), at={"py": 0.01})
    mapped = ci.track(henon, grid, 100)
    assert mapped.fli.dims == ("y", "x", "turn")
    assert set(mapped.data_vars) == {"survived", "stability_time", *ci.SEVEN}
    alone = ci.track(henon, [[0.1, 0, 0.2, 0.01]], 100)
    assert mapped.fli.sel(x=0.1, y=0.2).item() == alone.fli.item()


@pytest.mark.parametrize(
    "system",
    [
        ci.Henon4D((0.28, 0.31), 32, 0.5),
        ci.Henon4D((0.28, 0.31), radius=0.4),
        ci.Henon4D((0.5, 0.3)),
    ],
    ids=repr,
)
def test_stability_time_is_the_first_turn_outside(system):
    points = np.vstack([ci.grid(20, 0.9).points(), [[0, 200, 0, 0]]])
    with np.errstate(all="ignore"):
        outside = ~(np.linalg.norm(plain.orbit(system, points, 90), axis=2) < system.radius)
    result = ci.track(system, points, [7, 90], ["state"])
    lost = outside.any(axis=0)
    assert 0.2 < lost.mean() < 1
    np.testing.assert_array_equal(result.stability_time, np.where(lost, outside.argmax(axis=0), 90))
    np.testing.assert_array_equal(result.survived, ~lost)


def test_values_are_nan_from_the_loss_on_and_finite_before(mixed):
    lost = ~mixed.survived & (mixed.stability_time <= mixed.turn)
    for name in ci.SEVEN:
        assert (np.isfinite(mixed[name]) == ~lost).all(), name


def test_all_orbits_lost(henon):
    result = ci.track(henon, [[2, 0, 2, 0]], [1, 1e12])
    assert np.isnan(result.rem.values).tolist() == [[False, True]]


@doubtful_tunes
def test_the_orbit_does_not_depend_on_its_company(henon, mixed):
    chaos = mixed.log10_le.isel(turn=-1).values.ravel()
    assert np.nanmax(chaos) > 50
    chosen = np.r_[np.argsort(np.nan_to_num(chaos))[-20:], 0:1600:37]
    points = mixed.start.values.reshape(-1, 4)[chosen]
    runs = [
        ci.track(henon, points, 1e5, ["state"], threads=1),
        ci.track(henon, points[::-1], [77, 1e5], EVERYTHING, threads=3).isel(
            orbit=slice(None, None, -1)
        ),
        xr.concat([ci.track(henon, [p], 1e5, ["state", "fli"]) for p in points], "orbit"),
    ]
    for run in runs:
        np.testing.assert_array_equal(run.state[:, -1], runs[0].state[:, -1])
        np.testing.assert_array_equal(
            run.stability_time, mixed.stability_time.values.ravel()[chosen]
        )
    for name in ci.SEVEN:
        np.testing.assert_array_equal(
            runs[1][name][:, -1], mixed[name][..., -1].values.ravel()[chosen]
        )


@doubtful_tunes
def test_no_indicator_depends_on_how_turns_fall_into_launches(henon, monkeypatch):
    request = (henon, ci.grid(8, 0.4), [50, 333, 3001], EVERYTHING)
    whole = ci.track(*request)
    monkeypatch.setattr(ensemble, "_MOST_WEIGHTS", 150)
    assert_same_bits(ci.track(*request), whole)


def test_only_what_is_asked_for_is_in_the_loop(henon):
    from chaos_indicators.indicators.plan import Plan

    costs = [
        Plan(henon, names, [10]).forward.cost
        for names in ([], ["rem"], ["fli"], ["log10_le"], ci.SEVEN)
    ]
    assert costs[0] == costs[1] < costs[2] < costs[3] < costs[4]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"points": [[0, 0, np.nan, 0]]}, "points must be finite"),
        ({"points": np.zeros((4, 3))}, r"points must .* \(N, 4\)"),
        ({"points": np.zeros((0, 4))}, "points must"),
        ({"points": [[0, 1], [2]]}, "points must be an array"),
        ({"points": [[1j, 0, 0, 0]]}, "points must be an array of real"),
        *[
            ({"turns": n}, "turns must be")
            for n in (0, -5, 2.5, np.inf, np.nan, True, "9", [], 1e30)
        ],
        ({"indicators": ["lyapunov"]}, "indicators: 'lyapunov'.*log10_le"),
        ({"indicators": ["fli_direction"]}, "needs a direction"),
        ({"direction": [0, 0, 0, 0]}, "direction must be"),
        ({"backend": "gpu"}, "backend must be one of auto, cpu, cuda"),
        ({"threads": 0}, "threads must be"),
        ({"time_limit": 5}, "time_limit needs checkpoint"),
        ({"points": ci.grid(10**6)}, "GB of memory"),
    ],
)
def test_bad_arguments(henon, change, message):
    with pytest.raises(ValueError, match=message):
        ci.track(henon, **{"points": POINT, "turns": 10} | change)


def test_a_file_holds_the_whole_result(mixed, tmp_path):
    ci.save(mixed, tmp_path / "run.nc")
    with xr.open_dataset(tmp_path / "run.nc") as opened:
        xr.testing.assert_identical(opened, mixed)
    assert {"format_version", "package_version", "backend", "tunes", "mu"} <= set(mixed.attrs)
    with pytest.raises(FileExistsError):
        ci.save(mixed, tmp_path / "run.nc")


def test_format_1_still_opens(henon):
    old = ci.load(ROOT / "tests/tracking/format1.nc")
    assert old.attrs["format_version"] == 1
    new = ci.track(henon, ci.grid(4, 0.45), [10, 100], [*ci.SEVEN, "state"])
    xr.testing.assert_allclose(old, new, rtol=1e-12)


def test_a_newer_format_is_refused(mixed, tmp_path):
    ci.save(mixed.assign_attrs(format_version=3), tmp_path / "run.nc")
    with pytest.raises(ValueError, match="format version 3"):
        ci.load(tmp_path / "run.nc")
