"""Figures and tables as files for a paper or a thesis."""

import re
import unicodedata
from pathlib import Path

import matplotlib
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.text import Text

from chaos_indicators.files import atomic_write
from chaos_indicators.storage.results import write_csv

#: Physical Review's widths of one column and of two, and what a page leaves above a caption.
COLUMN, TWO_COLUMNS, TALLEST = 8.6 / 2.54, 17.8 / 2.54, 21.5 / 2.54
_POINTS = 8
#: A figure that is drawn narrower than this many inches has a single panel, and takes one column.
_NARROW = 6

#: A table with more characters to a line than this wraps its cells.
_LINE = 80
_SYMBOLS = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "[": "{[}", "*": "{*}"},
    **{"±": r"$\pm$", "×": r"$\times$", "·": r"$\cdot$", "−": "$-$", "–": "--", "′": "$'$"},
    **{"≤": r"$\le$", "≥": r"$\ge$", "≈": r"$\approx$", "√": r"$\surd$", "∞": r"$\infty$"},
    **{"ε": r"$\varepsilon$", "µ": r"$\mu$", "ᵀ": "$^{T}$", "\u00a0": "~", "\n": " "},
}


def write_pdf(figure: Figure, path: str | Path) -> None:
    """Resize a figure to a journal's width, and save it with TrueType fonts and without its head.

    The head, which says what data it shows, becomes the file's subject.
    """
    head = figure.get_suptitle()
    figure.suptitle("").set_in_layout(False)
    width, height = figure.get_size_inches()
    wanted = COLUMN if width < _NARROW else TWO_COLUMNS
    figure.set_size_inches(wanted, min(height * wanted / width, TALLEST))
    for ax in figure.axes:
        ax.tick_params(labelsize=_POINTS)
    for text in figure.findobj(Text):
        text.set_fontsize(min(float(text.get_fontsize()), _POINTS))
    facts = {"Subject": head, "CreationDate": None}
    with matplotlib.rc_context({"pdf.fonttype": 42}), atomic_write(Path(path)) as file:
        figure.savefig(file, format="pdf", dpi=300, metadata=facts)


def _character(sign: str) -> str:
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(sign, ""))
    if sign in _SYMBOLS or not greek:
        return _SYMBOLS.get(sign, sign)
    name = greek[2].lower().replace("lamda", "lambda")
    return f"$\\{name if greek[1] == 'SMALL' else name.title()}$"


def _latex(text: str) -> str:
    text = re.sub(r"(?<![\w-])-(?=\d)", "−", text)
    text = "".join(map(_character, text))
    for mark, signs in {"^": "[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", "_": "[₀-₉]+"}.items():
        for run in sorted(re.findall(signs, text), key=len, reverse=True):
            plain = unicodedata.normalize("NFKC", run).replace("−", "-")
            text = text.replace(run, f"${mark}{{{plain}}}$")
    return text.replace("$$", "")


def _tied(text: str) -> str:
    """With no break of the line inside an equation, or after the sign of an error."""
    return re.sub(r"\s±\s", " ±\u00a0", text).replace(" = ", "\u00a0=\u00a0")


def _rows(frame: pd.DataFrame, digits: str) -> list[list[str]]:
    """The head and the cells, as the page shows them."""

    def shown(value: object) -> str:
        if value is None or value != value:
            return "–"
        return digits.format(value) if isinstance(value, float) else str(value)

    head = [name or "" for name in frame.index.names] + frame.columns.to_flat_index().tolist()
    labels = frame.index.to_frame().astype(str).to_numpy().tolist()
    cells = [list(map(shown, row)) for row in frame.itertuples(index=False)]
    names = [", ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in head]
    return [names, *(label + row for label, row in zip(labels, cells, strict=True))]


def _columns(rows: list[list[str]], labels: int) -> list[str]:
    """Plain columns if the table fits a line. Otherwise they share the line, and wrap."""
    columns = list(zip(*rows, strict=True))
    if sum(max(map(len, column)) + 2 for column in columns) <= _LINE:
        return ["l"] * labels + ["r"] * (len(columns) - labels)
    needs = []
    for head, *cells in columns:  # room for its longest word, and for its cells on a few lines
        longest_word = max(map(len, " ".join([head, *cells]).split(" ")))
        needs.append(2 + max(longest_word, min(max(map(len, cells)) / 3, 25)))
    return [rf"p{{\dimexpr {n / sum(needs) - 5e-4:.3f}\linewidth - 2\tabcolsep}}" for n in needs]


def write_latex(frame: pd.DataFrame, caption: str, digits: str, path: Path) -> None:
    """A table to `\\input` in a document. It needs no package."""
    rows = [[_tied(cell) for cell in row] for row in _rows(frame, digits)]
    columns = _columns(rows, frame.index.nlevels)
    ragged = r"\raggedright " if columns[0] != "l" else ""
    head, *body = (
        " & ".join(ragged + _latex(cell) for cell in row) + r" \tabularnewline" for row in rows
    )
    if ragged:  # rows of several lines would run together
        body = [row + r"\noalign{\smallskip}" for row in body]
    lines = [
        r"% For \input in a document. It needs no package.",
        r"\begin{table*}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        *([rf"\caption{{{_latex(_tied(caption))}}}"] if caption else []),
        rf"\begin{{tabular}}{{{''.join(columns)}}}",
        *(r"\hline", head, r"\hline", *body, r"\hline"),
        r"\end{tabular}",
        r"\end{table*}",
    ]
    with atomic_write(path) as file:
        file.write("\n".join([*lines, ""]).encode())


def write_numbers(frame: pd.DataFrame, path: Path) -> None:
    """A CSV file, with every digit."""
    names = [name or f"label {k + 1}" for k, name in enumerate(frame.index.names)]
    with atomic_write(path) as file:
        write_csv(frame.reset_index(names=names), file)
