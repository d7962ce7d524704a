from functools import partial

import numpy as np
import plain
import pytest

import chaos_indicators as ci
from chaos_book import paper
from chaos_book.paper.analysis.beyond import Beyond
from chaos_indicators.indicators.laws import LINEAR_GROWTH

forecast = partial(ci.classify, method="growth")
TURNS = [10**4, 10**5]
CHOICES = [None, ["log10_le", "megno"], ["log10_le"]]


def test_the_constant_is_what_a_pure_shear_gives():
    shear = ci.Map(lambda q, p: (q, p + 1e6 * q))
    assert ci.track(shear, [[0, 0]], 10**6, ["fli_wb"]).fli_wb.item() * 1e6 == pytest.approx(
        LINEAR_GROWTH, 1e-4
    )


@pytest.mark.parametrize("names", CHOICES)
def test_all_regular_sets(henon, names):
    assert not forecast(ci.track(henon, ci.grid(12, 0.07), TURNS, names)).any()
    assert not forecast(ci.track(ci.StandardMap(0), ci.grid(12, 6), TURNS, names)).any()


@pytest.mark.parametrize("names", CHOICES)
def test_an_all_chaotic_set(random, names):
    assert forecast(ci.track(ci.StandardMap(30), random.uniform(0, 6, (50, 2)), TURNS, names)).all()


def test_neither_other_orbits_nor_later_turns_matter(mixed):
    labels = forecast(mixed)
    assert labels.dims == ("y", "x", "turn")
    assert labels.dtype == bool
    few = {"x": [3, 20], "y": [30, 31], "turn": slice(0, 10)}
    np.testing.assert_array_equal(forecast(mixed.isel(few).drop_vars("survived")), labels.isel(few))
    arrays = {name: mixed[name].values[..., -1] for name in ("log10_le", "fli_wb", "megno")}
    np.testing.assert_array_equal(forecast(arrays, turns=10**5), labels[..., -1])


def test_lost_orbits_are_never_regular(mixed):
    lost = ~mixed.survived & (mixed.stability_time <= mixed.turn)
    assert lost.any()
    assert forecast(mixed).values[lost.values].all()


def test_it_beats_the_papers_rule_on_the_shipped_data():
    beyond = Beyond()
    assert beyond.mean_gain() >= 0.04
    assert beyond.scores().gain.min() >= -0.003


@pytest.mark.parametrize("tune", [0.28, 0.02])
def test_labels_hardly_depend_on_units(tune):
    def labels(beta):
        def step(x, p):
            x, p = plain.rotate(x, beta * p + x * x, 2 * np.pi * tune)
            return x, p / beta

        points = np.c_[np.linspace(0.01, 2.5 * tune, 300), np.zeros(300)]
        result = ci.track(ci.Map(step), points, TURNS, ["log10_le", "fli_wb", "megno"])
        return forecast(result).where(result.survived, False)

    for beta in (1e-3, 1e3):
        assert (labels(beta) != labels(1)).mean() <= 0.01


def test_few_false_alarms_on_a_nearly_integrable_map():
    names = ["log10_le", "fli_wb", "megno"]
    result = ci.track(ci.StandardMap(0.1), ci.grid(30, (0.05, 6.2)), [1e3, 1e4, 1e5], names)
    early, later, _ = forecast(result).values[result.log10_le[..., -1] < 8].mean(axis=0)
    assert early < 0.04
    assert later < 0.005
    assert forecast(result, level=1e-6).sum() > 2 * forecast(result).sum()
    assert forecast(result.drop_vars("unit_factor")).shape == result.megno.shape  # older files


def test_neighbours_help_on_the_tunes_that_they_were_not_chosen_on():
    study = paper.Study("paper")
    for henon in paper.CASES[6:]:
        result = study.history(henon)
        truth, window = ci.ground_truth(result, method="kde"), (1e4, 1e6)
        alone, heard = (
            ci.score(forecast(result, neighbours=flag), truth, window=window)
            for flag in (False, True)
        )
        assert heard > alone + 0.005
    with pytest.raises(ValueError, match="needs the result of a grid"):
        forecast({"log10_le": [1.0]}, turns=10, neighbours=True)


def test_a_ground_truth_that_cuts_among_regular_orbits_warns(mixed):
    result = ci.track(ci.Henon4D((0.28, 0.31), 16, 0.5), ci.grid(30, 0.45), 10**4, ["log10_le"])
    with pytest.warns(UserWarning, match="not to be trusted.*as a regular orbit's is"):
        assert "warning" in ci.ground_truth(result, method="kde").attrs
    assert "warning" not in ci.ground_truth(mixed, method="kde").attrs
