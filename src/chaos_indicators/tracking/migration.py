"""Brings what earlier releases stored into the form that this code works on.

A state has three runs of rows: the program's variables, the rows that tell a kernel where its
tables are, and the Birkhoff sums. The middle run follows from the job alone and depends on how the
kernel was made, so it is always made anew. Format 1 also lacks some variables, and the doubts
about the tunes.

Earlier records of a run's parameters left some out. What they do not tell is found by tracking a
few of the stored orbits again.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..indicators.qr import FIRST_COLUMNS, WHOLE
from ..indicators.tunes import CHECKING
from ..kernels.cpu import Cpu
from ..kernels.kernel import Kernel
from ..kernels.program import LOST
from ..storage.checkpoint import Checkpoint
from .job import Job, Task, digest
from .result import Layout
from .runner import tracked
from .shard import Shard

#: The orbits that are tracked again to test a map, and the share of them that must agree.
#: The last bits of format 1's functions differ from ours, which parts the chaotic orbits.
_SAMPLE, _MUST_AGREE = 16, 0.25
#: Orbits of about so many turns are long enough to tell two ripples apart, and quick to track.
_TELLING_TURNS = 10**4
#: The parameters that earlier releases left out: these of a grid's unit, its axes, and a ripple's.
_UNITS, _FREQUENCY = ("emittances", "normalised_emittances", "start_delta"), "revolution_frequency"


def migrated(task: Task, shard: Shard, version: int) -> Shard:
    """The `shard` of a checkpoint of format `version`, ready to go on."""
    plan = task.plan
    for check in plan.checks.values() if version == 1 else ():
        no_doubts = np.zeros((len(task.turns), check.size, shard.orbits.size))
        shard = replace(shard, values=shard.values | {check.name: no_doubts})
    if shard.finished(task):
        return shard

    def renewed(kernel: Kernel, old: np.ndarray, sums: int) -> np.ndarray:
        state = task.initial_state(kernel, shard.orbits, kernel.rows + sums)
        variables = len(kernel.program.initial)
        state[:variables], state[kernel.rows :] = old[:variables], old[len(old) - sums :]
        return state

    forward = _with_later_variables(task, shard.forward) if version == 1 else shard.forward
    shard = replace(shard, forward=renewed(plan.forward, forward, plan.windows.rows))
    if plan.backward is not None and shard.back:
        shard = replace(shard, backward=renewed(plan.backward, shard.backward, 0))
    return shard


def _with_later_variables(task: Task, state: np.ndarray) -> np.ndarray:
    """Format 1 did not check the tunes, and took the first columns' factors from the whole's."""
    names, initial = task.plan.program.variables, task.plan.program.initial
    for row, name in enumerate(names):
        kind, _, part = name.partition("_")
        if kind == CHECKING:
            state = np.insert(state, row, initial[row], axis=0)
        elif kind == FIRST_COLUMNS and f"{WHOLE}_{part}" in names:
            state = np.insert(state, row, state[names.index(f"{WHOLE}_{part}")], axis=0)
    return state


def _agreement(task: Task, old: Shard) -> np.ndarray:
    """Whether each orbit of a stored shard comes to the same place when it is tracked again."""
    stored, steady = old.forward[: 1 + task.system.dimension], []
    if len(stored) == 1:  # it is finished, and has kept only its losses and its indicators
        steady = [name for name in old.values if name not in ("rem", "fma")]  # not round-off
    else:
        task = replace(task, turns=(old.turn,), names=(), direction=None)
    new = tracked(task, old.orbits, old.points, Cpu())

    def close(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
        alike = np.isclose(ours, theirs, rtol=1e-5, atol=0) | np.isnan(theirs)
        return alike.reshape(-1, old.orbits.size).all(axis=0)

    known = np.where(old.alive, stored, np.nan)  # a lost orbit has no place
    known[LOST] = stored[LOST]
    pairs = [(new.forward[: len(known)], known), *((new.values[k], old.values[k]) for k in steady)]
    return np.all([close(*pair) for pair in pairs], axis=0)


def follows_the_same_map(task: Task, shard: Shard) -> bool:
    """Format 1 recorded several functions in other ways, so its hash of them cannot tell."""
    if shard.turn == 0:
        return True
    candidates = np.flatnonzero(shard.alive) if shard.alive.any() else np.arange(shard.alive.size)
    sample = shard.take(np.random.default_rng(0).permutation(candidates)[:_SAMPLE])
    return bool(_agreement(task, sample).mean() >= _MUST_AGREE)


def earlier_parameters(job: Job) -> list[dict[str, Any]]:
    """What earlier releases would have recorded of `job`."""
    left_out = (*_UNITS, "axes", _FREQUENCY, "formulas")
    earlier = {key: value for key, value in job.parameters.items() if key not in left_out}
    forms = [earlier]
    # A centred grid had one set of starts, which was right if the scan left the closed orbit alone.
    starts = job.points.reshape(-1, job.task.points, job.task.system.dimension)
    if len(starts) > 1 and (starts == starts[0]).all():
        forms.append(earlier | {"points": digest(starts[0])})
    if (search := job.search) is None or search.angles != "mean":
        return forms
    # A search had a guard that never widened, and was 2 orbits by default.
    fixed = {"indicators": search.indicators, "short_turns": search.short_turns}
    guards = (search.guard, 2) if search.guard == 4 else (search.guard,)
    return [form | {"search": fixed | {"guard": guard}} for form in forms for guard in guards]


def had_a_fixed_guard(result: xr.Dataset) -> bool:
    """Whether it is of a search that took orbits on trust, whatever losses it met."""
    return bool(result.attrs.get("trusted")) and "guard" not in result.attrs


def _repeats(job: Job, task: Task, shard: Shard) -> bool:
    """Whether the `shard` of a `task` comes out the same with the ripple and formulas of `job`."""
    if shard.turn == 0:
        return True
    if np.ndim(job.parameters.get(_FREQUENCY, 0)):  # all slices used to get the first one's
        return False
    silent = shard.alive & (len(shard.forward) == 1 and not shard.values)
    lifetimes = np.clip(shard.forward[LOST], 1, shard.turn)
    order = np.lexsort([abs(np.log(lifetimes / _TELLING_TURNS)), silent])
    return bool(_agreement(task, shard.take(order[:_SAMPLE])).all())


def _stored(job: Job, known: np.ndarray, state: np.ndarray, turn: int, values: dict) -> Shard:
    """The `known` orbits of a `job`, from the `state` and the `values` of them all at `turn`."""
    orbits = np.arange(job.count)
    whole = Shard(orbits, job.points_of(orbits), state, state[:0], values, turn)
    return whole.take(np.flatnonzero(known))


def has_the_same_ripple(job: Job, checkpoint: Checkpoint, shards: list[Shard]) -> bool:
    """For a `checkpoint` with these `shards`, whose other parameters are those of `job`."""
    if _FREQUENCY not in job.parameters or _FREQUENCY in checkpoint.parameters:
        return True
    if checkpoint.ledger:
        state, turn = checkpoint.ledger["state"], checkpoint.ledger["turn"]
        known = (turn == turn.max()) | np.isfinite(state[LOST])
        shards = [*shards, _stored(job, known, state, int(turn.max()), {})]
    task = replace(job.task, turns=tuple(checkpoint.parameters["turns"]))
    return _repeats(job, task, max(shards, key=lambda shard: shard.turn))


def has_the_same_variables(job: Job, checkpoint: Checkpoint, shards: list[Shard]) -> bool:
    """Earlier releases kept no hash of a user's indicator, so the size of its state must tell."""
    if "formulas" in checkpoint.parameters or not job.task.own:
        return True
    return all(one.finished(job.task) or len(one.forward) == job.task.plan.rows for one in shards)


def is_the_same_result(job: Job, result: xr.Dataset) -> bool:
    """For a `result` with one of the `earlier_parameters` of `job`."""
    units = {key: value for key, value in result.attrs.items() if key in _UNITS}
    if not all(np.array_equal(job.parameters.get(key, []), units[key]) for key in units):
        return False
    if _FREQUENCY not in job.parameters and not job.task.own:
        return True
    task, by_orbit = job.task, Layout(job).by_orbit
    lost = np.where(by_orbit(result.survived), np.inf, by_orbit(result.stability_time))
    values = {name: by_orbit(result[name]) for name in task.names}
    shard = _stored(job, ~np.isnan(lost), lost[None], task.turns[-1], values)
    return _repeats(job, task, shard)
