import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import chaos_indicators as ci
from chaos_indicators.indicators.catalogue import catalogue

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "chaos_indicators"]
EVERYTHING = [name for name in catalogue(4) if name != "fli_direction"]

#: For tests that take the tunes of orbits at random, some of which have none.
doubtful_tunes = pytest.mark.filterwarnings("ignore:For .* orbits, .* do not circle")
#: For what Playwright cannot do in a stock Firefox: touch, print media and the clipboard.
in_chromium_alone = pytest.mark.parametrize("browser", ["chromium"], indirect=True)


def assert_same_bits(a, b):
    assert set(a.data_vars) == set(b.data_vars)
    for name in a.data_vars:
        np.testing.assert_array_equal(a[name].values, b[name].values, err_msg=name)


def assert_matches_reference(orbit, backend="cpu", last=np.inf, system=None):
    samples = [sample for sample in orbit["samples"] if sample["turn"] <= last]
    names = [name for name in samples[0] if name != "turn"]
    henon = ci.Henon4D(orbit["tunes"], orbit["epsilon"], orbit["mu"])
    turns = [sample["turn"] for sample in samples]
    result = ci.track(system(henon) if system else henon, [orbit["start"]], turns, names, backend)
    for name in names:
        tolerance = 1e-14 if name in ("fli_wb", "fma", "tune_x", "tune_y") else 1e-10
        expected = [sample[name] for sample in samples]
        np.testing.assert_allclose(result[name][0], expected, 0, tolerance, err_msg=name)


def turns_lasting(seconds, system, points):
    """About as many turns as keep one thread of this machine busy for `seconds`.

    A test that interrupts a run needs it to last long enough, on a fast core or a slow one.
    """
    ci.track(system, points, 10, threads=1)  # compiles
    turns, spent = 1000, 0
    while spent < seconds / 8:
        turns, began = 2 * turns, time.process_time()
        ci.track(system, points, turns, threads=1)
        spent = time.process_time() - began
    return round(turns * seconds / spent)


def need(available, what):
    """Skip without `what`, except in CI, which must install it."""
    if not available:
        (pytest.fail if os.environ.get("CHAOS_INDICATORS_NO_SKIPS") else pytest.skip)(
            f"{what} is not installed"
        )


def python(code, **environment):
    """Run `code` in a new process that can import the tests' helpers.

    It goes without Dask and without a last collection of garbage, which take a third of its time.
    """
    code = f"import gc, sys; sys.modules['dask'] = None\n{code}\ngc.freeze()"
    folders = os.pathsep.join(str(ROOT / name) for name in ("tests", "src", "book"))
    environment = os.environ | {"PYTHONPATH": folders} | environment
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.001)
