import json
import shutil
from functools import partial

import numpy as np
import pytest
import xarray as xr

import chaos_indicators as ci
from chaos_book import paper, plots
from chaos_book.paper import standard
from chaos_book.paper.analysis import causes
from chaos_book.paper.analysis.beyond import NEW, Beyond
from chaos_book.paper.analysis.comparison import Comparison
from chaos_book.paper.catalogue import Content, Provenance
from chaos_book.paper.layout import (
    BIRKHOFF_CASE,
    CASE_A,
    CASES,
    DIRECTIONS_CASE,
    SCALES,
    Scale,
    label,
)
from chaos_book.paper.making import batches
from chaos_book.paper.making import campaign as campaigns
from chaos_book.paper.making.campaign import Campaign
from chaos_book.paper.making.manifest import forget, read_manifest, record
from chaos_book.paper.making.verify import verify
from chaos_book.paper.trials import WITH_NEIGHBOURS, with_trials
from chaos_book.resources import data_folder

SMALL = Scale(30, 10**4)
pytestmark = [
    pytest.mark.xdist_group("campaign"),
    pytest.mark.filterwarnings("ignore:This ground truth is not to be trusted"),  # in miniature
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The whole campaign in miniature, with full grids for one case only."""
    folder = tmp_path_factory.mktemp("data")
    with pytest.raises(ci.TimeLimitError):
        Campaign(folder, SMALL, time_limit=1e-6).run([1])
    Campaign(folder, SMALL).run([1])
    Campaign(folder, SMALL, [CASE_A]).run([2, 3, 4])
    return folder


def test_finished_files_are_recorded_and_not_made_again(folder):
    before = (folder / "manifest.json").read_text()
    entries = json.loads(before)
    assert len(entries) == 8 + 1 + 1 + 6
    assert all(
        {"command", "commit", "hardware", "wall_seconds", "sha256"} <= set(e)
        for e in entries.values()
    )
    times = [(folder / name).stat().st_mtime_ns for name in entries]
    Campaign(folder, SMALL, [CASE_A]).run([1, 2, 3, 4])
    assert times == [(folder / name).stat().st_mtime_ns for name in entries]


def test_the_study_takes_the_finest_data_there_is(folder, monkeypatch):
    study = paper.Study("paper", SMALL.size, SMALL.turns, data=folder)
    fresh = ci.ground_truth(
        ci.track(CASE_A, SMALL.grid(CASE_A), SMALL.turns, ["log10_le"]), method="kde"
    )
    full, thinned = study.truth(CASE_A), study.truth(CASES[0])
    np.testing.assert_array_equal(full.chaotic, fresh.chaotic)
    np.testing.assert_array_equal(
        full.stability_time[5::5, 5::5], study.history(CASE_A).stability_time
    )
    assert full.source == "30 × 30 grid, 10⁴ turns, shipped data"
    assert Provenance.of(thinned) == (5, 10**4, True)
    figures = [
        plots.directions(study.directions(DIRECTIONS_CASE)),
        plots.distributions(study.birkhoff(BIRKHOFF_CASE), ["fli"]),
        plots.indicator_maps(study.maps(CASE_A)),
    ]
    assert all("shipped data" in figure.get_suptitle() for figure in figures)
    with pytest.raises(ValueError, match="no case"):
        study.history(ci.Henon4D(epsilon=16))
    monkeypatch.setitem(SCALES, "quick", SMALL)
    computed = study.birkhoff(ci.Henon4D((0.168, 0.201), 16, 0.2))
    assert computed.source.endswith("computed for this page")

    entries = Comparison(study).entries["early"].groupby("case", sort=False).part.unique()
    assert (list(entries[CASE_A]), list(entries[CASES[0]])) == (["3"], ["1"])

    study.thinned(CASE_A).survived[:] = False
    assert study.thinned(CASE_A).survived.any()


def test_each_indicator_comes_from_its_finest_grid(folder):
    study = paper.Study("paper", SMALL.size, SMALL.turns, data=folder)
    finest = study.finest(CASE_A)
    parts = {c.part: study.stored(c, CASE_A) for c in (Content.TRUTH, Content.EARLY)}
    parts[1] = study.summary(CASE_A)
    for name, turn, part in [("fli", 10, 2), ("rem", 10, 1), ("fli", 100, 3), ("rem", 10**4, 3)]:
        place = {"indicator": name, "turn": turn}
        assert finest.part.sel(place) == part
        np.testing.assert_array_equal(finest.counts.sel(place), parts[part].counts.sel(place))

    figure = plots.accuracy([finest, study.finest(CASES[0])])
    assert "30 × 30 grid, 10⁴ turns, shipped data" in figure.get_suptitle()
    assert [ax.get_title().splitlines()[-1] for ax in figure.axes] == ["30 × 30 grid", "5 × 5 grid"]


def test_maps_that_are_not_stored_are_tracked_on_the_full_grid(folder, tmp_path):
    (tmp_path / "part2").symlink_to(folder / "part2")
    stored, tracked = (
        paper.Study("paper", SMALL.size, SMALL.turns, data=data).maps(CASE_A)
        for data in (folder, tmp_path)
    )
    xr.testing.assert_allclose(tracked, stored, rtol=1e-6, atol=1e-14)
    assert tracked.source == f"{stored.source}, with the values computed for this page"


def test_a_stored_standard_map_serves_only_its_own_run(folder, monkeypatch):
    monkeypatch.setattr(standard, "data_folder", lambda: folder)
    stored, other = (standard.standard_history(0.9, Scale(30, n)) for n in (10**4, 10**3))
    assert (Provenance.of(stored).shipped, Provenance.of(other).shipped) == (True, False)
    assert other.turn[-1] == 10**3
    np.testing.assert_array_equal(stored.log10_le.sel(turn=other.turn), other.log10_le)


def test_all_seven_on_the_full_grid(folder, tmp_path):
    shutil.copytree(folder / "part1", tmp_path / "part1")
    Campaign(tmp_path, SMALL, [CASE_A], all_seven=True).run([2])
    summary = paper.Study("paper", SMALL.size, SMALL.turns, data=tmp_path).summary(CASE_A)
    assert Provenance.of(summary).size == 30
    assert list(summary.indicator) == list(ci.SEVEN)


@pytest.fixture(scope="module")
def finished(folder, tmp_path_factory):
    """Case A with part 5, resumed after a batch, and without the files that it makes redundant."""
    copy = shutil.copytree(folder, tmp_path_factory.mktemp("finished") / "data")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batches, "SIZE", 200)
        campaign = Campaign(copy, SMALL, [CASE_A])
        first = next(campaign.files(5))
        campaign._make(first, "", "")
        assert all(passed for file, _, passed in verify(copy, 4, SMALL.turns) if file == first.name)
        campaign.run([5])
    forget(copy, [Content.EARLY.file(CASE_A)])
    return copy


def test_a_gpu_takes_a_case_whole_and_the_cpu_checks_it(folder, finished, tmp_path, monkeypatch):
    """The CPU stands in for the device, since the simulator would take hours."""
    error = 1

    def track(*request, backend, **options):
        result = ci.track(*request, backend="cpu", **options)
        return result.assign(rem=result.rem + error) if error and backend == "cuda" else result

    copy = shutil.copytree(folder, tmp_path / "data")
    monkeypatch.setattr(batches, "SIZE", 200)
    on_cpu = Campaign(copy, SMALL, [CASE_A])
    on_cpu._make(next(on_cpu.files(5)), "", "")
    monkeypatch.setattr(campaigns, "track", track)
    monkeypatch.setattr(campaigns, "describe_device", lambda: "a GPU")
    run = partial(Campaign, copy, SMALL, [CASE_A], options={"backend": "cuda"})
    with pytest.raises(ci.TimeLimitError):
        run(time_limit=1e-6).run([5])
    with pytest.raises(RuntimeError, match="not the CPU's"):
        run().run([5])
    error = 0
    run().run([5])
    name, manifest = Content.SEVEN.file(CASE_A), read_manifest(copy)
    assert manifest[name]["hardware"].endswith("with a GPU")
    assert not any(one.startswith("batches") for one in manifest)
    assert xr.load_dataset(copy / name).equals(xr.load_dataset(finished / name))


def test_batches_add_up_to_all_seven_on_the_full_grid(finished):
    assert not list(finished.glob("batches/*"))
    assert all(finding.passed for finding in verify(finished, 2, 100))

    study = paper.Study("paper", SMALL.size, SMALL.turns, data=finished)
    result = ci.track(CASE_A, SMALL.grid(CASE_A), SMALL.sample_turns)
    finest, truth = study.finest(CASE_A), study.truth(CASE_A)
    assert (finest.grid == 30).all()
    xr.testing.assert_identical(study.birkhoff(CASE_A), finest)
    for name in ci.SEVEN:
        expected = ci.score(result, truth, name, "kde").accuracy
        np.testing.assert_allclose(finest.accuracy.sel(indicator=name), expected, atol=1e-12)


def test_part_5_finishes_a_case_without_ripple(folder, tmp_path):
    calm, copy = CASES[4], shutil.copytree(folder, tmp_path / "copy")
    Campaign(copy, SMALL, [calm]).run([2, 3, 5])
    study = paper.Study("paper", SMALL.size, SMALL.turns, data=copy)
    result = ci.track(calm, SMALL.grid(calm), SMALL.sample_turns, ["log10_le", "rem"])
    np.testing.assert_allclose(
        study.finest(calm).accuracy.sel(indicator="rem"),
        ci.score(result, "rem", method="kde").accuracy,
    )
    assert Comparison(study).finished == [calm]


@pytest.mark.parametrize("indicator", ci.SEVEN)
def test_verify_finds_a_histogram_of_another_turn(finished, tmp_path, indicator):
    copy, name = tmp_path, Content.SEVEN.file(CASE_A)
    for each in (Content.THINNED.file(CASE_A), Content.TRUTH.file(CASE_A), name):
        (copy / each).parent.mkdir()
        shutil.copy(finished / each, copy / each)
        record(copy, each)
    summary = xr.load_dataset(copy / name)
    for key in ("counts", "low", "high", "threshold"):
        curve = summary[key].sel(indicator=indicator).values
        curve[-1] = curve[-2]
    ci.save(summary, copy / name, overwrite=True)
    record(copy, name)
    assert [(file, check) for file, check, passed in verify(copy, 2, 10) if not passed] == [
        (name, "308 histograms, against the values on the thinned grid")
    ]


def test_the_trials_of_a_finished_case_are_from_its_full_grid(finished):
    study = paper.Study("paper", SMALL.size, SMALL.turns, data=finished)
    result = ci.track(CASE_A, SMALL.grid(CASE_A), SMALL.sample_turns)
    stored, truth = study.trials(CASE_A), ci.ground_truth(result, method="kde")
    fresh = with_trials(stored[["threshold"]], result, truth).drop_vars("threshold")
    late = stored.turn > SMALL.turns // 100
    untracked = late & stored.indicator.isin(["fli", "log10_gali4"])
    unknown = dict.fromkeys(["best_accuracy", "roc_area"], untracked) | {"gali_without_limit": late}
    lost_later = stored.turn < truth.stability_time.where(~truth.survived).max()
    for name, curve in fresh.items():
        gaps = (
            late & lost_later & (stored.rule == WITH_NEIGHBOURS) if "rule" in curve.dims else False
        )
        xr.testing.assert_allclose(
            stored[name], curve.where(np.logical_not(unknown.get(name, gaps)))
        )

    beyond = Beyond(study)
    assert beyond.grids() == "the 30 × 30 grid (1 case) and 5 × 5 grids (3 cases)"
    expected = ci.score(result, truth, method="growth", window=SMALL.full_window).value
    assert beyond.rippled[CASE_A].scores(SMALL.full_window)[NEW] == pytest.approx(expected)


def test_values_below_zero_are_counted_on_the_finest_grid(finished):
    study = paper.Study("paper", SMALL.size, SMALL.turns, data=finished)
    shares = causes.negative_fli_wb(Comparison(study))["share of values ≤ 0"]
    for henon, every in [(CASE_A, 1), (CASES[2], 5)]:
        result = ci.track(henon, SMALL.grid(henon, every), [100, SMALL.turns], ["fli_wb"])
        first = result.fli_wb.sel(turn=100).where(result.survived).values
        first = first if every == 1 else first[1:, 1:]
        assert shares[label(henon)] == np.mean(first[~np.isnan(first)] <= 1e-15)


def test_a_finished_case_needs_no_early_files(finished):
    before = (finished / "manifest.json").read_text()
    Campaign(finished, SMALL, [CASE_A]).run([3, 4, 5])
    assert (finished / "manifest.json").read_text() == before

    study = paper.Study("paper", SMALL.size, SMALL.turns, data=finished)
    for entries in Comparison(study).entries.values():
        assert set(entries.part[entries.case == CASE_A]) == {"5"}


def test_fig_3_samples_the_full_grid_of_a_finished_case(finished):
    study = paper.Study("paper", SMALL.size, SMALL.turns, data=finished)
    result = ci.track(CASE_A, SMALL.grid(CASE_A), SMALL.sample_turns, ["log10_le", "fli_wb"])
    truth, rates = ci.ground_truth(result, method="kde"), paper.convergence(study.sample(CASE_A))
    assert Provenance.of(rates).size == 30
    for kind, members in [("regular", truth.survived & ~truth.chaotic), ("chaotic", truth.chaotic)]:
        assert rates.orbits.sel(kind=kind) == min(100, members.sum())
        drawn = rates.rate.sel(kind=kind, indicator="fli_wb", turn=SMALL.turns).dropna("orbit")
        theirs = result.fli_wb.values[members.values, -1]
        assert np.isclose(drawn.values[:, None], theirs, 1e-9, 0).any(axis=1).all()
        assert drawn.size > rates.orbits.sel(kind=kind) / 2
    xr.testing.assert_identical(study.sample(CASES[0]).drop_vars("truth"), study.history(CASES[0]))


def test_late_thinning_is_what_a_splice_would_change(finished):
    study = paper.Study("paper", SMALL.size, SMALL.turns, data=finished)
    comparison, results = Comparison(study), [study.history(CASE_A)]
    comparison.windows["early"] = (100, 1000)
    results.append(ci.track(CASE_A, SMALL.grid(CASE_A), SMALL.sample_turns, ["log10_le", "rem"]))
    thinned, full = (ci.score(r, indicator="rem", method="kde").accuracy for r in results)
    change = (full.where(full.turn <= 1000, thinned) - full).sel(turn=slice(100, None))
    expected = np.trapezoid(change, np.log(change.turn)) / np.log(100)
    assert expected != 0
    assert causes.late_thinning(comparison).REM.to_dict() == pytest.approx(
        {label(CASE_A): expected}
    )


def test_a_batch_must_end_as_the_ground_truth_does(folder, tmp_path):
    copy, name = shutil.copytree(folder, tmp_path / "copy"), Content.TRUTH.file(CASE_A)
    truth = xr.load_dataset(copy / name)
    truth.log10_le[2, 2] *= 1.001
    ci.save(truth, copy / name, overwrite=True)
    record(copy, name)
    with pytest.raises(RuntimeError, match="LE of 1 orbits differs"):
        Campaign(copy, SMALL, [CASE_A]).run([5])


def test_part_2_waits_for_good_counts(folder, monkeypatch):
    monkeypatch.setitem(campaigns.SCALES, "paper", SMALL)
    with pytest.raises(ValueError, match="more than 2% from the authors'"):
        Campaign(folder, SMALL, [CASES[0]]).run([2])


def test_verify_finds_what_was_changed(folder, tmp_path):
    def failures():
        return {check for _, check, passed in verify(copy, 8, SMALL.turns) if not passed}

    copy, name = shutil.copytree(folder, tmp_path / "copy"), Content.THINNED.file(CASE_A)
    assert failures() == set()
    data = xr.load_dataset(copy / name)
    ci.save(data.assign(megno=data.megno * 1.001), copy / name, overwrite=True)
    assert failures() == {"checksum"}
    record(copy, name)
    assert failures() == {"megno of those orbits"}
    data.log10_le[1, 1, -1] *= 1.001
    ci.save(data, copy / name, overwrite=True)
    record(copy, name)
    assert "the ends of the 36 orbits that the thinned grid has too" in failures()


def test_the_shipped_data():
    with pytest.warns(UserWarning, match="for lack of its lattice"):
        findings = list(verify(data_folder(), turns=10**6))
    assert len(findings) >= 8 * 9
    assert [finding for finding in findings if not finding.passed] == []
    sizes = [path.stat().st_size for path in data_folder().rglob("*.*")]
    assert max(sizes) < 20e6
    assert sum(sizes) < 60e6
    assert sum(path.stat().st_size for path in data_folder().glob("lhc/*")) < 3e6
    assert sum(path.stat().st_size for path in data_folder().glob("collision/*")) < 1e6
