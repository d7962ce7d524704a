"""Runs the chapters and builds the book, away from its sources."""

import logging
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest.mock import patch

from .. import checks
from ..paper.layout import SCALES
from ..resources import book_root
from . import require_book_extra

log = logging.getLogger("chaos_indicators")

#: Marks a folder as made by a build, and so as safe for the next one to replace.
_MARK = ".chaos-indicators"


def _clear(folder: Path) -> None:
    if folder.exists() and not (folder / _MARK).exists() and any(folder.iterdir()):
        raise FileExistsError(f"{folder} exists and was not made by a build. Choose another --out")
    if folder.exists():
        shutil.rmtree(folder)


def _dress(notebook: Any) -> None:
    """Move each figure's caption and alt text to where myst-nb looks, and fold the parameters."""
    for cell in notebook.cells:
        tags = cell.metadata.setdefault("tags", [])
        if "injected-parameters" in tags:
            tags.append("remove-cell")
        elif "parameters" in tags:
            tags.append("hide-input")
        for output in list(cell.get("outputs", [])):
            details = output.get("metadata", {})
            if alt := details.get("image/png", {}).get("alt"):
                cell.metadata.setdefault("mystnb", {})["image"] = {"alt": alt}
            if details.get("caption"):
                cell.metadata["mystnb"]["figure"] = {"caption": output.data["text/markdown"]}
                cell.outputs.remove(output)


def _execute(source: Path, executed: Path, scale: str) -> Any:
    import papermill

    from .page import STATIC

    began = time.monotonic()
    try:
        # The kernel inherits this process's environment.
        with patch.dict(os.environ, {STATIC: "1", "TQDM_DISABLE": "1"}):
            notebook = papermill.execute_notebook(
                source,
                executed,
                {"scale": scale},
                progress_bar=False,
                cwd=executed.parent,
                extra_arguments=["--log-level=ERROR"],
            )
    except papermill.PapermillExecutionError as error:
        raise RuntimeError(
            f"the chapter {source.name} failed with {error.ename}: {error.evalue}. See {executed}"
        ) from None
    log.warning("ran %s in %.0f s", source.name, time.monotonic() - began)
    return notebook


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
    require_book_extra()
    import nbformat

    root, out = root or book_root(), out.resolve()
    html, executed = out / "html", out / "executed"
    for folder in (html, executed):
        _clear(folder)
    executed.mkdir(parents=True)
    (executed / _MARK).touch()

    with tempfile.TemporaryDirectory() as temporary:
        stage = Path(temporary)
        shutil.copytree(root / "book", stage / "book")
        shutil.copy(root / "_toc.yml", stage)
        (stage / "notebooks").mkdir()
        for source in sorted((root / "notebooks").glob("*.ipynb")):
            notebook = _execute(source, executed / source.name, scale)
            _dress(notebook)
            nbformat.write(notebook, stage / "notebooks" / source.name)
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
        for name in (_MARK, ".nojekyll"):
            (stage / "_build/html" / name).touch()
        shutil.move(stage / "_build/html", html)
    return html / "index.html"
