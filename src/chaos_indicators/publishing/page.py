"""What a chapter calls to show figures, tables and computed prose."""

import html
import io
import os
from typing import Any

import pandas as pd
from IPython.display import HTML, Image, Markdown, display
from matplotlib.figure import Figure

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


def table(frame: pd.DataFrame, caption: str = "", digits: str = "{:z.3f}") -> None:
    """A table that scrolls sideways where the page is too narrow for it."""
    body = frame.to_html(float_format=digits.format, na_rep="–", border=0, classes="results")
    body = body.replace(" = ", "&nbsp;=&nbsp;").replace(" × ", "&nbsp;×&nbsp;")
    head = f'<p class="table-caption">{html.escape(caption)}</p>' if caption else ""
    display(HTML(f'{head}<div style="overflow-x: auto">{body}</div>'))


def is_static() -> bool:
    return bool(os.environ.get(STATIC))


def play(widget: Any, caption: str, alt: str) -> None:
    """A widget, after a still picture of it for wherever it cannot run."""
    if is_static() or not widget.needs_kernel:
        show(widget.still(), caption, alt)
    if not (is_static() and widget.needs_kernel):
        display(widget)
