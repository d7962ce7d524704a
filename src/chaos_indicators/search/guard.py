"""Which orbits a search must track, from what it has seen so far."""

import numpy as np

from ..tracking.job import Job
from .ledger import Ledger
from .screening import opening_turns

#: Two cores with AVX-512 track so many orbits in the time of one, and one core in little more. The
#: number is the same on every machine, so that the result is too.
LANES = 16
#: A guard that has been doubled so often holds any ray.
_MOST_DOUBLINGS = 32


def _edges(first_loss: np.ndarray) -> np.ndarray:
    """The places along each ray at which the turn of the first loss so far falls."""
    further_in = np.insert(first_loss[..., :-1], 0, np.inf, axis=-1)
    return first_loss < further_in


def _steps_to_the_next(is_edge: np.ndarray) -> np.ndarray:
    """From each orbit out to the next edge. The end of a ray counts as one."""
    end = is_edge.shape[-1]
    places = np.arange(end)
    ahead = np.full(is_edge.shape, end)
    ahead[..., :-1] = np.where(is_edge, places, end)[..., 1:]
    nearest = np.minimum.accumulate(ahead[..., ::-1], axis=-1)[..., ::-1]
    return nearest - places


class Guard:
    """The orbits just inside each edge, which are tracked however regular they look.

    An *edge* is a loss that comes before any further in on its ray, so it bounds the aperture for a
    while. For the smallest aperture, it must come before those on all rays, and is an edge of each.
    The guard also reaches in as far as the edges of the two next rays. It widens with each loss
    that was not expected, up to the whole ray, and each slice of a scan has its own width. All
    arrays are by slice, angle and radius.
    """

    def __init__(self, job: Job, ledger: Ledger) -> None:
        assert job.grid is not None and job.search is not None
        search, radii, last = job.search, job.grid.x.size, job.task.turns[-1]
        shape = -1, job.task.points // radii, radii
        self._turn, self._suspect = ledger.turn.reshape(shape), ledger.suspect.reshape(shape)
        lost_at = ledger.lost_by(last).reshape(shape)
        bounds = lost_at.min(axis=1, keepdims=True) if search.angles == "min" else lost_at
        first_loss = np.broadcast_to(np.minimum.accumulate(bounds, axis=-1), lost_at.shape)
        #: The turn up to which each orbit could move the aperture: an edge's, or the last.
        self.matters_until = np.minimum(first_loss, last)
        #: The orbits that are not lost, and have not been tracked for as long as they matter.
        self.undecided = np.isinf(lost_at) & (self._turn < self.matters_until)

        is_edge = _edges(first_loss)
        self._depth = _steps_to_the_next(is_edge)

        beside = np.pad(first_loss, [(0, 0), (1, 1), (0, 0)], mode="edge")
        #: The orbits that lie beyond an edge of the next ray, while they matter.
        self._exposed = np.minimum(beside[:, :-2], beside[:, 2:]) < self.matters_until

        self._opening = ledger.screened.max() if search.indicators else opening_turns(last)
        if search.indicators:
            late = np.isfinite(lost_at) & (lost_at > self._opening)
            misses = (late & ~self._suspect).sum(axis=(1, 2))
            width = search.guard * 2.0 ** np.minimum(misses, _MOST_DOUBLINGS)
        else:
            # Nothing foretells a loss. So the guard allows for leaps of the edge like the longest
            # so far, and for as much again as it has retreated in all.
            leaps = np.where(is_edge & (first_loss > self._opening), self._depth, 0)
            longest, retreat = leaps.max(axis=(1, 2), initial=1), leaps.sum(axis=2).max(axis=1)
            width = np.maximum(search.guard * longest, retreat)
        #: In orbits, for each slice.
        self.width = np.minimum(width, radii).astype(int)

    def wanted(self) -> np.ndarray:
        """For each of the job's orbits, whether it is undecided and cannot be taken on trust."""
        on_guard = self._exposed | (self._depth <= self.width[:, None, None])
        return (self.undecided & (self._suspect | on_guard | (self._turn < self._opening))).ravel()

    def wave(self, turn: int) -> np.ndarray:
        """The wanted orbits that stand at `turn`, and others from there to fill the spare `LANES`.

        Those cost next to nothing, and the nearer they are to an edge, the surer they make it.
        """
        by_slice = len(self.width), -1
        standing = (self.undecided & (self._turn == turn)).reshape(by_slice)
        wanted = standing & self.wanted().reshape(by_slice)
        spare = standing & ~wanted
        spare_lanes = -wanted.sum(axis=1, keepdims=True) % LANES
        depth = np.where(spare, self._depth.reshape(by_slice), np.inf)
        place_in_the_queue = depth.argsort(kind="stable").argsort()
        return np.flatnonzero(wanted | (spare & (place_in_the_queue < spare_lanes)))
