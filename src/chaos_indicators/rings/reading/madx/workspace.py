"""A copy of the files that a MAD-X job names, so that whatever it writes is written elsewhere."""

import os
import re
import shutil
from contextlib import suppress
from pathlib import Path

_COMMENT = re.compile(r"""("[^"\n]*"|'[^'\n]*')|(?:!|//)[^\n]*|/\*.*?\*/""", re.DOTALL)
_NAMED = re.compile(r"""\b(file|dir)\s*=\s*(?:["']([^"'\n]*)["']|([^\s,;]+))""", re.IGNORECASE)
_QUOTED = re.compile(r'"([^"\n]*)"')
_SILENCE = re.compile(r"-\s*echo\b|\becho\s*=\s*false\b", re.IGNORECASE)
_STOP = re.compile(r"(?im)(^|[;{])([ \t]*)(?:stop|exit|quit)\s*;")


class Workspace:
    """Each file has its whole path below `root`. With `echo`, none can turn MAD-X's echo off."""

    def __init__(self, root: Path, echo: bool = False) -> None:
        self.root, self._echo = root.resolve(), echo
        #: What each file that has been copied holds.
        self.texts: dict[Path, str] = {}
        #: Those from which MAD-X may look for a file.
        self._folders: list[Path] = []

    @property
    def code(self) -> str:
        """All the files in lower case, without their comments."""
        return "\n".join(_COMMENT.sub(r"\1", text) for text in self.texts.values()).lower()

    def _inside(self, path: Path) -> Path:
        return self.root / path.relative_to(path.anchor)

    def add(self, path: Path) -> Path:
        """The copy of one of the user's own files. If it stops MAD-X, the next is still read."""
        path = path.parent.resolve() / path.name
        self._folders.append(path.parent)
        self._copy(path, copy := self._inside(path))
        copy.write_text(_STOP.sub(r"\1\2return;\n", copy.read_text("utf-8")), "utf-8")
        return copy

    def fetch(self, name: str) -> bool:
        """Bring in a file that MAD-X knows by `name`, or the folder for it. Whether any was new."""
        known = len(self.texts)
        for folder in list(self._folders):
            with suppress(OSError, ValueError):  # it is no path, or leads out through a link
                copy = (self._inside(folder) / name).resolve()
                path = Path(folder.anchor) / copy.relative_to(self.root)
                # What is not beside the job is sought in the user's current folder.
                for source in (folder / name, path, Path(name).absolute()):
                    if source.is_file() and not copy.exists():
                        self._copy(source, copy)
                if path.is_dir() or path.parent.is_dir():
                    (copy if path.is_dir() else copy.parent).mkdir(parents=True, exist_ok=True)
        return len(self.texts) > known

    def _moved(self, named: re.Match) -> str:
        path = Path(named[2] or named[3] or "")
        return f'{named[1]}="{self._inside(path)}"' if path.is_absolute() else named[0]

    def _copy(self, path: Path, copy: Path) -> None:
        self.texts[path] = text = path.read_text("utf-8-sig", errors="replace")
        text = _NAMED.sub(self._moved, _SILENCE.sub("echo", text) if self._echo else text)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(f"{text}\n", "utf-8")
        if os.access(path, os.X_OK):
            shutil.copymode(path, copy)
        code = _COMMENT.sub(r"\1", text)
        for key, quoted, bare in _NAMED.findall(code):
            self.fetch(name := quoted or bare)
            if key.lower() == "dir":
                there = (self._inside(self._folders[-1]) / name).resolve()
                if there.is_relative_to(self.root):
                    self._folders.append(Path(path.anchor) / there.relative_to(self.root))
        for word in set(" ".join(_QUOTED.findall(code)).split()):  # such as a script for SYSTEM
            self.fetch(word)
