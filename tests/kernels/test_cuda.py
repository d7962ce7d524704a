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
from chaos_indicators.kernels.cuda import has_gpu, kernel_function
from chaos_indicators.tracking import job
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
    assert len(re.findall(r"\d% \|$", report, re.M)) == len(gpu_check.WORKS)
    assert ("simulator" in report) != has_gpu()


def test_the_check_fails_on_a_device_that_rounds_otherwise(tmp_path):
    need(find_spec("numba_cuda"), "the extra `cuda`")
    code = f"""
import gpu_check
from chaos_indicators.kernels import cuda_primitives
cuda_primitives.fma = lambda a, b, c: a * b + c
gpu_check.CHECKS, gpu_check.WORKS = [gpu_check.an_own_map], {{}}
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


def test_auto_takes_a_gpu_for_a_large_job_that_runs_there(henon, monkeypatch):
    class Working(Cpu):
        name = "cuda"

    class Broken(Working):
        def advance(self, *arguments):
            raise OSError("it will not link")

    monkeypatch.setattr(back_end, "has_gpu", lambda: True)
    monkeypatch.setattr(back_end, "Cuda", Working)
    assert ci.track(henon, ci.grid(50), 10, []).backend == "cpu"
    monkeypatch.setattr(job, "_GPU_WORK", 1)
    assert ci.track(henon, ci.grid(4), 10, []).backend == "cpu"
    assert ci.track(henon, ci.grid(50), 10, []).backend == "cuda"
    monkeypatch.setattr(back_end, "Cuda", Broken)
    with pytest.warns(UserWarning, match="the CPU does.*will not link"):
        assert ci.track(henon, ci.grid(50), 10, []).backend == "cpu"


def kernels():
    from gpu_peak import spin
    from numba import float64, int64

    from chaos_indicators.kernels.cuda_primitives import move

    henon, table = ci.Henon4D(epsilon=32), float64[:, ::1]
    sources = {
        "survival": Plan(henon, [], [10]).forward,
        "backward": Plan(henon, ["rem"], [10]).backward,
        "noise": Plan(henon, ["rem"], [10], noise=1e-12).forward,
        "tangent": Plan(henon, ["log10_le"], [10]).forward,
        "seven": Plan(henon, ci.SEVEN, [10]).forward,
        "QR": Plan(henon, ["lyapunov_spectrum", "log10_le_invariant2"], [10]).forward,
        "BF": Plan(henon, ["log10_bf_invariant4"], [10]).forward,
        "scan": make_job(
            henon, [[0] * 4], 10, scan={"qx": [0.2, 0.3], "mu": [0, 1]}
        ).task.plan.forward,
        "ring": Plan(ci.Ring(proton_ring(cells=4)), ["log10_le"], [10]).forward,
        "6D ring": Plan(ci.Ring(proton_ring(cells=4), dimension=6), [], [10]).forward,
        "standard map": Plan(ci.CoupledStandardMap(), ci.SEVEN, [10]).forward,
    }
    signature = (
        table,
        int64,
        table,
        int64,
        int64,
        table,
        table,
        int64[:, ::1],
        *[int64] * 3,
    )
    functions = {name: (kernel_function(source), signature) for name, source in sources.items()}
    functions["move"] = move, (table, int64[::1], int64[::1])
    return functions | {"peak": (spin, (float64[::1], int64, float64))}


def test_kernels_link_without_spills():
    """By the route of `cuda.jit`, which optimises at link time."""
    need(find_spec("numba_cuda"), "the extra `cuda`")
    from cuda.bindings import nvjitlink
    from numba import cuda

    def link(code, *options):
        handle = nvjitlink.create(len(options) + 1, ["-lto", *options])
        nvjitlink.add_data(handle, nvjitlink.InputType.LTOIR, code, len(code), "kernel")
        nvjitlink.complete(handle)
        return handle

    def read(handle, what):
        text = bytearray(getattr(nvjitlink, f"get_{what}_size")(handle))
        getattr(nvjitlink, f"get_{what}")(handle, text)
        nvjitlink.destroy(handle)
        return text.decode()

    for name, (function, signature) in kernels().items():
        code, _ = cuda.compile(
            function, signature, device=False, abi="numba", cc=(7, 0), output="ltoir"
        )
        ptx = read(link(code, "-arch=sm_70", "-ptx"), "linked_ptx")
        assert ".entry" in ptx
        assert not re.search(r"\bmul\.f64", ptx), f"{name}: ptxas may fuse a product of its own"
        for target in ("sm_70", "sm_80", "sm_90") if name == "survival" else ("sm_80",):
            report = read(link(code, f"-arch={target}", "-Xptxas=-v", "-verbose"), "info_log")
            assert set(re.findall(r"(\d+) bytes spill", report)) == {"0"}, (name, report)
            if name == "6D ring":
                assert int(re.search(r"(\d+) registers", report)[1]) <= 128


@pytest.mark.skipif(has_gpu(), reason="there is a GPU")
def test_without_a_gpu(henon):
    assert ci.track(henon, ci.grid(2), 10, []).backend == "cpu"
    with pytest.raises(RuntimeError, match=r"pip install.*\[cuda\]"):
        ci.track(henon, ci.grid(2), 10, backend="cuda")
