import shutil

import numpy as np
import pytest
import xarray as xr

import chaos_indicators as ci
from chaos_book.paper import lhc
from chaos_book.paper.analysis.losses import EDGE, Forecast
from chaos_book.paper.making.campaign import Campaign
from chaos_book.paper.making.manifest import read_manifest, record
from chaos_book.paper.making.verify import verify

CASE = lhc.CASES["smoke"].but(step=2.0, turns=4000)
pytestmark = [
    pytest.mark.xdist_group("chapters"),  # the chapter's test compiles the same kernels
    pytest.mark.filterwarnings("ignore:For .* orbits, fma"),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The campaign on the small ring, stopped once and carried to another folder."""
    first, second = tmp_path_factory.mktemp("first"), tmp_path_factory.mktemp("second") / "data"
    with pytest.raises(ci.TimeLimitError):
        Campaign(first, lhc_case=CASE, time_limit=1e-6).run([8])
    assert len(list(first.glob("lhc/*.checkpoint"))) == 1
    Campaign(shutil.copytree(first, second), lhc_case=CASE).run([8])
    return second


def failures(folder, lattice):
    return {check for _, check, passed in verify(folder, 4, 200, 0, lattice) if not passed}


def test_the_campaign_leaves_each_run_and_nothing_else(folder):
    names = {case.file(run) for run, case in lhc.runs_of(CASE)}
    assert len(names) == 13
    assert {f"lhc/{path.name}" for path in folder.glob("lhc/[!.]*")} == names
    assert set(read_manifest(folder)) == names
    assert failures(folder, lhc.small_ring) == set()


def test_the_campaign_names_what_it_lacks(tmp_path):
    with pytest.raises(ValueError, match="needs --lattice"):
        Campaign(tmp_path).run([8])


def test_verify_finds_another_lattice(folder, tmp_path):
    name = CASE.file("every_orbit")
    (tmp_path / "lhc").mkdir()
    shutil.copy(folder / name, tmp_path / name)
    record(tmp_path, name)
    assert "the lattice, against the one that was tracked" in failures(tmp_path, lhc.small_ring(-4))


def test_verify_finds_a_wrong_loss_without_the_lattice(folder, tmp_path):
    copy, name = shutil.copytree(folder, tmp_path / "data"), CASE.file("guard_alone")
    result = ci.load(copy / name)
    result.fate.values[result.fate.values == "survived"] = "lost"
    ci.save(result, copy / name, overwrite=True)
    record(copy, name)
    with pytest.warns(UserWarning, match="for lack of its lattice"):
        assert failures(copy, None) == {"each orbit's loss, against the run of every orbit"}


def test_the_octupoles_change_the_machine(folder):
    results = [ci.load(folder / CASE.but(current=c).file("search")) for c in lhc.CURRENTS]
    assert len({result.map_formula for result in results}) == len(lhc.CURRENTS)


def test_a_case_that_is_not_shipped_is_refused():
    def every_orbit(case):
        raise AssertionError

    for changes in ({"epsilon": 5}, {"rays": 3}):
        with pytest.raises(ValueError, match="Give the lattice's path"):
            lhc.LhcStudy("paper").result(every_orbit, **changes)


def test_a_forecast_by_hand():
    """Two rays of four. FLI is high where the loss comes, and the second ray's loss is deep."""
    lost_at = np.array([[np.inf, np.inf, 5e4, 50], [9e4, np.inf, np.inf, 500]])
    dims, coords = ("angle", "radius"), {"angle": [0.5, 1.0], "radius": [1.0, 2, 3, 4]}

    def run(turns):
        fates = {"survived": lost_at > turns[-1], "stability_time": lost_at.clip(max=turns[-1])}
        return xr.Dataset({k: (dims, v) for k, v in fates.items()}, coords | {"turn": turns})

    fli = np.where(np.isfinite(lost_at), 20.0, 5.0)[..., None] * [1, 2]
    short = run([100, 1000]).assign(fli=((*dims, "turn"), fli))
    forecast = Forecast(short, run([10**5]))
    assert (forecast.lost.size, forecast.lost.sum(), forecast.blind_score) == (6, 2, 4 / 6)
    np.testing.assert_array_equal(forecast.suspicion[EDGE][:, -1], [-3, -2, -1] * 2)
    assert forecast.curves().loc[1000].to_dict() == {"fli": 1.0, EDGE: 0.5}
    shares = forecast.against_cost({"fli": 2.0}).fli.dropna().index
    np.testing.assert_allclose(shares, 2 * np.array([750, 6550]) / 540550)
