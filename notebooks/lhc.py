# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The LHC
#
# The paper's indicators were meant for the Large Hadron Collider. Do they tell which of its protons will be
# lost? **No better than their amplitudes do, and worse when the beams collide. But they do help to choose what to track.**
# A search that uses them found the exact size of the stable region, in about a quarter of the time. With a very strong
# ripple it was still exact, and saved less.

# %% tags=["parameters"]
scale = "quick"
lattice = None  # the path of the HL-LHC's lattice, to track it yourself
colliding_lattice = None  # the same, with beam-beam
backend = "auto"
export = None  # a folder for the figures and tables

# %% tags=["imports"]
import warnings

import pandas as pd
import xarray as xr

from chaos_book import plots
from chaos_book.paper import collision
from chaos_book.paper.analysis import shortcuts
from chaos_book.paper.analysis.cost import ring_costs
from chaos_book.paper.analysis.losses import Forecast
from chaos_book.paper.lhc import CURRENTS, LONGER, RIPPLES, LhcStudy
from chaos_book.paper.published import published_order
from chaos_book.publishing.page import (
    check_parameters,
    export_to,
    show,
    table,
)
from chaos_indicators.notation import power, span
from chaos_indicators.plots.style import label_of

check_parameters()
export_to(export, "lhc")

# %% [markdown]
# ## The machine
#
# We track the LHC's high-luminosity upgrade, the HL-LHC, at 7 TeV. Its lattice has the errors of the magnets'
# fields, and its cavities are on, so each proton moves in six dimensions. The second beam comes in [at the end](#in-collision).
# Amplitudes are in units of σ, the r.m.s. size of the beam. The protons start along rays, with a little too
# much momentum.

# %% tags=["definitions"]
import chaos_indicators as ci


def ring_and_starts(case, grid, delta=2.7e-4):
    ring = ci.Ring(case.lattice, dimension=6, epsilon=case.epsilon)
    ring = ring.with_parameters(**case.knobs)
    starts = ring.in_sigmas(
        grid, normalised_emittances=(2.5e-6, 2.5e-6), delta=delta
    )
    return ring, starts


def ring_and_rays(case):
    return ring_and_starts(case, ci.polar_grid(case.radii, case.angles))


def every_orbit(case, **options):
    return ci.track(*ring_and_rays(case), case.turns, [], **options)


# %% [markdown]
# The lattice [does not come with the book](../book/manual/data.md#the-hl-lhc). At the scale `"paper"`,
# `study.result` reads what this page's functions gave for it, and does not call them. At the smaller scales
# it calls them on a small made-up ring, for which this page's conclusions need not hold.
#
# There are two cases. One has no ripple. The other has the paper's ripple at twice its greatest strength, which
# moves the tunes by about ±0.004. That is far more than any real power supply does: it is there to make slow
# chaos.

# %%
study = LhcStudy(scale, lattice, backend)


def both(run):
    return {
        name: study.result(run, epsilon=epsilon)
        for name, epsilon in RIPPLES.items()
    }


fates = both(every_orbit)

# %% tags=["hide-input"]
turns = study.case.turns
show(
    plots.losses(fates, study.source),
    f"How long each proton lasts, out of {power(turns)} turns. Those that are lost within 100 turns are left out.",
    alt="Two fans of rays. Without ripple the survivors end at a sharp edge. With ripple, slow losses are scattered along each ray.",
)

# %% [markdown]
# Without ripple the survivors end at a sharp edge. With it there is no such edge: slow losses are scattered
# among the survivors, down to our smallest amplitudes.

# %% [markdown]
# ## Which indicator finds the lost protons?
#
# Now compute the seven indicators over a short run. In six dimensions, GALI6 takes the place of GALI4. Some of
# the protons that outlast this run are lost later. Can an indicator point them out?


# %% tags=["definitions"]
def seven_indicators(case, **options):
    return ci.track(*ring_and_rays(case), case.sample_turns, **options)


# %%
# A few orbits have no tune for FMA to measure. They count all the same.
with warnings.catch_warnings():
    warnings.filterwarnings("ignore", ".*fma does not measure")
    short = both(seven_indicators)
forecasts = {name: Forecast(short[name], fates[name]) for name in fates}

# %% [markdown]
# We judge by the *ROC area*. It is the chance that a proton that will be lost looks worse than one that will
# survive, so 0.5 is guessing and 1 is perfect. The indicators have a rival that needs no tangent vector: how
# near a proton starts to the first loss on its ray so far.

# %% tags=["hide-input"]
first, second = forecasts.values()
show(
    plots.lines(
        {name: each.curves() for name, each in forecasts.items()},
        2,
        "ROC area",
        study.source,
        share_y=True,
    ),
    f"How well each indicator ranks the protons that are lost by {power(turns)} turns. Without ripple those are "
    f"{first.lost.sum()} of the {first.lost.size} that outlast the short run, and with ripple {second.lost.sum()} of {second.lost.size}.",
    alt="Two panels of curves. Without ripple, nearness to the edge is at the top from the start. With ripple, all end near three quarters.",
)

# %% [markdown]
# **No indicator clearly beats that rival.** Without ripple, nearness to the edge is almost perfect after a
# hundred turns. The indicators need ten thousand to come close, and FLI is then the best by a hair. With
# ripple, all are poor. GALI6 leads, but it puts a pair of protons in the right order only three times in four.
#
# A turn with FLI needs one tangent vector, and one with LE, MEGNO or GALI6 needs six. So the same curves
# look different against their cost.

# %% tags=["hide-input"]
show(
    plots.lines(
        {
            name: each.against_cost(ring_costs())
            for name, each in forecasts.items()
        },
        2,
        "ROC area",
        study.source,
        xlabel="time, over that of tracking to the end",
        share_y=True,
    ),
    "The same against the time that each indicator takes by itself, from [the benchmark](cost) on the HL-LHC.",
    alt="The same curves, moved sideways. Without ripple, FMA is the first of the indicators to come near the top.",
)

# %% [markdown]
# Without ripple, FMA gets close to the best for the least time, since it needs no tangent vector at all. With
# ripple, more time buys very little.
#
# ## Does the paper's ranking hold?
#
# The paper scores an indicator by the share of the orbits that it labels rightly, with a
# [threshold](thresholds) from its own histogram. We do the same, but the right label is now whether the proton
# is lost.

# %% tags=["hide-input"]
scores = {name: each.scores() for name, each in forecasts.items()}
order = [name.replace("gali4", "gali6") for name in published_order()]
show(
    plots.dots(
        {
            name: frame.loc[order, ["paper's rule", "best threshold"]]
            for name, frame in scores.items()
        },
        {name: each.blind_score for name, each in forecasts.items()},
        "the same label for all",
        study.source,
    ),
    f"Scores over {span(first.window)} turns. The rows follow the mean scores in the paper's Table 1, with its winner at the top. "
    "The best threshold is chosen with the answers in hand.",
    alt="Two panels with a row of two dots for each indicator. The dots do not fall from top to bottom, as they would if the ranking held.",
)

# %% [markdown]
# **Only its top holds, and only without ripple.** There GALI6 comes first and REM second, as in the paper. But
# they do little better than calling every proton safe. With ripple the same two come last, and do worse than
# calling every proton lost.
#
# Once more, [the threshold decides](beyond). With the best one, GALI6 is first or nearly so in both cases,
# and REM is last. Mind that the paper asks whether a survivor is chaotic, which is an easier question.

# %% tags=["hide-cell"]
for name, frame in scores.items():
    table(
        frame.rename(label_of),
        f"{name}: means over {span(first.window)} turns. The ± is the standard error of the ROC area, from drawing the rays anew.",
    )

# %% [markdown]
# ## Searching for the aperture
#
# Designers need one number from all this. It is the [dynamic aperture](working_point): the amplitude up to which
# no proton is lost, averaged over the rays.
#
# A chaotic proton need not be lost, but it is worth tracking. [The search](working_point.ipynb#searching) tracks
# those that a short run with FLI finds suspect. It also tracks a *guard* of orbits just inside each ray's
# first loss, which widens when a loss comes unforetold. We try it with and without its indicators.


# %% tags=["definitions"]
def search(case, **options):
    return ci.search_aperture(*ring_and_rays(case), case.turns, **options)


def guard_alone(case, **options):
    return search(case, indicators=False, **options)


# %%
found, guarded = both(search), both(guard_alone)
ways = {
    name: shortcuts.Shortcuts(fates[name], found[name], guarded[name])
    for name in fates
}

# %% tags=["hide-input"]
show(
    plots.lines(
        {name: each.apertures() for name, each in ways.items()},
        2,
        "dynamic aperture / σ",
        study.source,
    ),
    f"The aperture by four ways. [The scaling law](working_point) is fitted to every orbit's first {power(turns // 10)} turns."
    + "".join(
        f" At the last turn {name}, {each.empty_rays} rays have lost even their first orbit, and count as 0."
        for name, each in ways.items()
        if each.empty_rays
    ),
    alt="Two panels of falling curves. Both searches lie on that of every orbit. With ripple it plunges, and the scaling law stays far above it.",
)

# %% tags=["hide-input"]
compared = {name: each.comparison() for name, each in ways.items()}
show(
    plots.bars(
        {name: frame[shortcuts.TIME] for name, frame in compared.items()},
        {
            name: shortcuts.notes(frame)
            for name, frame in compared.items()
        },
        "time, over that of every orbit",
        study.source,
    ),
    "The time of each way, with its largest error over the last decade of turns. "
    "The times follow from the turns that each way tracks, and from [the benchmark](cost) on the HL-LHC. "
    "The shipped searches were [replayed](../book/manual/data.md#the-hl-lhc) on the runs of every orbit.",
    alt="Two panels of bars on a logarithmic scale. That of xtrack is by far the longest, and those of the searches are shorter than that of tracking every orbit.",
)

# %% [markdown]
# **Both searches are exact, and without ripple the indicators halve the time.** The search then takes about a
# quarter of the time of tracking every orbit, and the guard alone half. The scaling law is too hopeful, by a few
# percent. Tracking every orbit in xtrack would take about a hundred times as long as the search.
#
# **With ripple, the search ends up trusting nothing.** Protons that looked regular in the short run are lost deep
# inside the edge, so the guard widens until it holds every orbit. Only those outside the edge are spared. The law
# gives over twice the true aperture.

# %% tags=["hide-cell"]
for name, frame in compared.items():
    table(frame, f"{name}: the four ways to the aperture.", "{:z.2f}")

# %% [markdown]
# ## Beyond full tracking
#
# Without ripple the search was exact, so we ask more of it. First we track ten times as long, which is a quarter
# of an hour in the real machine.

# %%
longer = study.result(search, turns=LONGER * turns)

# %% tags=["hide-input"]
show(
    ci.plots.aperture(longer),
    f"The aperture without ripple, from one search to {power(LONGER * turns)} turns. The bars are the error from the steps of the rays.",
    alt="Points that fall steadily to the last turn. The dashed line of the scaling law flattens, and ends above them.",
)

# %% [markdown]
# **The aperture is still shrinking after ten million turns.** The last decade takes it from 13.3σ to 12.6σ. That
# is as much as the decade before took, although the scaling law expects the fall to slow down.
#
# This search took two fifths of the tracking that every orbit would need. One proton that had looked regular was
# lost, which doubled the guard. Over the first million turns the search agrees exactly with the run of every orbit.
# Beyond that we have nothing to check it against, so its apertures are upper limits.
#
# Next we change the current in the *octupoles*. These magnets make a proton's tunes depend on its amplitude, which
# keeps the beam stable against its own fields. They also move the tunes of the whole beam, so we set those back
# at each current.

# %%
each_current = [
    ci.dynamic_aperture(study.result(search, current=current), turns)
    for current in CURRENTS
]
scan = xr.concat(each_current, pd.Index(CURRENTS, name="current / A"))

# %% tags=["hide-input"]
show(
    ci.plots.aperture(scan),
    "The aperture against the current in the octupoles, from five searches without ripple. The rest of this page "
    "is at −235 A. Only the tunes are set back: the optics and the chromaticities are left as they come.",
    alt="Five points. The three at negative and zero current are high, with a peak at −235 A. The two at positive currents are far lower.",
)

# %% [markdown]
# **The sign of the current matters more than its size.** The lattice's own current is the best of the five,
# and gives a larger aperture than no current at all. Doubling it costs less than 1σ. Reversing it costs almost half
# of the aperture. At the right of the figure there are few orbits left to trust, and the search saves least.
#
# All of this is one set of field errors, one momentum and eleven rays. Montanari and co-workers
# [apply such indicators to the HL-LHC](https://arxiv.org/abs/2504.12741) too.
#
# ## In collision
#
# In the real machine each bunch meets those of the other beam, whose field is far less linear than any magnet's. This
# *beam-beam* force makes much more chaos. Does an indicator now foretell the losses better than the amplitude?
# **No. It does worse, because almost every proton is chaotic, lost or not.**
#
# This is [another lattice](../book/manual/data.md#the-hl-lhc) of the HL-LHC, with 224 beam-beam lenses. We first look at
# its tunes, for protons that have just the right momentum.


# %% tags=["definitions"]
def frequencies(case, backend="auto", **options):
    grid = ci.grid(x=case.amplitudes, y=case.amplitudes)
    ring, starts = ring_and_starts(case, grid, delta=0)
    return ci.frequency_map(ring, starts, backend=backend)


def over_the_tunes(case, **options):
    return every_orbit(case.coarse, scan=case.tunes, **options)


# %%
colliding = LhcStudy(scale, colliding_lattice, backend, collision.CASES)
spectra = colliding.result(frequencies)
spectra.attrs["map"] = colliding.source_of("in collision")

# %% tags=["hide-input"]
show(
    ci.plots.footprint(spectra, order=10),
    f"The *footprint*: each proton at its two tunes, coloured by their drift over {int(spectra.turn):,} turns. "
    "The lines are the resonances up to order 10.",
    alt="A fan of dots that opens from a dark tip at the lower left to a bright, ragged rim. Some dots gather on resonance lines.",
)

# %% [markdown]
# The other beam lowers the tunes most for a proton on the axis, which is the tip of the fan. Larger amplitudes
# spread over many resonances, and some lock on to one. The same drift, drawn over the starts, shows where that happens.

# %% tags=["hide-input"]
show(
    ci.plots.plot_result(spectra, "drift"),
    "The frequency map of the same protons. White ones are lost during the run.",
    alt="A square map that is dark near the origin and brightens outward, with white patches in two far corners.",
)

# %% [markdown]
# The tunes are steady only in the innermost σ or two. Their drift then grows with the amplitude, without a sharp edge.
#
# Now we repeat the test of the indicators, on rays with a little too much momentum as before.

# %%
with warnings.catch_warnings():
    warnings.filterwarnings("ignore", ".*fma does not measure")
    early = colliding.result(seven_indicators)
late = colliding.result(every_orbit)
in_collision = Forecast(early, late)

# %% tags=["hide-input"]
chaotic = ci.classify(early).isel(turn=-1).values[late.survived]
show(
    plots.lines(
        {"in collision": in_collision.curves()},
        1,
        "ROC area",
        colliding.source,
    ),
    f"How well each indicator ranks the {in_collision.lost.sum()} protons that are lost by {power(turns)} turns, "
    f"of the {in_collision.lost.size} that outlast the short run. Of those that survive, {chaotic.mean():.0%} have shown chaos in it.",
    alt="Nearness to the edge runs along the top. Six indicators rise toward it without reaching it, and FMA stays well below them.",
)

# %% [markdown]
# **Nearness to the edge wins at every turn.** Every proton that will be lost has shown chaos by the end of the short
# run, but so have four in five of the survivors. How fast two orbits part says little about how fast they drift outward.

# %% tags=["hide-input"]
scored = in_collision.scores()
show(
    plots.dots(
        {
            "in collision": scored.loc[
                order, ["paper's rule", "best threshold"]
            ]
        },
        {"in collision": in_collision.blind_score},
        "the same label for all",
        colliding.source,
    ),
    f"Scores over {span(in_collision.window)} turns, with the rows in the paper's order.",
    alt="A row of two dots for each indicator. Under the paper's rule GALI6 and REM are furthest right, with LE and MEGNO close behind.",
)

# %% [markdown]
# **The top of the paper's ranking holds, but only just.** Under its rule GALI6 is first and REM second, with LE close
# behind. FLI WB is near the top in the paper, and last here. With the best threshold FLI leads, and only FMA is far behind.

# %% tags=["hide-cell"]
table(
    scored.rename(label_of),
    f"In collision: means over {span(in_collision.window)} turns. The ± is the standard error of the ROC area, from drawing the rays anew.",
)

# %% [markdown]
# So a working point must be chosen by tracking. Operators ask for the aperture of the worst ray, over a plane of
# tunes. We move the tunes by [a rotation after each turn](../book/manual/rings.md#scans), which leaves the optics alone.

# %%
plane = colliding.result(over_the_tunes)
with warnings.catch_warnings():  # the caption says as much
    warnings.filterwarnings("ignore", ".*the first radius")
    smallest = ci.dynamic_aperture(plane, angles="min")

# %% tags=["hide-input"]
coarse = colliding.case.coarse
show(
    ci.plots.tune_plane(
        smallest,
        source=colliding.source_of(
            f"{coarse.rays} rays in steps of {coarse.step:g}σ"
        ),
    ),
    f"The smallest aperture over the rays after {power(coarse.turns)} turns. The tunes are those of the footprint's tip, "
    "and the lattice's own are in the middle. "
    f"An aperture below the first radius, {coarse.radii[0]:g}σ, is drawn as 0.",
    alt="A square of cells. A bright plateau runs along the diagonal, and the top two rows are dark.",
)

# %% [markdown]
# **The lattice's own tunes lie on a plateau of 6σ, and no point does better.** The plateau runs along the diagonal.
# Raising the vertical tune by 0.008 from the middle takes away over half of the aperture, as the top of the footprint nears the
# resonance at one third. This run is short: with ten times the turns, the worst of eleven rays ends at about 4σ.
#
# ## Things to try
#
# - Set `scale = "quick"`. Does nearness to the edge win on the small ring too?
# - See which protons [have shown chaos](beyond) by the end of the short run.
#
#   ```python
#   ci.plots.plot_result(short["with ripple"], ["FLI", "chaotic"])
#   ```
