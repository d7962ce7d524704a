"""Makes a page of a chapter that has run, and a download of one that has not."""

import json
import re
from typing import Any

import nbformat

from .reference import calls_of, delegate_of, link

_WIDGET_STATE = "application/vnd.jupyter.widget-state+json"
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
#: What a folded cell is said to hold, by its tag.
_FOLDED = {
    "parameters": "the parameters",
    "imports": "the imports",
    "hide-cell": "the details and their code",
    "hide-input": "the code",
}
_LINK_TO_A_PAGE = re.compile(r"\[([^\]]+)\]\((?!https?:)([\w./]*?)(?:\.md|\.ipynb)?(#[\w-]+)?\)")

_LINK_TO_A_NUMBER = re.compile(r"\[(Fig\. \d+|Table \d+)\]\(\w+\)")


def with_scale(notebook: Any, scale: str) -> Any:
    """With the `scale` of the build in place of the chapter's default."""
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", []):
            cell.source = re.sub(r'(?m)^scale = "\w+"', f'scale = "{scale}"', cell.source)
    return notebook


def as_download(notebook: Any, site: str | None) -> Any:
    """With links to other pages made absolute, or made plain text if the `site` is unknown."""

    def relinked(match: re.Match) -> str:
        text, page, heading = match.groups("")
        page = page.removeprefix("../") if page.startswith("../") else f"notebooks/{page}"
        return f"[{text}]({site}/{page}.html{heading})" if site and match[2] else text

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _LINK_TO_A_PAGE.sub(relinked, cell.source)
    return notebook


def _fold(cell: Any) -> None:
    tags = cell.metadata.setdefault("tags", [])
    if "injected-parameters" in tags:
        tags.append("remove-cell")
    elif kind := next((tag for tag in _FOLDED if tag in tags), None):
        tags += [] if kind.startswith("hide") else ["hide-input"]
        prompts = {f"code_prompt_{v}": f"{v.title()} {_FOLDED[kind]}" for v in ("show", "hide")}
        cell.metadata["mystnb"] = prompts


def _label(number: str) -> str:
    return re.sub(r"\W+", "-", number.lower())


def _anchor(number: str) -> Any:
    """A target for links, which a search for the `number` of a figure or a table finds first."""
    spellings = dict.fromkeys(number.replace("Fig.", word) for word in ("Fig.", "Figure", "Fig"))
    entries = "".join(f"   ! {spelling}\n" for spelling in spellings)
    directive = f".. index::\n{entries}   :name: {_label(number)}"
    return nbformat.v4.new_markdown_cell(f"```{{eval-rst}}\n{directive}\n```")


def _link_to_anchors(cell: Any) -> None:
    """A link from the number of a figure or a table to its chapter leads to its very place."""
    if cell.cell_type == "markdown":
        cell.source = _LINK_TO_A_NUMBER.sub(
            lambda m: f"{{ref}}`{m[1]} <{_label(m[1])}>`", cell.source
        )


def _as_cells(cell: Any, calls: dict[str, str]) -> list[Any]:
    """A cell with its figure's caption and alt text where myst-nb looks for them."""
    cells, settings = [cell], cell.metadata.setdefault("mystnb", {})
    for output in list(cell.get("outputs", [])):
        details = output.get("metadata", {})
        if alt := details.get("image/png", {}).get("alt"):
            settings["image"] = {"alt": alt}
        if details.get("caption"):
            cell.outputs.remove(output)
            caption = output.data["text/markdown"]
            if number := re.match(r"\*\*(Fig\. \d+) of the paper", caption):
                cells.insert(0, _anchor(number[1]))
                drawer = next(name for name in calls if f"show(\n    {name}(" in cell.source)
                caption += f" It is drawn by {link(drawer, calls[drawer])}"
                delegate = delegate_of(calls[drawer])
                caption += (
                    f", with {link(delegate.rpartition('.')[2], delegate)}." if delegate else "."
                )
            settings["figure"] = {"caption": f"{caption} {details.get('files', '')}"}
    if number := cell.metadata.get("number"):
        cells.insert(0, _anchor(number))
    if "figure" in settings and len(cell.outputs) > 1:  # or a widget would be a figure too
        rest = nbformat.v4.new_code_cell("# the widget", outputs=cell.outputs[1:])
        rest.metadata["tags"], cell.outputs = ["remove-input"], cell.outputs[:1]
        cells.append(rest)
    return cells


def _drop_unseen_widgets(notebook: Any) -> None:
    """Keep the state of the widgets that a page shows. The others would only make it heavy."""
    stored = notebook.metadata.pop("widgets", {}).get(_WIDGET_STATE, {})
    state, kept = stored.get("state", {}), {}
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    wanted = [
        o.data[_WIDGET_VIEW]["model_id"] for o in outputs if _WIDGET_VIEW in o.get("data", {})
    ]
    while wanted:
        if (model := wanted.pop()) not in kept:
            kept[model] = state[model]
            wanted += re.findall(r"IPY_MODEL_(\w+)", json.dumps(state[model]))
    if kept:
        notebook.metadata["widgets"] = {_WIDGET_STATE: {**stored, "state": kept}}


def as_page(notebook: Any) -> Any:
    """With its long code folded, its figures captioned, and links to the code that it calls."""
    notebook.cells = [c for c in notebook.cells if "exercise" not in c.metadata.get("tags", [])]
    calls = calls_of(notebook)
    for cell in notebook.cells:
        _fold(cell)
        _link_to_anchors(cell)
    notebook.cells = [new for cell in notebook.cells for new in _as_cells(cell, calls)]
    links = ", ".join(link(name, target) for name, target in sorted(calls.items()))
    text = f"```{{rubric}} The code behind this page\n```\n\n{links}"
    notebook.cells.append(nbformat.v4.new_markdown_cell(text))
    _drop_unseen_widgets(notebook)
    return notebook
