"""The dynamic aperture: how far from the centre orbits survive."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import checks
from ..inputs.scan import free_name
from ..inputs.turns import log_turns
from ..storage.results import is_in_sigmas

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


def _orbits_inside(result: xr.Dataset, turns: xr.DataArray) -> xr.DataArray:
    """How many orbits of each ray come before its first loss, at each of the `turns`."""
    orbits = result.reset_coords(drop=True)
    # Masking or joining results leaves NaN, which is neither survival nor loss.
    time, survived = orbits.stability_time.astype(float), orbits.survived == 1
    lost = (orbits.survived == 0) & time.notnull()
    lasts_until = xr.where(survived, time, (time - 1).where(lost)).fillna(-1)
    if "fate" in orbits:  # a search stops the orbits that it trusts, and those that cannot matter
        lasts_until = lasts_until.where(~orbits.fate.isin(["trusted", "outside"]), np.inf)
    lasts_until, lost = (x.sortby("radius") for x in (lasts_until, lost))
    axis = lasts_until.get_axis_num("radius")
    all_last_until = lasts_until.copy(data=np.minimum.accumulate(lasts_until.values, axis))
    inside = (all_last_until >= turns).sum("radius")
    ends_well = (inside == lost.radius.size) | lost.isel(radius=inside % lost.radius.size)
    if not ends_well.all():
        raise ValueError(
            f"On {int((~ends_well).any('turn').sum()):,} rays, an orbit inside the first loss has "
            "no known fate: it is masked, missing, or was tracked for fewer turns. Select whole "
            "rays with .sel or .where(..., drop=True), and keep the `fate` of a search"
        )
    return inside


def dynamic_aperture(result: xr.Dataset, turns: ArrayLike | None = None) -> xr.DataArray:
    """D(N): the mean over θ of r(θ, N), the last radius before the first that is lost by turn N.

    Args:
        result: What `search_aperture` gave, or `track` for a `polar_grid`. It needs no indicator.
        turns: One N or several, up to the last turn that was tracked. By default its sample turns.

    Returns:
        D over `turn`, and over the dimensions of a scan. Its coordinate `error` is from the grid's
        steps: the mean of half the radial step at the edge and of a quarter of the change of r
        between neighbouring angles, added in squares. The coordinate `bounded` is false where a
        ray has no loss, so that D is only a lower limit. That also gives a warning.
    """
    if not isinstance(result, xr.Dataset) or not {"angle", "radius"} <= set(result.dims):
        raise ValueError("result must come from tracking a ci.polar_grid(radii, angles)")
    last = int(result.turn.max())
    samples = np.atleast_1d(result.turn.values) if turns is None else checks.sample_turns(turns)
    if samples[-1] > last:
        raise ValueError(
            f"turns must be at most the {last:,} that were tracked, not {samples[-1]:,}"
        )
    radii, angles = np.sort(result.radius.values), np.sort(result.angle.values)
    if not radii[-1] > 0:
        raise ValueError("the rays need a radius above 0")
    stable = _orbits_inside(result, xr.DataArray(samples, {"turn": samples})).sortby("angle")
    # From here on the centre is the first radius of every ray, whether or not it was tracked.
    stable, radii = (stable - int(radii[0] == 0)).clip(min=0), np.union1d(0.0, radii)
    steps = np.r_[np.diff(radii), radii[-1] - radii[-2]]
    edge, shares = stable.copy(data=radii[stable.values]), _shares(angles)
    radial = stable.copy(data=steps[stable.values]) @ shares / 2
    angular = abs(edge.diff("angle")).mean("angle") / 4 if shares.size > 1 else 0
    bounded = (stable < radii.size - 1).all("angle")
    if not bounded.all():
        checks.warn(
            f"The grid ends before the aperture does, for {int((~bounded).sum())} of "
            f"{bounded.size} values: along some angle no orbit is lost up to the radius "
            f"{radii[-1]:g}. Those are lower limits, with `bounded` false. Extend the radii"
        )
    if (stable == 0).all():
        checks.warn(
            f"Along every angle the first radius, {radii[1]:g}, is already lost, so the aperture "
            "counts as 0. Unless the map is unstable, start at a smaller radius"
        )
    elif (stable == 0).any() and radii[1] > 2 * steps[1]:
        checks.warn(
            f"The grid starts outside the aperture: along some angle the first radius, "
            f"{radii[1]:g}, is lost, and the ray counts as 0. Start at a smaller radius"
        )
    aperture = (edge @ shares).assign_coords(
        {free_name("error", edge): np.hypot(radial, angular), free_name("bounded", edge): bounded}
    )
    aperture = aperture.rename("dynamic_aperture").drop_attrs(deep=False)
    aperture.attrs = {"map": result.attrs.get("map", ""), "rays": shares.size}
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
