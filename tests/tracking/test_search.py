import numpy as np
import pytest
import xarray as xr
from helpers import assert_same_bits

import chaos_indicators as ci
from chaos_book.proton_ring import proton_ring
from chaos_indicators.search.ledger import Ledger

RAYS = ci.polar_grid(np.linspace(0.01, 0.6, 60), 7)
TURNS = [10**3, 10**4, 10**5, 10**6]


@pytest.fixture(scope="module")
def found(henon):
    return ci.search_aperture(henon, RAYS, TURNS)


@pytest.fixture(scope="module")
def full(henon):
    return ci.track(henon, RAYS, TURNS, [])


def assert_true_to(found, full):
    """What a search calls known is what tracking every orbit gives."""
    known = found.fate.isin(["lost", "survived"])
    for name in ("survived", "stability_time"):
        xr.testing.assert_equal(found[name].where(known), full[name].where(known))
    assert (found.tracked_until <= full.stability_time).all()
    assert (ci.dynamic_aperture(found) >= ci.dynamic_aperture(full)).all()


def test_the_aperture_is_that_of_full_tracking_for_less(found, full):
    assert_true_to(found, full)
    np.testing.assert_allclose(ci.dynamic_aperture(found), ci.dynamic_aperture(full), rtol=0.005)
    assert found.orbit_turns == found.tracked_until.sum()
    assert 3 < found.saving <= full.stability_time.sum() / found.orbit_turns
    assert found.trusted == (found.fate == "trusted").sum() > 100


@pytest.mark.parametrize("turn", [*TURNS, 314_159])
def test_the_edge_was_really_tracked(found, turn):
    lost = (found.fate == "lost") & (found.stability_time <= turn)
    for inside in (1, 2):
        assert (found.tracked_until.isel(radius=lost.argmax("radius") - inside) >= turn).all()


def test_stopped_orbits_are_neither_survivors_nor_lost(found, tmp_path):
    stopped = found.fate.isin(["trusted", "outside"])
    assert not found.survived.where(stopped, False).any()
    assert (found.stability_time.isnull() == stopped).all()
    for judge in (ci.classify, ci.score, ci.ground_truth):
        with pytest.raises(ValueError, match="Read its `fate`"):
            judge(found)
    ci.save(found, tmp_path / "found.nc")
    again = ci.load(tmp_path / "found.nc")
    assert again.format_version == 2  # so that an earlier release refuses it
    xr.testing.assert_equal(ci.dynamic_aperture(again), ci.dynamic_aperture(found))
    assert (ci.to_table(again.isel(turn=[0])).fate == found.fate.values.ravel()).all()
    dots = ci.plots.plot_result(found, "survived").axes[0].collections[0].get_array()
    assert np.ma.count_masked(np.ma.masked_invalid(dots)) == stopped.sum()


def test_which_orbits_are_wanted():
    never = np.inf
    lost_at = np.array([[never, never, never, never, 700, never, never, never, 20, never]])
    turn, suspect = np.full(10, 100), np.arange(10) % 9 == 0
    ledger = Ledger(lost_at, turn, suspect, turn, turn, np.array([]))
    assert np.flatnonzero(ledger.wanted(10, 1000, guard=2)).tolist() == [0, 2, 3, 6, 7]
    turn[:] = 700  # beyond the inner loss, nothing matters any more
    assert np.flatnonzero(ledger.wanted(10, 1000, guard=1)).tolist() == [0, 3]


def test_a_search_that_is_stopped_again_and_again_gives_the_same(henon, found, tmp_path):
    options = {"out": tmp_path / "found.nc", "time_limit": 1e-9}
    for stops in range(2000):
        try:
            result = ci.search_aperture(henon, RAYS, TURNS, **options)
            break
        except ci.TimeLimitError:
            options["time_limit"] = 1e-9 if stops < 40 else 0.2
    assert stops > 40
    assert_same_bits(result, found)
    assert result.orbit_turns == found.orbit_turns
    assert [path.name for path in tmp_path.glob("found*")] == ["found.nc"]


def test_a_finished_search_goes_on(henon, full, tmp_path):
    path = tmp_path / "checkpoint"
    first = ci.search_aperture(henon, RAYS, 10**5, checkpoint=path, short_turns=10**4)
    second = ci.search_aperture(henon, RAYS, TURNS, checkpoint=path, short_turns=10**4)
    assert_true_to(second, full)
    assert (second.tracked_until >= first.tracked_until).all()
    assert second.orbit_turns == second.tracked_until.sum()  # no turn was tracked twice
    for other in ({"turns": 10**5}, {"turns": TURNS, "guard": 3}):
        with pytest.raises(ValueError, match="other parameters"):
            ci.search_aperture(henon, RAYS, checkpoint=path, short_turns=10**4, **other)


def test_a_finished_run_of_survival_goes_on(henon, full, tmp_path, caplog):
    ci.track(henon, RAYS, 12_345, [], checkpoint=tmp_path / "checkpoint")
    assert_same_bits(ci.track(henon, RAYS, TURNS, [], checkpoint=tmp_path / "checkpoint"), full)
    assert "at turn 12345" in caplog.text


def test_without_indicators_the_guard_works_alone(henon, full):
    found = ci.search_aperture(henon, RAYS, TURNS, indicators=False, guard=4)
    assert_true_to(found, full)
    assert found.short_turns == 0 and not found.suspect.any()


def test_a_short_run_that_misses_the_losses_gives_a_warning(henon):
    with pytest.warns(UserWarning, match="The short run missed many losses: on 7 rays"):
        ci.search_aperture(henon, RAYS, 10**5, short_turns=10)


def test_a_run_too_short_to_screen_trusts_nothing(henon):
    found = ci.search_aperture(henon, RAYS, 2000)
    assert found.trusted == 0
    expected = ci.dynamic_aperture(ci.track(henon, RAYS, 2000, []))
    xr.testing.assert_equal(ci.dynamic_aperture(found), expected)


def test_each_slice_of_a_scan_is_its_own_search(henon):
    found = ci.search_aperture(henon, RAYS, 10**5, scan={"mu": [0.5, 0.0]})
    alone = ci.search_aperture(henon.with_parameters(mu=0.0), RAYS, 10**5)
    assert_same_bits(found.sel(mu=0.0), alone)


def test_a_ring_in_6d_with_ripple():
    ring = ci.Ring(proton_ring(cells=4), dimension=6, epsilon=32)
    rays = ci.polar_grid(np.linspace(1, 30, 30), 3)
    rays = ring.in_sigmas(rays, normalised_emittances=(3e-6, 3e-6), delta=1e-4)
    found = ci.search_aperture(ring, rays, 10**5)
    assert found.short_turns >= 25 * found.slowest_period
    assert found.trusted > 0
    assert_true_to(found, ci.track(ring, rays, 10**5, []))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rays": ci.grid(3)}, "polar_grid"),
        ({"guard": 0}, "guard"),
        ({"indicators": ["rem"]}, "True or False"),
        ({"short_turns": 2000}, "at most the last turn"),
        ({"chekpoint": "a"}, "chekpoint"),
    ],
)
def test_bad_input(henon, change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ci.search_aperture(henon, **{"rays": RAYS, "turns": 1000} | change)
