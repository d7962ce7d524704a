"""The library stands alone, and hashes cover the code that results depend on."""

import shutil

import pytest
from helpers import ROOT, python

from chaos_indicators.resources import source_hash


def test_the_library_imports_nothing_of_the_book():
    code = """
import importlib, pkgutil, sys
sys.modules["chaos_book"] = None
import chaos_indicators as ci
modules = [one.name for one in pkgutil.walk_packages(ci.__path__, "chaos_indicators.")]
for name in modules:
    if not name.endswith(("__main__", "cuda_primitives")):
        importlib.import_module(name)
ci.plots.plot_result(ci.track(ci.Henon4D(), ci.grid(2), 10, []))
print(*modules)
"""
    assert "chaos_indicators.widgets" in python(code).stdout.split()


@pytest.mark.parametrize(
    ("package", "file"),
    [("book/chaos_book", "paper/trials.py"), ("src/chaos_indicators", "rings/elements/rf.py")],
)
def test_an_edit_of_any_module_changes_the_hash(package, file, tmp_path):
    copy = shutil.copytree(
        ROOT / package, tmp_path / "copy", ignore=shutil.ignore_patterns("*.pyc")
    )
    assert source_hash(copy) == source_hash(ROOT / package)
    (copy / file).write_text((copy / file).read_text() + "# edited\n")
    assert source_hash(copy) != source_hash(ROOT / package)
