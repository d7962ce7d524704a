"""Takes a shard through its sample turns, with REM's way back from each."""

import math
from dataclasses import replace

import numpy as np

from .. import checks
from ..indicators.reversibility import ROUND_OFF, distance
from ..kernels.cpu import Cpu
from ..kernels.device import Device
from ..kernels.program import LONGEST_BLOCK, LOST, Sample
from ..kernels.source import Source
from .ensemble import NO_WINDOWS, Ensemble
from .job import Task
from .shard import Shard

BACKENDS = ("auto", "cpu", "cuda")


def check_backend(backend: str) -> None:
    """Fail now if a GPU is asked for and there is none."""
    if backend == "cuda":
        from ..kernels import cuda

        cuda.Cuda()


def open_device(backend: str, threads: int | None, task: Task, orbits: int) -> Device:
    """For "auto": a GPU if there is one, the `orbits` can fill it, and the `task` runs there."""
    if checks.one_of("backend", backend, BACKENDS) == "cpu":
        return Cpu(threads)
    from ..kernels import cuda

    if backend == "cuda":
        return cuda.Cuda()
    if task.fills_a_gpu(int(orbits)) and cuda.has_gpu():
        try:
            device = cuda.Cuda()
            _try_out(task, device)
            return device
        except Exception as error:  # a driver, a linker or a launch can fail in any way
            checks.warn(
                f"The GPU cannot run this job, so the CPU does ({type(error).__name__}: {error})"
            )
    return Cpu(threads)


def _try_out(task: Task, device: Device) -> None:
    """Take one orbit through one turn of each of the task's kernels."""
    task, origin = replace(task, turns=(1,), record=False), np.zeros((task.system.dimension, 1))
    runner = Runner(task, Shard.of(task, np.arange(1), origin), device)
    while not runner.finished:
        runner.advance()


class Runner:
    """Each `advance` does one launch, and a `snapshot` may be taken between any two."""

    def __init__(self, task: Task, shard: Shard, device: Device) -> None:
        self.task, self.plan, self.device = task, task.plan, device
        self.slices = task.slices(shard.orbits)
        block = LONGEST_BLOCK if self.plan.orbit_alone else task.block
        self.forward = self._ensemble(
            self.plan.forward, shard.forward, block, self.plan.window_table
        )
        self.backward = self._way_back(shard.backward) if shard.back else None
        # The ensembles hold the states now. Values are only ever added to, so they are shared.
        backends = sorted({*shard.backends, device.name})
        nothing = np.empty((0, len(shard.orbits)))
        self.shard = replace(shard, forward=nothing, backward=nothing, backends=backends)

    @property
    def finished(self) -> bool:
        return self.shard.finished(self.task)

    def advance(self, until: float = math.inf) -> None:
        """One launch, which goes no further forward than the turn `until`."""
        shard = self.shard
        goal = self.task.turns[shard.samples]
        if self.backward is not None:
            shard.back = -self.backward.advance(-shard.back, 0)
            if shard.back == 0:
                self._read_rem(self.backward.download())
                self.backward = None
                shard.samples += 1
            return
        shard.turn = self.forward.advance(shard.turn, int(min(goal, until, shard.until or goal)))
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
        # A finished shard keeps its losses and its coordinates, from which survival can go on.
        forward = self.forward.download(1 + self.task.system.dimension if self.finished else None)
        backward = self.shard.backward if self.backward is None else self.backward.download()
        return replace(self.shard, forward=forward, backward=backward)

    def _ensemble(
        self, source: Source, state: np.ndarray, block: int, windows: np.ndarray
    ) -> Ensemble:
        return Ensemble(
            self.device, source, state, block, windows, self.slices, self.task.turns[-1]
        )

    def _way_back(self, state: np.ndarray) -> Ensemble:
        assert self.plan.backward is not None
        return self._ensemble(self.plan.backward, state, LONGEST_BLOCK, NO_WINDOWS)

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
