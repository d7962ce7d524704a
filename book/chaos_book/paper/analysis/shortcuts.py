"""Ways to the HL-LHC's aperture, beside tracking every orbit."""

import warnings

import pandas as pd
import xarray as xr

from chaos_indicators import dynamic_aperture
from chaos_indicators.tracking.aperture import fit_scaling_law, scaling_law, usual_turns

from .cost import ring_costs

EVERY, SEARCH, GUARD, LAW = "every orbit", "search", "guard alone", "scaling law"
XTRACK = "every orbit, in xtrack"
ERROR, SHARE = "largest error, %", "share of the orbit-turns"
TIME = "time, over that of tracking every orbit"
#: The law is fitted to this share of the turns, which costs about as much as a search.
_FITTED = 0.1


class Shortcuts:
    """The results of one case: that of tracking `every` orbit, and those of its two searches."""

    def __init__(self, every: xr.Dataset, search: xr.Dataset, guard: xr.Dataset) -> None:
        self.results = {EVERY: every, SEARCH: search, GUARD: guard}
        self.last = int(every.turn.max())
        self.fitted_until = round(_FITTED * self.last)
        #: How many rays have lost even their first orbit. They count as 0 in the aperture.
        self.empty_rays = int((~every.survived.isel(radius=0)).sum())

    def apertures(self) -> pd.DataFrame:
        """D over the last three decades of turns, by each way."""
        turns = usual_turns(self.last)
        with warnings.catch_warnings():  # `empty_rays` says as much
            warnings.filterwarnings("ignore", "The grid starts outside the aperture")
            found = {way: dynamic_aperture(result, turns) for way, result in self.results.items()}
        table = pd.DataFrame({way: values.to_series() for way, values in found.items()})
        early = found[EVERY].sel(turn=slice(self.fitted_until))
        fit = fit_scaling_law(early)
        table[LAW] = early[-1].item() if fit is None else scaling_law(turns, fit.rho, fit.kappa)
        return table.loc[self.last / 1000 :]

    def comparison(self) -> pd.DataFrame:
        """Each way's D at the last turn, its largest error beyond the law's fit, and its cost."""
        every, apertures = self.results[EVERY], self.apertures()
        errors = 100 * (apertures.div(apertures[EVERY], axis=0) - 1).loc[self.fitted_until :]
        work = float(every.stability_time.sum())
        shares = {way: self.results[way].orbit_turns / work for way in (SEARCH, GUARD)}
        shares[LAW] = float(every.stability_time.clip(max=self.fitted_until).sum()) / work
        shares[EVERY], costs, search = 1.0, ring_costs(), self.results[SEARCH]
        short_run = float(every.stability_time.clip(max=search.short_turns).sum()) / work
        times = shares | {XTRACK: costs["xtrack_thin"]}
        times[SEARCH] += short_run * (costs["fli_wb"] - 1)
        table = {
            "aperture / σ": apertures.iloc[-1],
            ERROR: errors.apply(lambda column: max(column, key=abs)),
            SHARE: pd.Series({XTRACK: 1.0} | shares),
            TIME: pd.Series(times),
        }
        return pd.DataFrame(table).loc[[XTRACK, EVERY, SEARCH, GUARD, LAW]]


def notes(comparison: pd.DataFrame) -> pd.Series:
    """Each way's time in a `comparison` as text, with its error if it can have one."""
    errors = comparison[ERROR].drop([XTRACK, EVERY])
    words = errors.map(lambda error: f"{error:+.1f}%".replace("-", "−") if error else "exact")
    times = comparison[TIME].map("{:.2g}".format)
    return times + (", " + words).reindex(comparison.index, fill_value="")
