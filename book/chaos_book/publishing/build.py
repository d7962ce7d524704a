"""Builds the book, away from its sources."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from chaos_indicators import checks

from ..paper.layout import SCALES
from ..resources import book_root
from . import require_book_extra

#: Marks a folder as made by a build, and so as safe for the next one to replace.
_MARK = ".chaos-indicators"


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


def _link_figures(html: Path) -> None:
    """A click on a figure opens its file."""
    image = re.compile(r'(<figure[^>]*>\s*)(<img [^>]*src="([^"]+)"[^>]*>)')
    for page in html.rglob("*.html"):
        text = image.sub(r'\1<a class="full-size" href="\3">\2</a>', page.read_text("utf-8"))
        page.write_text(text, "utf-8")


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
    from .execution import run_chapters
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
        run_chapters(root / "notebooks", executed, stage / "notebooks", scale, exercises)
        fill_in(stage, scale)
        _configure(root, stage)

        command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
        command += ["build", "-W", "-n", "--keep-going", "-q", temporary]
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
