"""Takes the orbits that a search wants through the turns, one wave after another."""

from ..tracking.job import Job
from ..tracking.run import Run
from ..tracking.shard import Shard
from ..tracking.supervisor import Executor
from .guard import Guard
from .ledger import Ledger

#: Waves end at fixed turns, so that the choice of orbits never depends on a clock.
_FIRST_STOP, _STOPS_PER_DECADE = 1000, 8


def _next_stop(turn: int) -> int:
    step = 0
    while (stop := round(_FIRST_STOP * 10 ** (step / _STOPS_PER_DECADE))) <= turn:
        step += 1
    return stop


class Waves:
    """An executor that chooses its own orbits.

    A wave takes the wanted orbits from stop to stop, and picks up those that stand on its way. A
    loss makes others wanted that it has left behind. They wait until it has reached the end, and
    then set out together, since a core tracks a dozen orbits in the time of one.
    """

    def __init__(self, job: Job, ledger: Ledger, under_way: list[Shard], run: Run) -> None:
        self.job, self.ledger, self.run = job, ledger, run
        self._last = job.task.turns[-1]
        self._wave: Executor | None = None
        self._set_out(under_way, reached=0)

    @property
    def finished(self) -> bool:
        return self._wave is None

    def _set_out(self, shards: list[Shard], reached: int) -> None:
        """Go on with the `shards` of a wave, or choose the orbits for the stop after `reached`."""
        ledger, task, guard = self.ledger, self.job.task, Guard(self.job, self.ledger)
        standing = ledger.turn[guard.wanted()]
        if not shards and standing.size:
            ahead = standing[standing >= reached]
            turn = int((ahead if ahead.size else standing).min())
            orbits = guard.wave(turn)
            points, state = self.job.points_of(orbits), ledger.state[:, orbits]
            shards = [Shard.surviving(task, orbits, points, state, turn)]
            shards[0].until = min(_next_stop(turn), self._last)
        self._wave = self.run.executor(task, shards) if shards else None
        self._turns_to_go = float((self._last - standing).sum())
        self._size = sum(shard.orbits.size for shard in shards)
        self._turns_behind = sum(float(ledger.turn[shard.orbits].sum()) for shard in shards)

    def advance(self) -> None:
        assert self._wave is not None
        if not self._wave.finished:
            self._wave.advance()
        if self._wave.finished:
            shards = self._wave.snapshot()
            for shard in shards:
                self.ledger.enter(shard, since=self.ledger.turn[shard.orbits])
            self._set_out([], reached=shards[0].turn)

    def fraction_done(self) -> float:
        """The share of the work that is known so far. Each loss adds to it."""
        if self._wave is None:
            return 1.0
        spent = float(self.ledger.spent.sum())
        in_this_wave = self._wave.fraction_done() * self._last * self._size - self._turns_behind
        return (spent + in_this_wave) / (spent + self._turns_to_go)

    def snapshot(self) -> list[Shard]:
        return [] if self._wave is None else self._wave.snapshot()
