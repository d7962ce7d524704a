"""Brings the shards of a checkpoint into the form that this code works on.

A state has three runs of rows: the program's variables, the rows that tell a kernel where its
tables are, and the Birkhoff sums. The middle run follows from the job alone and depends on how the
kernel was made, so it is always made anew. Format 1 also lacks some variables, and the doubts
about the tunes.
"""

from dataclasses import replace

import numpy as np

from ..indicators.tunes import DOUBTS
from ..kernels.cpu import Cpu
from ..kernels.program import LOST
from ..kernels.source import Source
from .job import Task
from .runner import Runner
from .shard import Shard

#: The orbits that are tracked again to test a map, and the share of them that must agree.
#: The last bits of format 1's functions differ from ours, which parts the chaotic orbits.
_SAMPLE, _MUST_AGREE = 16, 0.25


def migrated(task: Task, shard: Shard, version: int) -> Shard:
    """The `shard` of a checkpoint of format `version`, ready to go on."""
    plan = task.plan
    if version == 1 and DOUBTS in plan.readers:
        no_doubts = np.zeros((len(task.turns), *plan.shape_of(DOUBTS), shard.orbits.size))
        shard = replace(shard, values=shard.values | {DOUBTS: no_doubts})
    if shard.finished(task):
        return shard

    def renewed(source: Source, old: np.ndarray, sums: int) -> np.ndarray:
        state = task.initial_state(source, shard.orbits, source.rows + sums)
        variables = len(source.program.initial)
        state[:variables], state[source.rows :] = old[:variables], old[len(old) - sums :]
        return state

    forward = _with_later_variables(task, shard.forward) if version == 1 else shard.forward
    shard = replace(shard, forward=renewed(plan.forward, forward, plan.windows.rows))
    if plan.backward is not None and shard.back:
        shard = replace(shard, backward=renewed(plan.backward, shard.backward, 0))
    return shard


def _with_later_variables(task: Task, state: np.ndarray) -> np.ndarray:
    program = task.plan.program
    for row, copy_of in sorted(program.since_format_2.items()):
        content = program.initial[row] if copy_of is None else state[copy_of]
        state = np.insert(state, row, content, axis=0)
    return state


def _tracked_again(task: Task, old: Shard) -> Runner:
    runner = Runner(task, Shard.of(task, old.orbits, old.points), Cpu())
    while not runner.finished:
        runner.advance()
    return runner


def follows_the_same_map(task: Task, shard: Shard) -> bool:
    """Whether some of a shard's orbits come to the same place when they are tracked again.

    Format 1 recorded several functions in other ways, so its hash of the formulas cannot tell.
    """
    if shard.turn == 0:
        return True
    candidates = np.flatnonzero(shard.alive) if shard.alive.any() else np.arange(shard.alive.size)
    old = shard.take(np.random.default_rng(0).permutation(candidates)[:_SAMPLE])
    if old.finished(task):  # it has kept only its losses and its indicators
        new = _tracked_again(task, old).snapshot()
        steady = [name for name in old.values if name not in ("rem", "fma")]  # not round-off
        pairs = [
            (new.forward[[LOST]], old.forward),
            *((new.values[k], old.values[k]) for k in steady),
        ]
    else:
        so_far = replace(task, turns=(old.turn,), names=("state",), direction=None)
        orbit = slice(LOST, 1 + task.system.dimension)
        pairs = [(_tracked_again(so_far, old).forward.download()[orbit], old.forward[orbit])]
    agree = np.ones(old.orbits.size, bool)
    for ours, theirs in pairs:
        close = np.isclose(ours, theirs, rtol=1e-5, atol=0, equal_nan=True)
        agree &= close.reshape(-1, agree.size).all(axis=0)
    return bool(agree.mean() >= _MUST_AGREE)
