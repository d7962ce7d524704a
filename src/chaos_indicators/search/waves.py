"""Takes the orbits that a search wants through the turns, one wave after another."""

import numpy as np

from ..tracking.job import Job
from ..tracking.run import Run
from ..tracking.shard import Shard
from ..tracking.supervisor import Executor
from .ledger import Ledger

#: Waves end at fixed turns, so that the choice of orbits never depends on a clock.
_FIRST_STOP, _STOPS_PER_DECADE = 1000, 8
#: Without a short run, the orbits keep together for this share of the turns.
_TOGETHER = 0.1


def _next_stop(turn: int) -> int:
    step = 0
    while (stop := round(_FIRST_STOP * 10 ** (step / _STOPS_PER_DECADE))) <= turn:
        step += 1
    return stop


class Waves:
    """An executor that chooses its own orbits.

    A wave takes the wanted orbits that have come furthest to the next stop. A loss there makes
    others wanted, which wait until that wave has reached the end. They then set out together, since
    a core tracks a dozen orbits in the time of one.

    A guard that works alone takes many waves to find the edge. So at first its hindmost orbits go
    on, while it is still cheap for them to catch up.
    """

    def __init__(self, job: Job, ledger: Ledger, under_way: list[Shard], run: Run) -> None:
        assert job.grid is not None and job.search is not None
        self.job, self.ledger, self.run = job, ledger, run
        self._radii, self._last, self._guard = job.grid.x.size, job.task.turns[-1], job.search.guard
        self._together_until = 0 if job.search.indicators else _TOGETHER * self._last
        self._wave: Executor | None = None
        self._set_out(under_way)

    @property
    def finished(self) -> bool:
        return self._wave is None

    def _set_out(self, shards: list[Shard]) -> None:
        """Go on with the `shards` of a wave, or start the next one if there are none."""
        ledger, task = self.ledger, self.job.task
        wanted = ledger.wanted(self._radii, self._last, self._guard)
        if not shards and wanted.any():
            hindmost, foremost = ledger.turn[wanted].min(), ledger.turn[wanted].max()
            turn = int(hindmost if foremost < self._together_until else foremost)
            orbits = np.flatnonzero(wanted & (ledger.turn == turn))
            points, state = self.job.points_of(orbits), ledger.state[:, orbits]
            shards = [Shard.surviving(task, orbits, points, state, turn)]
            shards[0].until = min(_next_stop(turn), self._last)
        self._wave = self.run.executor(task, shards) if shards else None
        self._turns_to_go = float((self._last - ledger.turn[wanted]).sum())
        self._size = sum(shard.orbits.size for shard in shards)
        self._turns_behind = sum(float(ledger.turn[shard.orbits].sum()) for shard in shards)

    def advance(self) -> None:
        assert self._wave is not None
        if not self._wave.finished:
            self._wave.advance()
        if self._wave.finished:
            for shard in self._wave.snapshot():
                self.ledger.enter(shard, since=self.ledger.turn[shard.orbits])
            self._set_out([])

    def fraction_done(self) -> float:
        """The share of the work that is known so far. Each loss adds to it."""
        if self._wave is None:
            return 1.0
        spent = float(self.ledger.spent.sum())
        in_this_wave = self._wave.fraction_done() * self._last * self._size - self._turns_behind
        return (spent + in_this_wave) / (spent + self._turns_to_go)

    def snapshot(self) -> list[Shard]:
        return [] if self._wave is None else self._wave.snapshot()
