"""The files that a command writes beside its result: tables and pictures."""

import io
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..files import atomic_write
from .options import destination

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The formats of a picture, each with what keeps the date out of it.
_UNDATED: dict[str, dict] = {".png": {}, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def check_pictures(*paths: Path | None) -> None:
    for path in paths:
        if path and path.suffix not in _UNDATED:
            raise ValueError(f"the picture {path} must end in .png, .pdf or .svg")


def picture(draw: Callable[[], "Figure"], path: Path) -> bytes:
    """The content for `path`. The same figure always gives the same bytes."""
    import matplotlib

    file = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "aperture"}):
        draw().savefig(file, format=path.suffix[1:], dpi=200, metadata=_UNDATED[path.suffix])
    return file.getvalue()


def check_outputs(may_exist: Iterable[tuple[Path | None, bool]], inputs: list[Path | None]) -> None:
    """Refuse, before any work, the paths that cannot be written. Each comes with its permission."""
    outputs = [(path, allowed) for path, allowed in may_exist if path]
    if len({path.resolve() for path, _ in outputs}) < len(outputs):
        raise ValueError("the files that the command writes must be different files")
    for path, allowed in outputs:
        folder = destination(path, allowed, inputs).parent
        folder.stat()
        if not os.access(folder, os.W_OK):
            raise PermissionError(f"cannot write {path}: its folder is read-only")


def write(path: Path, content: bytes, overwrite: bool) -> None:
    """Write a file, unless it is there already with this very `content`."""
    if not (path.is_file() and path.read_bytes() == content):
        with atomic_write(destination(path, overwrite, [])) as file:
            file.write(content)
