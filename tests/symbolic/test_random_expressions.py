"""Random formulas of everything that a map may use, against NumPy and mpmath."""

import math
import operator

import mpmath as mp
import numpy as np
import pytest
from scipy import special

import chaos_indicators as ci
from chaos_indicators.symbolic.vocabulary import SUPPORTED


def real(function):
    def guarded(*args):
        value = function(*args)
        return mp.nan if isinstance(value, mp.mpc) else value

    return guarded


def flag(function):
    return lambda *args: mp.mpf(int(function(*args)))


#: Each operation's exact twin, by its name in NumPy.
UNARY = {
    **{name: getattr(mp, name) for name in "sin cos tan exp expm1 sinh cosh tanh".split()},
    **{name: getattr(mp, name) for name in "floor ceil sign erf erfc sqrt log log1p log10".split()},
    **{f"arc{name}": getattr(mp, f"a{name}") for name in "sin cos tan sinh cosh tanh".split()},
    "negative": operator.neg,
    "positive": operator.pos,
    "conjugate": operator.pos,
    "absolute": abs,
    "square": lambda x: x * x,
    "reciprocal": lambda x: 1 / x,
    "trunc": lambda x: mp.sign(x) * mp.floor(abs(x)),
    "rint": mp.nint,
    "deg2rad": mp.radians,
    "rad2deg": mp.degrees,
    "sinc": mp.sincpi,
    "exp2": lambda x: 2**x,
    "log2": lambda x: mp.log(x, 2),
    "cbrt": lambda x: mp.sign(x) * mp.cbrt(abs(x)),
    "logical_not": flag(operator.not_),
    "isnan": flag(mp.isnan),
    "isfinite": flag(mp.isfinite),
}
BINARY = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "float_power": operator.pow,
    "hypot": mp.hypot,
    "arctan2": mp.atan2,
    "remainder": operator.mod,
    "fmod": lambda x, y: mp.sign(x) * (abs(x) % abs(y)),
    "floor_divide": lambda x, y: mp.floor(x / y),
    "copysign": lambda x, y: -abs(x) if y < 0 else abs(x),
    "heaviside": lambda x, y: y if x == 0 else mp.mpf(int(x > 0)),
    "logaddexp": lambda x, y: mp.log(mp.exp(x) + mp.exp(y)),
    **dict.fromkeys(["maximum", "fmax"], max),
    **dict.fromkeys(["minimum", "fmin"], min),
    "less": flag(operator.lt),
    "greater": flag(operator.gt),
    "less_equal": flag(operator.le),
    "greater_equal": flag(operator.ge),
    "equal": flag(operator.eq),
    "not_equal": flag(operator.ne),
    "logical_and": flag(lambda x, y: bool(x) and bool(y)),
    "logical_or": flag(lambda x, y: bool(x) or bool(y)),
    "logical_xor": flag(lambda x, y: bool(x) != bool(y)),
}
TERNARY = {"where": lambda c, x, y: x if c else y, "clip": lambda x, a, b: min(max(x, a), b)}
ARITY = {name: k for k, names in enumerate((UNARY, BINARY, TERNARY), 1) for name in names}
EXACT = UNARY | BINARY | TERNARY
NEAR_ZERO = [0.0, 1e-200, 3e-13, -2e-9, 1e-4]


def from_numpy(name, *args):
    return 1.0 * getattr(special if "erf" in name else np, name)(*args)


def from_mpmath(name, *args):
    try:
        return real(EXACT[name])(*map(mp.mpf, args))
    except (ZeroDivisionError, ValueError, OverflowError):
        return mp.nan


def formula(random, depth):
    """A function of a way to apply operations, and of q."""
    if depth == 0:
        number = random.choice([None, None, None, 2.0, 3.0, -1.5, 0.3, 0.0])
        return lambda apply, q: q if number is None else number
    name = random.choice(list(ARITY))
    parts = [formula(random, random.integers(depth)) for _ in range(ARITY[name])]
    return lambda apply, q: apply(name, *(part(apply, q) for part in parts))


def kick(force):
    return ci.Map(lambda q, p: (q, p + force(q)))


def assert_exact(tree, points, tolerance):
    """Returns the number of derivatives that were compared."""
    system, starts = kick(lambda q: tree(from_numpy, q)), np.c_[points, 0 * points]
    values, slopes = system.step(starts)[:, 1], system.jacobian(starts)[:, 1, 0]
    compared = 0
    for q, ours, slope in zip(points, values, slopes, strict=True):
        theirs, *nearby = (tree(from_numpy, q * (1 + k * 1e-13)) for k in (0, 1, -1))
        if not np.allclose(nearby, theirs, 1e-9, 0, equal_nan=True):
            continue  # a jump or a pole is too near for any two libraries to agree
        np.testing.assert_allclose(ours, theirs, tolerance, 1e-300, err_msg=f"at {q}")
        step = mp.mpf(abs(q) or 1) * mp.mpf(10) ** -60
        left, middle, right = (tree(from_mpmath, mp.mpf(q) + k * step) for k in (-1, 0, 1))
        before, after = (middle - left) / step, (right - middle) / step
        smooth = abs(after - before) <= 1e-20 * (abs(after) + 1e-20) and abs(after) < 1e100
        if smooth and abs(middle - theirs) <= 1e-13 * abs(middle) and q not in (0, 1e-200):
            assert slope == pytest.approx(float(after), rel=100 * tolerance, abs=1e-13), q
            compared += 1
    return compared


@pytest.fixture(autouse=True)
def quietly_and_precisely():
    with np.errstate(all="ignore"), mp.workdps(150):
        yield


def test_every_operation_is_among_these():
    twins = {id(SUPPORTED[name]) for name in ARITY}
    operators = {"bitwise_and", "bitwise_or", "bitwise_xor", "invert"}  # in test_idioms.py
    assert {name for name, f in SUPPORTED.items() if id(f) not in twins} == operators


@pytest.mark.parametrize("name", UNARY)
def test_one_function(name, random):
    points = np.r_[NEAR_ZERO, random.uniform(-1, 1, 20), random.uniform(-9, 9, 20), 1 + 1e-3]
    assert assert_exact(lambda apply, q: apply(name, q), points, 3e-14) > 5


@pytest.mark.parametrize("seed", range(4))
def test_random_formulas(seed):
    random = np.random.default_rng(seed)
    points = np.r_[NEAR_ZERO, random.uniform(-3, 3, 5)]
    assert sum(assert_exact(formula(random, 3), points, 1e-10) for _ in range(80)) > 300


@pytest.mark.parametrize("name", [*UNARY, *BINARY])
def test_the_ends_of_the_doubles(name):
    ends = [0.0, 1.0, -1.0, 2.0, -3.0, 0.5, 1e-310, 709.7, -740.0, math.nan]
    ends += [] if name in ("sin", "cos", "tan", "sinc") else [1e300]
    points = np.stack(np.meshgrid(ends, ends), axis=-1).reshape(-1, 2)
    if name in ("remainder", "fmod", "floor_divide"):  # their quotient must be a double
        points = points[~(abs(points[:, 0] / points[:, 1]) > 1e9) | (points[:, 1] == 0)]
    system = ci.Map(lambda q, p: (from_numpy(name, *(q, p)[: ARITY[name]]), p))
    theirs = from_numpy(name, *points.T[: ARITY[name]])
    np.testing.assert_allclose(
        system.step(points)[:, 0], theirs, 1e-12, 1e-307 + 1e-16 * (name == "sinc")
    )


def test_a_kernel_computes_the_same(random):
    """One kernel holds every operation, each on a stretch of q of its own."""

    def force(q):
        k, x = np.floor(q / 4), q % 4 - 2
        parts = (from_numpy(name, *(x, 0.7, 1.5)[: ARITY[name]]) for name in ARITY)
        return sum(np.where(k == j, part, 0) for j, part in enumerate(parts))

    q = 4 * np.arange(len(ARITY))[:, None] + random.uniform(0, 4, (len(ARITY), 8))
    starts = np.c_[q.ravel(), 0 * q.ravel()]
    result = ci.track(kick(force), starts, 1, ["state"])
    np.testing.assert_allclose(result.state[:, 0, 1], force(q.ravel()), 1e-13, 1e-15)
