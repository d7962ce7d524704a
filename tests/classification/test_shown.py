"""The default labels, on maps whose answer is known."""

import numpy as np
import pytest

import chaos_indicators as ci
from chaos_book.paper.catalogue import Content
from chaos_book.resources import data_folder

TURNS = [100, 300, 1000, 10**4]
LAWS = ["log10_le", "fli", "fli_wb", "megno", "log10_gali2", "rem"]
TORUS = np.random.default_rng(2).uniform(0, 2 * np.pi, (500, 2))


def rescaled(q, p, k=0.0, size=1.0, beta=1.0):
    """The standard map, with q in units of 1 / `size` and p in units of `beta` / `size`."""
    p = p + size / beta * k * np.sin(q / size)
    return q + beta * p, p


def rescaled_back(q, p, k=0.0, size=1.0, beta=1.0):
    q = q - beta * p
    return q, p - size / beta * k * np.sin(q / size)


def run(k, points=TORUS, size=1.0, beta=1.0, turns=TURNS):
    system = ci.Map(rescaled, {"k": k, "size": size, "beta": beta}, inverse=rescaled_back)
    return ci.track(system, points * [size, size / beta], turns, LAWS)


@pytest.mark.parametrize(("size", "beta"), [(1, 1), (1e-8, 1), (1e6, 1), (1, 1e4), (1, 1e-4)])
def test_each_indicator_tells_order_from_chaos_in_any_units(size, beta):
    shear, weak, sea = (run(k, TORUS, size, beta, [100, 1000]) for k in (0, 0.05, 10))
    for name in [None, *LAWS]:
        assert not ci.classify(shear, name).any(), name
        assert ci.classify(weak, name).mean("orbit").max() <= 0.01, name
        assert ci.classify(sea, name).mean("orbit").min() >= 0.99, name


def test_the_first_passage_of_a_saddle_is_not_chaos():
    pendulum = run(1e-4, TORUS * [1, 0], turns=np.geomspace(100, 3000, 12).round())
    assert (pendulum.megno > 3).mean("orbit").max() > 0.015
    assert ci.classify(pendulum).mean("orbit").max() <= 0.01


def test_it_finds_more_weak_chaos_than_any_indicator_alone(mixed):
    chaotic, early = mixed.log10_le[..., -1] > 12, mixed.sel(turn=10**4)
    found = ci.classify(early).where(chaotic).mean()
    assert found >= (early.megno > 3).where(chaotic).mean()
    assert all(found > ci.classify(early, name).where(chaotic).mean() for name in ci.SEVEN)
    assert ci.classify(early).where(mixed.survived & ~chaotic).mean() < 0.1


def test_an_orbit_tracked_alone_has_the_same_verdict():
    together, few = run(0.97, beta=30), run(0.97, TORUS[7:40], beta=30)
    np.testing.assert_array_equal(few.unit_factor, together.unit_factor[7:40])
    for name in [None, *LAWS]:
        np.testing.assert_array_equal(ci.verdicts(few, name), ci.verdicts(together, name)[7:40])


def test_the_verdicts_join_the_default_the_forecast_and_the_losses(mixed):
    verdicts, shown = ci.verdicts(mixed), ci.classify(mixed)
    lost = ~mixed.survived & (mixed.stability_time <= mixed.turn)
    assert set(np.unique(verdicts)) == {"regular", "undecided", "chaotic", "lost"}
    assert ((verdicts == "lost") == lost).all()
    assert ((verdicts == "chaotic") == (shown & ~lost)).all()
    assert ((verdicts == "undecided") == (ci.classify(mixed, method="growth") & ~shown)).all()
    truth, last = ci.ground_truth(mixed), verdicts.isel(turn=-1)
    assert (truth.chaotic == (last == "chaotic")).all()
    assert (truth.undecided == (last == "undecided")).all()


def test_a_core_has_no_chaos_though_the_papers_rule_finds_some(henon):
    core = ci.track(henon, ci.grid(15, 0.1), 1000)
    assert not ci.ground_truth(core).chaotic.any()
    assert not ci.ground_truth(core[["survived", "stability_time", "rem"]]).chaotic.any()
    assert ci.classify(core, "LE", method="kde").any()


def test_fma_counts_only_for_want_of_a_law(mixed):
    drifting = mixed.assign(fma=mixed.fma * 0 + 0.4)
    assert ci.classify(drifting).equals(ci.classify(mixed))
    assert ci.classify(drifting[["fma"]]).sel(turn=1000).all()


def test_nan_on_an_orbit_that_is_not_lost_shows_nothing(mixed):
    broken = mixed[["survived", "stability_time"]].assign(log10_le=mixed.log10_le * np.nan)
    assert set(np.unique(ci.verdicts(broken).values[mixed.survived])) == {"undecided"}
    assert not ci.classify(broken).values[mixed.survived].any()


def test_plain_arrays():
    values = [2.1, 6.1, 57.0, np.nan]
    assert ci.verdicts(values, "LE", turns=10**4).tolist() == [
        *("regular", "undecided", "chaotic", "lost")
    ]
    assert ci.classify({"megno": [2.0, 9.0]}, turns=100).tolist() == [False, True]
    with pytest.raises(ValueError, match=r"no indicator with a limit.*method='kde'"):
        ci.classify(values, turns=100)
    with pytest.raises(ValueError, match="turns must be given"):
        ci.classify(values, "LE")


def test_the_largest_exponent_of_a_spectrum_counts():
    request = TORUS[:20], 1000, ["lyapunov_spectrum"]
    result = ci.track(ci.StandardMap(), *request, scan={"k": [0, 10]})
    assert ci.classify(result).mean(["orbit", "turn"]).values.tolist() == [0, 1]


def test_biased_round_off_is_not_chaos_and_a_full_miss_always_is():
    ring = ci.load(data_folder() / Content.RING.file("esrf"))
    regular = ring.log10_le.isel(turn=-1) < 7
    assert ci.classify(ring, "REM").where(regular).mean(["x", "y"]).max() < 0.002
    assert ci.classify([1e12, 1e15], "REM", turns=10**8).tolist() == [False, True]
