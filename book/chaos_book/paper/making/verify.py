"""Checks the shipped data against its manifest, and against a fresh computation."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from chaos_indicators import Ring, StandardMap, feature, grid, load, track
from chaos_indicators.checks import warn
from chaos_indicators.classification.mode_tree import count_bins
from chaos_indicators.indicators.catalogue import catalogue
from chaos_indicators.maps.base import SymplecticMap

from ..catalogue import Content, data_files
from ..dozen import MAPS
from ..layout import case_of
from ..rings import RINGS, WINDOW
from ..summary import redo_threshold
from .batches import differing
from .manifest import checksum, read_manifest


class Finding(NamedTuple):
    file: str
    check: str
    passed: bool


def _is_among(content: Content, name: str) -> bool:
    return Path(name).parent == Path(content.file("")).parent


def _is_lhc(name: str) -> bool:
    return _is_among(Content.LHC, name) or _is_among(Content.COLLISION, name)


def _with_settings_of(data: xr.Dataset, ring: Ring) -> Ring:
    """The `ring` with the ripple and the knobs that `data` was tracked with."""
    settings = {key: data.attrs[kept] for key, kept in ring.scannable.items() if kept in data.attrs}
    return ring.with_parameters(**settings)


def _system_of(name: str, data: xr.Dataset, lhc: Ring | None) -> SymplecticMap | None:
    if _is_lhc(name):
        collides = lhc is not None and "scale_strength" in lhc.scannable
        is_on_rays = data.stability_time.dims == ("angle", "radius")
        fits = is_on_rays and collides == _is_among(Content.COLLISION, name)
        return _with_settings_of(data, lhc) if lhc and fits else None
    for key, case in RINGS.items():
        if name in (Content.RING.file(key), Content.DOZEN.file(key)):
            if find_spec("at"):
                return case.ring()
            warn(f"{name} is not recomputed, for lack of the extra `rings`")
            return None
    for key, system in MAPS.items():
        if name == Content.DOZEN.file(key):
            return system.make()
    return StandardMap(data.parameter_k) if "parameter_k" in data.attrs else case_of(data)


def _recompute(
    data: xr.Dataset, system: SymplecticMap, orbits: int, turns: int, random: np.random.Generator
) -> Iterator[tuple[str, bool]]:
    names = [name for name in catalogue(system.dimension) if name in data]
    if "turns" in data.attrs:  # a ground truth: LE at the last turn alone
        data = data[["stability_time", *names]]
        data = data.assign(log10_le=data.log10_le.expand_dims(turn=[data.attrs["turns"]]))
    flat = data
    if "orbit" not in data.dims:
        flat = data.stack(orbit=data.stability_time.dims).transpose("orbit", ...)
    last = min(turns, int(data.turn[-1]))
    # Half of the sample is lost, as late as can be seen: an exact turn of loss is a sharp test.
    times = flat.stability_time.values
    lost, lasting = np.flatnonzero(times < last), np.flatnonzero(times >= last)
    late = random.permutation(lost[np.argsort(times[lost])][-4 * orbits :])[: orbits // 2]
    chosen = [*late, *random.permutation(lasting)[: orbits - late.size]]
    sample = flat.isel(orbit=chosen)
    has_starts = "start" in sample.coords
    points = sample.start.values if has_starts else grid(x=data.x, y=data.y).points()[chosen]

    samples = [int(n) for n in data.turn.values if n <= last]
    with warnings.catch_warnings():  # The question is whether FMA repeats, not what it means.
        warnings.filterwarnings("ignore", message=".*fma does not measure")
        fresh = track(system, points, [*samples, last], names if samples else [])
    expected = np.minimum(sample.stability_time.values, last)
    yield (
        f"stability times of {expected.size} orbits to {last:,} turns",
        np.array_equal(fresh.stability_time.values, expected),
    )
    for name in names if samples else []:
        kept = [n for n in samples if n == samples[0] or flat[name].sel(turn=n).notnull().any()]
        ours, theirs = (d[name].sel(turn=kept).values for d in (fresh, sample))
        # The files hold single precision, and a Birkhoff mean is exact to about 10⁻¹⁶.
        yield f"{name} of those orbits", np.allclose(ours, theirs, 1e-6, 1e-14, equal_nan=True)


def _same_orbits(full: xr.Dataset, thinned: xr.Dataset) -> tuple[str, bool]:
    """Two runs with different indicators and neighbours must end their common orbits alike."""
    common, last = full.sel(x=thinned.x, y=thinned.y), thinned.isel(turn=-1)
    agree = np.array_equal(common.stability_time, last.stability_time) and np.allclose(
        common.log10_le, last.log10_le, 1e-6, equal_nan=True
    )
    return f"the ends of the {last.survived.size:,} orbits that the thinned grid has too", agree


def _same_classes(summary: xr.Dataset, truth: xr.Dataset) -> tuple[str, bool]:
    sizes = [int((truth.survived & ~truth.chaotic).sum()), int(truth.chaotic.sum())]
    agree = (summary.counts.sum("bin").transpose(..., "truth") == sizes).all()
    return "each histogram's regular and chaotic orbits, against the ground truth's", bool(agree)


def _holds_the_thinned(
    summary: xr.Dataset, truth: xr.Dataset, thinned: xr.Dataset
) -> tuple[str, bool]:
    """Each value of the thinned grid must be counted in its bin or, if rounded, in the next."""
    truth = truth.sel(x=thinned.x, y=thinned.y)
    classes = [(truth.survived & ~truth.chaotic).values, truth.chaotic.values]
    thinned, fits = thinned.sel(turn=summary.turn), []
    for name in summary.indicator.values:
        entry, values = summary.sel(indicator=name), feature(thinned, str(name)).values
        # FMA differs by up to 10⁻¹⁵ between runs, which moves its smallest values by many bins.
        values = np.where(abs(thinned[name].values) > 1e-12, values, np.nan)
        for k, (low, high) in enumerate(zip(entry.low.values, entry.high.values, strict=True)):
            for members, counts in zip(classes, entry.counts.values[k], strict=True):
                room = np.convolve(counts, [1, 1, 1], "same")
                fits.append((count_bins(values[members, k], low, high) <= room).all())
    return f"{len(fits)} histograms, against the values on the thinned grid", all(fits)


def _against_others(
    name: str, data: xr.Dataset, intact: Callable[[str], xr.Dataset | None]
) -> Iterator[tuple[str, bool]]:
    """What a file of a case must have in common with that case's `intact` parts 1 and 2."""
    henon = case_of(data)
    is_truth, is_seven = (name == c.file(henon) for c in (Content.TRUTH, Content.SEVEN))
    if not (is_truth or is_seven or "orbit" in data.dims):
        return
    if (truth := intact(Content.TRUTH.file(henon))) is None:
        return
    if "orbit" in data.dims:
        yield (
            "the last LE of each orbit, against the ground truth's",
            not differing(data, truth).size,
        )
        return
    yield _same_classes(data, truth)
    if (thinned := intact(Content.THINNED.file(henon))) is not None:
        yield _holds_the_thinned(data, truth, thinned)
        if is_truth:
            yield _same_orbits(data, thinned)


def _losses_until(data: xr.Dataset, turns: np.ndarray) -> np.ndarray:
    """The turn of each orbit's loss, or 0 if it lasts for its `turns`."""
    lost = data.fate == "lost" if "fate" in data else ~data.survived
    return np.where(lost & (data.stability_time <= turns), data.stability_time, 0)


def _same_losses(data: xr.Dataset, others: Iterable[xr.Dataset]) -> Iterator[tuple[str, bool]]:
    """Runs on the same machine must lose the same orbits, as far as both have tracked them."""
    for other in others:
        same_machine = all(data.attrs[k] == other.attrs[k] for k in ("map_formula", "epsilon"))
        if same_machine and data.stability_time.dims == other.stability_time.dims:
            both = np.minimum(
                *(d.get("tracked_until", d.stability_time).values for d in (data, other))
            )
            agree = np.array_equal(_losses_until(data, both), _losses_until(other, both))
            yield "each orbit's loss, against the run of every orbit", agree


def verify(
    folder: Path, orbits: int = 16, turns: int = 10**5, seed: int = 0, lattice: Any = None
) -> Iterator[Finding]:
    """Check each file's checksum, and recompute `orbits` of its orbits for up to `turns` turns.

    The HL-LHC's files are recomputed only with its `lattice`: those in collision if it has lenses,
    and otherwise the rest.
    """
    manifest, random = read_manifest(folder), np.random.default_rng(seed)
    if not manifest:
        raise FileNotFoundError(f"{folder} has no manifest of data to verify")
    for name in sorted(data_files(folder) - set(manifest)):
        yield Finding(name, "entry in the manifest", False)
    intact = {
        name
        for name, entry in manifest.items()
        if (folder / name).exists() and checksum(folder / name) == entry["sha256"]
    }

    @lru_cache(maxsize=16)  # the other files of a case are compared with its parts 1 and 2
    def opened(name: str) -> xr.Dataset | None:
        return xr.load_dataset(folder / name, engine="h5netcdf") if name in intact else None

    lhc = None if lattice is None else Ring(lattice, dimension=6)
    if lhc is None and any(map(_is_lhc, manifest)):
        warn("The HL-LHC's orbits are not recomputed, for lack of its lattice. Give --lattice")
    in_full = {name: load(folder / name) for name in intact if "every_orbit" in name}

    for name in manifest:
        yield Finding(name, "checksum", name in intact)
        if not name.endswith(".nc") or (data := opened(name)) is None:
            continue
        if _is_lhc(name) and name not in in_full and "map_formula" in data.attrs:
            for found in _same_losses(data, in_full.values()):
                yield Finding(name, *found)
        if "stability_time" in data and (system := _system_of(name, data, lhc)):
            if _is_lhc(name):
                same = system.attributes()["map_formula"] == data.attrs["map_formula"]
                yield Finding(name, "the lattice, against the one that was tracked", same)
            last = min(turns, WINDOW[1] // 10) if isinstance(system, Ring) else turns
            for found in _recompute(data, system, orbits, last, random):
                yield Finding(name, *found)
        if "tunes" in data.attrs and name != Content.DOZEN.file("henon"):
            for found in _against_others(name, data, opened):
                yield Finding(name, *found)
        if "counts" in data:
            chosen = data.isel(turn=random.integers(data.sizes["turn"]))
            redone = [redo_threshold(chosen.sel(indicator=i)) for i in chosen.indicator.values]
            agree = np.allclose(redone, chosen.threshold, equal_nan=True)
            yield Finding(name, f"thresholds at turn {int(chosen.turn):,} from histograms", agree)
