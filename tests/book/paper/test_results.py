import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import ROOT

import chaos_indicators as ci
from chaos_book import paper, plots
from chaos_book.paper.analysis import causes, cost
from chaos_book.paper.analysis.beyond import Beyond, unseen_cases
from chaos_book.paper.analysis.comparison import Comparison
from chaos_book.paper.analysis.conclusions import conclusions, rem_is_cheap
from chaos_book.paper.analysis.conclusions import counted as tally
from chaos_book.paper.analysis.headline import findings
from chaos_book.paper.analysis.real_rings import (
    ring_curves,
    ring_experiments,
    ring_rules,
    ring_samples,
    ring_scores,
)
from chaos_book.paper.catalogue import Content
from chaos_book.paper.layout import CASE_A, CASES, label
from chaos_book.paper.published import published_scores
from chaos_book.paper.rings import RINGS
from chaos_book.paper.summary import stored_histogram
from chaos_book.paper.trials import megno_without_cap, negatives_on_top
from chaos_book.resources import data_folder
from chaos_indicators.classification.mode_tree import Histogram
from chaos_indicators.classification.rules import rule_of
from chaos_indicators.classification.scoring import window_weights

pytestmark = pytest.mark.xdist_group("results")


@pytest.fixture(scope="module")
def comparison():
    return Comparison()


def test_the_readme_says_what_the_data_say(comparison):
    readme = " ".join((ROOT / "README.md").read_text().split())
    for sentence in findings(comparison, Beyond()).values():
        assert sentence in readme
    for work in cost.WORKS:
        measured = cost.benchmark()["costs"][work]
        assert f"| {measured['ns']:.2f} | {measured['slots']:.0f} |" in readme


def test_the_shipped_ground_truth(comparison):
    truth = paper.ground_truth(CASE_A)
    assert truth.chaotic.shape == (300, 300)
    np.testing.assert_array_equal(truth.survived, truth.stability_time == 10**8)
    counted = causes.chaotic_counts(comparison.study)["chaotic orbits"]
    assert counted["the paper's rule"] == (truth.chaotic & truth.survived).sum()


def test_two_means_is_the_best_of_all_cuts():
    values = np.random.default_rng(5).lognormal(size=60)

    def scatter(cut):
        return sum(side.var() * side.size for side in (values[values <= cut], values[values > cut]))

    best = min(map(scatter, np.sort(values)[:-1]))
    assert scatter(causes.two_means(values)) == pytest.approx(best)


def test_negative_values_on_top_cost_the_regular_orbits_among_them():
    rng = np.random.default_rng(3)
    chaotic = np.arange(1100) < 400
    values = rng.normal(np.where(chaotic, -2, -7)[:, None], 0.2, (1100, 2))
    values[:10] = values[400:450] = values[1000:] = -np.inf  # the last hundred are lost
    features = xr.DataArray(values, dims=("orbit", "turn"), coords={"turn": [10, 100]})
    truth = xr.Dataset(
        {"chaotic": ("orbit", chaotic), "survived": ("orbit", np.arange(1100) < 1000)}
    )
    curves = negatives_on_top(features, truth)
    np.testing.assert_allclose(curves.negative_share, 60 / 1000)
    np.testing.assert_allclose([curves.negative_gain, curves.negative_change], (10 - 50) / 1000)


def test_megno_without_its_cap_is_scored_as_fli_is(comparison):
    history, truth = comparison.histories[CASE_A], comparison.truths[CASE_A]
    free = megno_without_cap(history, truth)
    as_fli = ci.score(history.assign(fli=history.megno), truth, "fli", "kde").accuracy
    np.testing.assert_allclose(free, as_fli)
    assert abs(free - ci.score(history, truth, "megno", "kde").accuracy).max() > 0.01


@pytest.fixture(scope="module")
def megno(comparison):
    return causes.megno_sensitivity(comparison)


def test_megno_is_far_from_the_paper_only_where_the_chapter_says(megno):
    far = megno["ours less the paper's"].abs() > 0.02
    assert far.sum() == 2
    assert (megno["its uncertainty"] > megno["share of chaotic orbits"])[far].all()
    assert (megno["change from keeping the axes"][~far] < -0.08).sum() == 2


def test_a_summary_without_the_trial_of_the_cap_still_opens(megno, tmp_path):
    for part in ("part1", "part2"):
        (tmp_path / part).symlink_to(ROOT / "data" / part)
    shutil.copytree(ROOT / "data/part5", tmp_path / "part5")
    summary = xr.load_dataset(ROOT / "data" / Content.SEVEN.file(CASE_A))
    summary.drop_vars("megno_without_cap").to_netcdf(tmp_path / Content.SEVEN.file(CASE_A))
    older = Comparison(paper.Study("paper", data=tmp_path))
    ours, theirs = (table.loc[label(CASE_A)] for table in (megno, causes.megno_sensitivity(older)))
    assert ours.index[ours != theirs].tolist() == ["change without the cap"]
    assert np.isnan(theirs["change without the cap"])


def test_the_cases_with_ripple_are_from_the_full_grid_at_all_turns(comparison):
    assert comparison.finished == [henon for henon in CASES if henon.epsilon]
    for table in comparison.entries.values():
        assert set(table.query("modulated").part) == {"5"}
    assert Beyond(comparison.study).grids() == "the 300 × 300 grids"
    heading = plots.accuracy([*comparison.finest.values()]).get_suptitle()
    assert " ".join(heading.split()).endswith("59 × 59 grid where ε = 0")


def test_a_head_names_the_finished_cases_if_one_with_ripple_is_not(comparison, tmp_path):
    for part in ("part1", "part2"):
        (tmp_path / part).symlink_to(ROOT / "data" / part)
    spliced = paper.Study("paper", data=tmp_path).finest(CASES[2])
    heading = plots.accuracy([spliced, comparison.finest[CASE_A]]).get_suptitle()
    assert " ".join(heading.split()).endswith(f"59 × 59 grid, except for {label(CASE_A)}")


def test_what_the_chapters_say_of_the_cases_with_ripple(comparison, megno):
    table = comparison.entries["full"]
    cases = [table[table.case == henon].set_index("indicator") for henon in comparison.finished]
    assert [case["rank"].rem for case in cases] == [2, 2, 2, 2]
    assert [case.our_rank.rem for case in cases] == [2, 2, 2, 3]
    *ahead, behind = (
        (case.ours.rem - case.ours.megno) / case.sampling_error[["rem", "megno"]].max()
        for case in cases
    )
    assert min(ahead) > 3
    assert round(behind, 1) == -3
    assert [(case.our_rank == case["rank"]).all() for case in cases] == [True, True, False, False]
    missed = [case.index[~case.agrees].tolist() for case in cases]
    assert missed == [[], [], ["fli_wb"], ["fma", "fli_wb"]]
    megno = megno.loc[[*map(label, comparison.finished)]]
    assert megno["share of chaotic orbits"].round(2).agg(["min", "max"]).tolist() == [0.2, 0.37]
    for case, change in zip(cases, megno["change without the cap"], strict=True):
        uncapped = case.ours + change * (case.index == "megno")
        assert uncapped.nlargest(2).index.tolist() == ["log10_gali4", "rem"]

    assert 0.001 < causes.late_thinning(comparison).abs().max(axis=None) < 0.01
    table = causes.negative_fli_wb(comparison)
    before, after = table["ours less the paper's"], table["difference left"]
    assert (before > 0.02).tolist() == [False, False, True, True]
    assert after.drop(label(CASE_A)).between(0, 0.02).all()
    assert 0.02 < after[label(CASE_A)] < 0.025

    table = Beyond(comparison.study).without_the_rule()
    assert table["ROC area"].max() - table["ROC area"].FMA < 0.01
    assert table["best threshold"].drop("FMA").min() - table["best threshold"].FMA > 0.04


def test_what_the_chapter_says_of_the_misses(comparison):
    henon, full = ci.Henon4D((0.168, 0.201), 32, 0.5), comparison.entries["full"]
    misses = full[~full.agrees]
    assert sorted(misses.indicator) == ["fli", "fli", "fli_wb", "fli_wb", "fma"]
    assert (misses.difference.abs() > 10 * misses.sampling_error).all()
    assert (misses.thinned == 0).all()
    assert misses.query("indicator == 'fli'").difference.between(0.02, 0.9 / 28).all()
    assert misses.query("difference < 0").indicator.tolist() == ["fma"]

    case = full[full.case == henon].set_index("indicator")
    assert case.our_rank[["megno", "rem", "fma"]].tolist() == [2, 3, 7]
    fma = case.loc["fma"]
    assert fma.misplaced == pytest.approx(3 / 28, rel=1e-3)
    curves = comparison.finest[henon].sel(indicator="fma", turn=slice(1e4, None))
    assert (curves.false_positives.sel(turn=slice(4e4, None)) < 0.02).all()
    before, worst, after = accuracy = curves.accuracy.values[:3]
    assert worst == curves.accuracy.min()
    assert accuracy.round(2).tolist() == [0.71, 0.38, 0.76]
    without_the_dip = fma.ours + (min(before, after) - worst) / 28
    assert max(fma.paper - fma.allowed, case.ours.fli) < without_the_dip < fma.paper


def test_the_published_table_is_whole_and_ranked():
    table = published_scores()
    assert table.groupby("case", sort=False).indicator.nunique().tolist() == [7] * 8
    assert table.query("rank == 1").indicator.unique().tolist() == ["log10_gali4"]


def test_a_verdict_follows_its_criterion():
    for hits, needed, holds in [
        (3, "most", False),
        (4, "most", False),
        (5, "most", True),
        (7, "all", False),
        (8, "all", True),
    ]:
        assert tally("first", np.arange(8) < hits, needed).holds is holds
    scores = pd.Series({"rem": 0.9, "fli": 0.8, "megno": 0.95})
    assert rem_is_cheap(scores, pd.Series({"rem": 2, "fli": 1, "megno": 3})).holds
    assert not rem_is_cheap(scores, pd.Series({"rem": 2, "fli": 3, "megno": 1})).holds


def test_the_experiment_on_rings(comparison):
    assert len(ring_samples()) == 3
    assert (ring_samples().survivors >= 1500).all()
    wins = 0
    for file, case in RINGS.items():
        name, result = case.label, ci.load(data_folder() / Content.RING.file(file))
        early, truth = result.sel(turn=slice(100, 1e4)), ci.ground_truth(result, method="kde")
        scores = {
            str(key): ci.score(early, truth, str(key), "kde", window=(100, 1e4)).value
            for key in ring_experiments()[name].summary.indicator.values
        }
        wins += "gali" in max(scores, key=scores.get)
        ours = ci.score(early, truth, method="growth", window=(100, 1e4)).value
        assert ring_rules().loc[name, "growth rule"] == pytest.approx(ours)
    verdict = conclusions(comparison).loc["The ranking holds near any elliptic fixed point"]
    assert (verdict.evidence, verdict.verdict) == (
        f"{wins} of 3",
        "holds" if wins == 3 else "fails",
    )


def test_the_verdicts_on_the_shipped_data(comparison):
    table = conclusions(comparison)
    assert table.loc["GALI4 ranks first in every case"].tolist() == [
        "holds",
        "first in all 8",
        "8 of 8",
    ]
    rem = comparison.entries["full"].query("indicator == 'rem'")
    expected = "holds" if (rem.our_rank <= 2).sum() > 4 else "fails"
    assert table.verdict["REM is right behind it in most cases"] == expected
    assert table.query("verdict == 'fails'").index.tolist() == [  # as the chapter's opening says
        "REM is right behind it in most cases",
        "The ranking holds near any elliptic fixed point",
    ]


def test_what_the_chapter_on_rings_says():
    thomx, soleil, esrf = tables = ring_scores().values()
    thomx_order, soleil_order, esrf_order = (
        t["paper's rule"].nlargest(7).index.tolist() for t in tables
    )
    assert (thomx_order[:2], esrf_order[:2]) == (["GALI6", "REM"], ["GALI4", "REM"])
    assert soleil_order[:2] == ["FMA", "GALI4"]
    for table in (thomx, soleil, esrf):
        papers, best = table["paper's rule"], table["best threshold"]
        assert papers["FMA"] > max(papers["FLI WB"], papers["MEGNO"])
        assert best.max() - best.filter(like="GALI").item() < 0.002
    assert thomx["best threshold"].idxmin() == esrf["best threshold"].idxmin() == "FMA"
    rules = ring_rules()
    assert (rules["growth rule"] > rules["paper's rule on GALI"]).tolist() == [False, True, True]
    assert (rules["growth rule"] > rules["all called regular"]).tolist() == [False, True, True]
    for curves in list(ring_curves().values())[::2]:
        gain = curves["paper's rule on GALI"] - curves["all called regular"]
        assert gain.loc[:2200].max() < 0.03 and gain.iloc[-1] > 0.08


def test_what_the_chapter_says_of_the_unseen_cases(comparison):
    beyond, unseen = Beyond(comparison.study), unseen_cases()
    assert not set(unseen.index) & set(beyond.scores().index)
    assert unseen.gain.between(0.02, beyond.mean_gain()).all()
    assert unseen.survivors.iloc[0] * unseen.gain.iloc[0] < 10
    rippled = beyond.scores().loc[[*map(label, comparison.finished)]]
    assert rippled["chosen on it"].str.endswith("12").all()


@pytest.mark.parametrize("name", ["log10_le", "fli", "fli_wb", "megno"])
def test_four_thresholds_stay_level_and_then_drop_two_decades(comparison, name):
    summary = comparison.finest[CASE_A].sel(indicator=name, turn=[10**5, 10**6, 10**7])
    level, drop = -summary.threshold.diff("turn").values
    assert abs(level) < 0.5
    assert 1.5 < drop < 2.7
    flat, jump = summary.accuracy.diff("turn").values
    assert jump > 3 * flat


def test_galis_floor_changes_no_score(comparison):
    """Without ripple, the authors' code leaves the values at the floor in the density."""
    rule = rule_of("log10_gali4")

    def accuracy(entry):
        regular, chaotic = entry.counts.values
        values = np.r_[rule.floor, stored_histogram(entry).centres, float(entry.high)]
        cut = rule.threshold(Histogram.of(np.repeat(values, regular + chaotic)))
        return (
            np.where(rule.labels(values, cut), chaotic, regular).sum() / entry.counts.values.sum()
        )

    for henon in (henon for henon in CASES if not henon.epsilon):
        curves = comparison.finest[henon].sel(indicator="log10_gali4")
        weights = window_weights(curves.turn.values, comparison.windows["full"])
        kept = [accuracy(curves.isel(turn=k)) for k in np.flatnonzero(weights)]
        assert abs(kept @ weights[weights > 0] - curves.accuracy.values @ weights) < 1e-4
