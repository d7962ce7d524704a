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
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

# numba reads this when it is imported.
if "--simulator" in sys.argv:
    os.environ["NUMBA_ENABLE_CUDASIM"] = "1"

import chaos_indicators as ci
from chaos_book.hardware import describe_hardware
from chaos_book.proton_ring import proton_ring
from chaos_indicators.indicators.catalogue import catalogue
from chaos_indicators.kernels.cuda import has_gpu
from chaos_indicators.tracking.job import make_job

#: Nothing new is begun after this many seconds, so that the whole takes under eight minutes.
SECONDS = 380


def simulated():
    return os.environ.get("NUMBA_ENABLE_CUDASIM") == "1"


def scaled(on_a_gpu, in_the_simulator):
    return in_the_simulator if simulated() else on_a_gpu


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


CHECKS = [
    henon_with_losses,
    an_own_map,
    a_scan_and_its_trajectories,
    a_ring_in_6d,
    resuming_across_the_two,
    every_indicator,
    other_kernels,
]
#: What is timed: a map, the extent of its starts, and the indicators.
WORKS = {
    "Hénon, survival": (henon, 0.1, []),
    "Hénon, all seven": (henon, 0.1, None),
    "6D ring, survival": (ring, 1e-3, []),
    "6D ring, all seven": (ring, 1e-3, scaled(None, ["fli"])),
}


def seconds_for_each(work):
    """Of the units that `work(units)` does. Their number is doubled until it takes long enough."""
    work(1)  # compiles
    units, least = 1, scaled(1.5, 0)
    while True:
        began = time.perf_counter()
        work(units)
        spent = time.perf_counter() - began
        if spent > least:
            return spent / units
        units *= 2 if spent > least / 4 else 8


def peak_rate():
    """The fused multiply-adds of doubles that the device does in a second."""
    import gpu_peak
    from numba import cuda

    spin = cuda.jit(gpu_peak.spin)
    blocks, threads, repeats = scaled((4096, 256, 1000), (1, 2, 10))
    out = cuda.device_array(blocks * threads)

    def work(units):
        spin[blocks, threads](out, units * repeats, 0.5)
        cuda.synchronize()

    return gpu_peak.CHAINS * blocks * threads * repeats / seconds_for_each(work)


def operations(system, names):
    """In one turn of one orbit, with REM's way back. A ring's are a rough count."""
    plan = make_job(system, np.zeros((1, system.dimension)), 1, names).task.plan
    return plan.forward.cost + (plan.backward.cost if plan.backward else 0)


def timing(name, peak):
    make, extent, names = WORKS[name]
    system, each = make(), {}
    for backend, side in (("cuda", scaled(256, 1)), ("cpu", scaled(16, 1))):
        run = partial(ci.track, system, ci.grid(side, (extent / 2, extent)), backend=backend)
        each[backend] = seconds_for_each(partial(run, indicators=names, progress=False)) / side**2
    share = operations(system, names) / each["cuda"] / peak
    times = f"{1e9 * each['cuda']:.3g} | {1e9 * each['cpu']:.3g}"
    return f"| {name} | {times} | {each['cpu'] / each['cuda']:.3g} | {share:.1%} |"


def describe_device():
    if simulated():
        return "the simulator, whose times mean nothing"
    from numba import cuda

    device = cuda.get_current_device()
    name = device.name.decode() if isinstance(device.name, bytes) else device.name
    return f"{name}, compute capability {'.'.join(map(str, device.compute_capability))}"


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


def passing(check):
    began = time.perf_counter()
    check()
    return f"| {check.__name__.replace('_', ' ')} | passed | {time.perf_counter() - began:.0f} |"


def main(words=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("gpu-report.md"))
    parser.add_argument("--simulator", action="store_true", help="try this program without a GPU")
    arguments = parser.parse_args(words)
    if not (has_gpu() or (arguments.simulator and simulated())):
        print("There is no GPU here that numba-cuda can use. Nothing was checked.", file=sys.stderr)
        return 1

    warnings.filterwarnings("ignore", category=RuntimeWarning, module="kernel_cuda")  # overflows
    report = Report(arguments.out)
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "numba-cuda", "numpy"))
    report.add("# CUDA against the CPU", "", f"- Device: {describe_device()}")
    report.add(f"- CPU: {describe_hardware()}", f"- Packages: {packages}", "")
    report.add("| Equal to the CPU, bit for bit | Result | Seconds |", "|---|---|---|")
    for check in CHECKS:
        if row := report.attempt(check.__name__, partial(passing, check)):
            report.add(row)
    if peak := report.attempt("the peak", peak_rate):
        report.add("", f"The device's FP64 peak, as measured, is {2e-9 * peak:.4g} GFLOP/s.", "")
        report.add("| An orbit and turn | GPU, ns | CPU, ns | Times as fast | Of the peak |")
        report.add("|---|---|---|---|---|")
        for name in WORKS:
            if row := report.attempt(name, partial(timing, name, peak)):
                report.add(row)
    return 1 if report.failures else 0


if __name__ == "__main__":
    sys.exit(main())
