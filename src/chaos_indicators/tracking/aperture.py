"""The dynamic aperture: how far from the centre orbits survive."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import checks
from ..inputs.scan import free_name, moved_tunes
from ..inputs.turns import log_turns
from ..storage.results import is_in_sigmas

#: What can be made of the apertures of the rays.
ANGLES = ("mean", "min", "each")
_SAMPLES_PER_DECADE = 4
#: The scaling law is for slow losses, so it is fitted from this turn on.
_LAW_FROM = 100


def usual_turns(last: int) -> np.ndarray:
    """The turns at which tables and pictures give the aperture, up to the `last`."""
    first = min(10, last)
    return log_turns(first, last, round(_SAMPLES_PER_DECADE * np.log10(last / first)) + 1)


def _shares(angles: np.ndarray) -> xr.DataArray:
    """Each angle's weight in the trapezoidal mean."""
    widths = np.diff(np.r_[angles[0], (angles[1:] + angles[:-1]) / 2, angles[-1]])
    return xr.DataArray(widths / widths.sum() if angles.size > 1 else [1.0], dims="angle")


def _orbits_inside(result: xr.Dataset, turns: xr.DataArray, together: bool) -> xr.DataArray:
    """How many radii come before the first loss by each of the `turns`: on each ray, or on any."""
    orbits = result.reset_coords(drop=True).sortby("radius").sortby("angle")
    # Masking or joining results leaves NaN, which is neither survival nor loss.
    time = orbits.stability_time.astype(float)
    lost, lasts = (orbits.survived == 0) & (time <= turns), time >= turns
    if "fate" in orbits:  # a search stops the orbits that it trusts, and those that cannot matter
        lasts = (orbits.tracked_until >= turns) | (orbits.fate == "trusted")
    lasts = lasts & ~lost
    if together:
        lost, lasts = lost.any("angle"), lasts.all("angle")
    first = lasts.argmin("radius")
    unknown = ~lasts.all("radius") & ~lost.isel(radius=first, drop=True)
    if unknown.any():
        raise ValueError(
            f"On {int(unknown.any('turn').sum()):,} rays, an orbit inside the first loss has no "
            "known fate: it is masked, missing, or was tracked for fewer turns. Select whole rays "
            "with .sel or .where(..., drop=True), and keep the `fate` of a search"
        )
    return xr.where(lasts.all("radius"), lasts.radius.size, first).transpose(..., "turn")


def _warn_of_the_grid(stable: xr.DataArray, bounded: xr.DataArray, radii: np.ndarray) -> None:
    """For `radii` that start at the centre, with the place of the last `stable` one."""
    if not bounded.all():
        checks.warn(
            f"The grid ends before the aperture does, for {int((~bounded).sum())} of "
            f"{bounded.size} values: along some angle no orbit is lost up to the radius "
            f"{radii[-1]:g}. Those are lower limits, with `bounded` false. Extend the radii"
        )
    if (stable == 0).all():
        checks.warn(
            f"Along {'every' if 'angle' in stable.dims else 'some'} angle the first radius, "
            f"{radii[1]:g}, is already lost, so the aperture counts as 0. Unless the map is "
            "unstable, start at a smaller radius"
        )
    elif (stable == 0).any() and radii.size > 2 and radii[1] > 2 * (radii[2] - radii[1]):
        checks.warn(
            f"The grid starts outside the aperture: along some angle the first radius, "
            f"{radii[1]:g}, is lost, and the ray counts as 0. Start at a smaller radius"
        )


def dynamic_aperture(
    result: xr.Dataset, turns: ArrayLike | None = None, angles: str | None = None
) -> xr.DataArray:
    """D(N), from r(θ, N): the last radius of the ray θ before the first that is lost by turn N.

    Args:
        result: What `search_aperture` gave, or `track` for a `polar_grid`. It needs no indicator.
        turns: One N or several, up to the last turn that was tracked. By default its sample turns.
        angles: "mean" for the mean of r over θ, "min" for the smallest, or "each" for r itself. By
            default it is the mean, or what a search was asked for.

    Returns:
        D over `turn`, over the dimensions of a scan, and for "each" over `angle`. Its coordinate
        `error` is half the radial step at the edge. For the mean, a quarter of the change of r
        between neighbouring angles is added in squares. The coordinate `bounded` is false where the
        radii end before a loss, so that D is only a lower limit. That also gives a warning.
        Where a scan moves the tunes, `linear_tune_x` and `linear_tune_y` have those of each slice.
    """
    if not isinstance(result, xr.Dataset) or not {"angle", "radius"} <= set(result.dims):
        raise ValueError("result must come from tracking a ci.polar_grid(radii, angles)")
    searched = result.attrs.get("search_angles", "mean")
    angles = checks.one_of("angles", searched if angles is None else angles, ANGLES)
    if searched == "min" != angles:
        raise ValueError(
            f"this search knows only the smallest aperture. Search again with angles={angles!r}"
        )
    last = int(result.turn.max())
    samples = np.atleast_1d(result.turn.values) if turns is None else checks.sample_turns(turns)
    if samples[-1] > last:
        raise ValueError(
            f"turns must be at most the {last:,} that were tracked, not {samples[-1]:,}"
        )
    radii = np.sort(result.radius.values)
    if not radii[-1] > 0:
        raise ValueError("the rays need a radius above 0")
    stable = _orbits_inside(result, xr.DataArray(samples, {"turn": samples}), angles == "min")
    # From here on the centre is the first radius of every ray, whether or not it was tracked.
    stable, radii = (stable - int(radii[0] == 0)).clip(min=0), np.union1d(0.0, radii)
    steps = np.r_[np.diff(radii), radii[-1] - radii[-2]]
    edge, error = (stable.copy(data=values[stable.values]) for values in (radii, steps / 2))
    bounded = stable < radii.size - 1
    if angles == "mean":
        shares = _shares(edge.angle.values)
        angular = abs(edge.diff("angle")).mean("angle") / 4 if shares.size > 1 else 0
        error = ((error @ shares) ** 2 + angular**2) ** 0.5
        edge, bounded = edge @ shares, bounded.all("angle")
    _warn_of_the_grid(stable, bounded, radii)
    aperture = edge.assign_coords(
        {free_name("error", edge): error, free_name("bounded", edge): bounded}
    )
    aperture = aperture.assign_coords(moved_tunes(result)).rename("dynamic_aperture")
    rays = result.sizes["angle"]
    aperture.attrs = {"map": result.attrs.get("map", ""), "rays": rays, "angles": angles}
    aperture.attrs |= {"units": "σ"} if is_in_sigmas(result) else {}
    return aperture.squeeze("turn") if turns is not None and np.ndim(turns) == 0 else aperture


def scaling_law(turns: ArrayLike, rho: float, kappa: float) -> np.ndarray:
    """D(N) = ρ (κ / 2e)^κ / ln^κ N, from Nekhoroshev's estimate of stability times."""
    return rho * (kappa / (2 * math.e) / np.log(turns)) ** kappa


class Fit(NamedTuple):
    rho: float
    kappa: float
    first_turn: int


def fit_scaling_law(aperture: xr.DataArray) -> Fit | None:
    """The `scaling_law` that fits an `aperture` over `turn` best, or None if it does not shrink.

    The law is a straight line in ln D against ln ln N, whose slope is −κ. It takes three turns.
    """
    late = aperture.isel(turn=(aperture.turn >= _LAW_FROM) & (aperture > 0))
    if late.size < 3 or late.min() == late.max():
        return None
    slope, intercept = np.polyfit(np.log(np.log(late.turn)), np.log(late), 1)
    kappa = float(-slope)
    if kappa <= 0:
        return None
    return Fit(
        float(np.exp(intercept) / (kappa / (2 * math.e)) ** kappa), kappa, int(late.turn.min())
    )
