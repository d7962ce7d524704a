import platform

import numba
import numpy as np
import pytest
from helpers import python
from numba.core import event
from plain import as_user_map

import chaos_indicators as ci
from chaos_indicators.indicators.plan import Plan
from chaos_indicators.kernels import cpu, lanes
from chaos_indicators.kernels.kernel import Kernel
from chaos_indicators.kernels.render import ARGUMENTS
from chaos_indicators.kernels.text import import_text
from chaos_indicators.tracking import job

DIGEST = """
import hashlib, json, helpers, chaos_indicators as ci
from chaos_indicators.kernels.cpu import register_width
helpers.assert_matches_reference(json.load(open(helpers.ROOT / "tests/orbits.json"))[3])
result = ci.track(ci.Henon4D((0.28, 0.31), 32, 0.5), ci.grid(10), 20000, ["state", "rem"])
bits = result.state.fillna(0).values.tobytes() + result.rem.fillna(0).values.tobytes()
print(register_width(), hashlib.sha256(bits).hexdigest())
"""


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it compiles for x86 CPUs")
def test_narrower_cpus_give_the_same_bits():
    from numba.core.codegen import get_host_cpu_features

    targets = {"2": {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "+sse2"}}  # not even FMA
    if "+avx512f" in get_host_cpu_features():  # or AVX2 is the native code
        targets["4"] = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma"}
    native = python(DIGEST).stdout.split()[1]
    for width, environment in targets.items():
        assert python(DIGEST, **environment).stdout.split() == [width, native]


HENON = ci.Henon4D((0.28, 0.31), 32, 0.5)


@pytest.mark.parametrize(
    ("order", "system", "names"),
    [
        ("staggered", HENON, ["log10_le", "state"]),
        ("staggered", HENON, ci.SEVEN),
        ("paired", HENON, ["log10_le", "state"]),
        ("fused", as_user_map(HENON), ["fli_wb", "megno", "log10_bf_invariant1", "fma"]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*do not circle")
def test_the_order_of_the_passes_changes_no_bit(monkeypatch, order, system, names):
    kernel, statements = Plan(system, names, [10]).forward, Kernel.statements
    assert statements(kernel, order) != statements(kernel, "plain")
    results = []
    no_hint = numba.njit(lambda array, row, column: None)
    monkeypatch.setattr(lanes, "prefetch", no_hint, raising=False)  # the fused order is a GPU's
    for chosen in ("plain", order):
        monkeypatch.setattr(Kernel, "statements", lambda self, _, c=chosen: statements(self, c))
        results.append(ci.track(system, ci.grid(12), [1, 2, 63, 65, 3000], names, backend="cpu"))
    assert 0 < results[0].survived.sum() < 144
    assert results[0].equals(results[1])


def test_making_a_kernel_leaves_its_program_alone():
    program = Plan(ci.Henon2D(), ["fli"], [10]).program
    before = [*program.initial], {**program.begin}, {**program.turn}
    assert cpu.kernel_text(Kernel(program), 4) == cpu.kernel_text(Kernel(program), 4)
    assert (program.initial, program.begin, program.turn) == before


def kernel_from(body):
    arguments = "state, first, last, scratch, " + ARGUMENTS
    return import_text([f"def kernel({arguments}):", f"    {body}"], [], "test").kernel


def test_a_faulty_kernel_is_compiled_once():
    with event.install_recorder("numba:compile") as recorder, pytest.raises(numba.TypingError):
        cpu._machine_code(kernel_from("state.no_such_method()"))
    assert sum(entry.is_start for _, entry in recorder.buffer) == 1


def test_plain_njit_stands_in_if_numbas_internals_change(monkeypatch, tmp_path):
    monkeypatch.setenv("CHAOS_INDICATORS_CACHE", str(tmp_path))
    request = ci.Map(lambda q, p: (q + 0.37 * p, p)), ci.grid(3), 10, ["state"]
    monkeypatch.delattr(cpu._Compiler, "define_pipelines")
    result = ci.track(*request).isel(turn=0)
    np.testing.assert_allclose(
        result.state[..., 0], result.start[..., 0] + 3.7 * result.start[..., 1]
    )
    assert not list(tmp_path.glob("kernels/__pycache__/*.nbc"))


@pytest.mark.parametrize("tunes", [(0.28, 0.31), (0.47, 0.2)])
def test_a_long_run_skips_the_cubic_terms_and_changes_no_bit(monkeypatch, tunes):
    request = ci.Henon4D(tunes, 32, 0), ci.grid(12), [65, 3000], [*ci.SEVEN, "state"]
    usual, cost = ci.track(*request), job.make_job(*request).task.plan.forward.cost
    monkeypatch.setattr(job, "_LONG_RUN", 144 * 3000)
    assert job.make_job(*request).task.plan.forward.cost < cost
    assert 0 < usual.survived.sum() < 144
    assert ci.track(*request).equals(usual)


def test_parameters_are_not_in_the_kernel():
    systems = [ci.Henon4D(), ci.Henon4D((0.47, 0.2), 64, 1)]
    first, second = (Plan(system, ci.SEVEN, [n]).forward for n, system in enumerate(systems, 10))
    assert cpu.kernel_text(first, 4) == cpu.kernel_text(second, 4)


def test_a_new_process_compiles_nothing(tmp_path):
    code = """
import chaos_indicators as ci
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    ci.track(ci.Henon4D(), ci.grid(5), 10, [])
print(len(recorder.buffer))
"""
    cold, warm = (int(python(code, CHAOS_INDICATORS_CACHE=str(tmp_path)).stdout) for _ in range(2))
    assert cold > 0 == warm


def test_a_damaged_or_shut_cache_does_not_end_a_run(tmp_path):
    code = "import chaos_indicators as ci; print(ci.track(ci.Henon4D(), ci.grid(5), 10, []))"

    def run():
        return python(code, CHAOS_INDICATORS_CACHE=str(tmp_path)).stdout

    expected = run()
    (text,) = tmp_path.glob("kernels/*.py")
    assert numba.__version__.replace(".", "_") in text.name
    entries = list(tmp_path.glob("kernels/__pycache__/*.nb?"))
    for entry in entries:
        entry.write_bytes(b"")
    assert run() == expected
    assert [entry.stat().st_size > 0 for entry in entries] == [True, True]
    for entry in [text, *entries]:  # not even root can write these
        entry.unlink()
        entry.mkdir()
    assert run() == expected


def test_each_kind_of_cpu_has_its_own_file():
    code = "from chaos_indicators.kernels.cpu import _target; print(_target())"
    assert python(code).stdout != python(code, NUMBA_CPU_FEATURES="").stdout
