"""Runs the chapters and builds the book, away from its sources."""

import json
import logging
import os
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from chaos_indicators import checks

from ..paper.layout import SCALES
from ..resources import book_root
from . import require_book_extra

log = logging.getLogger("chaos_indicators")

#: Marks a folder as made by a build, and so as safe for the next one to replace.
_MARK = ".chaos-indicators"
#: These chapters start first, so that none of them is left running alone at the end.
_LONGEST = (
    "reproduction",
    "beyond",
    "real_ring",
    "five_minutes",
    "working_point",
    "frequency_maps",
)
_WIDGET_STATE = "application/vnd.jupyter.widget-state+json"
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def _clear(folder: Path) -> None:
    if folder.exists() and not (folder / _MARK).exists() and any(folder.iterdir()):
        raise FileExistsError(f"{folder} exists and was not made by a build. Choose another --out")
    if folder.exists():
        shutil.rmtree(folder)


def _dress(notebook: Any) -> None:
    """Move each figure's caption and alt text to where myst-nb looks, and fold the parameters."""
    import nbformat

    for place, cell in reversed(list(enumerate(notebook.cells))):
        tags = cell.metadata.setdefault("tags", [])
        if "injected-parameters" in tags:
            tags.append("remove-cell")
        elif "parameters" in tags:
            tags.append("hide-input")
            prompts = {f"code_prompt_{v}": f"{v.title()} the parameters" for v in ("show", "hide")}
            cell.metadata["mystnb"] = prompts
        for output in list(cell.get("outputs", [])):
            details = output.get("metadata", {})
            if alt := details.get("image/png", {}).get("alt"):
                cell.metadata.setdefault("mystnb", {})["image"] = {"alt": alt}
            if details.get("caption"):
                cell.metadata["mystnb"]["figure"] = {"caption": output.data["text/markdown"]}
                cell.outputs.remove(output)
        if (
            "figure" in cell.metadata.get("mystnb", ()) and len(cell.outputs) > 1
        ):  # or a widget would be a figure too
            rest = nbformat.v4.new_code_cell("# the widget", outputs=cell.outputs[1:])
            rest.metadata["tags"], cell.outputs = ["remove-input"], cell.outputs[:1]
            notebook.cells.insert(place + 1, rest)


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


def with_exercises(notebook: Any) -> Any:
    """With each block of Python under "Things to try" as a last cell, which no page shows."""
    import nbformat

    for text in re.findall(r"^( *)```python\n(.*?)^ *```", notebook.cells[-1].source, re.M | re.S):
        cell = nbformat.v4.new_code_cell(textwrap.dedent(text[1]))
        cell.metadata["tags"] = ["remove-cell", "exercise"]
        notebook.cells.append(cell)
    return notebook


def _link_figures(html: Path) -> None:
    """A click on a figure opens its file."""
    image = re.compile(r'(<figure[^>]*>\s*)(<img [^>]*src="([^"]+)"[^>]*>)')
    for page in html.rglob("*.html"):
        text = image.sub(r'\1<a class="full-size" href="\3">\2</a>', page.read_text("utf-8"))
        page.write_text(text, "utf-8")


def _execute(source: Path, executed: Path, scale: str) -> Any:
    import nbformat

    from .page import STATIC

    began = time.monotonic()
    notebook = nbformat.read(source, 4)
    nbformat.write(with_exercises(notebook) if scale == "smoke" else notebook, executed)
    command = [
        sys.executable,
        "-m",
        "papermill",
        str(executed),
        str(executed),
        "-r",
        "scale",
        scale,
    ]
    environment = os.environ | {STATIC: "1", "TQDM_DISABLE": "1"}
    done = subprocess.run(
        command, cwd=executed.parent, env=environment, capture_output=True, text=True, check=False
    )
    if done.returncode:
        cause = re.sub(r"\x1b\[[\d;]*m", "", done.stderr).strip().rpartition("\n")[2]
        raise RuntimeError(f"the chapter {source.name} failed with {cause}. See {executed}")
    log.warning("ran %s in %.0f s", source.name, time.monotonic() - began)
    return nbformat.read(executed, 4)


def _run_chapters(sources: Path, executed: Path, staged: Path, scale: str) -> None:
    """Two at a time: drawing and thresholds use one core, and the cache shares the tracking."""
    import nbformat

    def run(source: Path) -> None:
        notebook = _execute(source, executed / source.name, scale)
        _dress(notebook)
        _drop_unseen_widgets(notebook)
        nbformat.write(notebook, staged / source.name)

    staged.mkdir()
    with ThreadPoolExecutor(2) as pool:
        turn = {name: place - len(_LONGEST) for place, name in enumerate(_LONGEST)}
        chapters = sorted(sources.glob("*.ipynb"), key=lambda path: (turn.get(path.stem, 0), path))
        list(pool.map(run, chapters))


def _configure(root: Path, stage: Path, scale: str) -> None:
    import yaml

    from .front import front_matter
    from .scripts import place_widget_scripts

    config = yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))
    config["sphinx"]["config"]["nb_ipywidgets_js"] = place_widget_scripts(stage / "book/static")
    config["parse"]["myst_substitutions"] = front_matter(stage / "book", scale)
    (stage / "_config.yml").write_text(yaml.safe_dump(config, sort_keys=False))


def build(scale: str, out: Path, root: Path | None = None) -> Path:
    """Build the book from the sources in `root` into `out`/html. Returns its front page.

    The last build is removed first and the new one arrives whole, so a failure leaves no page.
    """
    checks.one_of("scale", scale, SCALES)
    require_book_extra("at")
    root, out = root or book_root(), out.resolve()
    html, executed = out / "html", out / "executed"
    for folder in (html, executed):
        _clear(folder)
    executed.mkdir(parents=True)
    (executed / _MARK).touch()

    with tempfile.TemporaryDirectory() as temporary:
        stage = Path(temporary)
        shutil.copytree(root / "book", stage / "book", ignore=shutil.ignore_patterns("chaos_book"))
        shutil.copy(root / "_toc.yml", stage)
        _run_chapters(root / "notebooks", executed, stage / "notebooks", scale)
        _configure(root, stage, scale)

        launch = "from jupyter_book.cli.main import main; main()"
        command = [
            sys.executable,
            "-c",
            launch,
            "build",
            "-W",
            "-n",
            "--keep-going",
            "-q",
            temporary,
        ]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"Jupyter Book failed:\n{done.stdout}{done.stderr}")
        _link_figures(stage / "_build/html")
        for name in (_MARK, ".nojekyll"):
            (stage / "_build/html" / name).touch()
        shutil.move(stage / "_build/html", html)
    return html / "index.html"
