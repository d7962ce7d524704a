"""Compares a GPU with the CPU, times it, and writes a report: `make gpu-check`.

It needs the library and its extra `cuda` alone. A check that fails does not stop the others.
"""

import argparse
import json
import os
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import suppress
from functools import partial, partialmethod
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

import numpy as np

# numba reads this when it is imported.
if "--simulator" in sys.argv:
    os.environ["NUMBA_ENABLE_CUDASIM"] = "1"

import gpu_timing
from gpu_timing import scaled, simulated

import chaos_indicators as ci
from chaos_book.hardware import describe_device, describe_hardware
from chaos_book.paper.making.manifest import source_commit
from chaos_book.proton_ring import proton_ring
from chaos_indicators.indicators.catalogue import catalogue
from chaos_indicators.kernels.cuda import Cuda, has_gpu

#: Nothing new is begun after this many seconds, so that the whole takes under eight minutes.
SECONDS = 380
#: The side of a grid that is timed, and how far from the origin a ring's reaches, in metres.
SIDE, LATTICE_EXTENT = 384, 1e-4


def henon():
    return ci.Henon4D((0.28, 0.31), 32, 0.5)


def ring():
    return ci.Ring(proton_ring(cells=scaled(24, 4)), dimension=6)


def assert_same(on_device, on_cpu):
    assert set(on_device.data_vars) == set(on_cpu.data_vars)
    for name, values in on_cpu.data_vars.items():
        np.testing.assert_array_equal(on_device[name], values, err_msg=name)


def compare(*request, **more):
    on_device, on_cpu = (ci.track(*request, backend=one, **more) for one in ("cuda", "cpu"))
    assert on_device.backend.startswith("cuda")
    assert_same(on_device, on_cpu)
    return on_device


def henon_with_losses():
    result = compare(henon(), ci.grid(scaled(40, 3), 0.6), [5, 20, scaled(5000, 66)])
    assert 0.1 < result.survived.mean() < 0.8
    compare(henon(), ci.grid(scaled(100, 9), 0.8), scaled(5000, 30), [])


def an_own_map():
    def step(q, p, k=2.0):
        p = p + k * np.sin(q)
        return q + p, p

    compare(ci.Map(step, periodic={"q": 2 * np.pi}), ci.grid(scaled(20, 2), 3), 70)


def a_scan_and_its_trajectories():
    points, scan = ci.grid(scaled(20, 2), 0.6), {"qx": [0.28, 0.47], "mu": [0, 0.5]}
    compare(henon(), points, [5, 20], ["log10_le", "rem", "tune_y"], scan=scan)
    paths = (ci.trajectory(henon(), points, 20, scan=scan, backend=one) for one in ("cuda", "cpu"))
    assert next(paths).equals(next(paths))


def a_ring_in_6d():
    points = ci.grid(x=np.linspace(1e-3, 0.1, scaled(100, 2)), y=[1e-3])
    for names in ([], scaled(None, ["fli"])):
        result = compare(ring(), points, scaled(200, 3), names)
        assert 0 < result.survived.mean() < 1


def resuming_across_the_two():
    request = henon(), ci.grid(3, 0.6), [9, 70]
    with tempfile.TemporaryDirectory() as folder:
        run = partial(ci.track, *request, checkpoint=Path(folder) / "checkpoint")
        for backend in ("cuda", "cpu", "cuda", "cpu"):  # one launch each
            with suppress(ci.TimeLimitError):
                run(backend=backend, time_limit=1e-9)
        result = run(backend="cuda")
    assert result.backend.startswith("cpu, cuda")
    assert_same(result, ci.track(*request, backend="cpu"))


def every_indicator():
    names = [name for name in catalogue(4) if name != "fli_direction"]
    compare(henon(), ci.grid(scaled(10, 2), 0.4), [5, 66], names, direction=[1, 2, 3, 4])


def other_kernels():
    compare(ci.Henon2D(radius=0.3), ci.grid(3, 0.25), 70, ["log10_le"])
    ripple = ci.Modulation([1e-3], [0.01 * 2**0.5])
    compare(ci.Henon4D(epsilon=1, modulation=ripple), ci.grid(2, 0.1), 70, ["rem"])
    noisy = partial(ci.backward_forward, henon(), [[0.1] * 4], 20, realisations=3)
    assert (noisy(backend="cuda") == noisy(backend="cpu")).all()


def several_orbits_in_a_thread():
    """A few orbits would each get a thread, so the device is told that they fill it."""
    points = ci.grid(x=np.linspace(1e-3, 0.1, 5), y=[1e-3])

    def tile(device, kernel, count, turns, width):
        return width if kernel.program.orbit_alone else 1

    for width in (2, 4):
        with mock.patch.object(Cuda, "tile", partialmethod(tile, width=width)):
            compare(henon(), ci.grid(3, 0.7), [5, 70], ["rem"])
            compare(henon(), ci.grid(3, 0.7), 20, [], scan={"qx": [0.28, 0.47]})
            compare(ring(), points, scaled(50, 2), [])


def a_search():
    rays = ci.polar_grid(np.linspace(0.1, 0.8, scaled(60, 6)), scaled(9, 1))
    on_device, on_cpu = (
        ci.search_aperture(henon(), rays, scaled(10**5, 200), backend=one)
        for one in ("cuda", "cpu")
    )
    assert on_device.backend.startswith("cuda")
    assert_same(on_device, on_cpu)


def the_lattice(path):
    system, points = ci.Ring(path, dimension=6), gpu_timing.starts(10 * LATTICE_EXTENT, 4)
    for names in ([], ["fli"], None):
        compare(system, points, scaled(30, 1), names)


CHECKS = [
    henon_with_losses,
    an_own_map,
    a_scan_and_its_trajectories,
    a_ring_in_6d,
    resuming_across_the_two,
    every_indicator,
    other_kernels,
    several_orbits_in_a_thread,
    a_search,
]


def works(lattice):
    """What is timed: a map, the extent of its starts, and the indicators."""
    timed = {
        "Hénon, survival": (henon(), 0.1, []),
        "Hénon, all seven": (henon(), 0.1, None),
    }
    name, system = (lattice.name, ci.Ring(lattice, dimension=6)) if lattice else ("Made-up", ring())
    for what, names in {"survival": [], "FLI": ["fli"], "all seven": None}.items():
        if names is not None or not simulated():
            timed[f"{name} ring in 6D, {what}"] = system, LATTICE_EXTENT, names
    return timed


def timing(name, work, peak, measured):
    system, _, names = work
    measured[name] = on_gpu = gpu_timing.ours(*work, "cuda", scaled(SIDE, 1))
    on_cpu = gpu_timing.ours(*work, "cpu", scaled(64, 1))
    count = gpu_timing.operations(system, names)
    times = f"{1e9 * on_gpu:.3g} | {1e9 * on_cpu:.3g} | {on_cpu / on_gpu:.3g}"
    return f"| {name} | {times} | {count:,} | {count / on_gpu / peak:.1%} |"


def peers(lattice):
    """The other codes that are installed, each with the name of our work that it does."""
    found = {}
    if find_spec("henon_map"):
        found["henon-map"] = "Hénon, survival", partial(gpu_timing.henon_map, henon(), 0.1)
    if lattice and find_spec("xtrack") and find_spec("cupy"):
        work = partial(gpu_timing.xtrack, lattice, LATTICE_EXTENT)
        found["xtrack"] = f"{lattice.name} ring in 6D, survival", work
    return found


def beside(code, name, work, measured):
    theirs = work(scaled(SIDE, 1))
    return (
        f"| {name} | {code} {version(code)} | {1e9 * theirs:.3g} | {theirs / measured[name]:.3g} |"
    )


class Report:
    """Its file is written again after each line, so that a crash loses nothing."""

    def __init__(self, path):
        self.path, self.lines, self.failures = path, [], 0
        self.deadline = time.monotonic() + SECONDS

    def add(self, *lines):
        self.lines += lines
        print(*lines, sep="\n", flush=True)
        self.path.write_text("\n".join([*self.lines, ""]), encoding="utf-8")

    def attempt(self, name, work):
        """What `work` returns, or None with a row that says why not."""
        try:
            if time.monotonic() > self.deadline:
                raise TimeoutError("the time was up before it began")
            return work()
        except Exception as error:
            traceback.print_exc()
            self.failures += 1
            self.add(f"| {name} | FAILED: {json.dumps(repr(error)[:400])} |")
            return None

    def row(self, name, work):
        if line := self.attempt(name, work):
            self.add(line)


def passing(check, *arguments):
    began = time.perf_counter()
    check(*arguments)
    return f"| {check.__name__.replace('_', ' ')} | passed | {time.perf_counter() - began:.0f} |"


def add_times(report, lattice):
    if not (peak := report.attempt("the peak", gpu_timing.peak_rate)):
        return
    measured = {}
    report.add("", f"The device's FP64 peak, as measured, is {2e-9 * peak:.4g} GFLOP/s.")
    report.add(f"Times are for an orbit and turn, in whole calls on {SIDE**2:,} orbits.", "")
    report.add("| Work | GPU, ns | All CPU cores, ns | Times as fast | Operations | Of the peak |")
    report.add("|---|---|---|---|---|---|")
    for name, work in works(lattice).items():
        report.row(name, partial(timing, name, work, peak, measured))
    if found := peers(lattice):
        report.add("", "| Work | Peer on this GPU | Its ns | We are this many times as fast |")
        report.add("|---|---|---|---|")
    for code, (name, work) in found.items():
        report.row(code, partial(beside, code, name, work, measured))


def main(words=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("gpu-report.md"))
    parser.add_argument("--lattice", type=Path, help="a ring with RF, for the made-up one")
    parser.add_argument("--simulator", action="store_true", help="try this program without a GPU")
    arguments = parser.parse_args(words)
    if not (has_gpu() or (arguments.simulator and simulated())):
        print("There is no GPU here that numba-cuda can use. Nothing was checked.", file=sys.stderr)
        return 1

    warnings.filterwarnings("ignore", category=RuntimeWarning, module=".*cuda")  # overflows
    report = Report(arguments.out)
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "numba-cuda", "numpy"))
    report.add("# CUDA against the CPU", "", f"- Device: {describe_device()}")
    report.add(f"- CPU: {describe_hardware()}", f"- Packages: {packages}")
    report.add(f"- Commit: {source_commit()}", "")
    report.add("| Equal to the CPU, bit for bit | Result | Seconds |", "|---|---|---|")
    for check in CHECKS:
        report.row(check.__name__, partial(passing, check))
    if lattice := arguments.lattice:
        report.row("the lattice", partial(passing, the_lattice, lattice))
    add_times(report, lattice)
    return 1 if report.failures else 0


if __name__ == "__main__":
    sys.exit(main())
