"""Frequency maps: each orbit's tunes from its spectrum, and their drift."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import checks
from ..indicators.tunes import apart, is_combination
from ..inputs.grid import Grid
from ..maps.base import SymplecticMap
from ..maps.optics import Modes
from ..tracking.job import Job
from ..tracking.result import Layout
from ..tracking.trajectory import Batches, recording_job
from .lines import Spectra, carriers
from .signals import Signals, signals_of, surrounded_modes

_TUNES = ("tune_x", "tune_y", "tune_z")
_USUAL_TURNS = 4096
#: A line must be five bins from 0 to stand clear of its mirror image, in each of two windows.
_PERIODS = 10
#: The most numbers whose spectra are taken at once.
_AT_ONCE = 2**18
#: A line this near to a mode's linear tune is the mode's own.
_NEAR = 0.01
#: A weaker line replaces a driven one if it is so many times nearer to the linear tune.
_NEARER = 3
#: Free motion is nearly a circle, whose line has a mirror image below this share of its height.
_ROUND = 0.4
#: So many weaker lines are looked at.
_TRIES = 4


def _free_tune(
    spectra: Spectra, strongest: np.ndarray, others: np.ndarray, linear: float, among: np.ndarray
) -> np.ndarray:
    """A mode's own tune, for orbits whose `strongest` line may be driven by the other modes.

    A driven line is a whole combination of the `others`' tunes. Behind it we look for a weaker
    line that is nearer to the mode's `linear` tune, in the orbits that `among` marks.
    """
    tunes, distance = strongest.copy(), apart(strongest, linear)
    rows = np.flatnonzero(among & (distance > _NEAR))
    # In motion that is far from a circle the free line lies deep, so the far lines are passed over.
    flat = rows[spectra.mirror[rows] > _ROUND]
    spectra.keep(flat, linear, distance[flat] / _NEARER)
    line = strongest[rows]
    for _ in range(_TRIES):
        rows = rows[is_combination(line, list(others[:, rows]), 0.1 / spectra.turns)]
        if not rows.size:
            break
        line = spectra.strongest(rows)
        nearer = _NEARER * apart(line, linear) < apart(tunes[rows], linear)
        tunes[rows[nearer]] = line[nearer]
    return tunes


def _tunes(signals: Signals, modes: Modes | None) -> np.ndarray:
    """The tunes in the two halves of the `signals`, over (half, plane, orbit)."""
    planes, orbits, turns = signals.values.shape
    halves = signals.values.reshape(planes, orbits, 2, turns // 2)
    spectra = [Spectra(plane.reshape(2 * orbits, -1)) for plane in halves]
    strongest = np.array(list(map(carriers, halves, spectra)))
    tunes, among = strongest.copy(), np.repeat(signals.are_modes, 2)
    if modes is not None and planes > 1:
        for plane, linear in enumerate(modes.tunes):
            others = np.delete(strongest, plane, axis=0)
            tunes[plane] = _free_tune(spectra[plane], strongest[plane], others, linear, among)
    return tunes.reshape(planes, orbits, 2).transpose(2, 0, 1)


def _long_enough(job: Job, turns: float | None) -> Job:
    """The `job`, with turns that resolve a ring's slowest mode."""
    period = job.slowest_period
    least = max(32, math.ceil(_PERIODS * period))
    if turns is None:
        turns = max(_USUAL_TURNS, 2 ** math.ceil(math.log2(least)))
    elif checks.whole("turns", turns, least=32) < least:
        checks.warn(
            f"The ring's slowest mode takes {period:,.0f} turns to go round, so its tune and the "
            f"drift need {least:,} turns. Leave `turns` out to have enough"
        )
    return replace(job, task=replace(job.task, turns=(int(turns),)))


def frequency_map(
    system: SymplecticMap,
    points: ArrayLike | Grid,
    turns: float | None = None,
    *,
    scan: Mapping[str, ArrayLike] | None = None,
    backend: str = "auto",
    progress: bool | str = True,
) -> xr.Dataset:
    """Each orbit's tunes over the first half of `turns`, and their drift in the second half.

    A tune is the frequency ν at which Σ sin⁸(πn/N) (q − ip) exp(−2πiνn) is largest (Laskar 1999).
    If the orbits surround a stable fixed point, q and p are those of its normal modes, each under
    the name of the plane that holds most of it. An angle that goes round gives its rotation number.
    Where ripple or the synchrotron motion makes a sideband the largest, the tune is its carrier.

    Args:
        system: A map.
        points: An array of shape (N, dimension), or a `grid`.
        turns: Of both windows together. A window resolves lines that are 10 / `turns` apart.
            By default 4,096, doubled until it holds ten periods of a ring's slowest mode.
        scan: As for `track`.
        backend: As for `track`.
        progress: As for `track`.

    Returns:
        `tune_x`, `tune_y` and `tune_z` as far as the map has them, in [0, 1); `drift`, the distance
        to the second window's; `survived` and `stability_time`. A lost orbit is NaN, and so is the
        tune of a mode at rest.
    """
    job = _long_enough(recording_job(system, points, _USUAL_TURNS, scan, progress), turns)
    task, half = job.task, job.task.turns[-1] // 2
    task.scan.leave_free([*_TUNES, "drift"])
    checks.fits_in_memory("turns", 400.0 * half * system.dimension, "Use fewer.")
    batches, rotations = Batches(job, backend), task.scan.across(system).rotations()
    modes = cache(lambda k: surrounded_modes(task.scan.at(system, np.array(k)), job.points))
    tunes, lost = np.full((2, system.dimension // 2, job.count), np.nan), np.empty(job.count)
    size = min(max(_AT_ONCE // half, 1), 16)
    for orbits, z, ends in batches(progress):
        lost[orbits], slices = ends, task.slices(orbits)
        for k in np.unique(slices):
            survivors = np.flatnonzero(np.isinf(ends) & (slices == k))
            for few in (survivors[j : j + size] for j in range(0, survivors.size, size)):
                paths = z[: 2 * half, :, few].transpose(1, 2, 0)
                with np.errstate(all="ignore"):
                    signals = signals_of(paths, rotations, modes(k))
                    tunes[..., orbits[few]] = _tunes(signals, modes(k))

    layout = Layout(job)
    variables = {
        name: layout.variable(values, f"spectral {name.replace('_', ' ')}")
        for name, values in zip(_TUNES, tunes[0], strict=False)
    }
    drift = np.where(np.isinf(lost), np.sqrt(np.nansum(apart(*tunes) ** 2, axis=0)), np.nan)
    variables["drift"] = layout.variable(drift, "change of the tunes between the windows")
    result = layout.dataset(lost, variables, batches.device.name).assign_coords(turn=task.turns[-1])
    return result.assign_attrs(fingerprint=f"spectral {job.fingerprint}")
