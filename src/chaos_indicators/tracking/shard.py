"""Some orbits of a job, and how far they have come: all that a run needs in order to go on."""

from bisect import bisect_right
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..kernels.program import LOST
from .job import Job, Task


@dataclass
class Shard:
    """Plain arrays, each with the orbits along its last axis."""

    #: The places of these orbits in the job, and their starting points.
    orbits: np.ndarray
    points: np.ndarray
    #: The engine's state after `turn` turns. Its first row holds the turns of the losses.
    forward: np.ndarray
    #: The state on the way back from `turn`, with `back` turns to go. No rows at other times.
    backward: np.ndarray
    #: The indicators, by sample. The first `samples` of them are done.
    values: dict[str, np.ndarray]
    turn: int = 0
    back: int = 0
    samples: int = 0
    backends: list[str] = field(default_factory=list)
    #: A turn at which it counts as finished, before the task's last.
    until: int | None = None

    @classmethod
    def start(cls, job: Job, seeds: np.ndarray | None = None) -> "Shard":
        orbits = np.arange(job.count)
        shard = cls.of(job.task, orbits, job.points_of(orbits))
        if job.task.plan.seed is not None:
            shard.forward[job.task.plan.seed.args[0]] = seeds
        return shard

    @classmethod
    def of(cls, task: Task, orbits: np.ndarray, points: np.ndarray) -> "Shard":
        """These orbits at turn 0."""
        system, plan, count = task.system_of(orbits), task.plan, orbits.size
        state = task.initial_state(plan.forward, orbits, plan.rows)
        with np.errstate(all="ignore"):
            z = system.to_working(system.from_user(list(points)), system.numbers(0))
            physical = [x for j, x in enumerate(points) if j not in system.angles]
            state[LOST, sum(np.square(physical), np.zeros(count)) >= system.radius**2] = 0
        state[1 : 1 + system.dimension] = z
        values = {
            name: np.full((len(task.turns), *plan.shape_of(name), count), np.nan)
            for name in plan.readers
        }
        return cls(orbits, points, state, np.empty((0, count)), values)

    @classmethod
    def surviving(
        cls, task: Task, orbits: np.ndarray, points: np.ndarray, state: np.ndarray, turn: int
    ) -> "Shard":
        """These orbits at `turn` of a task without indicators, from any task's `state` there."""
        shard, rows = cls.of(task, orbits, points), 1 + task.system.dimension
        shard.forward[:rows] = state[:rows]
        return replace(shard, turn=turn, samples=bisect_right(task.turns, turn))

    @property
    def alive(self) -> np.ndarray:
        return np.isinf(self.forward[LOST])

    def finished(self, task: Task) -> bool:
        return self.samples == len(task.turns) or self.turn == self.until

    def fraction_done(self, task: Task) -> float:
        """How much of a survivor's work is behind it."""
        forward, backward = task.plan.forward, task.plan.backward
        done, whole = self.turn * forward.cost, task.turns[-1] * forward.cost
        if backward is not None:
            done += (task.way_back[self.samples + bool(self.back)] - self.back) * backward.cost
            whole += task.way_back[-1] * backward.cost
        return done / whole

    def split(self, parts: int) -> list["Shard"]:
        """Deal the survivors out like cards.

        A survivor's cost is set by how long it will last, and neighbours last about as long, so
        each part gets the same number of orbits from every region.
        """
        order = np.argsort(~self.alive, kind="stable")
        return [self.take(order[k::parts]) for k in range(min(parts, order.size))]

    @classmethod
    def joined(cls, shards: list["Shard"]) -> "Shard":
        """Of `shards` that have all come equally far."""
        first = shards[0]

        def together(arrays: list[np.ndarray]) -> np.ndarray:
            return np.concatenate(arrays, axis=-1)

        names = ("orbits", "points", "forward", "backward")
        arrays: dict[str, Any] = {k: together([getattr(one, k) for one in shards]) for k in names}
        values = {name: together([one.values[name] for one in shards]) for name in first.values}
        backends = sorted({name for one in shards for name in one.backends})
        return replace(first, **arrays, values=values, backends=backends)

    def stands_at(self, turn: float) -> bool:
        """Whether it has reached `turn`, and has no way back still to go from there."""
        return self.turn >= turn and not self.back

    def take(self, chosen: np.ndarray) -> "Shard":
        return replace(
            self,
            orbits=self.orbits[chosen],
            points=self.points[:, chosen],
            forward=self.forward[:, chosen],
            backward=self.backward[:, chosen],
            values={name: values[..., chosen] for name, values in self.values.items()},
        )
