"""Who works on a job's shards: this process, or the workers of a Dask cluster."""

import importlib
import math
import pickle
import socket
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import lru_cache
from typing import Any

import numpy as np

from .. import resources
from ..kernels.cpu import Cpu, register_width
from ..kernels.device import Device
from . import job
from .job import Task
from .runner import Runner, open_device
from .shard import Shard

#: A shard is split no further than to this many survivors, or a register's if a turn is long.
_LEAST_IN_A_SHARD = 32
#: Shards are gathered and dealt anew once that would save this share of their tiles.
_WORTH_REPACKING = 0.2
_PILOT_TURNS, _PILOT_SECONDS = 1000, 0.5


def _fraction_done(task: Task, shards: list[Shard]) -> float:
    done = sum(shard.fraction_done(task) * shard.orbits.size for shard in shards)
    return done / sum(shard.orbits.size for shard in shards)


class Local:
    """Takes the shards one after another."""

    def __init__(self, task: Task, shards: list[Shard], device: Device) -> None:
        self.task, self.device = task, device
        self.done = [shard for shard in shards if shard.finished(task)]
        self.waiting = [shard for shard in shards if not shard.finished(task)]
        self.runner: Runner | None = None

    @property
    def finished(self) -> bool:
        return self.runner is None and not self.waiting

    def advance(self) -> None:
        if self.runner is None:
            self.runner = Runner(self.task, self.waiting.pop(), self.device)
        self.runner.advance()
        if self.runner.finished:
            self.done.append(self.runner.snapshot())
            self.runner = None

    def fraction_done(self) -> float:
        current = [self.runner.shard] if self.runner else []
        return _fraction_done(self.task, self.done + self.waiting + current)

    def snapshot(self) -> list[Shard]:
        return self.done + self.waiting + ([self.runner.snapshot()] if self.runner else [])


def identity() -> str:
    """What a worker must share with its client to give the same values."""
    return f"{resources.CODE[:12]}, arithmetic {job.ARITHMETIC}"


def _guarded(task: Task) -> Callable[..., Shard]:
    """`work_on` behind a check of the worker's code.

    A nested function travels whole, and the task as bytes. So this runs on any worker, and
    nothing of ours is unpickled there before the check.
    """
    import cloudpickle  # it comes with Dask, and takes along an element that a script declares

    ours, packed, module = identity(), cloudpickle.dumps(task), __name__

    def track_shard(shard: bytes, *arguments: Any) -> Any:
        try:
            executors = importlib.import_module(module)
            theirs = executors.identity()
        except (ImportError, AttributeError):
            theirs = "none, or an older one"
        if theirs != ours:
            raise RuntimeError(
                f"a Dask worker on {socket.gethostname()} has another version of chaos-indicators' "
                f"code ({theirs}; the client has {ours}), and could give other values. Install the "
                "same one there, and restart the worker"
            )
        return executors.work_on(executors.unpacked(packed), pickle.loads(shard), *arguments)

    track_shard.__annotations__ = {}
    return track_shard


@lru_cache(maxsize=1)
def unpacked(task: bytes) -> Task:
    """A worker keeps its last task, and with it the kernels and tables, for the next slice."""
    return pickle.loads(task)


def work_on(
    task: Task, shard: Shard, until: float, backend: str, threads: int | None, seconds: float
) -> Shard:
    """What a worker runs: the shard, some `seconds` further on but not beyond the turn `until`."""
    shard.values = {name: values.copy() for name, values in shard.values.items()}
    runner = Runner(task, shard, open_device(backend, threads or 1, task, shard.alive.sum()))
    runner.advance(until)  # builds the tables and may compile, which could use up a short slice
    deadline = time.monotonic() + seconds
    while not (runner.finished or runner.shard.stands_at(until)) and time.monotonic() < deadline:
        runner.advance(until)
    return runner.snapshot()


class Cluster:
    """Sends each shard out for a slice of time, again and again, until it is finished.

    This process keeps the latest state of every shard, so a worker that dies costs one slice, and
    checkpoints need no shared disk. Shards are split until there are two for each worker thread:
    an adaptive cluster grows only while tasks are waiting. When losses have left their tiles partly
    empty, the shards meet at one turn and are dealt anew.
    """

    def __init__(
        self, task: Task, shards: list[Shard], client: Any, *arguments: str | int | float | None
    ) -> None:
        self.task, self.client, self.arguments = task, client, arguments
        self._work = _guarded(task)
        self.done: list[Shard] = []
        self.waiting = shards
        self.sent: dict[Any, Shard] = {}
        self._piloted = len(shards) > 1 or shards[0].turn > 0
        self._least = register_width() if task.plan.forward.program.steps else _LEAST_IN_A_SHARD
        #: Whether the shards are being gathered, to be dealt anew.
        self._gathering = False

    @property
    def finished(self) -> bool:
        return not self.sent and not self.waiting

    def _pilot(self) -> None:
        """Most losses come early. Seeing them first tells which orbits cost anything."""
        runner = Runner(self.task, self.waiting[0], Cpu())
        goal = min(_PILOT_TURNS, self.task.turns[-1] // 100)
        deadline = time.monotonic() + _PILOT_SECONDS
        while not runner.finished and runner.shard.turn < goal and time.monotonic() < deadline:
            runner.advance()
        self.waiting, self._piloted = [runner.snapshot()], True

    def _send(self, shard: Shard, until: float = math.inf) -> None:
        arguments = pickle.dumps(shard), until, *self.arguments
        self.sent[self.client.submit(self._work, *arguments, pure=False)] = shard

    def _is_scattered(self) -> bool:
        alive = np.array([one.alive.sum() for one in (*self.waiting, *self.sent.values())])
        now, at_best = np.ceil(alive / self._least).sum(), np.ceil(alive.sum() / self._least)
        return bool(at_best < now * (1 - _WORTH_REPACKING))

    def _gather(self) -> None:
        """Bring the shards that are behind up to the furthest, and then join them all."""
        furthest = max((shard.turn for shard in self.waiting), default=0)
        for shard in self.waiting:
            if not shard.stands_at(furthest):
                self._send(shard, furthest)
        self.waiting = [shard for shard in self.waiting if shard.stands_at(furthest)]
        if not self.sent:
            self.waiting, self._gathering = self.waiting and [Shard.joined(self.waiting)], False

    def _deal(self) -> None:
        slots = 2 * max(sum(self.client.nthreads().values()), 1)
        while self.waiting:
            shard = self.waiting.pop()
            idle = slots - len(self.sent) - len(self.waiting)
            parts = min(idle, math.ceil(shard.alive.sum() / self._least))
            for part in shard.split(parts) if parts > 1 else [shard]:
                self._send(part)

    def advance(self) -> None:
        from distributed import KilledWorker, wait

        if not self._piloted:
            self._pilot()
        self.done += [shard for shard in self.waiting if shard.finished(self.task)]
        self.waiting = [shard for shard in self.waiting if not shard.finished(self.task)]
        self._gathering = self._gathering or self._is_scattered()
        if self._gathering and not self.sent:
            self._gather()
        if self.waiting and not self._gathering:
            self._deal()
        if not self.sent:
            return
        try:
            wait(list(self.sent), timeout=0.2, return_when="FIRST_COMPLETED")
            for future in [future for future in self.sent if future.done()]:
                self.waiting.append(future.result(timeout=60))
                del self.sent[future]
        except TimeoutError:  # nothing is back yet, or Dask is redoing a dead worker's slice
            pass
        except KilledWorker as error:
            raise RuntimeError(f"several workers in a row died on one shard: {error}") from None
        except CancelledError as error:
            raise RuntimeError(f"the Dask scheduler dropped the work: {error}") from None

    def fraction_done(self) -> float:
        return _fraction_done(self.task, self.snapshot())

    def snapshot(self) -> list[Shard]:
        return [*self.done, *self.waiting, *self.sent.values()]

    def close(self) -> None:
        if self.sent and self.client.status == "running":
            self.client.cancel(list(self.sent))
