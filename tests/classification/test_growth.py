import numpy as np
import pytest

import chaos_indicators as ci
from chaos_indicators.classification.growth import LINEAR_GROWTH
from chaos_indicators.paper.beyond import Beyond

TURNS = [10**4, 10**5]
CHOICES = [None, ["log10_le", "megno"], ["log10_le"]]


def test_the_constant_is_what_a_pure_shear_gives():
    shear = ci.Map(lambda q, p: (q, p + 1e6 * q))
    assert ci.track(shear, [[0, 0]], 10**6, ["fli_wb"]).fli_wb.item() * 1e6 == pytest.approx(
        LINEAR_GROWTH, 1e-4
    )


@pytest.mark.parametrize("names", CHOICES)
def test_all_regular_sets(henon, names):
    assert not ci.classify(ci.track(henon, ci.grid(12, 0.07), TURNS, names)).any()
    assert not ci.classify(ci.track(ci.StandardMap(0), ci.grid(12, 6), TURNS, names)).any()


@pytest.mark.parametrize("names", CHOICES)
def test_an_all_chaotic_set(random, names):
    assert ci.classify(
        ci.track(ci.StandardMap(30), random.uniform(0, 6, (50, 2)), TURNS, names)
    ).all()


def test_neither_other_orbits_nor_later_turns_matter(mixed):
    labels = ci.classify(mixed)
    assert labels.dims == ("y", "x", "turn")
    assert labels.dtype == bool
    few = {"x": [3, 20], "y": [30, 31], "turn": slice(0, 10)}
    np.testing.assert_array_equal(
        ci.classify(mixed.isel(few).drop_vars("survived")), labels.isel(few)
    )
    arrays = {name: mixed[name].values[..., -1] for name in ("log10_le", "fli_wb")}
    np.testing.assert_array_equal(ci.classify(arrays, turns=10**5), labels[..., -1])


def test_lost_orbits_are_never_regular(mixed):
    lost = ~mixed.survived & (mixed.stability_time <= mixed.turn)
    assert lost.any()
    assert ci.classify(mixed).values[lost.values].all()


def test_it_beats_the_papers_rule_on_the_shipped_data():
    beyond = Beyond()
    assert beyond.mean_gain() >= 0.04
    assert beyond.scores().gain.min() >= -0.003
