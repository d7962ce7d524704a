"""Functions that a chapter defines on its page, for programs that want to import them."""

import re
from typing import Any

from .resources import book_root


def define(chapter: str, namespace: dict[str, Any]) -> None:
    """Run the cells of `chapter` that are tagged "definitions", in `namespace`."""
    path = book_root() / "notebooks" / f"{chapter}.py"
    kept = []
    for cell in re.split(r"(?m)^(?=# %%)", path.read_text(encoding="utf-8")):
        wanted = '"definitions"' in cell.partition("\n")[0]
        kept.append(cell if wanted else "\n" * cell.count("\n"))  # tracebacks keep their lines
    exec(compile("".join(kept), path, "exec"), namespace)
