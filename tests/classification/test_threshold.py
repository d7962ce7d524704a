import numpy as np
import pytest
from scipy.stats import gaussian_kde

import chaos_indicators as ci
from chaos_indicators.classification.mode_tree import Histogram


def mixture(random, *parts):
    return np.concatenate([random.normal(mean, width, count) for mean, width, count in parts])


@pytest.mark.parametrize(("first", "second"), [(20000, 20000), (36000, 4000)])
def test_the_valley_of_a_mixture(random, first, second):
    x = np.linspace(0, 6, 601)
    valley = x[np.argmin(first * np.exp(-(x**2) / 2) + second * np.exp(-((x - 6) ** 2) / 2))]
    found = ci.threshold(mixture(random, (0, 1, first), (6, 1, second)))
    assert found.found
    assert found == pytest.approx(valley, abs=0.25)


def test_a_gap_too_deep_to_compute(random):
    assert ci.threshold(mixture(random, (0, 0.01, 900), (10, 0.01, 100))) == pytest.approx(
        5, abs=0.3
    )


def test_outliers_and_non_finite_values_are_dropped(random):
    values = mixture(random, (0, 1, 5000), (8, 1, 5000))
    dirty = np.r_[values, 1e9, -1e9, np.nan, np.inf]
    assert ci.threshold(dirty) == pytest.approx(ci.threshold(values), abs=0.1)


def test_fma_takes_the_upper_valley_of_three(random):
    features = mixture(random, (-15, 0.5, 6000), (-10, 0.5, 5000), (-4, 0.5, 2000))
    assert -8.5 < ci.threshold(10**features, "fma") < -5.5
    assert -13.5 < ci.threshold(features) < -11.5


def test_gali_floor(random):
    values = np.r_[mixture(random, (-15, 1, 5000), (-55, 2, 500)), np.full(3000, -4000.0)]
    assert ci.threshold(values, "log10_gali4") == -30
    assert ci.classify(values, "log10_gali4", "kde").sum() == 3500


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ([], "no values"),
        ([np.nan], "no values"),
        ([3.0], "all equal"),
        (np.full(100, 2.0), "all equal"),
        (np.outer([-1, 1], np.log(np.linspace(0.1, 1, 10**5))).ravel(), "one mode"),
    ],
)
def test_no_threshold(values, reason):
    found = ci.threshold(values)
    assert np.isnan(found)
    assert not found.found
    assert reason in found.reason


def test_two_values():
    assert ci.threshold([1.0, 2.0]) == pytest.approx(1.5, abs=0.01)


def test_values_without_a_logarithm_are_regular(random):
    values = np.r_[10 ** mixture(random, (0, 0.3, 500), (4, 0.3, 100)), 0, -1, np.nan]
    labels = ci.classify(values, "fli", "kde", turns=1000)
    assert labels[-3:].tolist() == [False, False, True]
    assert labels.sum() == 101


def test_a_result_and_its_arrays_agree(mixed):
    labels = ci.classify(mixed, "log10_le", method="kde")
    assert labels.dims == ("y", "x", "turn")
    plain = ci.classify(
        mixed.log10_le.values.reshape(1600, -1), "log10_le", "kde", turns=mixed.turn.values
    )
    np.testing.assert_array_equal(plain.reshape(labels.shape), labels)
    np.testing.assert_array_equal(labels.threshold, ci.threshold(mixed, "log10_le"))
    np.testing.assert_array_equal(
        ci.classify(mixed.isel(turn=-1), "log10_le", "kde"), labels[..., -1]
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: ci.classify(r, "state", "kde"), "indicator must be one of"),
        (lambda r: ci.classify(r, "fli_y"), "not in the result"),
        (lambda r: ci.classify(r, method="svm"), "method must be one of"),
        (lambda r: ci.classify([1.0, 2.0], "fli"), "turns must be given"),
        (lambda r: ci.classify(np.ones((5, 3)), "fli", turns=[1, 2]), "one column for each"),
    ],
)
def test_bad_arguments(mixed, call, message):
    with pytest.raises(ValueError, match=message):
        call(mixed)


@pytest.mark.parametrize("divisor", [10, 100])
def test_the_density_is_scipys(random, divisor):
    values = np.r_[random.normal(0, 1, 300), random.normal(6, 0.5, 100)]  # too few to be trimmed
    histogram = Histogram.of(values)
    theirs = gaussian_kde(values, np.ptp(values) / divisor / values.std(ddof=1))(histogram.centres)
    np.testing.assert_allclose(histogram.density(divisor), theirs, atol=2e-3 * theirs.max())
