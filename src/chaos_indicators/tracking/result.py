"""From finished shards to an xarray dataset."""

from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from ..kernels.program import LOST
from ..storage.results import FORMAT_VERSION
from .job import Job
from .shard import Shard
from .units import unit_factor
from .vetting import vet_tangents

_VERSION = version("chaos-indicators")


class Layout:
    """The dimensions that a job's orbits have in a result: the scan's, then the points'."""

    def __init__(self, job: Job) -> None:
        self.job, system, scan = job, job.task.system, job.task.scan
        places: dict[str, Any] = {"orbit": ("orbit", np.arange(job.task.points))}
        places = job.grid.coords(system.coordinates) if job.grid else places
        shape = [len(place[1]) for place in places.values()]
        self.dims, self.shape = (*scan.values, *places), (*scan.shape, *shape)
        self.coords: dict[str, Any] = scan.coords() | places
        self.coords |= {"coordinate": list(system.coordinates)}
        # A grid about the closed orbit has other starts in each slice.
        dims, shape = (
            (self.dims, [*self.shape]) if len(job.points) > job.task.points else (places, shape)
        )
        self.coords["start"] = ((*dims, "coordinate"), job.points.reshape(*shape, -1))
        for name, value in scan.across(system).facts().items():
            values = np.broadcast_to(value, (*scan.shape, 1))[..., 0]
            self.coords[name] = (tuple(scan.values), values.copy())

    def variable(self, values: np.ndarray, text: str, *more: str) -> tuple:
        """From `values` with the orbits last, and the dimensions `more` before them."""
        shaped = np.moveaxis(values, -1, 0).reshape(*self.shape, *values.shape[:-1])
        return (*self.dims, *more), shaped, {"long_name": text}

    def by_orbit(self, variable: xr.DataArray) -> np.ndarray:
        """The values of a result's `variable` with the orbits last, as a shard has them."""
        values = variable.transpose(..., *self.dims).values
        return values.reshape(*values.shape[: -len(self.dims)], -1)

    def describes(self, result: xr.Dataset) -> bool:
        """Whether a stored `result` calls its orbits and their coordinates what this one would."""
        ours = xr.Dataset(coords=self.coords)
        return all(
            np.array_equal(ours[dim], result[dim])
            and all(
                np.array_equal(ours[dim].attrs.get(key, value), value)
                for key, value in result[dim].attrs.items()
            )
            for dim in ours.dims
            if dim in result.coords
        )

    def dataset(self, lost: np.ndarray, variables: dict[str, tuple], backend: str) -> xr.Dataset:
        """A result, from the turn at which each orbit was `lost`, which may be after the last."""
        job, task = self.job, self.job.task
        times = np.minimum(lost, task.turns[-1]).astype(np.int64)
        fates = {
            "survived": self.variable(lost > task.turns[-1], "survived to the last turn"),
            "stability_time": self.variable(times, "turn of the loss, or the last turn"),
        }
        attributes = {
            "format_version": FORMAT_VERSION,
            "package_version": _VERSION,
            "backend": backend,
            **job.attributes,
            **({"direction": list(task.direction)} if task.direction else {}),
            "fingerprint": job.fingerprint,
        }
        return xr.Dataset(fates | variables, self.coords, attributes)


def assemble(job: Job, shards: list[Shard]) -> xr.Dataset:
    """The result of a job whose shards have all finished."""
    task, system, layout = job.task, job.task.system, Layout(job)
    order = np.argsort(np.concatenate([shard.orbits for shard in shards]))

    def joined(parts: list[np.ndarray]) -> np.ndarray:
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)[..., order]

    lost = joined([shard.forward[LOST] for shard in shards])
    values = {name: joined([s.values[name] for s in shards]) for name in task.plan.readers}
    records, checks = task.plan.indicators.values(), task.plan.checks.values()
    vet_tangents(records, values, np.array(task.turns), lost)
    for check in checks:
        check.vet(values)
    marks = {f"{check.subject}_checked": 1 for check in checks}
    layout.coords["turn"] = ("turn", np.array(task.turns), marks)
    variables = {}
    for record in records:
        axes = ["turn", record.axis] if record.axis else ["turn"]
        variables[record.name] = layout.variable(values[record.name], record.description, *axes)
        layout.coords.setdefault(axes[-1], np.arange(1, system.dimension + 1))
    if any(record.limit for record in records) and not system.normalised:
        factor = unit_factor(system, job.points, task.scan)
        layout.coords["unit_factor"] = (layout.dims, factor.reshape(layout.shape))
    backends = sorted({name for shard in shards for name in shard.backends})
    return layout.dataset(lost, variables, ", ".join(backends))
