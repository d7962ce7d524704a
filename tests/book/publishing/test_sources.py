import inspect
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import jupytext
import nbformat
import papermill
import pytest
from helpers import ROOT

import chaos_indicators as ci
from chaos_book.publishing.build import build
from chaos_book.publishing.reference import listed_in
from chaos_book.publishing.scripts import place_widget_scripts

CHAPTERS = sorted(
    {path.stem for path in (ROOT / "notebooks").iterdir() if path.suffix in (".py", ".ipynb")}
)
DOCUMENTS = [ROOT / "README.md", *sorted((ROOT / "book/manual").glob("*.md"))]


def blocks(path, language):
    return re.findall(rf"^```{language}\n(.*?)^```", path.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("name", CHAPTERS)
def test_pairs_are_in_sync(name):
    script, notebook = (jupytext.read(ROOT / f"notebooks/{name}.{end}") for end in ("py", "ipynb"))
    cells = [
        [(c.cell_type, c.source, c.metadata.get("tags")) for c in n.cells]
        for n in (script, notebook)
    ]
    assert cells[0] == cells[1]
    assert not any(cell.get("outputs") for cell in notebook.cells)
    assert [tags for _, _, tags in cells[0]].count(["parameters"]) == 1
    assert "**" in cells[0][0][1], "a chapter opens with its answer"
    assert not any("remove-cell" in (tags or ()) for _, _, tags in cells[0])
    assert "Things to try" in cells[0][-1][1]
    assert "check_parameters()" in cells[0][2][1]
    exercises = cells[0][-1][1].partition("Things to try")[2]
    assert "`ci." not in exercises, "an exercise's code belongs in a block, which is run"


def test_a_misspelt_parameter_fails_the_chapter(tmp_path):
    with pytest.raises(papermill.PapermillExecutionError, match=r"one of .*epsilon.*got 'epsilom'"):
        papermill.execute_notebook(
            ROOT / "notebooks/survival.ipynb", tmp_path / "out.ipynb", {"epsilom": 16}
        )


def test_the_reference_names_every_argument():
    text = (ROOT / "book/manual/api.md").read_text()
    listed = [name.removeprefix("chaos_indicators.") for name in listed_in(text)]
    assert {name for name in ci.__all__ if inspect.isfunction(getattr(ci, name))} <= set(listed)
    unnamed = []
    for name in listed:
        item = pkgutil.resolve_name(f"chaos_indicators.{name}")
        never_called = name == "Score" or f"{name}()" in text
        arguments = () if never_called else inspect.signature(item).parameters
        unnamed += [(name, a) for a in arguments if not re.search(rf"\b{a}:|`{a}`", item.__doc__)]
    assert unnamed == []


def test_a_failing_chapter_leaves_no_page(tmp_path):
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "book").mkdir()
    shutil.copy(ROOT / "_toc.yml", tmp_path)
    notebook = nbformat.read(ROOT / "notebooks/survival.ipynb", 4)
    notebook.cells[2:] = [nbformat.v4.new_code_cell("1 / 0")]
    nbformat.write(notebook, tmp_path / "notebooks/broken.ipynb")
    html = tmp_path / "out/html"
    html.mkdir(parents=True)
    (html / "index.html").touch()
    with pytest.raises(FileExistsError, match="not made by a build"):
        build("smoke", tmp_path / "out", tmp_path)
    (html / ".chaos-indicators").touch()
    with pytest.raises(RuntimeError, match=r"broken\.ipynb failed with ZeroDivisionError"):
        build("smoke", tmp_path / "out", tmp_path)
    assert not html.exists()


def test_without_npm_the_build_says_that_it_links_out(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert sum(name.startswith("https://") for name in place_widget_scripts(tmp_path)) == 2
    assert "links to their CDN" in caplog.text


# Blocks marked `shell` install things or take hours, and `python3` ones need a batch system.
@pytest.mark.parametrize(
    ("path", "language"),
    [
        (path, language)
        for path in DOCUMENTS
        for language in ("python", "bash")
        if blocks(path, language)
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_examples_run(path, language, tmp_path):
    (tmp_path / "notebooks").symlink_to(ROOT / "notebooks")
    (tmp_path / "example").write_text("\n".join(blocks(path, language)))
    search = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable] if language == "python" else ["bash", "-e"]
    environment = os.environ | {"PATH": search, "MPLBACKEND": "agg"}
    done = subprocess.run(
        [*command, "example"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
