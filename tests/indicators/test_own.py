"""Indicators that a user declares."""

import math
import pickle
import re

import cloudpickle
import numpy as np
import pytest
from helpers import ROOT

import chaos_indicators as ci
from chaos_book import plots
from chaos_book.proton_ring import proton_ring
from chaos_indicators.indicators.catalogue import INDICATORS
from chaos_indicators.kernels import cpu
from chaos_indicators.tracking.job import make_job

RECIPE = ["path_length", "mean_action", "log10_peak"]


@pytest.fixture(autouse=True)
def forgetting():
    before = dict(INDICATORS)
    yield
    INDICATORS.clear()
    INDICATORS.update(before)


@pytest.fixture
def recipe():
    text = (ROOT / "book/manual/architecture.md").read_text().partition("## Adding an indicator")[2]
    code = re.search(r"```python\n(.*?)```", text, re.DOTALL)[1]
    assert re.findall(r"^(?:import|from) (\S+)", code, re.M) == ["numpy", "chaos_indicators"]
    exec(code, scope := {})
    return scope


def birkhoff_mean(series):
    t = np.arange(1, series.shape[-1]) / series.shape[-1]
    return np.average(series[..., 1:], -1, np.exp(-1 / (t * (1 - t))))


@pytest.mark.parametrize(
    ("make", "size", "scan"),
    [
        (lambda: ci.Henon4D((0.28, 0.47), epsilon=32, mu=0.5), 0.1, {"qx": [0.28, 0.2]}),
        (ci.StandardMap, 2.0, None),
        (lambda: ci.Ring(proton_ring(cells=4, errors=1.0), dimension=6), 2e-4, None),
    ],
)
def test_the_manuals_recipe_agrees_with_numpy(recipe, make, size, scan):
    system = make()
    points = np.random.default_rng(0).uniform(0, size, (3, system.dimension)) / 2
    result = ci.track(system, points, [7, 150], [*RECIPE, "fli"], scan=scan).isel(turn=-1)
    path = ci.trajectory(system, points, 150, scan=scan).values
    lengths = np.linalg.norm(np.diff(path, axis=-2), axis=-1).sum(axis=-1)
    assert np.isfinite(lengths).all()
    np.testing.assert_allclose(result.path_length, lengths, rtol=1e-12)
    actions = (path[..., :-1, 0] ** 2 + path[..., :-1, 1] ** 2) / 2
    np.testing.assert_allclose(result.mean_action, birkhoff_mean(actions), rtol=1e-12)
    every = ci.track(system, points, range(1, 151), [*RECIPE, "fli"], scan=scan).fli
    peak = every.max("turn").clip(min=0) / np.log(10)
    np.testing.assert_allclose(result.log10_peak, peak, atol=1e-12)


def test_an_own_indicator_is_labelled_and_drawn(recipe, henon):
    result = ci.track(henon, ci.grid(20), [10, 100, 10**4], [*RECIPE, "fli"])
    for method in ({}, {"method": "kde"}):
        labels = ci.classify(result, "log10_peak", **method).isel(turn=-1).values[result.survived]
        assert 0 < labels.mean() < 0.5
    assert ci.plots.plot_result(result, "log10_peak").axes[1].get_ylabel() == "log₁₀ peak growth"
    table = result[["log10_peak", "fli"]].isel(x=5, y=5, drop=True).reset_coords(drop=True)
    figure = plots.lines({"": table.to_pandas()}, 1, "", "")
    assert [line.get_label() for line in figure.axes[0].lines] == ["peak growth", "FLI"]


def returns(orbit):
    """Counts the turns at which x changes sign, with `if`, `math` and a variable that lags."""
    last, count = orbit.variable("last"), orbit.variable("count")
    orbit.update(last, orbit.after[0])
    if last * orbit.after[0] < 0:
        orbit.update(count, count + math.cos(0 * last))
    return lambda sample: sample[[count, last]][0]


def mixed(orbit):
    """A deferred formula, whose result meets numbers that have changed by then."""
    total = orbit.variable("total")
    product = orbit.defer("product", lambda a, b: a * b, *orbit.after[:2])
    orbit.update(total, total + product * orbit.before[2] * orbit.tangent(1).direction[0])
    return lambda sample: sample[total]


@pytest.mark.parametrize("order", ["plain", "staggered", "paired"])
@pytest.mark.parametrize("probe", [returns, mixed])
def test_any_order_of_the_passes_gives_numpys_values(henon, monkeypatch, order, probe):
    monkeypatch.setattr(cpu, "_ORDERS", {cpu.register_width(): order})
    points = [[0.1, 0.02, 0.15, 0.0], [0.2, 0.0, 0.05, 0.01]]
    result = ci.track(henon, points, 77, [ci.indicator(probe), "log10_le"])
    z = ci.trajectory(henon, points, 77).values
    vector, directions = np.tile([0.0, 1, 0, 0], (2, 1)), []
    for turn in range(77):
        vector = np.einsum("oij,oj->oi", henon.jacobian(z[:, turn], turn), vector)
        directions.append(vector[:, 0] / np.linalg.norm(vector, axis=1))
    expected = {
        returns: (z[:, 1:-1, 0] * z[:, 2:, 0] < 0).sum(axis=1),
        mixed: (z[:, 1:, 0] * z[:, 1:, 1] * z[:, :-1, 2] * np.transpose(directions)).sum(axis=1),
    }
    np.testing.assert_allclose(result[probe.__name__][:, 0], expected[probe], rtol=1e-9)


def scaled_sum(inside=1.0, outside=1.0, start=0.0):
    @ci.indicator
    def total(orbit):
        x = orbit.variable("x", start)
        orbit.update(x, x + inside * orbit.after[0])
        return lambda sample: outside * sample[x]

    return total


def test_the_formula_is_in_the_fingerprint(henon, tmp_path):
    def run(record):
        return ci.track(henon, [[0.1] * 4], 10, [record], out=tmp_path / "result.nc")

    first = run(scaled_sum())
    assert run(scaled_sum()).fingerprint == first.fingerprint
    for changed in ("inside", "outside", "start"):
        with pytest.raises(FileExistsError, match="other parameters"):
            run(scaled_sum(**{changed: 2.0}))


def test_the_record_travels_with_the_task(henon):
    task = make_job(henon, [[0.1] * 4], 10, [scaled_sum()]).task
    sent = cloudpickle.dumps(task)
    del INDICATORS["total"]
    assert pickle.loads(sent).plan.program.variables[-1] == "x"


def twice(orbit):
    x = orbit.variable("x")
    orbit.update(x, 1.0)
    orbit.update(x, 2.0)


def on_one_path(orbit):
    return orbit.mean(orbit.after[0]) if orbit.after[0] > 0 else lambda sample: sample.point[:, 0]


def two_readers(orbit):
    a, b = orbit.variable("a"), orbit.variable("b")
    return (lambda sample: sample[a]) if orbit.after[0] > 0 else lambda sample: sample[b]


@pytest.mark.parametrize(
    ("probe", "message"),
    [
        (twice, "test_own.py.*updates 'x' twice"),
        (on_one_path, "same variables and means on each path"),
        (two_readers, "one reader on every path"),
        (lambda orbit: [orbit.variable("x"), orbit.variable("x")], "'x' twice"),
        (lambda orbit: orbit.variable("x", orbit.before[0]), "must start as a plain number"),
        (lambda orbit: orbit.update(orbit.before[0], 0.0), "only what its own"),
        (lambda orbit: orbit.tangent(4), "from 0 to 3"),
        (lambda orbit: orbit.after[0], "must return a reader"),
        (lambda orbit: lambda sample: sample[orbit.after[0]], "only what orbit.variable"),
        (lambda orbit: lambda sample: orbit.count + 1, "compute with sample"),
        (lambda orbit: lambda sample: 1.0, r"gives \(\), not \(101,\)"),
        (lambda orbit: orbit.mean(float(orbit.count)), "needs a plain number"),
    ],
)
def test_a_misuse_is_refused_before_the_tracking(henon, probe, message):
    with pytest.raises(ValueError, match=message):
        make_job(henon, [[0.1] * 4], 10, [ci.indicator(probe, name="wrong")])


@pytest.mark.parametrize("name", ["fli", "LE", "survived", "turn", "a/b"])
def test_a_name_that_results_use_is_refused(name):
    with pytest.raises(ValueError, match="name"):
        ci.indicator(returns, name=name)
