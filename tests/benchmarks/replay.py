"""Replays a search on the losses that other results know, and tracks only the orbits they lack.

Tracking is deterministic, so a replay makes the choices of the search itself and has its result.
`python tests/benchmarks/replay.py LATTICE` brings the HL-LHC's shipped searches to today's rule.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np

import chaos_indicators as ci
from chaos_book.chapters import define
from chaos_book.paper import lhc
from chaos_book.paper.making.data_file import packed
from chaos_book.paper.making.manifest import record, source_commit
from chaos_book.resources import data_folder
from chaos_indicators.kernels.program import LOST
from chaos_indicators.search import aperture
from chaos_indicators.search.guard import LANES
from chaos_indicators.storage.results import write_netcdf
from chaos_indicators.tracking.run import Run


class Fates:
    """For each orbit, the turn of its loss if it is known, and the turns that it is known for."""

    def __init__(self, results):
        self.lost_at, self.known_until, self.suspects = np.inf, 0, {}
        for result in results:
            self.learn(result)

    def learn(self, result, orbits=...):
        lost = result.fate == "lost" if "fate" in result else ~result.survived
        until = result.get("tracked_until", result.stability_time).values.ravel()
        if np.ndim(self.lost_at) == 0:
            self.lost_at, self.known_until = np.full(until.size, np.inf), np.zeros(until.size)
        losses = np.where(lost.values.ravel(), until, np.inf)
        self.lost_at[orbits] = np.minimum(self.lost_at[orbits], losses)
        self.known_until[orbits] = np.maximum(self.known_until[orbits], until)
        if result.attrs.get("short_turns"):
            self.suspects[result.short_turns] = result.suspect.values.ravel()

    def replayed(self, search):
        """What `search()` gives if an orbit of unknown fate survives, and the turns assumed so."""
        fates, assumed = self, np.zeros(self.lost_at.size, int)

        def after(orbits, turn):
            unknown = np.isinf(fates.lost_at[orbits]) & (fates.known_until[orbits] < turn)
            assumed[orbits[unknown]] = turn
            return np.where(fates.lost_at[orbits] <= turn, fates.lost_at[orbits], np.inf)

        def executor(run, task, shards):
            (shard,) = shards
            shard.forward[LOST] = after(shard.orbits, shard.until)
            done = replace(shard, turn=shard.until, backends=["cpu"])
            return mock.Mock(finished=True, snapshot=lambda: [done], fraction_done=lambda: 1.0)

        def screen(job, length, ledger, complete):
            ledger.state[LOST] = after(np.arange(job.count), length)
            ledger.spent += np.minimum(ledger.state[LOST], length).astype(int)
            ledger.turn[:] = ledger.screened[:] = length
            ledger.suspect[:] = fates.suspects[length]

        with (
            mock.patch.object(Run, "executor", executor),
            mock.patch.object(aperture, "_screen", screen),
        ):
            return search(), assumed


def replay(search, system, points, fates, checkpoints=None, **options):
    """The result of `search()` on these `points`, and the orbit-turns that were tracked for it.

    With a folder for `checkpoints`, a replay that was stopped goes on where it stood.
    """
    tracked = 0
    while True:
        result, assumed = fates.replayed(search)
        if not assumed.any():
            return result, tracked
        # The longest come first, since a loss among them changes what is wanted of the others.
        orbits = np.flatnonzero(assumed == assumed.max())
        if orbits.size > LANES:  # a few more would cost as much as a full set, so they come later
            orbits = orbits[: orbits.size - orbits.size % LANES]
        if checkpoints is not None:
            options["checkpoint"] = checkpoints / f"{orbits.size}_from_{orbits[0]}.npz"
        more = ci.track(system, points[orbits], assumed.max(), [], **options)
        fates.learn(more, orbits)
        tracked += int(more.stability_time.sum())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lattice", type=Path)
    parser.add_argument("--most", type=float, default=np.inf, help="orbit-turns for one search")
    parser.add_argument("--checkpoints", type=Path, default=Path("replay"), help="a folder")
    arguments, chapter = parser.parse_args(), {}
    define("lhc", chapter)
    runs = list(lhc.runs_of(lhc.CASES["paper"]))
    for run, case in runs:
        if run not in ("search", "guard_alone") or "guard" in lhc.shipped(run, case).attrs:
            continue
        machine = case.epsilon, case.current
        fates = Fates(lhc.shipped(r, c) for r, c in runs if (c.epsilon, c.current) == machine)
        ring, rays = chapter["ring_and_rays"](case.but(lattice=arguments.lattice))

        def search(ring=ring, rays=rays, run=run, turns=case.turns):
            return ci.search_aperture(ring, rays, turns, indicators=run == "search", progress=False)

        least = fates.replayed(search)[1].sum()
        print(f"{case.file(run)} needs about {least:.2g} more orbit-turns", flush=True)
        if least > arguments.most:
            continue
        began = time.process_time()
        points, folder = rays.points(ring.coordinates), arguments.checkpoints / case.file(run)
        folder.mkdir(parents=True, exist_ok=True)
        result, tracked = replay(search, ring, points, fates, folder)
        write_netcdf(packed(result, "float32"), data_folder() / case.file(run))
        record(
            data_folder(),
            case.file(run),
            command="python tests/benchmarks/replay.py FILE",
            commit=source_commit(),
            cpu_seconds=round(time.process_time() - began),
            orbit_turns_not_replayed=tracked,
        )


if __name__ == "__main__":
    main()
