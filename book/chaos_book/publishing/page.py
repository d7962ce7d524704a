"""What a chapter calls to show figures, tables and computed prose."""

import ast
import html
import io
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import HTML, Image, Markdown, display
from matplotlib.figure import Figure

from chaos_indicators import LiveMap, checks

from .export import write_latex, write_numbers, write_pdf

#: Set while the book is built, when there will be no kernel behind the page.
STATIC = "CHAOS_INDICATORS_STATIC"


@dataclass
class _Chapter:
    """The one that is running."""

    name: str = ""
    #: Where its figures and tables go, if anywhere.
    folder: Path | None = None
    is_rerun: bool = False
    #: Of each kind of item, what has been shown. A cell that is run again keeps its file.
    shown: dict[str, list[str]] = field(default_factory=dict)

    def path(self, kind: str, identity: str) -> Path:
        """Without its suffix. The paper's items have its numbers, and others those of the page."""
        assert self.folder is not None
        if number := re.match(r"\W*Fig\. (\d+) of the paper", identity):
            return self.folder / f"fig{int(number[1]):02}"
        known = self.shown.setdefault(kind, [])
        known += [] if identity in known else [identity]
        return self.folder / f"{self.name}_{kind}{known.index(identity) + 1}"


_chapter = _Chapter()


def export_to(folder: Any, name: str) -> None:
    """Begin the chapter `name`. If there is a `folder`, its figures and tables go there too."""
    path = Path("figures" if folder is True else str(folder)).expanduser() if folder else None
    if path is not None:
        path.mkdir(parents=True, exist_ok=True)
    vars(_chapter).update(vars(_Chapter(name, path)))


def _offer(path: Path, kinds: dict[str, str]) -> str:
    """Links from a page of the book to the files of one item, by their suffixes."""
    links = [f'<a href="../figures/{path.name}{end}" download>{kinds[end]}</a>' for end in kinds]
    return f'<span class="downloads">Download: {", ".join(links)}.</span>' if is_static() else ""


def mark_rerun(departure: str) -> None:
    """Say that the chapter's findings are not this run's, if it has a `Study.departure`."""
    _chapter.is_rerun = bool(departure)
    if departure:
        say(
            f"**This is a rerun {departure}.** The findings in the text are those of the paper's "
            "cases at its scale, and may not hold here. The figures, the tables and the numbers "
            "that a cell prints are this run's."
        )


def png(figure: Figure, dpi: int = 150) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


def show(figure: Figure, caption: str, alt: str) -> None:
    """A figure, with its caption and a description for those who cannot see it. One to a cell."""
    picture, files = png(figure), ""
    if _chapter.folder:
        path = _chapter.path("figure", caption)
        write_pdf(figure, path.with_suffix(".pdf"))
        files = _offer(path, {".pdf": "PDF"})
    display(Image(picture, alt=f"In the paper's case: {alt}" if _chapter.is_rerun else alt))
    display(Markdown(caption), metadata={"caption": True, "files": files})


def say(text: str) -> None:
    """A paragraph whose numbers were computed."""
    display(Markdown(text))


def _under_headings(body: str, groups: Sequence[Any]) -> str:
    """A table's HTML with a row that names each of the `groups`, above that group's first row."""
    head, *rows = body.split("<tr>")
    first = len(rows) - len(groups)
    for k, group in enumerate(groups):
        if k == 0 or group != groups[k - 1]:
            heading = f'<th colspan="99" class="group"><span>{html.escape(str(group))}</span></th>'
            rows[first + k] = f"{heading}</tr><tr>{rows[first + k]}"
    return "<tr>".join([head, *rows])


def table(
    frame: pd.DataFrame,
    caption: str = "",
    digits: str = "{:z.3f}",
    *,
    numbers: pd.DataFrame | None = None,
    file: str | None = None,
) -> None:
    """A table that scrolls sideways where the page is too narrow for it.

    A phone has room for one column of labels, so an outer level of them becomes headings.

    Args:
        frame: The table.
        caption: What stands above it.
        digits: The format of its floats.
        numbers: What to export as CSV in its place, if its cells mix words and numbers.
        file: The name to export it under, without a suffix.
    """
    files = ""
    if _chapter.folder:
        identity = f"{caption} {list(frame)} {list(frame.index)}"
        path = _chapter.folder / file if file else _chapter.path("table", identity)
        write_numbers(frame if numbers is None else numbers, path.with_suffix(".csv"))
        own_words = re.sub(r"^Table \d+ of the paper\. ", "", caption)
        write_latex(frame, own_words, digits, path.with_suffix(".tex"))
        files = _offer(path, {".csv": "CSV", ".tex": "LaTeX"})
    groups = frame.index.get_level_values(0).tolist() if frame.index.nlevels > 1 else []
    frame = frame.droplevel(0) if groups else frame
    body = frame.to_html(float_format=digits.format, na_rep="–", border=0, classes="results")
    body = _under_headings(body, groups)
    body = body.replace(" = ", "&nbsp;=&nbsp;").replace(" × ", "&nbsp;×&nbsp;")
    head = f'<p class="table-caption">{html.escape(caption)}</p>' if caption else ""
    display(HTML(f'{head}<div class="wide-table" style="overflow-x: auto">{body}</div>{files}'))


def code(lines: Sequence[str]) -> None:
    """Python that was generated."""
    say("\n".join(["```python", *lines, "```"]))


def _assigned(cell: str) -> set[str]:
    names = (node for node in ast.walk(ast.parse(cell)) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def check_parameters() -> None:
    """Fail on a parameter that this chapter does not have. papermill itself only logs it."""
    cells = getattr(get_ipython(), "user_ns", {}).get("In", [])
    for declared, injected in pairwise(cells):
        if injected.startswith("# Parameters\n"):
            for name in sorted(_assigned(injected)):
                checks.one_of("a parameter of this chapter", name, sorted(_assigned(declared)))


def is_static() -> bool:
    return bool(os.environ.get(STATIC))


def play(widget: Any, caption: str, alt: str) -> None:
    """A widget. In the book a still picture comes first, for wherever the widget cannot run."""
    live_map = getattr(widget, "live_map", widget)
    needs_kernel = getattr(widget, "needs_kernel", False)
    if is_static():
        show(widget.still(), caption, alt)
    if isinstance(live_map, LiveMap):  # plain HTML, which needs no widget manager
        display(HTML(live_map.html(still=False, address=is_static())))
    elif not (is_static() and needs_kernel):
        display(widget)
