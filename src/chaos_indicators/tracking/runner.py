"""Takes a shard through its sample turns, with REM's way back from each."""

from dataclasses import replace

import numpy as np

from .. import checks
from ..indicators.reversibility import ROUND_OFF
from ..kernels.cpu import Cpu
from ..kernels.device import Device
from ..kernels.program import LONGEST_BLOCK, LOST
from ..maps.base import stack
from .job import Task
from .shard import Shard
from .swarm import Swarm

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
        block = task.block if self.plan.has_tangent else LONGEST_BLOCK
        self.forward = Swarm(
            device, self.plan.forward, shard.forward, block, self.plan.window_table
        )
        self.backward = self._way_back(shard.backward) if shard.back else None
        # The swarms hold the states now. Values are only ever added to, so they are shared.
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
            if self.plan.backward is None:
                shard.samples += 1
            else:
                state = np.zeros((self.plan.backward.rows, len(shard.orbits)))
                head = 1 + self.task.system.dimension
                state[:head] = self.forward.download(head)
                self.backward, shard.back = self._way_back(state), goal

    def snapshot(self) -> Shard:
        forward = self.forward.download(LOST + 1 if self.finished else None)
        backward = self.shard.backward if self.backward is None else self.backward.download()
        return replace(self.shard, forward=forward, backward=backward)

    def _way_back(self, state: np.ndarray) -> Swarm:
        assert self.plan.backward is not None
        no_windows = self.plan.window_table[:0]
        return Swarm(self.device, self.plan.backward, state, LONGEST_BLOCK, no_windows)

    def _read(self) -> None:
        shard = self.shard
        for name, read in self.plan.readers.items():
            if name != "rem" and self.forward.count:
                with np.errstate(all="ignore"):
                    values = read(self.forward.lookup, shard.turn)
                values = np.where(np.isfinite(values), values, np.nan)
                shard.values[name][shard.samples][..., self.forward.orbits] = values.T

    def _read_rem(self, state: np.ndarray) -> None:
        """The miss at turn 0, or where the way back was itself lost, as a chaotic one can be."""
        system, shard = self.task.system, self.shard
        orbits = self.forward.orbits
        lost, z = state[LOST, orbits], state[1 : 1 + system.dimension, orbits]
        first, points = self.plan.program.numbers(0), list(shard.points[:, orbits])
        start = stack(system.to_physical(system.to_working(points, first), first), orbits.shape)
        with np.errstate(all="ignore"):
            end = stack(system.to_physical(list(z), first), orbits.shape)
            if (early := np.isfinite(lost)).any():
                there = system.to_physical(list(z[:, early]), system.numbers(-lost[early]))
                end[early] = stack(there, lost[early].shape)
            miss = np.hypot.reduce(system.difference(end, start), axis=1)
            rem = miss / (self.task.noise or ROUND_OFF)
        shard.values["rem"][shard.samples, orbits] = np.where(np.isfinite(rem), rem, np.nan)
