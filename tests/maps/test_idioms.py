"""Ordinary Python in a map computes what it says, or is refused with its line and its cause."""

import functools
import inspect
import math
import pickle
from math import sin

import numpy as np
import pytest
from scipy import special

import chaos_indicators as ci


def kicked(force):
    return lambda q, p: (q + (p + force(q)), p + force(q))


def kick(q, p, k, n=1):
    p = p - k * math.sin(n * q)
    return q + p, p


class Rotor:
    strength = 0.5

    def force(self, q):
        return -self.strength * sin(q) - self.extra(q)

    @staticmethod
    def extra(q):
        return 0.1 * math.tanh(q)

    def __call__(self, q, p):
        p = p + self.force(q)
        return q + p, p


def leapfrog(q, p, steps=10, time=1.0, exact=True):
    for _ in range(steps):
        p = p - time / steps * (np.sin(q) if exact else q)
        q = q + time / steps * p
    return q, p


def filled(q, p):
    z = np.array([q, p], dtype=float)
    out = np.zeros_like(z)
    out[1] = z[1] - 0.5 * np.sin(np.array([z[0], 1.0])).prod()
    out[0] = z[0] + out[1]
    matrix = np.eye(2)
    matrix[1, 0] = -0.1
    out += np.zeros(2)
    return matrix @ out


def two_sided(q):
    if q > 0:
        return -q
    elif q <= 0:
        return -0.5 * q


IDIOMS = {
    "partial": functools.partial(kick, k=0.5, n=2),
    "callable object": Rotor(),
    "bound method": Rotor().__call__,
    "loop count": leapfrog,
    "filled arrays": filled,
    "constant algebra": lambda q, p: np.linalg.inv(np.eye(2) + np.diag([1.0], 1)) @ [q, p],
    "parameter in another library": lambda q, p, a=1.0: (q + special.j0(a) * p, p),
    "parameter as a power": lambda q, p, m=3: (q + (p - q**m), p - q**m),
    "masks": kicked(lambda q: -q * ((q > 0) & ~(q > 0.2) | (q < -0.1)) - 0.1 * q * (q != 0)),
    "either": kicked(lambda q: -0.3 * q * ((q > 0) ^ (q > 0.2))),
    "exhaustive ifs": kicked(two_sided),
    "guarded pole": kicked(lambda q: -q * np.where(q * q > 1e-20, -np.expm1(-q * q) / (q * q), 1)),
    "guarded root": kicked(lambda q: -math.sqrt(q) * q if q > 0 else -q),
    "roots at zero": kicked(lambda q: -q * np.sqrt(abs(q)) - np.sign(q) * abs(q) ** 2.3),
    "rounding": kicked(lambda q: -0.3 * (q - round(q)) - 0.1 * math.remainder(q, 0.7)),
    "limits": kicked(lambda q: -np.clip(q, -0.2, 0.2) - 0.1 * min(q, 0.1) - np.max([q, 0.1]) / 9),
    "polynomial": kicked(lambda q: -np.polyval([0.3, 0, 0.5, 0], q)),
}


@pytest.mark.parametrize("step", IDIOMS.values(), ids=IDIOMS)
def test_a_map_does_what_its_python_does(step):
    starts = np.array([[0.0, 0.3], [0.3, 0.0], [-0.2, 0.1]])
    result = ci.track(ci.Map(step), starts, 20, ["state", "log10_le"])
    with np.errstate(all="ignore"):
        expected = [functools.reduce(lambda z, _: step(*z), range(20), z) for z in starts]
    np.testing.assert_allclose(result.state[:, 0], expected, atol=1e-11)
    assert np.isfinite(result.log10_le).all()


def test_a_loop_count_can_change():
    system = ci.Map(leapfrog)
    assert system.fixed == {"steps"}
    longer = system.with_parameters(steps=20).with_parameters(time=2)
    np.testing.assert_allclose(longer.step([1, 0]), leapfrog(1, 0, 20, 2))
    with pytest.raises(ValueError, match="Make a new Map"):
        pickle.loads(pickle.dumps(system)).with_parameters(steps=3)


def test_n_with_a_default_is_refused_unless_it_is_named_a_parameter():
    with pytest.raises(ValueError, match="n is the number of the turn"):
        ci.Map(kick, {"k": 0.5})
    system = ci.Map(kick, {"k": 0.5, "n": 2})
    np.testing.assert_allclose(system.step([1, 0], 7), kick(1, 0, 0.5, 2))


def helper(q):
    table = [1, 2]
    return table[q]


def test_a_refusal_names_the_line_inside_a_helper():
    line = inspect.getsourcelines(helper)[1] + 2
    with pytest.raises(
        ValueError, match=rf"line {line} of test_idioms.py, in helper.*plain number"
    ):
        ci.Map(kicked(helper))


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (kicked(lambda q: q if isinstance(q, float) else 2 * q), "test its arguments' types"),
        (lambda q, p, n: (q + p * (n & 1), p), "use n % 2"),
        (lambda z: z, r"If z is an array of them, wrap"),
        (lambda x, y, z: (x, y, z), "dimension really is 3 is not supported"),
    ],
)
def test_refusals(step, cause):
    with pytest.raises(ValueError, match=cause):
        ci.Map(step)


@pytest.mark.parametrize(("damping", "beta"), [(0.3, 1), (1 - 1e-5, 1e3)])
def test_a_dissipative_map_is_told_so(damping, beta):
    system = ci.Map(lambda q, p: (beta * p, -damping * q / beta))
    with pytest.raises(ValueError, match=f"factor {damping}.*dissipative"):
        ci.track(system, [[0.1, 0]], 10)


def test_tangent_vectors_that_become_nan_are_not_silent():
    system = ci.Map(kicked(lambda q: -np.cbrt(q)))
    with pytest.warns(UserWarning, match="tangent vectors of 1 of 2 orbits became NaN"):
        result = ci.track(system, [[0, 0], [3, 0]], 10, ["log10_le"])
    assert result.survived.all()
    assert ci.verdicts(result).values[0, 0] == "undecided"
