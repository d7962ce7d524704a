"""Runs the book's chapters with papermill."""

import logging
import multiprocessing
import os
import re
import textwrap
import time
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from .dressing import as_page, with_scale
from .page import STATIC

log = logging.getLogger("chaos_indicators")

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
#: Idle threads of linear algebra would spin, and hold up the chapter on the other core.
_ENVIRONMENT = {STATIC: "1", "TQDM_DISABLE": "1", "OPENBLAS_NUM_THREADS": "1"}
#: A figure is many small objects, which the garbage collector would go through again and again.
_SET_UP = "import gc; gc.set_threshold(100_000)"


def with_exercises(notebook: Any) -> Any:
    """With each block of Python under "Things to try" as a last cell, which no page shows."""
    for text in re.findall(r"^( *)```python\n(.*?)^ *```", notebook.cells[-1].source, re.M | re.S):
        cell = nbformat.v4.new_code_cell(textwrap.dedent(text[1]))
        cell.metadata["tags"] = ["exercise"]
        notebook.cells.append(cell)
    return notebook


def _run(source: Path, executed: Path, staged: Path, scale: str, exercises: bool) -> str:
    """Run a chapter in a process whose environment and folder it may change. Gives a report."""
    os.environ.update(_ENVIRONMENT)
    began, path = time.monotonic(), executed / source.name
    notebook = with_scale(nbformat.read(source, 4), scale)
    exports = re.search("(?m)^export = ", notebook.cells[1].source)
    nbformat.write(with_exercises(notebook) if exercises else notebook, path)
    try:
        papermill.execute_notebook(
            path,
            path,
            {"export": str(staged.parent / "figures")} if exports else None,
            request_save_on_cell_execute=False,
            progress_bar=False,
            cwd=executed,
            shutdown_kernel="immediate",
            extra_arguments=["--log-level=CRITICAL", f"--IPKernelApp.exec_lines={_SET_UP}"],
        )
    except papermill.PapermillExecutionError as error:
        cause = f"{error.ename}: {error.evalue}"
        raise RuntimeError(f"the chapter {source.name} failed with {cause}. See {path}") from None
    except DeadKernelError:
        raise RuntimeError(f"the kernel of the chapter {source.name} died") from None
    nbformat.write(as_page(nbformat.read(path, 4)), staged / source.name)
    return f"ran {source.name} in {time.monotonic() - began:.0f} s"


def run_chapters(sources: Path, executed: Path, staged: Path, scale: str, exercises: bool) -> None:
    """Two at a time: drawing and thresholds use one core, and the cache shares the tracking."""
    staged.mkdir()
    turn = {name: place - len(_LONGEST) for place, name in enumerate(_LONGEST)}
    chapters = sorted(
        sources.resolve().glob("*.ipynb"), key=lambda path: (turn.get(path.stem, 0), path)
    )
    run = partial(_run, executed=executed, staged=staged, scale=scale, exercises=exercises)
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        for report in pool.imap_unordered(run, chapters):
            log.warning(report)
