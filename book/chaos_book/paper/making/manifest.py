"""The record of how each file of the data was made."""

import hashlib
import json
import subprocess
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from chaos_indicators.files import atomic_write, cache_folder
from chaos_indicators.storage.locks import take_turns

from ...hardware import describe_hardware
from ...resources import book_root

NAME = "manifest.json"


def checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def source_commit() -> str:
    """The commit that this package runs from, or its version if it is not in a checkout."""
    git = ["git", "-C", str(book_root())]
    code = ["src", "book/chaos_book", "notebooks/lhc.py"]
    try:
        tracked, commit, changes = (
            subprocess.run(git + words, capture_output=True, text=True, check=True).stdout.strip()
            for words in (["ls-files", *code], ["rev-parse", "HEAD"], ["status", "-s", *code])
        )
    except (OSError, subprocess.CalledProcessError):
        tracked = ""
    if not tracked:
        return f"version {version('chaos-indicators')}"
    return commit + (" with changes" if changes else "")


def read_manifest(folder: Path) -> dict[str, dict[str, Any]]:
    path = folder / NAME
    return json.loads(path.read_text()) if path.exists() else {}


def _update(folder: Path, changes: dict[str, Any]) -> None:
    with take_turns(cache_folder("campaign") / "manifest.lock"):
        entries = {name: e for name, e in (read_manifest(folder) | changes).items() if e}
        with atomic_write(folder / NAME) as file:
            file.write(json.dumps(entries, indent=1, sort_keys=True).encode() + b"\n")


def record(folder: Path, name: str, **facts: Any) -> None:
    """Enter the file `name`, which has just been written."""
    entry = {"hardware": describe_hardware(), **facts, "sha256": checksum(folder / name)}
    _update(folder, {name: entry})


def forget(folder: Path, names: Sequence[str]) -> None:
    """Delete files, and their entries."""
    _update(folder, dict.fromkeys(names))
    for name in names:
        (folder / name).unlink()
