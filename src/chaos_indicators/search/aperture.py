"""The call that searches for the dynamic aperture."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import checks
from ..inputs.grid import PolarGrid
from ..maps.base import SymplecticMap
from ..storage.results import SEARCH_FORMAT_VERSION
from ..tracking.aperture import ANGLES
from ..tracking.job import Job, Search, make_job
from ..tracking.result import Layout, assemble
from ..tracking.resuming import keep, resume
from ..tracking.run import Run
from ..tracking.shard import Shard
from . import screening
from .guard import Guard
from .ledger import Ledger
from .waves import Waves

log = logging.getLogger("chaos_indicators")


def search_aperture(
    system: SymplecticMap,
    rays: PolarGrid,
    turns: ArrayLike,
    backend: str = "auto",
    *,
    scan: Mapping[str, ArrayLike] | None = None,
    angles: str = "mean",
    indicators: bool = True,
    short_turns: int | None = None,
    guard: int = 4,
    **options: Any,
) -> xr.Dataset:
    """Find where each ray is first lost, without tracking every orbit to the end.

    A short run with indicators tells the suspect orbits from the regular ones. Inside each ray's
    first loss, the suspects are tracked on, and so is a guard of orbits next to that loss. The
    others are taken on trust. Each loss of an orbit that looked regular doubles the guard, until
    it holds every orbit if need be.

    Args:
        system: A map or a ring.
        rays: A `polar_grid`, or what `Ring.in_sigmas` makes of one.
        turns: The last turn, or several at which the aperture is wanted.
        backend: As for `track`.
        scan: As for `track`.
        angles: The aperture that is wanted, as for `dynamic_aperture`. With "min", nothing is
            tracked outside the first loss of any ray, so the result gives no other aperture.
        indicators: Whether there is a short run. Without one the guard works alone, and widens
            as the edge moves in. That is less sure.
        short_turns: The length of the short run. By default it is 10 √turns, or 25 periods of a
            ring's slowest mode if that is more. Where that would not pay, as in a job of a few
            seconds, there is none and every orbit is suspect.
        guard: How many orbits inside a loss are tracked at first, however regular they look.
        options: `threads`, `progress`, `out`, `overwrite`, `checkpoint`, `checkpoint_interval`,
            `time_limit` and `client`, as for `track`. A `checkpoint` serves any other `turns`,
            `angles` or `guard`.

    Returns:
        A result for `dynamic_aperture`. Each orbit has `tracked_until` and a `fate`: "survived",
        "lost", "trusted", or "outside" if it outlasted an orbit further in and was then dropped.
        For the last two, `survived` is false and `stability_time` is NaN. The attribute `saving`
        says how many times more orbit-turns `track` would need, at the least, and `guard`
        how wide the guard became.
    """
    run = Run(backend, **options)
    if not isinstance(rays, PolarGrid):
        raise TypeError("rays must be a ci.polar_grid(radii, angles), in σ or not")
    if not isinstance(indicators, bool):
        raise TypeError(
            f"indicators must be True or False, not {indicators!r}: a search picks them"
        )
    checks.one_of("angles", angles, ANGLES)
    job = make_job(system, rays, turns, [], scan=scan, progress=run.progress)
    if short_turns is not None:
        short_turns = checks.whole("short_turns", short_turns)
        if not indicators or short_turns > job.task.turns[-1]:
            raise ValueError("short_turns needs indicators, and must be at most the last turn")
    guard = min(checks.whole("guard", guard), rays.x.size)
    job = replace(job, search=Search(indicators, short_turns, guard, angles))
    return run.result(job, partial(_search, job, run))


def _search(job: Job, run: Run) -> xr.Dataset:
    assert job.search is not None
    under_way: list[Shard] = []
    if run.checkpoint is not None and run.checkpoint.exists():
        under_way, stored = resume(run.checkpoint, job)
        ledger = Ledger(**stored)
        log.warning("resuming the search from %s", run.checkpoint)
    else:
        ledger = Ledger.start(job)
        ledger.suspect[:] = job.search.indicators

    def save(shards: list[Shard]) -> None:
        if run.checkpoint is not None:
            keep(run.checkpoint, job, shards, vars(ledger))

    save(under_way)
    length = job.search.short_turns or screening.usual_length(job)
    if job.search.indicators and length > ledger.screened.max():
        for shard in under_way:  # of a search to fewer turns, which chose by a shorter run
            ledger.enter(shard, since=ledger.turn[shard.orbits])
        under_way = []
        beside = run.checkpoint and run.checkpoint.with_name(f"{run.checkpoint.name}.{length}")
        _screen(job, length, ledger, partial(run.complete, checkpoint=beside))
        save(under_way)
        if beside is not None:
            beside.unlink()
    waves = Waves(job, ledger, under_way, run)
    run.supervise(waves, save if run.checkpoint else None)
    return _result(job, ledger)


def _screen(job: Job, length: int, ledger: Ledger, complete: Callable[[Job], list[Shard]]) -> None:
    """Do a short run of `length` turns, and enter its orbits and its suspects in the `ledger`."""
    system = job.task.system
    names = screening.indicators_for(system)
    short = make_job(system, job.grid, length, names, scan=job.task.scan.values or None)
    shards = complete(short)
    for shard in shards:
        ledger.enter(shard, since=0)
    ledger.suspect[:], ledger.screened[:] = screening.suspects(assemble(short, shards)), length


def _result(job: Job, ledger: Ledger) -> xr.Dataset:
    assert job.search is not None
    layout, guard, last = Layout(job), Guard(job, ledger), job.task.turns[-1]
    lost_at = ledger.lost_by(last)
    tracked_until = np.minimum(lost_at, np.minimum(ledger.turn, last)).astype(np.int64)
    lost, trusted = np.isfinite(lost_at), guard.undecided.ravel()
    survived = ~lost & (tracked_until == last)
    fate = np.select([lost, survived, trusted], ["lost", "survived", "trusted"], "outside")
    times = np.where(lost | survived, tracked_until, np.nan)
    variables = {
        "survived": layout.variable(survived, "tracked to the last turn, and survived"),
        "stability_time": layout.variable(times, "turn of the loss, or the last turn"),
        "fate": layout.variable(fate, "what is known of the orbit"),
        "tracked_until": layout.variable(tracked_until, "last turn that was tracked"),
        "suspect": layout.variable(ledger.suspect, "not found regular by the short run"),
    }
    layout.coords["turn"] = np.array(job.task.turns)
    result = layout.dataset(lost_at, variables, ", ".join(ledger.backends))
    at_least = np.where(trusted, guard.matters_until.ravel(), tracked_until).sum()
    spent = int(ledger.spent.sum())
    return result.assign_attrs(
        format_version=SEARCH_FORMAT_VERSION,
        search_angles=job.search.angles,
        short_turns=int(ledger.screened.max()),
        orbit_turns=spent,
        saving=float(at_least / spent) if spent else 1.0,
        guard=int(guard.width.max()),
        trusted=int(trusted.sum()),
    )
