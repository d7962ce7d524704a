"""The chapters as a reader runs them: with other parameters, and with their exercises."""

import ast
import re
from types import SimpleNamespace

import nbformat
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from matplotlib.figure import Figure

from chaos_book.paper import collision, layout, lhc
from chaos_book.publishing import page
from chaos_book.publishing.dressing import as_download, with_scale
from chaos_book.publishing.execution import with_exercises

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
    """Runs a chapter in this process, and gives its variables, its `prose` and its `figures`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Figure, "savefig", lambda *arguments, **options: None)  # not painted
    monkeypatch.setattr(page, "Image", lambda data, alt: page.Markdown(alt))

    def run(chapter, scale, /, exercises=False, **parameters):
        shown, figures, namespace = [], [], {}
        monkeypatch.setattr(page, "png", lambda figure: figures.append(figure))
        monkeypatch.setattr(page, "display", lambda item, **more: shown.append(item))
        notebook = with_scale(nbformat.read(ROOT / f"notebooks/{chapter}.ipynb", 4), scale)
        for cell in (with_exercises(notebook) if exercises else notebook).cells:
            if cell.cell_type == "code":
                exec(compile(ast.parse(cell.source), chapter, "exec"), namespace)
            if "parameters" in cell.metadata.get("tags", []):
                assert set(parameters) <= set(namespace)
                namespace |= {name: eval(text) for name, text in parameters.items()}
        texts = (item.data for item in shown if isinstance(item, page.Markdown | page.HTML))
        return SimpleNamespace(**namespace | {"prose": "\n".join(texts), "figures": figures})

    return run


def has_data(figure):
    for ax in figure.axes:
        drawn = [line.get_ydata() for line in ax.lines] + [one.get_array() for one in ax.images]
        drawn += [one.get_array() for one in ax.collections if one.get_array() is not None]
        drawn += [bars.datavalues for bars in ax.containers if hasattr(bars, "datavalues")]
        if ax.get_label() != "<colorbar>" and any(pd.notna(np.ravel(x)).sum() > 2 for x in drawn):
            return True
    return False


def assert_gives(chapter, name, claim):
    assert len(chapter.figures) >= len(re.findall(r"^show\(", TEXTS[name], re.M))
    assert all(map(has_data, chapter.figures))
    assert claim(chapter)


def survivors(truths):
    return [int(truth.survived.sum()) for truth in truths]


#: What the chapters that no exercise computes on the spot must find at the scale "smoke".
FINDINGS = {
    "birkhoff": lambda c: c.weighted < -0.9 and np.isclose(c.by_hand, birkhoff_mean(c), 1e-9),
    "cost": lambda c: c.summary.accuracy.sel(indicator="log10_le").isel(turn=-1) == 1,
    "explore": lambda c: c.prose.count('class="chaos-explorer') >= 1,
    "five_minutes": lambda c: 0.5 < c.papers.value < 1 and 0.5 < c.ours.value < 1,
    "misprints": lambda c: (
        c.prose.count("<table") == TEXTS["misprints"].count("table(")
        and (c.symplectic_defects().squeeze() > [0.01, 1e-12]).tolist() == [True, False]
        and np.allclose(c.megno_limits().squeeze(), [1, 2, 2], rtol=0.05)
    ),
    "three_orbits": lambda c: c.three.log10_le[0, -1] < 10 < c.three.log10_le[1, -1],
}
#: What must follow from each exercise that sets parameters.
ANSWERS = {
    "birkhoff: epsilon = 0": lambda c: c.summary.epsilon == 0 and c.weighted < -0.9,
    "directions: epsilon = 0": lambda c: c.result.epsilon == 0 and 0 < c.early < c.late <= 1,
    "frequency_maps: tunes = (0.168, 0.201)": lambda c: abs(c.spectral.tune_x[0, 0] - 0.168) < 1e-4,
    "ground_truth: size = 30, turns = 10**5": lambda c: (
        (c.chaotic.shape, c.n) == ((30, 30), 10**5) and (c.chaotic == c.truth.chaotic).all()
    ),
    'ground_truth: system = "CoupledStandardMap"': lambda c: c.truth.survived.all(),
    'lhc: scale = "quick"': lambda c: "made-up" in c.study.source and c.smallest.size == 9,
    "own_map: wobble = 0": lambda c: (
        c.result.parameter_wobble == 0
        and 0 < c.chaotic < 0.5
        and {"regular", "chaotic"} <= set(c.kinds.data.flat)
    ),
    "ranking: epsilon = 8": lambda c: (
        c.truth.epsilon == 8 and np.isclose(c.by_hand, c.at_one_turn) and 0.8 < c.means.max() < 1
    ),
    'ranking: system = "CoupledStandardMap"': lambda c: c.truth.survived.all() and c.by_hand > 0.9,
    'real_ring: lattice = "soleil.m"': lambda c: (
        "soleil" in c.result.attrs["map"].lower()
        and np.allclose(c.tunes.tune_x[0, 0], c.ring.tunes[0], atol=0.01)
    ),
    "survival: epsilon = 16": lambda c: c.truths[3].epsilon == 16 and c.rippled < c.calm,
    "survival: tunes = (0.33, 0.31)": lambda c: c.calm < 0.05 and c.truths[0].tunes[0] == 0.33,
    "survival: size = 30, turns = 10**5": lambda c: 100 < min(survivors(c.truths)) < 900,
    "thresholds: size = 30, turns = 10**5": lambda c: (
        c.f.min() < c.valley < c.f.max() and c.cuts[0].found
    ),
    'thresholds: system = "CoupledStandardMap"': lambda c: c.early.survived.all(),
    "working_point: epsilon = 0": lambda c: (
        c.result.epsilon == 0 and c.best == c.aperture.max() > 0.4 and c.found.turn == 10**5
    ),
}
EXERCISES = {
    f"{name}: {', '.join(map(' = '.join, one.items()))}": (name, one)
    for name, text in TEXTS.items()
    for one in suggested(text)
}


def birkhoff_mean(chapter):
    return chapter.ci.track(chapter.henon, chapter.start, chapter.n, ["fli_wb"]).fli_wb.item()


@pytest.mark.parametrize("name", FINDINGS)
def test_a_chapter_computes_its_results_on_the_spot(run, name):
    assert_gives(run(name, "smoke"), name, FINDINGS[name])


@pytest.mark.parametrize("exercise", EXERCISES)
def test_a_download_does_what_an_exercise_says(run, exercise, monkeypatch):
    for scales in (layout.SCALES, lhc.CASES, collision.CASES):
        monkeypatch.setitem(scales, "quick", scales["smoke"])
    name, parameters = EXERCISES[exercise]
    # The chapters that read no shipped case are the same at every scale, but for their size.
    scale = "paper" if "cases=" in TEXTS[name] else "smoke"
    assert_gives(run(name, scale, **parameters), name, ANSWERS[exercise])


def test_a_parameter_really_changes_the_result(run):
    def prose(epsilon):
        return run("directions", "smoke", epsilon=epsilon, tunes="'0.28, 0.31'", size="12").prose

    assert prose("16") != prose("64")


def test_the_page_says_when_its_ground_truth_is_wrong(run):
    prose = run("ground_truth", "quick", epsilon="16", size="12", turns="1e3").prose
    assert "not to be trusted" in prose


def test_a_rerun_on_a_users_map_gives_its_own_verdict_and_files(run, tmp_path):
    (tmp_path / "mymap.py").write_text(
        "import chaos_indicators as ci\nsystem = ci.CoupledStandardMap(0.9, 0.4, 0.05)"
    )
    given = {"system": "'mymap.py'", "size": "16", "turns": "1e4", "export": "'out'"}
    prose = run("ranking", "paper", **given).prose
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
