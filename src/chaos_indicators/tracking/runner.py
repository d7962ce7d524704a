"""Takes a shard through its sample turns, with REM's way back from each."""

from dataclasses import replace

import numpy as np

from .. import checks
from ..indicators.reversibility import ROUND_OFF, distance
from ..kernels.cpu import Cpu
from ..kernels.device import Device
from ..kernels.program import LONGEST_BLOCK, LOST, Sample
from .ensemble import NO_WINDOWS, Ensemble
from .job import Task
from .shard import Shard

BACKENDS = ("auto", "cpu", "cuda")


def open_device(backend: str, threads: int | None = None) -> Device:
    if checks.one_of("backend", backend, BACKENDS) != "cpu":
        from ..kernels import cuda

        if backend == "cuda" or cuda.has_gpu():
            return cuda.Cuda()
    return Cpu(threads)


class Runner:
    """Each `advance` does one launch, and a `snapshot` may be taken between any two."""

    def __init__(self, task: Task, shard: Shard, device: Device) -> None:
        self.task, self.plan, self.device = task, task.plan, device
        self.slices = task.slices(shard.orbits)
        block = LONGEST_BLOCK if self.plan.orbit_alone else task.block
        self.forward = Ensemble(
            device, self.plan.forward, shard.forward, block, self.plan.window_table, self.slices
        )
        self.backward = self._way_back(shard.backward) if shard.back else None
        # The ensembles hold the states now. Values are only ever added to, so they are shared.
        backends = sorted({*shard.backends, device.name})
        nothing = np.empty((0, len(shard.orbits)))
        self.shard = replace(shard, forward=nothing, backward=nothing, backends=backends)

    @property
    def finished(self) -> bool:
        return self.shard.finished(self.task)

    def advance(self) -> None:
        shard = self.shard
        goal = self.task.turns[shard.samples]
        if self.backward is not None:
            shard.back = -self.backward.advance(-shard.back, 0)
            if shard.back == 0:
                self._read_rem(self.backward.download())
                self.backward = None
                shard.samples += 1
            return
        shard.turn = self.forward.advance(shard.turn, goal)
        if shard.turn == goal:
            self.forward.pack()
            self._read()
            if (back := self.plan.backward) is None:
                shard.samples += 1
            else:
                state = self.task.initial_state(back, shard.orbits, back.rows)
                head = 1 + self.task.system.dimension
                state[:head] = self.forward.download(head)
                self.backward, shard.back = self._way_back(state), goal

    def snapshot(self) -> Shard:
        forward = self.forward.download(LOST + 1 if self.finished else None)
        backward = self.shard.backward if self.backward is None else self.backward.download()
        return replace(self.shard, forward=forward, backward=backward)

    def _way_back(self, state: np.ndarray) -> Ensemble:
        assert self.plan.backward is not None
        return Ensemble(
            self.device, self.plan.backward, state, LONGEST_BLOCK, NO_WINDOWS, self.slices
        )

    def _read(self) -> None:
        shard, orbits = self.shard, self.forward.orbits
        readers = {name: read for name, read in self.plan.readers.items() if name != "rem"}
        if not readers or not orbits.size:
            return
        sample = Sample(shard.turn, self.forward.lookup, self.task.system_of(shard.orbits[orbits]))
        for name, read in readers.items():
            with np.errstate(all="ignore"):
                values = read(sample)
            values = np.where(np.isfinite(values), values, np.nan)
            shard.values[name][shard.samples][..., orbits] = values.T

    def _read_rem(self, state: np.ndarray) -> None:
        """The miss at turn 0, or where the way back was itself lost, as a chaotic one can be."""
        shard, orbits = self.shard, self.forward.orbits
        if not orbits.size:
            return
        system = self.task.system_of(shard.orbits[orbits])
        lost, z = state[LOST, orbits], state[1 : 1 + system.dimension, orbits]
        first = system.numbers(0)
        last = system.numbers(-np.nan_to_num(lost, posinf=0)) if np.isfinite(lost).any() else first
        with np.errstate(all="ignore"):
            start = system.from_user(list(shard.points[:, orbits]))
            start = system.to_physical(system.to_working(start, first), first)
            miss = distance(system, system.to_physical(list(z), last), start)
            rem = miss / (self.task.noise or ROUND_OFF)
        shard.values["rem"][shard.samples, orbits] = np.where(np.isfinite(rem), rem, np.nan)
