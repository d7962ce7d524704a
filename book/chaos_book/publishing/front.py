"""The picture and the numbers of the front page."""

from pathlib import Path

from chaos_indicators.indicators.catalogue import INDICATORS
from chaos_indicators.notation import power

from ..paper.analysis.beyond import Beyond
from ..paper.analysis.comparison import Comparison
from ..paper.analysis.headline import coverage, improved, reproduced
from ..paper.analysis.real_rings import on_rings
from ..paper.layout import CASE_A, SCALES
from ..paper.study import Study
from ..plots.extras import cover


def indicator_table() -> str:
    """Each indicator's record, for the API reference."""
    rows = [
        f"| `{r.name}` | {r.label} | ${r.formula}$ |".replace("\\|", "\\Vert ")
        for r in INDICATORS.values()
    ]
    return "\n".join(["| Variable | Label | At turn n |", "|---|---|---|", *rows])


def front_matter(folder: Path, scale: str) -> dict[str, str]:
    """Draw the cover into `folder`, and give the text for the page's substitutions."""
    size = SCALES["paper"].size if scale != "smoke" else 60
    picture = Study("quick", size, 3 * 10**4).frequency_map(CASE_A)
    cover(picture).savefig(folder / "cover.png", dpi=130)
    note = "The chapters of this copy draw on the shipped data, at 10⁸ turns."
    if scale != "paper":
        side, turns = SCALES[scale].size, power(SCALES[scale].turns)
        note = (
            f"The chapters of this copy were computed as it was built, on {side} × {side} grids "
            f"to {turns} turns. The results above are from the shipped data, at 10⁸ turns."
        )
    return {
        "indicators": indicator_table(),
        "reproduced": reproduced(Comparison()),
        "beyond": improved(Beyond()),
        "rings": on_rings(),
        "scale_note": f"{note} {coverage()}",
    }
