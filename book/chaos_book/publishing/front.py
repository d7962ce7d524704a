"""The pictures and the computed text of the pages that are no notebooks."""

from pathlib import Path

import nbformat

from chaos_indicators.indicators.catalogue import INDICATORS
from chaos_indicators.notation import power

from ..paper.analysis.beyond import Beyond
from ..paper.analysis.comparison import Comparison
from ..paper.analysis.headline import findings
from ..paper.layout import CASE_A, SCALES, label
from ..plots import lines
from .reference import calls_of, entries, listed_in


def indicator_table() -> str:
    """Each indicator's record, for the API reference."""
    rows = [
        f"| `{r.name}` | {r.label} | ${r.formula}$ |".replace("\\|", "\\Vert ")
        for r in INDICATORS.values()
    ]
    return "\n".join(["| Variable | Label | At turn n |", "|---|---|---|", *rows])


def chapter_api(root: Path) -> str:
    """Entries for what the chapters in `root` call, if the library's own page lacks it."""
    notebooks = (nbformat.read(path, 4) for path in root.glob("notebooks/*.ipynb"))
    called = {name for notebook in notebooks for name in calls_of(notebook).values()}
    return entries(called - set(listed_in((root / "book/manual/api.md").read_text("utf-8"))))


def scale_note(scale: str) -> str:
    if scale == "paper":
        return "The chapters of this copy draw on the shipped data, at the paper's scale."
    side, turns = SCALES[scale].size, power(SCALES[scale].turns)
    return (
        f"The chapters of this copy were computed as it was built, on {side} × {side} grids "
        f"to {turns} turns. The findings above are from the shipped data."
    )


def front_matter(root: Path, scale: str) -> dict[str, str]:
    """Draw the front page's figure into the book in `root`, and give the pages' substitutions."""
    beyond = Beyond()
    curves = {"": beyond.rippled[CASE_A].curves.loc[10**3 :]}
    text = "share of the orbits labelled rightly"
    figure = lines(curves, 1, text, f"Tunes {label(CASE_A)}", ylim=(0.65, 1.005))
    figure.savefig(root / "book/cover.png", dpi=150)
    return findings(Comparison(), beyond) | {
        "indicators": indicator_table(),
        "chapter_api": chapter_api(root),
        "scale_note": scale_note(scale),
    }
