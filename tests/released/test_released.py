"""What the releases promised: their names still work, and their runs give the same bits."""

import ast
import inspect
import pkgutil
import shutil

import jupytext
import numpy as np
import pytest
from helpers import ROOT, python
from released_runs import FOLDER, requests

import chaos_indicators as ci
from chaos_indicators.cli import parser


def listed(file):
    lines = [line.split() for line in (FOLDER / file).read_text().splitlines()]
    return {first: rest for first, *rest in lines if first != "#"}


def test_every_name_imports_and_keeps_its_arguments():
    for name, arguments in listed("names.txt").items():
        item = pkgutil.resolve_name(name)
        if not arguments:
            continue
        known = inspect.signature(item).parameters
        by_position = [argument for argument in arguments if not argument.endswith("=")]
        assert [key for key in known if key != "self"][: len(by_position)] == by_position, name
        assert {argument.rstrip("=") for argument in arguments} <= set(known), name


def test_the_names_work_in_import_statements_of_a_new_process():
    """`from a import b` takes another path than `import a.b`, and is the first to meet each."""
    lines = []
    for name in listed("names.txt"):
        parent, _, last = name.rpartition(".")
        if inspect.ismodule(pkgutil.resolve_name(parent)):
            lines.append(f"from {parent} import {last}")
    assert len(lines) > 150
    python("\n".join(lines))


def test_every_command_keeps_its_flags(capsys):
    for command, flags in listed("flags.txt").items():
        with pytest.raises(SystemExit):
            parser().parse_args([command, "--help"])
        assert set(flags) <= set(capsys.readouterr().out.replace(",", " ").split()), command


def test_every_chapter_keeps_its_parameters():
    for chapter, parameters in listed("parameters.txt").items():
        cells = jupytext.read(ROOT / f"notebooks/{chapter}.py").cells
        (cell,) = (cell for cell in cells if "parameters" in cell.metadata.get("tags", ()))
        names = {line.targets[0].id for line in ast.parse(cell.source).body}
        assert set(parameters) <= names, chapter


@pytest.mark.parametrize("name", requests())
@pytest.mark.filterwarnings("ignore:For .* orbits, fma does not measure")
def test_a_run_has_the_released_bits_and_its_checkpoint_resumes(name, tmp_path):
    request, released = requests()[name](), ci.load(FOLDER / f"{name}.nc")
    shutil.copy(FOLDER / f"{name}.checkpoint", tmp_path / "checkpoint")
    for result in (ci.track(**request), ci.track(**request, checkpoint=tmp_path / "checkpoint")):
        assert result.fingerprint == released.fingerprint
        assert set(result.data_vars) == set(released.data_vars)
        for key, values in released.data_vars.items():
            # The last step of the others is NumPy's logarithm or root, which differs between CPUs.
            tolerance = 0 if key in ("state", "survived", "stability_time") else 1e-13
            np.testing.assert_allclose(result[key], values, tolerance, tolerance, err_msg=key)
