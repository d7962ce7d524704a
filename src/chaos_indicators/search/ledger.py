"""How far each orbit of a search has come."""

from dataclasses import dataclass
from typing import Self

import numpy as np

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

    def lost_by(self, last: int) -> np.ndarray:
        """The turn of each loss. It is infinite unless the orbit is known to be lost by `last`."""
        return np.where(self.state[LOST] <= last, self.state[LOST], np.inf)

    def enter(self, shard: Shard, since: np.ndarray | int) -> None:
        """Note where a `shard` stands, which has tracked its orbits from the turn `since`."""
        orbits = shard.orbits
        self.spent[orbits] += np.minimum(shard.forward[LOST], shard.turn).astype(np.int64) - since
        further = shard.turn > self.turn[orbits]
        self.state[:, orbits[further]] = shard.forward[: len(self.state), further]
        self.turn[orbits[further]] = shard.turn
        self.backends = np.union1d(self.backends, shard.backends)
