"""The short run of a search, which tells the orbits that may be lost from those that will not."""

import math

import numpy as np
import xarray as xr

from .. import checks
from ..classification import growth
from ..classification.labels import PERIODS
from ..maps.base import SymplecticMap
from ..rings.ring import Ring
from ..tracking.job import Job

#: The short run has this many times the root of the last turn: 10⁴ for 10⁶, and 10⁵ for 10⁸.
_TURNS_PER_ROOT = 10
#: On a ring each tangent vector is dear, and these two indicators share one.
_ON_A_RING = ("fli", "fli_wb")
#: About what a turn with the indicators costs, in turns without them.
_COST_ON_A_RING, _COST_ON_A_MAP = 2.5, 7.0


def indicators_for(system: SymplecticMap) -> tuple[str, ...]:
    return _ON_A_RING if isinstance(system, Ring) else growth.INPUTS


def usual_length(job: Job) -> int:
    """The turns of the short run, or 0 if it would cost over half of tracking every orbit."""
    system, last = job.task.system, job.task.turns[-1]
    period = np.nan_to_num(job.task.scan.across(system).facts().get("slowest_period", 0)).max()
    turns = max(_TURNS_PER_ROOT * math.sqrt(last), PERIODS * float(period))
    cost = _COST_ON_A_RING if isinstance(system, Ring) else _COST_ON_A_MAP
    return math.ceil(turns) if turns * cost <= last / 2 else 0


def suspects(short: xr.Dataset) -> np.ndarray:
    """The orbits that the growth rule does not call regular at the end of a `short` run."""
    if "fli" in short:  # the growth of one vector stands in for that of all
        short = short.assign(log10_le=short.fli / math.log(10))
    return growth.labels(short).values.ravel()


def warn_of_misses(found: xr.Dataset) -> None:
    """Warn if a search has lost more orbits that looked regular than it has rays."""
    missed = (found.fate == "lost") & ~found.suspect & (found.tracked_until > found.short_turns)
    most, rays = int(missed.sum(["angle", "radius"]).max()), found.sizes["angle"]
    if found.short_turns and found.trusted and most > rays:
        checks.warn(
            f"The short run missed many losses: on {rays} rays, {most} orbits that looked regular "
            "were lost. Trusted orbits may well be lost too, and the aperture be much too large. "
            "Widen the guard, lengthen the short run, or track every orbit"
        )
