"""Takes a shard through its sample turns, with the way back from each if an indicator asks."""

import math
from dataclasses import replace

import numpy as np

from .. import checks
from ..indicators.sample import Sample
from ..kernels.cpu import Cpu
from ..kernels.device import Device
from ..kernels.kernel import Kernel
from ..kernels.program import LONGEST_BLOCK, LOST
from ..maps.base import SymplecticMap
from .ensemble import NO_WINDOWS, Ensemble
from .job import Task
from .shard import Shard

BACKENDS = ("auto", "cpu", "cuda")
# A GPU is worth taking if, for each thread of the CPU, there are this many orbits, operations and
# units for doubles. It takes as long for a turn of a few orbits as a thread does for some 400, and
# it compiles for seconds.
_GPU_ORBITS, _GPU_WORK, _GPU_UNITS = 400, 5 * 10**10, 16


def check_backend(backend: str) -> None:
    """Fail now if a GPU is asked for and there is none."""
    if backend == "cuda":
        from ..kernels import cuda

        cuda.Cuda()


def open_device(backend: str, threads: int | None, task: Task, orbits: int) -> Device:
    """For "auto": a GPU if there is one, it would beat the CPU's `threads`, and the `task` runs."""
    cpu = Cpu(threads)
    if checks.one_of("backend", backend, BACKENDS) == "cpu":
        return cpu
    from ..kernels import cuda

    if backend == "cuda":
        return cuda.Cuda()
    share = int(orbits) / cpu.threads
    work = share * task.turns[-1] * task.plan.forward.cost
    if share >= _GPU_ORBITS and work >= _GPU_WORK and cuda.has_gpu():
        try:
            if (device := cuda.Cuda()).units >= _GPU_UNITS * cpu.threads:
                _try_out(task, device)
                return device
        except Exception as error:  # a driver, a linker or a launch can fail in any way
            checks.warn(
                f"The GPU cannot run this job, so the CPU does ({type(error).__name__}: {error})"
            )
    return cpu


def _try_out(task: Task, device: Device) -> None:
    """Take one orbit through one turn of each of the task's kernels."""
    task, origin = replace(task, turns=(1,), record=False), np.zeros((task.system.dimension, 1))
    tracked(task, np.arange(1), origin, device)


def tracked(task: Task, orbits: np.ndarray, points: np.ndarray, device: Device) -> Shard:
    """A few `orbits` from their starting `points` to the end, with no clock and no checkpoint."""
    runner = Runner(task, Shard.of(task, orbits, points), device)
    while not runner.finished:
        runner.advance()
    return runner.snapshot()


class Runner:
    """Each `advance` does one launch, and a `snapshot` may be taken between any two."""

    def __init__(self, task: Task, shard: Shard, device: Device) -> None:
        self.task, self.plan, self.device = task, task.plan, device
        self.slices = task.slices(shard.orbits)
        block = LONGEST_BLOCK if self.plan.program.orbit_alone else task.block
        self.forward = self._ensemble(
            self.plan.forward, shard.forward, block, self.plan.window_table
        )
        self.backward = self._way_back(shard.backward) if shard.back else None
        #: A sample that waits to be read, with its number and its orbits.
        self._unread: tuple[Sample, int, np.ndarray] | None = None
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
        else:
            stop = int(min(goal, until, shard.until or goal))
            shard.turn = self.forward.advance(shard.turn, stop)
        self._read()  # a GPU is at work meanwhile
        if shard.turn < goal or shard.back:
            return
        self.forward.pack()
        if self.plan.backward is not None and self.backward is None:
            state = self.task.initial_state(
                self.plan.backward, shard.orbits, self.plan.backward.rows
            )
            head = 1 + self.task.system.dimension
            state[:head] = self.forward.download(head)
            self.backward, shard.back = self._way_back(state), goal
            return
        self._take_sample()
        self.backward = None
        shard.samples += 1
        if self.finished or not self.device.is_asynchronous:
            self._read()

    def snapshot(self) -> Shard:
        self._read()
        # A finished shard keeps its losses and its coordinates, from which survival can go on.
        forward = self.forward.download(1 + self.task.system.dimension if self.finished else None)
        backward = self.shard.backward if self.backward is None else self.backward.download()
        return replace(self.shard, forward=forward, backward=backward)

    def _ensemble(
        self, kernel: Kernel, state: np.ndarray, block: int, windows: np.ndarray
    ) -> Ensemble:
        return Ensemble(
            self.device, kernel, state, block, windows, self.slices, self.task.turns[-1]
        )

    def _way_back(self, state: np.ndarray) -> Ensemble:
        assert self.plan.backward is not None
        return self._ensemble(self.plan.backward, state, LONGEST_BLOCK, NO_WINDOWS)

    def _take_sample(self) -> None:
        shard, orbits, plan = self.shard, self.forward.orbits.copy(), self.plan
        if plan.readers and orbits.size:
            rows = [range(len(plan.program.initial)), *plan.windows.rows_at(shard.turn)]
            system = self.task.system_of(shard.orbits[orbits])
            miss = self.backward and self._miss(self.backward.download(), orbits, system)
            sample = Sample(shard.turn, self.forward.fetch(rows), system, miss)
            self._unread = sample, shard.samples, orbits

    def _read(self) -> None:
        """Compute the indicators of the last sample, unless that is done."""
        if self._unread is None:
            return
        sample, number, orbits = self._unread
        for name, read in self.plan.readers.items():
            with np.errstate(all="ignore"):
                values = read(sample)
            values = np.where(np.isfinite(values), values, np.nan)
            self.shard.values[name][number][..., orbits] = values.T
        self._unread = None

    def _miss(self, state: np.ndarray, orbits: np.ndarray, system: SymplecticMap) -> np.ndarray:
        """At turn 0, or where the way back was itself lost, as a chaotic one can be."""
        lost, z = state[LOST, orbits], state[1 : 1 + system.dimension, orbits]
        first = system.numbers(0)
        last = system.numbers(-np.nan_to_num(lost, posinf=0)) if np.isfinite(lost).any() else first
        with np.errstate(all="ignore"):
            start = system.from_user(list(self.shard.points[:, orbits]))
            start = system.to_physical(system.to_working(start, first), first)
            return system.distance(system.to_physical(list(z), last), start)
