import numpy as np
import pytest

import chaos_indicators as ci
from chaos_book.paper.separation import best_accuracy, roc_area
from chaos_book.paper.summary import redo_threshold, scores, summarise

LABELS = np.array([[1, 1, 0], [0, 0, 0], [0, 1, 1], [0, 0, 1], [1, 1, 1]], bool)
TRUTH = [0, 0, 1, 1, np.nan]


def test_rates_and_their_mean_by_hand():
    score = ci.score(LABELS, TRUTH, turns=[10, 100, 10**4])
    assert score.accuracy.values.tolist() == [0.25, 0.5, 1]
    assert score.false_positives.values.tolist() == [0.25, 0.25, 0]
    assert score.false_negatives.values.tolist() == [0.5, 0.25, 0]
    assert score == pytest.approx((0.375 + 2 * 0.75) / 3)
    assert ci.score(LABELS, TRUTH, turns=[10, 100, 10**4], window=(100, 1000)) == pytest.approx(
        0.625
    )


def test_bad_windows_and_truths():
    with pytest.raises(ValueError, match="window must"):
        ci.score(LABELS, TRUTH, turns=[1, 2, 3], window=(1, 10))
    with pytest.raises(ValueError, match="truth must"):
        ci.score(LABELS, [0, 1], turns=[1, 2, 3])


def test_the_ground_truth_parts_exponential_from_linear_growth(mixed):
    truth = ci.ground_truth(mixed, method="kde")
    assert truth.chaotic.sum() > 10
    assert not (truth.chaotic & ~truth.survived).any()
    assert (
        truth.log10_le.where(truth.chaotic).min()
        > 5
        > truth.log10_le.where(~truth.chaotic).median()
    )
    assert ci.score(mixed, "log10_le", method="kde").accuracy[-1] == 1


def test_uncertainty_is_from_moving_the_thresholds(mixed):
    truth, score = (
        ci.ground_truth(mixed, method="kde"),
        ci.score(mixed, "fli", method="kde", window=(1e3, 1e5)),
    )
    features, thresholds = ci.feature(mixed, "fli"), ci.threshold(mixed, "fli")
    moved = [ci.score(features > f * thresholds, truth, window=(1e3, 1e5)) for f in (0.95, 1.05)]
    assert score.uncertainty == pytest.approx(max(abs(other - score) for other in moved))
    assert score.uncertainty > 0


def test_a_summary_can_redo_its_thresholds_and_scores(mixed):
    summary = summarise(mixed, ci.ground_truth(mixed, method="kde"), ci.SEVEN)
    table = scores(summary, (1e3, 1e5))
    assert (summary.counts.sum(["truth", "bin"]) == mixed.survived.sum()).all()
    for name in ci.SEVEN:
        entry, score = (
            summary.sel(indicator=name, turn=10**4),
            ci.score(mixed, name, method="kde", window=(1e3, 1e5)),
        )
        assert redo_threshold(entry) == entry.threshold
        assert table.loc[name, ["score", "uncertainty"]].tolist() == pytest.approx(
            [score, score.uncertainty]
        )


def test_best_threshold_and_roc_area():
    values, chaotic = np.array([-np.inf, 1, 2, 2, 3]), np.array([0, 1, 0, 1, 1], bool)
    assert best_accuracy(values, chaotic) == 0.8
    assert roc_area(values, chaotic) == pytest.approx(4.5 / 6)


def test_score_and_classify_pick_the_same_method(mixed):
    data, truth = mixed[["log10_le"]], ci.ground_truth(mixed)
    assert ci.classify(data).method == "shown"
    assert ci.score(data, truth) == ci.score(ci.classify(data), truth)


@pytest.mark.parametrize("name", ci.SEVEN)
def test_a_feature_is_not_made_a_feature_again(mixed, name):
    features, truth = (
        ci.feature(mixed, name).where(mixed.survived),
        ci.ground_truth(mixed, method="kde"),
    )
    np.testing.assert_array_equal(ci.threshold(features), ci.threshold(mixed, name))
    np.testing.assert_array_equal(ci.threshold(features, name), ci.threshold(mixed, name))
    assert ci.score(features, truth, method="kde") == ci.score(mixed, name, method="kde")


def test_only_the_papers_rule_takes_features(mixed):
    with pytest.raises(ValueError, match="megno holds features"):
        ci.classify(mixed.assign(megno=ci.feature(mixed, "megno")))


REARRANGED = {
    "transposed": lambda data: data.transpose("x", "y", ...),
    "flipped": lambda data: data.sortby("y", ascending=False),
}


@pytest.mark.parametrize("rearrange", REARRANGED.values(), ids=REARRANGED)
@pytest.mark.filterwarnings("error::UserWarning")
def test_orbits_are_paired_by_their_coordinates(mixed, rearrange):
    truth, right = ci.ground_truth(mixed), pytest.approx(ci.score(mixed))
    assert ci.score(rearrange(mixed), truth) == right
    assert ci.score(mixed, rearrange(truth)) == right
    assert ci.score(mixed, rearrange(truth.chaotic.where(truth.survived))) == right


def test_a_truth_of_other_points_is_refused(mixed):
    truth = ci.ground_truth(mixed)
    with pytest.raises(ValueError, match="'x' of truth differs"):
        ci.score(mixed, truth.assign_coords(x=1000 * truth.x))
    with pytest.raises(ValueError, match="'start' of truth differs"):
        ci.score(mixed, truth.assign_coords(start=truth.start + 0.1))


def test_lists_of_points_are_paired_by_their_starts_or_else_by_their_numbers(mixed):
    row = mixed.isel(y=5).rename(x="orbit").assign_coords(orbit=np.arange(40))
    truth = ci.ground_truth(row)
    renumbered = truth.assign_coords(orbit=np.arange(40)[::-1])
    assert ci.score(row, renumbered) == ci.score(row)
    with pytest.raises(ValueError, match="'start' of truth differs"):
        ci.score(row, renumbered.sortby("orbit"))
    with pytest.raises(ValueError, match="'orbit' of truth differs"):
        ci.score(row, renumbered.drop_vars("start"))


def test_a_truth_of_another_slice_is_refused(henon):
    scan = ci.track(henon, ci.grid(3, 0.1), 100, ["LE"], scan={"mu": [0, 1]})
    with pytest.raises(ValueError, match="'mu' of truth differs"):
        ci.score(scan.sel(mu=0), ci.ground_truth(scan.sel(mu=1)))


def test_lost_orbits_in_a_bare_truth_do_not_count(mixed):
    assert ci.score(mixed, ci.ground_truth(mixed).chaotic) == ci.score(mixed)


def test_a_result_is_no_truth(mixed):
    with pytest.raises(ValueError, match="truth needs"):
        ci.score(mixed, mixed)


def test_the_ground_truth_is_from_the_latest_turn(mixed):
    truth = ci.ground_truth(mixed)
    assert ci.ground_truth(mixed.sortby("turn", ascending=False)).identical(truth)
    assert ci.ground_truth(mixed.isel(turn=-1)).identical(truth)


@pytest.mark.parametrize("name", [None, "rem"])
def test_hidden_orbits_do_not_count(mixed, name):
    truth, kept = ci.ground_truth(mixed), mixed.x < 0.3
    hidden = ci.score(mixed.where(kept), truth.where(kept), name)
    assert hidden == ci.score(mixed.sel(x=kept), truth.sel(x=kept), name)
    assert hidden != ci.score(mixed, truth, name)
    assert ci.score(mixed.where(kept), name) == ci.score(mixed.sel(x=kept), name)


def test_a_dict_of_arrays_may_say_which_orbits_survived(mixed):
    early = mixed.isel(turn=6)
    arrays = {name: early[name].values.ravel() for name in ("rem", "survived")}
    assert ci.threshold(arrays, "rem") == ci.threshold(early, "rem")
    assert ci.threshold(arrays, "rem") != ci.threshold(arrays["rem"], "rem")


@pytest.mark.parametrize("method", [None, "kde"])
def test_a_ranking_has_each_indicators_score_best_first(mixed, method):
    few, window = mixed.drop_vars(["fli", "fli_wb", "megno", "fma"]), (1e3, 1e5)
    table = ci.rank(few, window=window, method=method)
    assert set(table.index) == {"log10_le", "log10_gali4", "rem"}
    assert table.score.is_monotonic_decreasing
    score = ci.score(few, "rem", method=method, window=window)
    assert table.loc["rem"].tolist()[:2] == [score, score.sampling_error]
    with pytest.raises(ValueError, match="some indicators to rank"):
        ci.rank(mixed[["survived"]])
