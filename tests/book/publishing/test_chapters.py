"""The chapters as a reader runs them: with other parameters, and with their exercises."""

import ast
import re

import nbformat
import pandas as pd
import pytest
from helpers import ROOT
from matplotlib.figure import Figure

from chaos_book.paper import layout, lhc
from chaos_book.publishing import page
from chaos_book.publishing.build import with_exercises
from chaos_book.publishing.dressing import as_download, with_scale

pytestmark = [
    pytest.mark.xdist_group("chapters"),  # they share their results
    pytest.mark.filterwarnings("ignore:This ground truth is not to be trusted"),  # in miniature
]
TEXTS = {path.stem: path.read_text() for path in sorted((ROOT / "notebooks").glob("*.py"))}


def suggested(text):
    """The parameters that each exercise of a chapter says to set."""
    for exercise in text.partition("Things to try")[2].split("\n# - "):
        if pairs := re.findall(r"`(\w+) = ([^`]+)`", exercise.partition("```")[0]):
            yield dict(pairs)


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Runs a chapter in this process, and gives its prose. Its figures are made and not painted."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Figure, "savefig", lambda *arguments, **options: None)
    monkeypatch.setattr(page, "Image", lambda data, alt: page.Markdown(alt))

    def run(chapter, scale, /, exercises=False, **parameters):
        shown, namespace = [], {}
        monkeypatch.setattr(page, "display", lambda item, **more: shown.append(item))
        notebook = with_scale(nbformat.read(ROOT / f"notebooks/{chapter}.ipynb", 4), scale)
        for cell in (with_exercises(notebook) if exercises else notebook).cells:
            if cell.cell_type == "code":
                exec(compile(ast.parse(cell.source), chapter, "exec"), namespace)
            if "parameters" in cell.metadata.get("tags", []):
                assert set(parameters) <= set(namespace)
                namespace |= {name: eval(text) for name, text in parameters.items()}
        return "\n".join(item.data for item in shown if isinstance(item, page.Markdown | page.HTML))

    return run


@pytest.mark.parametrize("chapter", [name for name, text in TEXTS.items() if "size = None" in text])
def test_a_chapter_computes_its_results_on_the_spot(run, chapter):
    assert run(chapter, "smoke")


@pytest.mark.parametrize(
    ("chapter", "parameters"),
    [(name, one) for name, text in TEXTS.items() for one in suggested(text)],
    ids=lambda value: value if isinstance(value, str) else "_".join(value),
)
def test_a_download_does_what_an_exercise_says(run, chapter, parameters, monkeypatch):
    for scales in (layout.SCALES, lhc.CASES):
        monkeypatch.setitem(scales, "quick", scales["smoke"])
    # The chapters that read no shipped case are the same at every scale, but for their size.
    scale = "paper" if "cases=" in TEXTS[chapter] else "smoke"
    assert run(chapter, scale, **parameters)


def test_a_parameter_really_changes_the_result(run):
    def prose(epsilon):
        return run("directions", "smoke", epsilon=epsilon, tunes="'0.28, 0.31'", size="12")

    assert prose("16") != prose("64")


def test_the_page_says_when_its_ground_truth_is_wrong(run):
    prose = run("ground_truth", "quick", epsilon="16", size="12", turns="1e3")
    assert "not to be trusted" in prose


def test_a_rerun_on_a_users_map_gives_its_own_verdict_and_files(run, tmp_path):
    (tmp_path / "mymap.py").write_text(
        "import chaos_indicators as ci\nsystem = ci.CoupledStandardMap(0.9, 0.4, 0.05)"
    )
    prose = run("ranking", "paper", system="'mymap.py'", size="16", turns="1e4", export="'out'")
    table = pd.read_csv(tmp_path / "out/table1.csv")
    assert "This is a rerun on another case" in prose
    assert f"**{table.indicator[0]} has the highest score**. It is {table.score[0]:.3f}" in prose
    assert set(table.case) == {"CoupledStandardMap, k1 = 0.9, k2 = 0.4, coupling = 0.05"}
    assert table.score.between(0.7, 1).all()
    assert table.sampling_error.between(0.001, 0.05).all()
    assert {path.name for path in tmp_path.glob("out/*.pdf")} == {"fig09.pdf", "fig10.pdf"}


@pytest.mark.parametrize("chapter", TEXTS)
def test_a_chapter_exports_what_it_shows(chapter):
    if re.search(r"\b(show|table)\(", TEXTS[chapter]):
        assert "\nexport = None" in TEXTS[chapter]
        assert f'\nexport_to(export, "{chapter}")' in TEXTS[chapter]


@pytest.mark.parametrize(
    ("site", "expected"),
    [
        (None, "a, b and [c](https://c.example)"),
        (
            "https://s.example",
            "[a](https://s.example/notebooks/ranking.html), "
            "[b](https://s.example/book/manual/library.html#classify) and [c](https://c.example)",
        ),
    ],
)
def test_a_download_has_no_link_that_leads_nowhere(site, expected):
    text = "[a](ranking), [b](../book/manual/library.md#classify) and [c](https://c.example)"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)])
    assert as_download(notebook, site).cells[0].source == expected
