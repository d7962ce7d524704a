"""Runs MAD-X on a user's files, for a limited time, and tells what it complained of."""

import hashlib
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from .... import checks
from ..origin import Choice, needed
from ..xtrack_settings import reference_particle
from .workspace import Workspace

#: The seconds that MAD-X gets, unless the environment variable `_MORE_TIME` says otherwise.
MOST_SECONDS = 120
_MORE_TIME = "CHAOS_INDICATORS_MADX_SECONDS"
#: MAD-X needs a beam, and takes 1 GeV if it is told none. This tells that apart from a true 1 GeV.
_PLACEHOLDER = 1 + 2**-40
_ENERGY = r"\b(?:energy|pc|gamma|beta|brho)\s*:?="
_LINE = re.compile(r"(?<![\w.$])([a-z][\w.$]*)\s*:\s*line\s*=([^;]*)")
_MISSING = re.compile(r"(?:cannot open (?:input |output )?file|unable to open file)\W*?:\s*(.+)")
_FATAL = re.compile(r"^\+=\+=\+= fatal: *(.*)", re.MULTILINE)
_SKIPPED = re.compile(r"^\++ warning: *((?:statement not recogn|skipped|illegal).*)", re.MULTILINE)
#: A warning names this many statements or variables.
_MOST_NAMED = 10


class Node(NamedTuple):
    """An element at one place of a sequence."""

    name: str
    kind: str
    #: The attributes that are not at their defaults, and the expressions of those that have one.
    values: Mapping[str, Any]
    expressions: Mapping[str, Any]
    #: What EALIGN, EFCOMP and CORRECT have added.
    errors: Mapping[str, Any]


@dataclass(frozen=True)
class Job:
    """One sequence, as MAD-X holds it once it has run the files."""

    sequence: str
    nodes: list[Node]
    #: The expressions that give its length, and that place other sequences in it.
    places: list[str]
    #: Each with its value and its expression. Those that can be set are the `knobs`.
    variables: Mapping[str, tuple[float, str | None]]
    knobs: list[str]
    beam: Mapping[str, Any]
    options: Mapping[str, Any]
    #: Columns of its TWISS and its `tunes`, or None if MAD-X finds no stable optics.
    twiss: Mapping[str, Any] | None
    has_energy: bool
    #: The variables that nothing sets, and MAD-X's words on the statements that it skipped.
    unset: list[str]
    skipped: list[str]
    #: A hash of the files.
    digest: str


def some_of(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _run_worker(request: Mapping[str, Any], log: Path, started: float) -> None:
    seconds = checks.positive(_MORE_TIME, float(os.environ.get(_MORE_TIME, MOST_SECONDS)))
    windowless = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))]
    with log.open("wb") as output, tempfile.TemporaryFile("w+") as question:
        json.dump(request, question)
        question.seek(0)
        worker = psutil.Popen(
            command, stdin=question, stdout=output, stderr=subprocess.STDOUT, env=windowless
        )
    try:
        while worker.poll() is None:
            if time.monotonic() - started > seconds:
                raise ValueError(
                    f"MAD-X has not finished it in {seconds:g} s. A job file is a program: take "
                    f"out its loops and its tracking, or allow more seconds with {_MORE_TIME}"
                )
            with suppress(psutil.NoSuchProcess):
                size = worker.memory_info().rss + log.stat().st_size
                checks.fits_in_memory("MAD-X", size, "Has the job a loop that never ends?")
            time.sleep(0.02)
    finally:
        with suppress(psutil.NoSuchProcess):
            for process in [*worker.children(recursive=True), worker]:
                process.kill()
        worker.wait()


def _complaints(pattern: re.Pattern, log: str, workspace: Workspace) -> Iterator[str]:
    """What MAD-X said, each time with the line of a file that it had last echoed."""
    places: dict[str, list[str]] = {}
    for path, text in workspace.texts.items():
        for number, line in enumerate(text.split("\n"), 1):
            places.setdefault(line.strip(), []).append(f"line {number} of {path.name}")
    for complaint in list(pattern.finditer(log))[: 10 * _MOST_NAMED]:
        echoed = [line.strip() for line in log[: complaint.start()].split("\n")]
        line = next((one for one in reversed(echoed) if one and one in places), "")
        said = complaint[1].strip().replace(str(workspace.root), "")
        place = places[line][(echoed.count(line) - 1) % len(places[line])] if line else ""
        yield f"{said} ({place}: {line[:200]})" if line else said


def _beam(particle: Any) -> str:
    if particle is None:
        return ""
    one = reference_particle({}, particle)
    mass = one.p0c / one.beta_gamma
    return f"particle=ion, mass={mass / 1e9!r}, charge={one.charge!r}, pc={one.p0c / 1e9!r}"


def run(paths: Sequence[Path], choice: Choice, echo: bool = False) -> Job:
    """With `echo`, MAD-X repeats each line that it reads, which shows where it fails."""
    needed("cpymad", paths[0].name)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        workspace = Workspace(Path(folder, "files"), echo)
        answer, log_file, started = Path(folder, "answer"), Path(folder, "log"), time.monotonic()
        request: dict[str, Any] = {
            "files": [str(workspace.add(path)) for path in paths],
            "line": choice.line,
            "values": dict(choice.values),
            "beam": _beam(choice.particle),
            "placeholder": f"energy={_PLACEHOLDER!r}",
            "answer": str(answer),
        }
        while True:  # a macro can make up the name of a file, which MAD-X then asks for
            code = workspace.code
            lines = {name: re.findall(r"[a-z][\w.$]*", body) for name, body in _LINE.findall(code)}
            answer.unlink(missing_ok=True)
            _run_worker(request | {"lines": lines}, log_file, started)
            log = log_file.read_text("utf-8", errors="replace")
            before = sum(1 for _ in workspace.root.rglob("*"))
            for name in _MISSING.findall(log):
                workspace.fetch(name.strip())
            if sum(1 for _ in workspace.root.rglob("*")) == before:
                break
        found = json.loads(answer.read_text()) if answer.exists() else None

    if found is None or _FATAL.search(log):
        if not echo and "echo" in code:
            return run(paths, choice, echo=True)
        last = re.compile(r"(.+)\s*\Z")
        cause = next(_complaints(_FATAL if _FATAL.search(log) else last, log, workspace))
        raise ValueError(f"MAD-X stopped: {cause}")
    skipped = list(_complaints(_SKIPPED, log, workspace))
    if "error" in found:
        raise ValueError(found["error"] + (f". MAD-X says: {some_of(skipped)}" if skipped else ""))

    assigned = set(re.findall(r"([a-z_][\w.$']*)\s*:?=(?!=)", code)) | set(choice.values)
    energy, idle = found["beam"]["energy"], [0, None]
    told = re.search(rf"\bbeam\s*,[^;]*{_ENERGY}", code)
    return Job(
        **found | {"nodes": [Node(**node) for node in found["nodes"]]},
        has_energy=abs(energy - _PLACEHOLDER) > 2**-42 and bool(told or energy != 1),
        unset=[k for k in found["knobs"] if found["variables"][k] == idle and k not in assigned],
        skipped=skipped,
        digest=hashlib.sha256(code.encode()).hexdigest(),
    )
