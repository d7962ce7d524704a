"""The branch-free functions, compiled as the engine compiles them, against 40-digit values."""

import math

import coefficients
import mpmath
import numpy as np
import pytest

from chaos_indicators.kernels.cpu import Cpu
from chaos_indicators.kernels.kernel import Kernel
from chaos_indicators.kernels.program import Program
from chaos_indicators.maps.builtin import Henon2D
from chaos_indicators.symbolic import elementary
from chaos_indicators.tracking.ensemble import Ensemble


def compiled(function, *arguments):
    program = Program(Henon2D())
    variables = program.declare(["x"] * len(arguments), [0.0] * len(arguments))
    program.turn[variables[0]] = function(*variables)
    kernel = Kernel(program)
    state = np.tile(np.array(kernel.initial)[:, None], len(arguments[0]))
    state[[v.args[0] for v in variables]] = arguments
    ensemble = Ensemble(Cpu(), kernel, state, 64, np.zeros((0, 4), np.int64))
    ensemble.advance(0, 1)
    return ensemble.download()[variables[0].args[0]]


def worst(function, exact, *arguments, relative=False):
    with mpmath.workdps(40):
        truths = [exact(*map(mpmath.mpf, row)) for row in zip(*arguments, strict=True)]
        pairs = zip(compiled(function, *arguments), truths, strict=True)
        return max(abs(got - true) / (abs(true) if relative else 1) for got, true in pairs)


def test_log_ratio(random):
    a = 10 ** random.uniform(-100, 100, 3000)
    b = a * 10 ** (random.choice([1e-9, 0.5, 100], 3000) * random.uniform(-1, 1, 3000))

    def log_ratio(a, b):
        return elementary.log_of_split(*elementary.split_ratio(a, b))

    assert worst(log_ratio, lambda a, b: mpmath.log(a / b), a, b, relative=True) < 1e-15


def test_phase(random):
    x, y = random.normal(size=(2, 3000)) * 10 ** random.uniform(-200, 100, 3000)
    assert worst(elementary.phase, lambda x, y: mpmath.atan2(y, x) / (2 * mpmath.pi), x, y) < 3e-16


@pytest.mark.parametrize("name", ["sin", "cos"])
def test_sine_and_cosine(name, random):
    x = random.uniform(-1, 1, 3000) * 10 ** random.uniform(-3, 9, 3000)
    assert worst(getattr(elementary, name), getattr(mpmath, name), x) < 5e-16


def test_exp(random):
    assert worst(elementary.exp, mpmath.exp, random.uniform(-700, 700, 3000), relative=True) < 5e-16


def test_edges():
    assert compiled(elementary.exp, [-1e9, 1e9]).tolist() == [0, math.inf]
    assert np.isnan(compiled(elementary.exp, [math.nan])).all()
    assert np.isnan(compiled(elementary.log, [-1.0, math.nan])).all()
    assert compiled(elementary.log, [0.0, math.inf]).tolist() == [-math.inf, math.inf]


@pytest.mark.parametrize("name", coefficients.FITS)
def test_a_polynomial_is_as_good_as_its_generators(name):
    function, interval, _ = coefficients.FITS[name]
    with mpmath.workdps(40):
        points = mpmath.linspace(*interval, 201)[1:]
        ours, fitted = (
            max(abs(mpmath.polyval(c[::-1], z) / function(z) - 1) for z in points)
            for c in (getattr(elementary, name), coefficients.fitted(name))
        )
    assert ours < 3 * fitted < 6e-15
