"""Frequency maps: each orbit's tunes from its spectrum, and their drift."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import checks
from ..indicators.tunes import apart, is_combination
from ..inputs.grid import Grid
from ..inputs.scan import Scan
from ..maps.base import Rotation, SymplecticMap
from ..maps.optics import Modes, fixed_points, normal_modes
from ..tracking.one_turn import turn_of
from ..tracking.result import Layout
from ..tracking.trajectory import Batches, recording_job, trajectory
from ..tracking.vetting import warn_if_short
from .lines import Spectra

#: A line must be five bins from 0 to stand clear of its mirror image, in each of two windows.
_PERIODS = 10
#: The most numbers whose spectra are taken at once.
_AT_ONCE = 2**18


def _modes(system: SymplecticMap, points: np.ndarray) -> Modes | None:
    """Those of the stable fixed point that most orbits surround, if there is one."""
    if system.normalised:
        return Modes(np.zeros(system.dimension), np.array(system.tunes), np.eye(system.dimension))
    sample = points[np.linspace(0, len(points) - 1, min(len(points), 64)).astype(int)]
    paths = trajectory(system, sample, 255, backend="cpu", progress=False).values
    paths = paths[np.isfinite(paths).all(axis=(1, 2))]
    if not len(paths):
        return None
    offsets = system.difference(paths, paths[:, :1])
    centres = paths[:, 0] + offsets.mean(axis=1)
    reach = np.ptp(offsets, axis=1).max(axis=1, initial=0)
    one_turn = turn_of(system, Scan())

    def unwrapped(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        image, jacobian = one_turn(z, 0, np.zeros(len(z), int))
        return z + system.difference(image, z), jacobian

    found = fixed_points(unwrapped, centres)
    gaps = abs(system.difference(found[:, None], centres[None])).max(axis=-1, initial=0)
    votes = (gaps <= reach).sum(axis=1)
    for k in np.argsort(-votes, kind="stable"):
        if votes[k] and (modes := normal_modes(found[k], unwrapped(found[[k]])[1][0])):
            return modes
    return None


def _circular(q: np.ndarray, p: np.ndarray) -> np.ndarray:
    """q − ip, in the units in which each orbit's ellipse is a circle."""
    q, p = (x - x[:, :1] for x in (q, p))
    q, p = (x - x.mean(axis=1, keepdims=True) for x in (q, p))
    q, p = (np.nan_to_num(x / abs(x).max(axis=1, keepdims=True)) for x in (q, p))
    p = p - q * np.nan_to_num(np.vecdot(q, p) / np.vecdot(q, q))[:, None]
    q, p = (x / np.maximum(x.std(axis=1, keepdims=True), 1e-9) for x in (q, p))
    return q - 1j * p


def _signals(
    z: np.ndarray, rotations: Mapping[int, Rotation], modes: Modes | None
) -> tuple[np.ndarray, np.ndarray]:
    """From points over (coordinate, orbit, turn): a signal for each plane, and which are modes."""
    rotating = {}
    for plane, (j, period, _, other) in rotations.items():
        circle = np.exp(2j * np.pi / period * z[j])
        for k, length in ((j, period), (j ^ 1, other)):
            if length:
                turned = np.exp(2j * np.pi / length * z[k])
                middle = np.angle(turned.mean(axis=1, keepdims=True))
                z[k] = np.angle(turned * np.exp(-1j * middle)) * (length / (2 * np.pi))
        rotating[plane] = (abs(np.diff(z[j])) > period / 2).any(axis=1), circle
    normal = np.full(z.shape[1], modes is not None)
    for orbits, _ in rotating.values():
        normal &= ~orbits
    signals = np.empty((len(z) // 2, *z.shape[1:]), complex)
    if modes is not None:
        inverse = np.linalg.inv(modes.basis)
        signals.real, signals.imag = (
            np.tensordot(m, z, 1) for m in (inverse[0::2], -inverse[1::2])
        )
    for plane, signal in enumerate(signals):
        signal[~normal] = _circular(z[2 * plane, ~normal], z[2 * plane + 1, ~normal])
        if plane in rotating:
            orbits, circle = rotating[plane]
            signal[orbits] = circle[orbits]
    return signals, normal


def _tunes(signals: np.ndarray, normal: np.ndarray, modes: Modes | None) -> np.ndarray:
    """The strongest line of each plane, unless it is only driven by the other planes.

    Such a line gives way to a weaker one that is three times nearer to the mode's linear tune.
    Free motion is nearly a circle. If this one is far from that, the weaker line may lie deep.
    """
    spectra = [Spectra(signal) for signal in signals]
    tunes = np.array([spectrum.strongest() for spectrum in spectra])
    first, tolerance = tunes.copy(), 0.1 / signals.shape[-1]
    for plane, own in enumerate(modes.tunes if modes and len(tunes) > 1 else ()):
        others = np.delete(first, plane, axis=0)
        rows = np.flatnonzero(normal & (apart(first[plane], own) > 0.01))
        line = first[plane, rows]
        forced = rows[spectra[plane].mirror[rows] > 0.4]
        spectra[plane].keep(forced, own, apart(first[plane, forced], own) / 3)
        for _ in range(4):
            rows = rows[is_combination(line, list(others[:, rows]), tolerance)]
            if not rows.size:
                break
            line = spectra[plane].strongest(rows)
            nearer = 3 * apart(line, own) < apart(tunes[plane, rows], own)
            tunes[plane, rows[nearer]] = line[nearer]
    return tunes


def frequency_map(
    system: SymplecticMap,
    points: ArrayLike | Grid,
    turns: float = 4096,
    *,
    scan: Mapping[str, ArrayLike] | None = None,
    backend: str = "auto",
    progress: bool | str = True,
) -> xr.Dataset:
    """Each orbit's tunes over the first half of `turns`, and their drift in the second half.

    A tune is the frequency ν at which Σ sin⁸(πn/N) (q − ip) exp(−2πiνn) is largest (Laskar 1999).
    If the orbits surround a stable fixed point, q and p are those of its normal modes, each under
    the name of the plane that holds most of it. An angle that goes round gives its rotation number.

    Args:
        system: A map.
        points: An array of shape (N, dimension), or a `grid`.
        turns: Of both windows together. A window resolves lines that are 10 / `turns` apart.
        scan: As for `track`.
        backend: As for `track`.
        progress: As for `track`.

    Returns:
        `tune_x`, `tune_y` and `tune_z` as far as the map has them, in [0, 1); `drift`, the distance
        to the second window's; `survived` and `stability_time`. A lost orbit is NaN, and so is the
        tune of a mode at rest.
    """
    job = recording_job(system, points, checks.whole("turns", turns, least=32), scan, progress)
    task, batches, half = job.task, Batches(job, backend), int(turns) // 2
    checks.fits_in_memory("turns", 200.0 * turns * system.dimension, "Use fewer.")
    rotations = task.scan.across(system).rotations()
    modes = cache(lambda k: _modes(task.scan.at(system, np.array(k)), job.points))
    warn_if_short(
        task.scan.across(system).facts(), task.turns[-1], _PERIODS, "its tune and the drift"
    )
    tunes, lost = np.full((2, system.dimension // 2, job.count), np.nan), np.empty(job.count)
    size = min(max(_AT_ONCE // half, 1), 16)
    for orbits, z, ends in batches(progress):
        lost[orbits], slices = ends, task.slices(orbits)
        for k in np.unique(slices):
            survivors = np.flatnonzero(np.isinf(ends) & (slices == k))
            for few in (survivors[j : j + size] for j in range(0, survivors.size, size)):
                with np.errstate(all="ignore"):
                    paths = np.ascontiguousarray(z[: 2 * half, :, few].transpose(1, 2, 0))
                    signals, normal = _signals(paths, rotations, modes(k))
                    windows = signals.reshape(len(signals), -1, half)
                    found = _tunes(windows, np.repeat(normal, 2), modes(k))
                tunes[..., orbits[few]] = found.reshape(len(signals), -1, 2).transpose(2, 0, 1)

    layout = Layout(job)
    variables = {
        f"tune_{name}": layout.variable(values, f"spectral tune {name}")
        for name, values in zip("xyz", tunes[0], strict=False)
    }
    drift = np.where(np.isinf(lost), np.sqrt(np.nansum(apart(*tunes) ** 2, axis=0)), np.nan)
    variables["drift"] = layout.variable(drift, "change of the tunes between the windows")
    result = layout.dataset(lost, variables, batches.device.name).assign_coords(turn=task.turns[-1])
    return result.assign_attrs(fingerprint=f"spectral {job.fingerprint}")
