"""The pictures and the computed text of the pages that are no notebooks."""

import re
from pathlib import Path

import nbformat

from chaos_indicators.indicators.catalogue import INDICATORS
from chaos_indicators.notation import power

from ..paper.analysis.beyond import Beyond
from ..paper.analysis.comparison import Comparison
from ..paper.analysis.headline import findings
from ..paper.layout import CASE_A, SCALES, label
from ..paper.study import Study
from ..plots import lines
from ..plots.extras import regular_and_chaotic
from .reference import calls_of, delegate_of, entries, listed_in


def indicator_table() -> str:
    """Each indicator's record, for the API reference."""
    rows = [
        f"| `{r.name}` | {r.label} | ${r.formula}$ |".replace("\\|", "\\Vert ")
        for r in INDICATORS.values()
    ]
    return "\n".join(["| Variable | Label | At turn n |", "|---|---|---|", *rows])


def chapter_api(root: Path) -> str:
    """Entries for what the chapters in `root` call, if no page lists it by hand."""
    notebooks = (nbformat.read(path, 4) for path in root.glob("notebooks/*.ipynb"))
    called = {name for notebook in notebooks for name in calls_of(notebook).values()}
    called |= {delegate for name in called if ".plots." in name and (delegate := delegate_of(name))}
    pages = "".join(page.read_text("utf-8") for page in root.glob("book/manual/*api.md"))
    return entries(called - set(listed_in(pages)))


def scale_note(scale: str) -> str:
    if scale == "paper":
        return "The chapters of this copy draw on the shipped data, at the paper's scale."
    side, turns = SCALES[scale].size, power(SCALES[scale].turns)
    return (
        f"The chapters of this copy were computed as it was built, on {side} × {side} grids "
        f"to {turns} turns. The findings above are from the shipped data."
    )


def fill_in(root: Path, scale: str) -> None:
    """Draw the front page's figures into the book in `root`, and replace each `{{ name }}`.

    That is done in the pages' sources, which a reader can download.
    """
    regular_and_chaotic(Study("paper").truth(CASE_A)).savefig(root / "book/chaos.png", dpi=150)
    beyond = Beyond()
    curves = {"": beyond.rippled[CASE_A].curves.loc[10**3 :]}
    text = "share of the orbits labelled rightly"
    figure = lines(curves, 1, text, f"Tunes {label(CASE_A)}", ylim=(0.65, 1.005))
    figure.savefig(root / "book/cover.png", dpi=150)
    texts = findings(Comparison(), beyond) | {
        "indicators": indicator_table(),
        "chapter_api": chapter_api(root),
        "scale_note": scale_note(scale),
    }
    for page in root.glob("book/**/*.md"):
        text = re.sub(r"{{ (\w+) }}", lambda match: texts[match[1]], page.read_text("utf-8"))
        page.write_text(text, "utf-8")
