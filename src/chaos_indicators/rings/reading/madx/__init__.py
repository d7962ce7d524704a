"""Reads MAD-X files with MAD-X itself.

A `job` runs them in a `workspace`, its `elements` become an xtrack line with MAD-X's `knobs`, and
the `judge` holds that line against MAD-X's own optics.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...lattice import Lattice
from .. import xtrack
from ..origin import Choice, Origin, read_each
from .elements import as_madx_tracks
from .job import Job, run, some_of
from .judge import judge
from .knobs import Knobs, named_parts

SUFFIXES = (".seq", ".madx", ".mad", ".str")


def _caution(job: Job, knobs: Knobs) -> str:
    """Those of the variables that matter to this sequence are named first."""
    unset = sorted(job.unset, key=lambda name: not knobs.driven([name])[1])
    said = [f"MAD-X takes 0 for what is never set: {some_of(unset)}"] if unset else []
    said += [f"MAD-X has passed over: {some_of(job.skipped)}"] if job.skipped else []
    if idle := [node.name for node in job.nodes if as_madx_tracks(node) != node]:
        said.append(f"As in MAD-X, a dipole or a gradient has no effect in: {some_of(idle)}")
    return ". ".join(said)


class Files(Origin):
    """The sequence that some MAD-X files make. Its parameters are their variables."""

    def __init__(self, paths: Sequence[Path], choice: Choice) -> None:
        self._paths, self._choice = [path.absolute() for path in paths], choice
        self._job = job = run(paths, choice)
        self._knobs = Knobs(job)
        self.parameters, self._caution = job.knobs, _caution(job, self._knobs)
        choice.values_among(self.parameters)
        nodes = read_each(
            range(len(job.nodes)),
            lambda place: named_parts(place, job.nodes[place], job),
            lambda place: repr(job.nodes[place].name),
        ).values()
        elements = {name: part for parts in nodes for name, part in parts.items()}
        line: dict[str, Any] = {"element_names": list(elements), "elements": elements}
        if job.has_energy:
            mass, pc, charge = (job.beam[name] for name in ("mass", "pc", "charge"))
            line["particle_ref"] = {"mass0": 1e9 * mass, "p0c": 1e9 * pc, "q0": charge}
        self._line = in_4d = xtrack.Line(line, choice, self._knobs)
        crabs = {k: {**v, "crab_voltage": 0} for k, v in elements.items() if v.get("crab_voltage")}
        if choice.dimension == 6 or crabs:  # TWISS has had all cavities off
            in_4d = xtrack.Line(line | {"elements": elements | crabs}, choice._replace(dimension=4))
        lattice = replace(in_4d.lattice({}), caution=self._caution)
        judge(lattice, [in_4d.steps_of(parts) for parts in nodes], job)

    def drives(self, name: str) -> bool:
        return name in self.parameters and (
            self._knobs.need_the_job([name]) or self._line.drives(name)
        )

    def lattice(self, values: Mapping[str, float]) -> Lattice:
        given = self._choice.values
        if all(given.get(name) == value for name, value in values.items()):
            return replace(self._line.lattice({}), caution=self._caution)
        if not self._knobs.need_the_job(values):
            return self._line.lattice(values)
        other = Files(self._paths, self._choice._replace(values={**given, **values}))
        if other._job.digest != self._job.digest:
            raise ValueError("MAD-X must run the files again, and they have changed since")
        return other.lattice({})
