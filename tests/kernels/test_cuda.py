"""The CUDA back end: on a real device where there is one, and else under the simulator."""

import re
from importlib.util import find_spec

import lattices
import pytest
from helpers import need, python

import chaos_indicators as ci
from chaos_indicators.indicators.plan import Plan
from chaos_indicators.kernels.cuda import has_gpu, kernel_function
from chaos_indicators.tracking.job import make_job

PRELUDE = """
import json, tempfile, numpy as np, helpers, chaos_indicators as ci
henon = ci.Henon4D((0.28, 0.31), 32, 0.5)
def compare(*request, **more):
    on_device, on_cpu = (ci.track(*request, backend=b, **more) for b in ("cuda", "cpu"))
    assert on_device.backend.startswith("cuda")
    helpers.assert_same_bits(on_device, on_cpu)
    return on_device
"""

CHECKS = {
    "reference": """
for orbit in json.load(open(helpers.ROOT / "tests/orbits.json")):
    helpers.assert_matches_reference(orbit, "cuda", last=400)
""",
    "losses and repacking": """
points = ci.grid(3, 0.6).points()[::-1]
result = compare(henon, points, [5, 20, 66], helpers.EVERYTHING, direction=[1, 2, 3, 4])
assert 1 < result.survived.sum() < 7
compare(henon, ci.grid(9, 0.8), 30, [])
""",
    "other maps": """
compare(ci.StandardMap(2), ci.grid(2, 3), 70)
compare(ci.Henon2D(radius=0.3), ci.grid(3, 0.25), 70)
ripple = ci.Modulation([1e-3], [0.01 * 2**0.5])
compare(ci.Henon4D(epsilon=1, modulation=ripple), ci.grid(2, 0.1), 70, ["rem"])
request = (henon, [[0.1] * 4], 20)
a, b = (ci.backward_forward(*request, realisations=3, backend=k) for k in ("cuda", "cpu"))
assert (a == b).all()
""",
    "scans and trajectories": """
scan = {"qx": [0.28, 0.47], "mu": [0, 0.5]}
compare(henon, ci.grid(2, 0.6), [5, 20], ["log10_le", "rem", "tune_y"], scan=scan)
a, b = (ci.trajectory(henon, ci.grid(2, 0.9), 20, scan=scan, backend=k) for k in ("cuda", "cpu"))
assert a.equals(b)
""",
    "a ring": """
import lattices
compare(ci.Ring(lattices.shipped("thomx.m")), [[1e-3] * 4, [0.5] * 4], 2, ["fli", "rem"])
""",
    "checkpoints": """
with tempfile.TemporaryDirectory() as folder:
    request, result = (henon, ci.grid(3, 0.6), [9, 70]), None
    for backend in ["cuda", "cpu", "cuda"] * 5:
        try:
            result = ci.track(*request, backend=backend, checkpoint=folder + "/c", time_limit=1e-9)
        except ci.TimeLimitError:
            pass
helpers.assert_same_bits(result, ci.track(*request, backend="cpu"))
""",
}


@pytest.mark.parametrize("check", CHECKS)
def test_the_device_agrees_with_the_cpu(check):
    need(find_spec("numba_cuda"), "the extra `cuda`")
    code = f"{PRELUDE}{CHECKS[check]}print('checked')"
    assert "checked" in python(code, NUMBA_ENABLE_CUDASIM="0" if has_gpu() else "1").stdout


def kernels():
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
        "ring": Plan(ci.Ring(lattices.shipped("thomx.m")), ["log10_le"], [10]).forward,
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
    return functions | {"move": (move, (table, int64[::1], int64[::1]))}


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
        for target in ("sm_70", "sm_80", "sm_90"):
            report = read(link(code, f"-arch={target}", "-Xptxas=-v", "-verbose"), "info_log")
            assert set(re.findall(r"(\d+) bytes spill", report)) == {"0"}, (name, report)


@pytest.mark.skipif(has_gpu(), reason="there is a GPU")
def test_without_a_gpu(henon):
    assert ci.track(henon, ci.grid(2), 10, []).backend == "cpu"
    with pytest.raises(RuntimeError, match=r"pip install.*\[cuda\]"):
        ci.track(henon, ci.grid(2), 10, backend="cuda")
