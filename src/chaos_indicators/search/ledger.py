"""How far each orbit of a search has come, and which of them must go further."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..kernels.program import LOST
from ..tracking.job import Job
from ..tracking.shard import Shard


@dataclass
class Ledger:
    """Plain arrays with the job's orbits along the last axis, which a checkpoint keeps."""

    #: The turn of each loss, and then the coordinates after `turn` turns.
    state: np.ndarray
    turn: np.ndarray
    #: The orbits that a short run of `screened` turns has not found regular.
    suspect: np.ndarray
    screened: np.ndarray
    #: The turns that have been spent on each orbit.
    spent: np.ndarray
    #: The names of the back ends that have worked on any.
    backends: np.ndarray

    @classmethod
    def start(cls, job: Job) -> Self:
        state = Shard.start(job).forward[: 1 + job.task.system.dimension]
        turn, screened, spent = np.zeros((3, job.count), np.int64)
        return cls(state, turn, np.ones(job.count, bool), screened, spent, np.array([], str))

    @property
    def lost_at(self) -> np.ndarray:
        """The turn of each loss, which is infinite for an orbit that is not known to be lost."""
        return self.state[LOST]

    @property
    def tracked_until(self) -> np.ndarray:
        return np.minimum(self.lost_at, self.turn).astype(np.int64)

    def enter(self, shard: Shard, since: np.ndarray | int) -> None:
        """Note where a `shard` stands, which has tracked its orbits from the turn `since`."""
        orbits = shard.orbits
        self.spent[orbits] += np.minimum(shard.forward[LOST], shard.turn).astype(np.int64) - since
        further = shard.turn > self.turn[orbits]
        self.state[:, orbits[further]] = shard.forward[: len(self.state), further]
        self.turn[orbits[further]] = shard.turn
        self.backends = np.union1d(self.backends, shard.backends)

    def inner_loss(self, radii: int) -> np.ndarray:
        """When the first orbit further in on each orbit's ray is lost. A ray has `radii` orbits."""
        first = np.minimum.accumulate(self.lost_at.reshape(-1, radii), axis=1)
        return np.pad(first[:, :-1], ((0, 0), (1, 0)), constant_values=np.inf).ravel()

    def matters_until(self, radii: int, last: int) -> np.ndarray:
        """The turn up to which each orbit could move the edge: an inner loss, or the `last`."""
        return np.minimum(self.inner_loss(radii), last)

    def undecided(self, radii: int, last: int) -> np.ndarray:
        """The orbits that are not lost, and have not been tracked for as long as they matter."""
        return np.isinf(self.lost_at) & (self.turn < self.matters_until(radii, last))

    def wanted(self, radii: int, last: int, guard: int) -> np.ndarray:
        """The undecided orbits that are suspect, or at most `guard` steps inside an edge.

        The end of a ray counts as an edge, so a ray without a loss is known to have none there.
        """
        outer = np.pad(self.lost_at.reshape(-1, radii)[:, 1:], ((0, 0), (0, guard)))
        next_loss = sliding_window_view(outer, guard, axis=1).min(axis=-1).ravel()
        on_guard = next_loss < self.inner_loss(radii)
        return self.undecided(radii, last) & (self.suspect | on_guard)
