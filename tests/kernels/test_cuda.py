"""The CUDA back end: on a real device where there is one, and else under the simulator."""

import re
import subprocess
import sys
from importlib.util import find_spec

import gpu_check
import pytest
from helpers import ROOT, need, python

import chaos_indicators as ci
from chaos_book.proton_ring import proton_ring
from chaos_indicators.indicators.plan import Plan
from chaos_indicators.kernels import cuda as back_end
from chaos_indicators.kernels.cpu import Cpu
from chaos_indicators.kernels.cuda import has_gpu, kernel_function, most_registers
from chaos_indicators.tracking import runner
from chaos_indicators.tracking.job import make_job

DEVICE = {"NUMBA_ENABLE_CUDASIM": "0" if has_gpu() else "1"}


def test_the_reference_orbits():
    need(find_spec("numba_cuda"), "the extra `cuda`")
    code = """
import json, helpers
for orbit in json.loads((helpers.ROOT / "tests/orbits.json").read_text()):
    helpers.assert_matches_reference(orbit, "cuda", last=400)
print("checked")
"""
    assert "checked" in python(code, **DEVICE).stdout


def test_the_device_agrees_with_the_cpu(tmp_path):
    need(find_spec("numba_cuda"), "the extra `cuda`")
    words = ["--out", str(tmp_path / "report.md"), *([] if has_gpu() else ["--simulator"])]
    python(f"import gpu_check; raise SystemExit(gpu_check.main({words}))", **DEVICE)
    report = (tmp_path / "report.md").read_text()
    assert report.count("| passed |") == len(gpu_check.CHECKS)
    assert len(re.findall(r"\d% \|$", report, re.M)) >= 4
    assert ("simulator" in report) != has_gpu()


def test_the_check_fails_on_a_device_that_rounds_otherwise(tmp_path):
    need(find_spec("numba_cuda"), "the extra `cuda`")
    code = f"""
import gpu_check
from chaos_indicators.kernels import cuda_simulated
cuda_simulated.fma = lambda a, b, c: a * b + c
gpu_check.CHECKS, gpu_check.add_times = [gpu_check.an_own_map], lambda *given: None
assert gpu_check.main(["--simulator", "--out", {str(tmp_path / "report.md")!r}]) == 1
"""
    python(code, NUMBA_ENABLE_CUDASIM="1")
    assert re.search("FAILED.*Arrays are not equal", (tmp_path / "report.md").read_text())


@pytest.mark.skipif(has_gpu(), reason="there is a GPU")
def test_the_check_fails_without_a_gpu(tmp_path):
    command = [sys.executable, ROOT / "tests/gpu_check.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, list(tmp_path.iterdir())) == (1, [])
    assert "no GPU" in done.stderr


def test_auto_weighs_the_gpu_against_the_cpus_threads(henon, monkeypatch):
    class Working(Cpu):
        name, units = "cuda", 64

    class Broken(Working):
        def advance(self, *arguments):
            raise OSError("it will not link")

    def chosen(orbits, threads, turns=10**9):
        task = make_job(henon, [[0.1] * 4], turns, []).task
        return runner.open_device("auto", threads, task, orbits).name

    monkeypatch.setattr(back_end, "has_gpu", lambda: True)
    monkeypatch.setattr(back_end, "Cuda", Working)
    assert chosen(1000, threads=2) == "cuda"
    assert chosen(1000, threads=4) == "cpu"  # too few orbits for so many threads
    assert chosen(10**5, threads=16) == "cpu"  # too weak a device
    assert chosen(1000, threads=2, turns=100) == "cpu"  # too short a job
    monkeypatch.setattr(back_end, "Cuda", Broken)
    with pytest.warns(UserWarning, match="the CPU does.*will not link"):
        assert chosen(1000, threads=2) == "cpu"


def kernels():
    """Each with the orbits of a thread."""
    henon, rings = (
        ci.Henon4D(epsilon=32),
        [ci.Ring(proton_ring(cells=4), dimension=d) for d in (4, 6)],
    )
    scan = make_job(henon, [[0] * 4], 10, scan={"qx": [0.2, 0.3], "mu": [0, 1]})
    return {
        "survival": (Plan(henon, [], [10]).forward, 4),
        "backward": (Plan(henon, ["rem"], [10]).backward, 2),
        "noise": (Plan(henon, ["rem"], [10], noise=1e-12).forward, 1),
        "tangent": (Plan(henon, ["log10_le"], [10]).forward, 1),
        "seven": (Plan(henon, ci.SEVEN, [10]).forward, 1),
        "QR": (Plan(henon, ["lyapunov_spectrum", "log10_le_invariant2"], [10]).forward, 1),
        "BF": (Plan(henon, ["log10_bf_invariant4"], [10]).forward, 1),
        "scan": (scan.task.plan.forward, 1),
        "ring": (Plan(rings[0], ["log10_le"], [10]).forward, 1),
        "6D ring": (Plan(rings[1], [], [10]).forward, 1),
        "wide 6D ring": (Plan(rings[1], [], [10]).forward, 4),
        "standard map": (Plan(ci.CoupledStandardMap(), ci.SEVEN, [10]).forward, 1),
    }


def test_kernels_link_within_their_registers():
    """By the route of `cuda.jit`, which optimises at link time."""
    need(find_spec("numba_cuda"), "the extra `cuda`")
    from cuda.bindings import nvjitlink
    from gpu_peak import spin
    from numba import cuda, float64, int64

    from chaos_indicators.kernels.cuda_packing import move

    def link(code, what, *options):
        handle = nvjitlink.create(len(options) + 1, ["-lto", *options])
        nvjitlink.add_data(handle, nvjitlink.InputType.LTOIR, code, len(code), "kernel")
        nvjitlink.complete(handle)
        text = bytearray(getattr(nvjitlink, f"get_{what}_size")(handle))
        getattr(nvjitlink, f"get_{what}")(handle, text)
        nvjitlink.destroy(handle)
        return text.decode()

    table = float64[:, ::1]
    ours = (table, int64, table, int64, int64, table, table, int64[:, ::1], *[int64] * 3)
    functions = {
        name: (kernel_function(kernel, width), ours, most_registers(kernel))
        for name, (kernel, width) in kernels().items()
    }
    functions["move"] = move, (table, int64[::1], int64[::1]), None
    functions["peak"] = spin, (float64[::1], int64, float64), None
    for name, (function, signature, most) in functions.items():
        code, _ = cuda.compile(
            function, signature, device=False, abi="numba", cc=(7, 0), output="ltoir"
        )
        ptx = link(code, "linked_ptx", "-arch=sm_70", "-ptx")
        assert ".entry" in ptx
        assert not re.search(r"\bmul\.f64", ptx), f"{name}: ptxas may fuse a product of its own"
        assert ("ld.global.nc" in ptx and "prefetch" in ptx) or name != "seven"
        for target in ("sm_70", "sm_80", "sm_90") if name == "survival" else ("sm_90",):
            options = [f"-arch={target}", "-Xptxas=-v", "-verbose"]
            options += [f"-maxrregcount={most}"] if most else []
            report = link(code, "info_log", *options)
            registers = int(re.search(r"(\d+) registers", report)[1])
            spilt = max(map(int, re.findall(r"(\d+) bytes spill", report)))
            assert registers <= (128 if name == "6D ring" else most or 255), (name, report)
            assert spilt <= (256 if most else 0), (name, report)


@pytest.mark.skipif(has_gpu(), reason="there is a GPU")
def test_without_a_gpu(henon):
    assert ci.track(henon, ci.grid(2), 10, []).backend == "cpu"
    with pytest.raises(RuntimeError, match=r"pip install.*\[cuda\]"):
        ci.track(henon, ci.grid(2), 10, backend="cuda")
