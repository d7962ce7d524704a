from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import xarray as xr
from helpers import assert_same_bits
from lattices import fodo

import chaos_indicators as ci
from chaos_book.proton_ring import proton_ring
from chaos_indicators.search.guard import Guard
from chaos_indicators.search.ledger import Ledger
from chaos_indicators.search.screening import telling_length, usual_length
from chaos_indicators.tracking.job import Search, make_job

RAYS = ci.polar_grid(np.linspace(0.01, 0.6, 60), 7)
TURNS = [10**3, 10**4, 10**5, 10**6]
#: By default, a job as small as these has no short run.
search = partial(ci.search_aperture, short_turns=10**4)


@pytest.fixture(scope="module")
def found(henon):
    return search(henon, RAYS, TURNS)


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


def test_a_search_that_is_stopped_again_and_again_gives_the_same(henon, found, tmp_path):
    options = {"out": tmp_path / "found.nc", "time_limit": 1e-9}
    for stops in range(2000):
        try:
            result = search(henon, RAYS, TURNS, **options)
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
    again = search(henon, RAYS, 10**5, checkpoint=path, guard=3)
    xr.testing.assert_equal(ci.dynamic_aperture(again), ci.dynamic_aperture(first))
    assert again.orbit_turns >= second.orbit_turns
    with pytest.raises(ValueError, match="other parameters"):
        ci.search_aperture(henon, RAYS, TURNS, checkpoint=path, short_turns=5000)


def test_a_finished_run_of_survival_goes_on(henon, full, tmp_path, caplog):
    ci.track(henon, RAYS, 12_345, [], checkpoint=tmp_path / "checkpoint")
    assert_same_bits(ci.track(henon, RAYS, TURNS, [], checkpoint=tmp_path / "checkpoint"), full)
    assert "at turn 12345" in caplog.text


def test_without_indicators_the_guard_works_alone(henon, full):
    found = ci.search_aperture(henon, RAYS, TURNS, indicators=False, guard=4)
    assert_true_to(found, full)
    assert found.short_turns == 0 and not found.suspect.any()


def test_a_small_job_has_no_short_run_and_trusts_nothing(henon, full):
    found = ci.search_aperture(henon, RAYS, TURNS)
    assert found.short_turns == found.trusted == 0
    xr.testing.assert_equal(ci.dynamic_aperture(found), ci.dynamic_aperture(full))
    assert usual_length(make_job(henon, RAYS, 10**8, [])) == 10**5


def slow_ripple():
    line = fodo()
    for name in list(line["elements"])[::4]:
        line["elements"][name]["knl"] = [0, 0.165, 2.0]
    rays = ci.polar_grid(np.linspace(0.0005, 0.03, 60), [0.1, 0.8, 1.4])
    return ci.Ring(line, ripple=ci.Ripple(50, 1e-2)), rays, 60_000


def deep_losses():
    henon = ci.Henon4D((0.274, 0.326), epsilon=8, mu=-0.2)
    return henon, ci.polar_grid(np.linspace(0.01, 0.7, 70), 5), 10**5


@pytest.mark.parametrize("case", [slow_ripple, deep_losses])
def test_the_guard_doubles_at_each_loss_that_was_not_foretold(case):
    found, full = ci.search_aperture(*case(), short_turns=3000), ci.track(*case(), [])
    misses = int(((found.fate == "lost") & ~found.suspect).sum())
    assert misses and found.guard == min(4 * 2**misses, found.radius.size)
    xr.testing.assert_equal(ci.dynamic_aperture(found), ci.dynamic_aperture(full))


def test_a_useless_short_run_ends_in_tracking_every_orbit(henon, full):
    found = ci.search_aperture(henon, RAYS, TURNS, short_turns=10)
    assert found.trusted == 0
    xr.testing.assert_equal(ci.dynamic_aperture(found), ci.dynamic_aperture(full))


def test_which_orbits_the_guard_wants_and_which_fill_its_lanes(henon):
    job = make_job(henon, ci.polar_grid(np.arange(1, 31), 3), 1000, [])
    job = replace(job, search=Search(True, 100, 2, "mean"))
    ledger = Ledger.start(job)
    lost_at, suspect = ledger.state[0].reshape(3, 30), ledger.suspect.reshape(3, 30)
    lost_at[:], ledger.turn[:], ledger.screened[:] = np.inf, 100, 100
    lost_at[0, 20:], lost_at[1:, 25:] = 50, 50
    suspect[:] = np.isfinite(lost_at)
    suspect[2, 3] = True

    def places(chosen):
        return [(chosen[chosen // 30 == ray] % 30).tolist() for ray in range(3)]

    guard = Guard(job, ledger)
    assert places(np.flatnonzero(guard.wanted())) == [[18, 19], [20, 21, 22, 23, 24], [3, 23, 24]]
    assert places(guard.wave(100)) == [[*range(15, 20)], [*range(20, 25)], [3, *range(20, 25)]]


def test_a_search_for_the_smallest_aperture(henon, found, full):
    least = search(henon, RAYS, TURNS, angles="min")
    expected = ci.dynamic_aperture(full, angles="min")
    xr.testing.assert_equal(ci.dynamic_aperture(least), expected)
    xr.testing.assert_equal(ci.dynamic_aperture(found, angles="min"), expected)
    assert least.orbit_turns < found.orbit_turns
    with pytest.raises(ValueError, match="knows only the smallest"):
        ci.dynamic_aperture(least, angles="each")
    with pytest.raises(ValueError, match="no known fate"):
        ci.dynamic_aperture(least.drop_attrs())


def test_each_slice_of_a_scan_is_its_own_search(henon):
    found = search(henon, RAYS, 10**5, scan={"mu": [0.5, 0.0]})
    assert_same_bits(found.sel(mu=0.0), search(henon.with_parameters(mu=0.0), RAYS, 10**5))


def test_a_ring_in_6d_with_ripple():
    ring = ci.Ring(proton_ring(cells=4), dimension=6, epsilon=32)
    rays = ci.polar_grid(np.linspace(1, 30, 30), 3)
    rays = ring.in_sigmas(rays, normalised_emittances=(3e-6, 3e-6), delta=1e-4)
    length = telling_length(make_job(ring, rays, 10**5, []))
    found = ci.search_aperture(ring, rays, 10**5, short_turns=length)
    assert found.short_turns >= 25 * found.slowest_period
    assert found.trusted > 0
    assert_true_to(found, ci.track(ring, rays, 10**5, []))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rays": ci.grid(3)}, "polar_grid"),
        ({"angles": 11}, "angles must be one of"),
        ({"guard": 0}, "guard"),
        ({"indicators": ["rem"]}, "True or False"),
        ({"short_turns": 2000}, "at most the last turn"),
        ({"chekpoint": "a"}, "chekpoint"),
    ],
)
def test_bad_input(henon, change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ci.search_aperture(henon, **{"rays": RAYS, "turns": 1000} | change)
