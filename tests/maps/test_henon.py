import numpy as np
import plain
import pytest

import chaos_indicators as ci

FORM = np.kron(np.eye(2), [[0, 1], [-1, 0]])
SYSTEMS = [
    ci.Henon4D((0.28, 0.31), 32, 0.5),
    ci.Henon4D((0.5, 0.31), 32, 0.5),
    ci.Henon4D((0.4999, 0.5), 0, 1),
    ci.Henon4D((0.72, 0.0), 64, -0.3),
    ci.Henon4D((62.31, 60.32), 64, 0.5),  # the modulated tune sweeps past 0 and 1/2
]


@pytest.mark.parametrize("system", SYSTEMS, ids=repr)
def test_tracking_follows_the_definition(system, random):
    points = random.uniform(-0.02, 0.02, (9, 4))
    result = ci.track(system, points, [1, 2, 33], ["state"])
    expected = plain.orbit(system, points, 33)[[1, 2, 33]].transpose(1, 0, 2)
    np.testing.assert_allclose(result.state, expected, atol=1e-12)


@pytest.mark.parametrize("system", SYSTEMS, ids=repr)
@pytest.mark.parametrize("turn", [0, 7, 21702])
def test_jacobian_and_inverse(system, turn, random):
    points = random.uniform(-0.5, 0.5, (50, 4))
    jacobian = system.jacobian(points, turn)
    np.testing.assert_allclose(jacobian.mT @ FORM @ jacobian - FORM, 0, atol=1e-13)
    differences = [
        system.step(points + e, turn) - system.step(points - e, turn) for e in 1e-6 * np.eye(4)
    ]
    np.testing.assert_allclose(np.stack(differences, -1) / 2e-6, jacobian, atol=1e-8)
    np.testing.assert_allclose(system.inverse(system.step(points, turn), turn), points, atol=1e-14)


def test_the_sign_survives_the_end_of_an_odd_period():
    system, points = ci.Henon4D((0.47, 0.31), 32, 0.5), [[0.02, 0, 0.03, 0]]
    result = ci.track(system, points, [21704, 21705], ["state", "rem"])
    after = plain.step(*result.state.values[0, 0], 21704, *system.tunes, 32, 0.5)
    np.testing.assert_allclose(result.state[0, 1], after, atol=1e-13)
    assert (result.rem < 1e5).all()


@pytest.mark.parametrize(("frequency", "period"), [(0.02, 50), (0.01 * 2**0.5, None)])
def test_own_modulation(frequency, period):
    modulation = ci.Modulation([1e-3], [frequency])
    system = ci.Henon4D((0.28, 0.31), 2, 0.5, modulation=modulation)
    assert modulation.period == period
    result = ci.track(system, [[0.1, 0, 0.1, 0]], [70_000, 70_001], ["state", "rem"])
    factor = 1 + 2e-3 * np.cos(2 * np.pi * frequency * 70_000)
    after = plain.step(*result.state.values[0, 0], 0, 0.28 * factor, 0.31 * factor, 0, 0.5)
    np.testing.assert_allclose(result.state[0, 1], after, atol=1e-13)
    assert (result.rem < 1e7).all()


def test_the_ripple_repeats():
    assert ci.SPS_RIPPLE.period == 21703


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ({"tunes": 0.28}, "tunes"),
        ({"tunes": (0.28, np.nan)}, "tunes"),
        ({"epsilon": "32"}, "epsilon"),
        ({"mu": np.inf}, "mu"),
        ({"radius": 0}, "radius"),
        ({"modulation": [1, 2]}, "modulation"),
    ],
)
def test_bad_arguments(arguments, name):
    with pytest.raises(ValueError, match=name):
        ci.Henon4D(**arguments)
