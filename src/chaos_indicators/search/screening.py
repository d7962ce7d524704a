"""The short run of a search, which tells the orbits that may be lost from those that will not."""

import math

import numpy as np
import xarray as xr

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
#: A core does so many operations in some ten seconds. With less to do, a short run saves less time
#: than its kernel takes to compile. A clock would make the result depend on the machine.
_WORTH_COMPILING = 10**12


def indicators_for(system: SymplecticMap) -> tuple[str, ...]:
    return _ON_A_RING if isinstance(system, Ring) else growth.INPUTS


def opening_turns(last: int) -> int:
    """The turns for which a search to the turn `last` tracks every orbit, at the least."""
    return math.ceil(_TURNS_PER_ROOT * math.sqrt(last))


def telling_length(job: Job) -> int:
    """The turns that a short run needs in order to foretell the losses of a `job`."""
    return max(opening_turns(job.task.turns[-1]), math.ceil(PERIODS * job.slowest_period))


def usual_length(job: Job) -> int:
    """The turns of the short run, or 0 if it would not repay its tracking and its compilation."""
    task, turns = job.task, telling_length(job)
    cost = _COST_ON_A_RING if isinstance(task.system, Ring) else _COST_ON_A_MAP
    work = job.count * task.turns[-1] * task.plan.forward.cost
    return turns if turns * cost <= task.turns[-1] / 2 and work >= _WORTH_COMPILING else 0


def suspects(short: xr.Dataset) -> np.ndarray:
    """The orbits that the growth rule does not call regular at the end of a `short` run."""
    if "fli" in short:  # the growth of one vector stands in for that of all
        short = short.assign(log10_le=short.fli / math.log(10))
    return growth.labels(short).values.ravel()
