"""What the chapter on the LHC and the front page say, against the shipped data."""

import pytest

from chaos_book.paper import collision, lhc
from chaos_book.paper.analysis.cost import ring_costs
from chaos_book.paper.analysis.losses import EDGE, Forecast
from chaos_book.paper.analysis.shortcuts import (
    ERROR,
    EVERY,
    GUARD,
    LAW,
    SEARCH,
    TIME,
    XTRACK,
    Shortcuts,
)
from chaos_indicators import classify, dynamic_aperture
from chaos_indicators.tracking.aperture import fit_scaling_law, scaling_law, usual_turns

GALI6 = "log10_gali6"
pytestmark = pytest.mark.filterwarnings("ignore:For .* orbits, fma")


def forecast(ripple):
    case = lhc.CASES["paper"].but(epsilon=lhc.RIPPLES[ripple])
    return Forecast(lhc.shipped("seven_indicators", case), lhc.shipped("every_orbit", case))


def shortcuts(ripple):
    case = lhc.CASES["paper"].but(epsilon=lhc.RIPPLES[ripple])
    runs = ("every_orbit", "search", "guard_alone")
    return Shortcuts(*(lhc.shipped(run, case) for run in runs))


def test_no_indicator_clearly_beats_nearness_to_the_edge():
    calm, rippled = (forecast(ripple).curves() for ripple in lhc.RIPPLES)
    indicators = calm.drop(columns=EDGE)
    assert calm[EDGE].min() > 0.96 and (calm.idxmax(axis=1) == EDGE).all()
    assert indicators.max(axis=1).gt(0.95).idxmax() == 10**4
    assert indicators.loc[10**4].idxmax() == "fli"
    costs = forecast("without ripple").against_cost(ring_costs()).drop(columns=EDGE)
    assert costs.loc[costs.max(axis=1) > 0.95].iloc[0].idxmax() == "fma"
    assert rippled.mean().idxmax() == GALI6
    assert rippled[GALI6].between(0.73, 0.77).all()
    assert (rippled.max(axis=1) - rippled[EDGE]).max() < 0.05


def test_the_top_of_the_ranking_holds_only_without_ripple():
    forecasts = [forecast(ripple) for ripple in lhc.RIPPLES]
    scores = [each.scores().drop(EDGE) for each in forecasts]
    calm, rippled = (frame["paper's rule"] for frame in scores)
    assert list(calm.nlargest(2).index) == [GALI6, "rem"]
    assert 0 < calm[GALI6] - forecasts[0].blind_score < 0.04
    assert set(rippled.nsmallest(2).index) == {GALI6, "rem"}
    assert rippled[GALI6] < forecasts[1].blind_score == forecasts[1].lost.mean()
    for best in (frame["best threshold"] for frame in scores):
        assert best.max() - best[GALI6] < 0.005 and best.idxmin() == "rem"


def test_without_ripple_the_indicators_halve_the_time():
    ways = shortcuts("without ripple")
    errors, times = (ways.comparison()[column] for column in (ERROR, TIME))
    assert all(ways.apertures()[way].equals(ways.apertures()[EVERY]) for way in (SEARCH, GUARD))
    assert 2 < errors[LAW] < 5
    assert [times[SEARCH], times[GUARD]] == pytest.approx([0.25, 0.5], abs=0.03)
    assert 75 < times[XTRACK] / times[SEARCH] < 140


def test_with_ripple_the_search_ends_up_trusting_nothing():
    ways = shortcuts("with ripple")
    assert all(ways.apertures()[way].equals(ways.apertures()[EVERY]) for way in (SEARCH, GUARD))
    assert ways.results[SEARCH].trusted == 0
    assert ways.comparison()[ERROR][LAW] > 100


def searched(**changes):
    return lhc.shipped("search", lhc.CASES["paper"].but(**changes))


def test_the_aperture_still_shrinks_at_ten_million_turns():
    longer, every = searched(turns=10**7), lhc.shipped("every_orbit", lhc.CASES["paper"])
    early = usual_turns(10**6)
    assert (dynamic_aperture(longer, early) == dynamic_aperture(every, early)).all()
    decades = dynamic_aperture(longer, [10**5, 10**6, 10**7]).values
    assert decades == pytest.approx([13.9, 13.3, 12.6], abs=0.05)
    fit = fit_scaling_law(dynamic_aperture(longer, usual_turns(10**7)))
    assert scaling_law(10**7, fit.rho, fit.kappa) > decades[-1] + 0.3
    assert (longer.guard, 1 / longer.saving) == (8, pytest.approx(0.4, abs=0.02))


def test_the_sign_of_the_octupoles_matters_most():
    found = {current: searched(current=current) for current in lhc.CURRENTS}
    aperture = {current: dynamic_aperture(each, 10**6).item() for current, each in found.items()}
    best = aperture[lhc.CURRENT]
    assert best == max(aperture.values()) and best - aperture[2 * lhc.CURRENT] < 1
    assert 0.5 < aperture[-lhc.CURRENT] / best < 0.55
    assert set(sorted(found, key=lambda current: found[current].saving)[:2]) == {235, 470}
    assert all("guard" in each.attrs for each in found.values())
    for each in found.values():
        tunes = [each.linear_tune_x.item(), each.linear_tune_y.item()]
        assert tunes == pytest.approx([0.31, 0.32], abs=2e-4)


def in_collision(run):
    return lhc.shipped(run, collision.CASES["paper"])


def test_in_collision_the_amplitude_beats_every_indicator():
    short, long = in_collision("seven_indicators"), in_collision("every_orbit")
    each, chaotic = Forecast(short, long), classify(short).isel(turn=-1).values
    assert (each.curves().idxmax(axis=1) == EDGE).all()
    assert chaotic[~long.survived].all()
    assert chaotic[long.survived].mean() == pytest.approx(0.8, abs=0.03)
    scores = each.scores().drop(EDGE)
    papers, best = (scores[rule].nlargest(7) for rule in ("paper's rule", "best threshold"))
    assert [*papers.index[:3], papers.index[-1]] == [GALI6, "rem", "log10_le", "fli_wb"]
    assert best.index[0] == "fli"
    assert list(best.index[best < best.max() - 0.05]) == ["fma"]


@pytest.mark.filterwarnings("ignore:The grid starts outside the aperture")
def test_the_lattices_own_tunes_lie_on_the_plateau():
    smallest = dynamic_aperture(in_collision("over_the_tunes"), angles="min")
    assert smallest.sel(qx=0.293, qy=0.304) == smallest.max() == 6
    assert smallest.sel(qx=0.293, qy=0.312) < 3
    assert round(dynamic_aperture(in_collision("every_orbit"), angles="min").item()) == 4
