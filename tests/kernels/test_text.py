"""The text of kernels. Run as a program, this writes henon_kernel.py again."""

import ast
import subprocess
import sys
from pathlib import Path

import numpy as np

import chaos_indicators as ci
from chaos_indicators.indicators.plan import Plan
from chaos_indicators.kernels import cuda

KEPT = Path(cuda.__file__).with_name("henon_kernel.py")


def current_text():
    plan = Plan(ci.Henon4D(epsilon=32, mu=0.5), ci.SEVEN, [10])
    introduction = KEPT.read_text(encoding="utf-8").split('"""')[1]
    lines = [f'"""{introduction}"""', "", "# mypy: ignore-errors"]
    lines += cuda.kernel_text(plan.forward, plan.backward)
    ruff = [sys.executable, "-m", "ruff", "format", "--stdin-filename", KEPT]
    return subprocess.check_output(ruff, input="\n".join(lines), encoding="utf-8")


def test_the_kept_kernel_is_current_and_has_what_its_introduction_names():
    text = KEPT.read_text(encoding="utf-8")
    assert text == current_text(), "run: python tests/kernels/test_text.py"
    module = ast.parse(text)
    known = {node.name for node in module.body if isinstance(node, ast.FunctionDef)}
    known |= {node.id for node in ast.walk(module) if isinstance(node, ast.Name)}
    named = {word for word in ast.get_docstring(module).split("`")[1::2] if word.isidentifier()}
    assert len(named) > 10
    assert named <= known


def test_a_maps_names_cannot_clash_with_the_kernels():
    def plain(q, p, a=0.9, b=0.1):
        p = p + a * np.sin(q) + b * q**2
        return q + p, p

    def awkward(k, row, fma=0.9, μ=0.1):
        return plain(k, row, fma, μ)

    def worse(t1, one_turn, state=0.9, lost=0.1):
        return plain(t1, one_turn, state, lost)

    first, *others = (
        ci.track(ci.Map(step, radius=5), [[-3, 0.1], [1, 2]], 70, ["megno", "fli_wb"])
        for step in (plain, awkward, worse)
    )
    assert first.survived.values.tolist() == [True, False]
    for other in others:
        for name in first.data_vars:
            np.testing.assert_array_equal(other[name], first[name])


if __name__ == "__main__":
    KEPT.write_text(current_text(), encoding="utf-8")
