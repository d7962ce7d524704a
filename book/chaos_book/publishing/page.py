"""What a chapter calls to show figures, tables and computed prose."""

import ast
import html
import io
import os
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import HTML, Image, Markdown, display
from matplotlib.figure import Figure

from chaos_indicators import LiveMap, checks

#: Set while the book is built, when there will be no kernel behind the page.
STATIC = "CHAOS_INDICATORS_STATIC"


def png(figure: Figure, dpi: int = 150) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


def show(figure: Figure, caption: str, alt: str) -> None:
    """A figure, with its caption and a description for those who cannot see it. One to a cell."""
    display(Image(png(figure), alt=alt))
    display(Markdown(caption), metadata={"caption": True})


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


def table(frame: pd.DataFrame, caption: str = "", digits: str = "{:z.3f}") -> None:
    """A table that scrolls sideways where the page is too narrow for it.

    A phone has room for one column of labels, so an outer level of them becomes headings.
    """
    groups = frame.index.get_level_values(0).tolist() if frame.index.nlevels > 1 else []
    frame = frame.droplevel(0) if groups else frame
    body = frame.to_html(float_format=digits.format, na_rep="–", border=0, classes="results")
    body = _under_headings(body, groups)
    body = body.replace(" = ", "&nbsp;=&nbsp;").replace(" × ", "&nbsp;×&nbsp;")
    head = f'<p class="table-caption">{html.escape(caption)}</p>' if caption else ""
    display(HTML(f'{head}<div class="wide-table" style="overflow-x: auto">{body}</div>'))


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
