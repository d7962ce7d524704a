"""Runs the chapters and builds the book, away from its sources."""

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
    "lhc",
    "real_ring",
    "five_minutes",
    "working_point",
    "frequency_maps",
)


def _clear(folder: Path) -> None:
    if folder.exists() and not (folder / _MARK).exists() and any(folder.iterdir()):
        raise FileExistsError(f"{folder} exists and was not made by a build. Choose another --out")
    if folder.exists():
        shutil.rmtree(folder)


def addresses() -> tuple[str, str] | tuple[None, None]:
    """Those of the repository and of the published book, which a build on GitHub knows."""
    if not (name := os.environ.get("GITHUB_REPOSITORY")):
        return None, None
    owner, project = name.split("/")
    return f"https://github.com/{name}", f"https://{owner}.github.io/{project}"


def with_exercises(notebook: Any) -> Any:
    """With each block of Python under "Things to try" as a last cell, which no page shows."""
    import nbformat

    for text in re.findall(r"^( *)```python\n(.*?)^ *```", notebook.cells[-1].source, re.M | re.S):
        cell = nbformat.v4.new_code_cell(textwrap.dedent(text[1]))
        cell.metadata["tags"] = ["exercise"]
        notebook.cells.append(cell)
    return notebook


def _link_figures(html: Path) -> None:
    """A click on a figure opens its file."""
    image = re.compile(r'(<figure[^>]*>\s*)(<img [^>]*src="([^"]+)"[^>]*>)')
    for page in html.rglob("*.html"):
        text = image.sub(r'\1<a class="full-size" href="\3">\2</a>', page.read_text("utf-8"))
        page.write_text(text, "utf-8")


def _execute(source: Path, executed: Path, figures: Path, scale: str, exercises: bool) -> Any:
    import nbformat

    from .dressing import with_scale
    from .page import STATIC

    began = time.monotonic()
    notebook = with_scale(nbformat.read(source, 4), scale)
    nbformat.write(with_exercises(notebook) if exercises else notebook, executed)
    command = [sys.executable, "-m", "papermill", str(executed), str(executed)]
    command += ["--no-request-save-on-cell-execute"]
    if re.search("(?m)^export = ", notebook.cells[1].source):
        command += ["--parameters_raw", "export", str(figures)]
    # Idle threads of linear algebra would spin, and hold up the chapter on the other core.
    environment = os.environ | {STATIC: "1", "TQDM_DISABLE": "1", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        command, cwd=executed.parent, env=environment, capture_output=True, text=True, check=False
    )
    if done.returncode:
        cause = re.sub(r"\x1b\[[\d;]*m", "", done.stderr).strip().rpartition("\n")[2]
        raise RuntimeError(f"the chapter {source.name} failed with {cause}. See {executed}")
    log.warning("ran %s in %.0f s", source.name, time.monotonic() - began)
    return nbformat.read(executed, 4)


def _run_chapters(sources: Path, executed: Path, staged: Path, scale: str, exercises: bool) -> None:
    """Two at a time: drawing and thresholds use one core, and the cache shares the tracking."""
    import nbformat

    from .dressing import as_page

    def run(source: Path) -> None:
        notebook = _execute(
            source, executed / source.name, staged.parent / "figures", scale, exercises
        )
        nbformat.write(as_page(notebook), staged / source.name)

    staged.mkdir()
    with ThreadPoolExecutor(2) as pool:
        turn = {name: place - len(_LONGEST) for place, name in enumerate(_LONGEST)}
        chapters = sorted(sources.glob("*.ipynb"), key=lambda path: (turn.get(path.stem, 0), path))
        list(pool.map(run, chapters))


def _place_downloads(sources: Path, html: Path, scale: str) -> None:
    """A chapter's download is its own notebook, and not the one that was dressed as a page."""
    import nbformat

    from .dressing import as_download, with_scale

    _, site = addresses()
    for source in sources.glob("*.ipynb"):
        notebook = as_download(with_scale(nbformat.read(source, 4), scale), site)
        nbformat.write(notebook, html / "_sources/notebooks" / source.name)


def _configure(root: Path, stage: Path) -> None:
    import yaml

    from .scripts import place_widget_scripts

    config = yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))
    config["sphinx"]["config"]["nb_ipywidgets_js"] = place_widget_scripts(stage / "book/static")
    repository, _ = addresses()
    if repository is not None:
        options = {"repository_url": repository, "use_repository_button": True}
        config["sphinx"]["config"]["html_theme_options"] |= options
    (stage / "_config.yml").write_text(yaml.safe_dump(config, sort_keys=False))


def build(scale: str, out: Path, root: Path | None = None, exercises: bool = False) -> Path:
    """Build the book from the sources in `root` into `out`/html. Returns its front page.

    Its figures and tables go to `out`/figures, as PDF, CSV and LaTeX.
    The last build is removed first and the new one arrives whole, so a failure leaves no page.
    With `exercises`, or at the scale "smoke", the code of the exercises is run too.
    """
    checks.one_of("scale", scale, SCALES)
    require_book_extra("at")
    from .front import fill_in

    root, out = root or book_root(), out.resolve()
    html, executed, figures = out / "html", out / "executed", out / "figures"
    for folder in (figures, html, executed):
        _clear(folder)
    executed.mkdir(parents=True)
    (executed / _MARK).touch()

    with tempfile.TemporaryDirectory() as temporary:
        stage = Path(temporary)
        shutil.copytree(root / "book", stage / "book", ignore=shutil.ignore_patterns("chaos_book"))
        shutil.copy(root / "_toc.yml", stage)
        (stage / "figures").mkdir()
        exercises = exercises or scale == "smoke"
        _run_chapters(root / "notebooks", executed, stage / "notebooks", scale, exercises)
        fill_in(stage, scale)
        _configure(root, stage)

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
        _place_downloads(root / "notebooks", stage / "_build/html", scale)
        shutil.copytree(stage / "figures", stage / "_build/html/figures")
        (stage / "figures" / _MARK).touch()
        shutil.move(stage / "figures", figures)
        for name in (_MARK, ".nojekyll"):
            (stage / "_build/html" / name).touch()
        shutil.move(stage / "_build/html", html)
    return html / "index.html"
