"""The paper's experiment on cases that are not its own."""

import numpy as np
import pytest

import chaos_indicators as ci
from chaos_book import paper, plots
from chaos_book.paper.layout import Scale
from chaos_book.paper.plane import parse_extent, plane
from chaos_book.paper.summary import scores

pytestmark = pytest.mark.filterwarnings("ignore:.*fma does not measure")
SMALL = Scale(20, 10**4)
TORUS = np.random.default_rng(0).uniform(0, 2 * np.pi, (200, 2))


def test_a_grid_is_fitted_to_its_case_and_keeps_off_the_axes():
    henon = ci.Henon4D((0.31, 0.32), 16, 0.2)
    points = plane(henon, SMALL)
    survived = ci.track(henon, points, SMALL.turns, []).survived.values
    assert 0.4 < survived.mean() < 0.9
    assert max(survived[-1].mean(), survived[:, -1].mean()) < 0.2
    assert min(points.x[0], points.y[0]) > 0
    np.testing.assert_array_equal(plane(paper.CASE_A, SMALL).x, np.linspace(0, 0.45, 20))


def test_an_angle_gives_its_period_and_an_open_map_needs_an_extent():
    assert plane(ci.StandardMap(), SMALL).y.mean() == pytest.approx(np.pi)
    turning = ci.Map(lambda q, p: (p, -q))
    with pytest.raises(ValueError, match="give `extent`"):
        plane(turning, SMALL)
    given = plane(turning, SMALL, parse_extent("(0, 2), (-1, 0)"))
    assert (given.x.mean(), given.y.mean()) == pytest.approx((1, -0.5))
    with pytest.raises(ValueError, match="extent"):
        parse_extent("wide")


@pytest.mark.parametrize("points", [ci.grid(14, 6), TORUS], ids=["grid", "list"])
def test_the_figures_and_the_table_of_a_plain_result(points):
    result = ci.track(ci.StandardMap(1.2), points, [10, 100, 1000, 10**4])
    truth = ci.ground_truth(result)
    summary, window = paper.summarise(result, truth), (100, 10**4)
    ours, theirs = scores(summary, window), ci.rank(result, truth, window=window, method="kde")
    np.testing.assert_allclose(ours[theirs.columns], theirs.loc[ours.index], rtol=0.005, atol=1e-12)
    table = paper.ranking_table([summary], window)
    assert table.index.tolist() == ["StandardMap, k = 1.2"]
    assert not any(entry.endswith("0.000") for entry in table.iloc[0])

    curves = {line.get_label(): line for line in plots.accuracy([summary]).axes[0].lines}
    np.testing.assert_array_equal(
        curves["GALI2"].get_ydata(), summary.accuracy.sel(indicator="log10_gali2")[1:]
    )
    labels = plots.truth_steps(truth).axes[3].collections[0].get_array()
    assert labels.sum() == truth.chaotic.sum()
    figures = [
        (plots.lyapunov_maps([truth]), 1 + 1),
        (plots.densities(result), 2),
        (plots.errors([summary]), 2),
        (plots.indicator_maps(result), 7 + 7),
        (plots.distributions(summary), 7 + 1),
    ]
    assert [len(figure.axes) for figure, _ in figures] == [count for _, count in figures]


def test_a_truth_that_contradicts_the_law_is_replaced():
    core = ci.Henon4D()
    study = paper.Study("smoke", 15, 1000, cases=[core], extent=0.1)
    with pytest.warns(UserWarning, match="not to be trusted"):
        assert ci.ground_truth(study.history(core), "kde").chaotic.mean() > 0.1
    assert not study.truth(core).chaotic.any()
    assert "not to be trusted" in paper.replaced(study.truth(core))
    assert "rank nothing" in paper.leader(study.finest(core), (10, 1000))


def test_a_study_says_how_it_departs_from_the_paper():
    assert not paper.Study("paper", cases=paper.CASES).departure
    assert "scale" in paper.Study("smoke", cases=paper.CASES).departure
    assert "case" in paper.Study("paper", cases=paper.cases(epsilon=16)).departure
    other = paper.Study("paper", extent=0.2)
    assert "grid" in other.departure
    assert not other.shipped
