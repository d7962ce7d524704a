"""The files that a student takes from a chapter."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from chaos_book.publishing import page
from chaos_indicators.plots.style import panels

AWKWARD = pd.DataFrame(
    {"share, %": [-0.25, np.nan], "LE > 10¹², log₁₀": [3, 4], "note": ["a_b & #1", "[x] ± √n"]},
    ["ε = 32, μ = 0.5", "Hénon–Heiles, β ≤ 2 × 10⁻³"],
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "display", lambda item, **more: None)
    page.export_to(tmp_path / "new", "trial")
    yield tmp_path / "new"
    page.export_to(None, "")


@pytest.mark.parametrize(("width", "centimetres"), [(8.4, 17.8), (5.4, 8.6)])
def test_a_pdf_has_a_journals_width_and_fonts_and_no_stamp(folder, width, centimetres):
    figure, _ = panels(1, 1, "shipped data", width=width)
    page.show(figure, "**Fig. 8 of the paper.** Words.", "")
    content = (folder / "fig08.pdf").read_bytes()
    points = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", content)[1])
    assert points / 72 * 2.54 == pytest.approx(centimetres)
    assert b"/FontFile2" in content
    assert b"/Type3" not in content
    assert b"/CreationDate" not in content
    assert not figure.get_suptitle()


def test_a_table_keeps_its_numbers_and_its_file(folder):
    for frame in (AWKWARD, AWKWARD.T, AWKWARD):  # as when a cell is run again
        page.table(frame, "Words.")
    assert sorted(path.stem for path in folder.glob("*.csv")) == ["trial_table1", "trial_table2"]
    read = pd.read_csv(folder / "trial_table1.csv", index_col=0).rename_axis(None)
    pd.testing.assert_frame_equal(read, AWKWARD)
    text = (folder / "trial_table1.tex").read_text()
    assert r"LE $>$ 10$^{12}$, log$_{10}$" in text
    assert r"a\_b \& \#1" in text
    assert "$-$0.250" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(folder):
    page.table(AWKWARD, "100% of {them}", file="narrow")
    page.table(pd.concat([AWKWARD] * 3, axis=1), file="wide")
    text = r"\documentclass{article}\begin{document}\input{narrow}\input{wide}\end{document}"
    (folder / "thesis.tex").write_text(text)
    command = ["pdflatex", "-halt-on-error", "thesis"]
    done = subprocess.run(command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout
