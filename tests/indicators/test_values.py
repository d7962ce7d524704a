"""The indicators against 80-digit values, other methods and known laws."""

from importlib.util import find_spec

import mpmath
import numpy as np
import pytest
import reference as generator
from helpers import EVERYTHING, assert_matches_reference, doubtful_tunes, need
from peer_map import pynamicalsys_coupled

import chaos_indicators as ci
from chaos_book.paper.analysis.rates import slope

REGULAR = [[0.05, 0, 0.08, 0], [0.15, 0, 0.1, 0]]


def tangent_maps(system, point, turns):
    """The engine's own orbit, with its Jacobians multiplied in high precision."""
    states = ci.track(system, [point], range(1, turns), ["state"]).state.values[0]
    product = mpmath.eye(system.dimension)
    for turn, z in enumerate([point, *states]):
        product = mpmath.matrix(system.jacobian(z, turn).tolist()) * product
        yield product


@pytest.mark.parametrize("number", range(4))
def test_reference_orbits(reference, number):
    assert_matches_reference(reference[number])


def test_gali4_and_directions_against_the_matrix(henon):
    *_, tangent = tangent_maps(henon, REGULAR[1], 200)
    tangent = np.array(tangent.tolist(), float)
    units = tangent / np.linalg.norm(tangent, axis=0)
    result = ci.track(
        henon, REGULAR[1:], 200, ["log10_gali4", "log10_sali"], direction=[3, 0, 0, 4]
    )
    sali = min(np.linalg.norm(units[:, 0] + sign * units[:, 1]) for sign in (1, -1))
    volume = np.linalg.svd(units, compute_uv=False).prod()
    stretch = np.linalg.norm(tangent @ [0.6, 0, 0, 0.8])
    assert result.log10_gali4.item() == pytest.approx(np.log10(volume), abs=1e-10)
    assert result.log10_sali.item() == pytest.approx(np.log10(sali), abs=1e-10)
    assert result.fli_direction.item() == pytest.approx(np.log(stretch), abs=1e-10)


def test_volumes_stay_accurate_after_the_columns_align():
    system, point, turns = ci.CoupledStandardMap(6, 2, 0.3), [1, 0.3, 2, 0.1], 150
    result = ci.track(system, [point], [3, turns], EVERYTHING).isel(orbit=0)
    with mpmath.workdps(700):
        maps = list(tangent_maps(system, point, turns))
        gram = maps[-1].T * maps[-1]
        total = sum((m.T * m for m in maps), mpmath.zeros(4))
        trace = [sum(m[j, j] for j in range(4)) for m in (gram, gram * gram, total)]
        exact = {
            "log10_le_invariant2": (trace[0] ** 2 - trace[1]) / 2,
            "log10_bf_invariant1": trace[2],
            "log10_gali2": mpmath.sqrt(mpmath.det(gram[:2, :2]) / (gram[0, 0] * gram[1, 1])),
            "log10_gali3": mpmath.sqrt(
                mpmath.det(gram[:3, :3]) / (gram[0, 0] * gram[1, 1] * gram[2, 2])
            ),
        }
        for name, value in exact.items():
            assert result[name][1] == pytest.approx(float(mpmath.log10(value)), abs=1e-8), name
    assert result.log10_gali2[1] < -25
    for order in (2, 3, 4):  # lost in round-off by then, and said to be
        assert np.isnan(result[f"log10_bf_invariant{order}"].values).tolist() == [False, True]


def test_laws_of_regular_orbits(henon, random):
    turns = np.rint(np.geomspace(1e5, 1e7, 7))
    points = REGULAR[0] + random.uniform(0, 0.01, (8, 4))
    result = ci.track(henon, points, turns, ["log10_le", "log10_gali4", "rem", "megno"])
    typical = result.median("orbit")
    assert slope(turns, typical.log10_le.values)[0] == pytest.approx(1, abs=0.03)
    assert slope(turns, typical.log10_gali4.values)[0] == pytest.approx(-4, abs=0.15)
    assert slope(turns, np.log10(typical.rem.values))[0] == pytest.approx(1.5, abs=0.2)
    np.testing.assert_allclose(result.megno[:, -1], 2, atol=0.01)


def test_gali_on_a_two_torus(random):
    turns, names = np.rint(np.geomspace(1e4, 1e6, 9)), ["log10_gali2", "log10_gali3", "log10_gali4"]
    points = np.array([3, 0.1, 3, 0.1]) + random.uniform(0, 0.05, (32, 4))
    typical = ci.track(ci.CoupledStandardMap(0.5, 0.1, 0.03), points, turns, names).median("orbit")
    slopes = [slope(turns, typical[name].values)[0] for name in names]
    np.testing.assert_allclose(slopes, [0, -2, -4], atol=0.2)


def test_spectrum_against_pynamicalsys():

    need(find_spec("pynamicalsys"), "pynamicalsys")

    # It starts from random vectors, and round-off parts the orbits, so only the limits can agree.
    system, point, turns = ci.CoupledStandardMap(9, 5, 0.5), np.array([1, 0.3, 2, 0.1]), 200_000
    ours = ci.track(system, [point], turns, ["lyapunov_spectrum"]).lyapunov_spectrum.values[0, 0]
    theirs = pynamicalsys_coupled(*system.constants).lyapunov(point, turns)
    assert ours[0] > ours[1] + 0.3 > 1
    np.testing.assert_allclose(ours, theirs, atol=0.015)
    np.testing.assert_allclose(ours + ours[::-1], 0, atol=1e-4)


def test_nothing_overflows():
    result = ci.track(
        ci.StandardMap(50), [[1, 2]], 10**5, ["log10_le", "megno", "fli_wb", "log10_bf_invariant1"]
    )
    le = result.log10_le.item()
    assert le > 1e5
    assert result.megno.item() == pytest.approx(le * np.log(10) / 2, rel=0.01)
    assert result.fli_wb.item() == pytest.approx(np.log(25), rel=0.01)
    assert result.log10_bf_invariant1.item() == pytest.approx(2 * le, abs=3)


def test_columns_part_on_the_line_y_0():
    points = np.linspace([0, 0, 0, 0], [0.6, 0, 0, 0], 200)
    result = ci.track(ci.Henon4D((0.28, 0.31), 32, 0.5), points, 2 * 10**5, EVERYTHING).isel(turn=0)
    alive = result.isel(orbit=result.survived.values)
    assert abs(alive.fli - alive.fli_y).max() > 800  # further apart than doubles reach
    for name in set(EVERYTHING) - {
        "tune_x",
        "tune_y",
        *(f"log10_bf_invariant{k}" for k in (2, 3, 4)),
    }:
        assert np.isfinite(alive[name]).all(), name
    lengths = alive.fli + alive.fli_px + alive.fli_y + alive.fli_py
    np.testing.assert_allclose(alive.log10_gali4, -lengths / np.log(10), atol=1e-9)


@doubtful_tunes
def test_planes_at_rest(henon):
    points = [[0, 0, 0, 0], [0.1, 0, 0, 0], [0, 0, 0.1, 0], [0.1, 0, 1e-200, 0]]
    result = ci.track(henon, points, 10**4, ["tune_x", "tune_y", "fma"]).isel(turn=0)
    assert np.isnan(result.tune_x.values).tolist() == [
        True,
        False,
        True,
        False,
    ]  # one is off centre
    assert np.isnan(result.tune_y.values).tolist() == [True, True, False, False]
    assert result.fma[0] == 0
    assert 0 < result.fma[1] < 1e-4


def test_too_few_turns_for_a_window_give_nan(henon):
    result = ci.track(henon, REGULAR, [1, 2, 3, 4], ["fli_wb", "fma"]).isel(orbit=0)
    assert np.isnan(result.fli_wb.values).tolist() == [True, False, False, False]
    assert np.isnan(result.fma.values).tolist() == [True, True, True, False]


@pytest.mark.parametrize("tunes", [(0.72, 0.91), (0.5, 0.31), (0.4999, 0.5001)])
def test_tunes_are_not_folded(tunes):
    result = ci.track(ci.Henon4D(tunes), [[1e-5, 0, 1e-5, 0]], 2000, ["tune_x", "tune_y", "fma"])
    np.testing.assert_allclose([result.tune_x.item(), result.tune_y.item()], tunes, atol=1e-6)
    assert result.fma.item() < 1e-6


def test_tune_differences_wrap():
    drifting = ci.Map(lambda q, p, n: (q + p + np.where(n < 50, 0, 0.998), p), periodic={"q": 1})
    assert ci.track(drifting, [[0, 0.001]], 100, ["fma"]).fma.item() == pytest.approx(0.002)


@pytest.mark.parametrize("tunes", [(0.28, 0.31), (0.72, 0.61)])
def test_fft_tune_agrees_with_the_birkhoff_tune(tunes):
    henon, points = ci.Henon4D(tunes, 0, 0.5), [REGULAR[0], [0.1, 0, 0, 0]]
    state = ci.track(henon, points, range(1, 2049), ["state"]).state.values
    birkhoff = ci.track(henon, points, 8192, ["tune_x", "tune_y"]).isel(turn=0)
    for j, name in ((0, "tune_x"), (2, "tune_y")):
        fourier = ci.fft_tune(state[..., j], state[..., j + 1])
        np.testing.assert_allclose(fourier, birkhoff[name], atol=1e-6)


def test_noise_gives_the_bf_error(henon):
    misses = ci.backward_forward(henon, REGULAR, [1, 30, 1000], realisations=4000, seed=1)
    expected = ci.track(henon, REGULAR, [1, 30, 1000], ["log10_bf_invariant1"]).log10_bf_invariant1
    np.testing.assert_allclose((misses**2).mean("realisation"), 10**expected, rtol=0.08)
    again, other = (ci.backward_forward(henon, REGULAR, 30, realisations=9, seed=s) for s in (1, 2))
    np.testing.assert_array_equal(again[:, :, 0], misses[:9, :, 1])
    assert (again != other).all()


@pytest.mark.parametrize("number", range(4))
def test_the_reference_values_follow_from_their_generator(reference, number):
    stored = [sample for sample in reference[number]["samples"] if sample["turn"] <= 400]
    made = generator.samples(reference[number], [sample["turn"] for sample in stored])
    for theirs, ours in zip(stored, made, strict=True):
        for name in theirs:
            assert ours[name] == pytest.approx(theirs[name], abs=1e-12), name
