"""The paper's twelve figures."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from chaos_indicators import feature
from chaos_indicators.classification.mode_tree import Histogram
from chaos_indicators.classification.rules import rule_of
from chaos_indicators.indicators.catalogue import INDICATORS
from chaos_indicators.notation import FEATURES, power
from chaos_indicators.plots import maps
from chaos_indicators.plots.style import GREY, RED, legend_below, look, panels, title

from ..paper.catalogue import Provenance
from ..paper.layout import case_of, label
from . import curves


def heading(data: xr.Dataset) -> str:
    return f"Tunes {label(case_of(data))}: {data.source}"


def sources(items: Sequence[xr.Dataset]) -> str:
    """Where the `items` come from, with each source once."""
    origins = [str(Provenance.of(item)) for item in items]
    notes = [item.attrs["source_note"] for item in items if "source_note" in item.attrs]
    text = "; ".join(dict.fromkeys([*origins, *notes]))
    whole = [case_of(item) for item in items if "source_note" not in item.attrs]
    if not (notes and whole) or len(set(origins)) > 1:  # in the last case each panel names its grid
        return text
    if whole == [henon for henon in map(case_of, items) if henon.epsilon]:
        return f"{text} where ε = 0"
    return f"{text}, except for {' and '.join(map(label, whole))}"


def by_case(items: Sequence[xr.Dataset], pick: Callable) -> tuple[dict, str]:
    """Panels titled by case, and the figure's head. If sources differ, each names its grid."""
    chosen = {}
    for item in items:
        name = label(case_of(item))
        if any(Provenance.of(other) != Provenance.of(item) for other in items):
            name += "\n" + Provenance.of(item).grid
        while name in chosen:  # a case repeats if ε or μ is set to 0
            name += " "
        chosen[name] = pick(item)
    return chosen, sources(items)


def _le_feature(truth: xr.Dataset) -> xr.DataArray:
    return feature(truth.log10_le, "log10_le", turns=truth.attrs["turns"]).where(truth.survived)


def survival(truths: Sequence[xr.Dataset]) -> Figure:
    """Fig. 1."""
    chosen, source = by_case(truths, lambda truth: np.log10(truth.stability_time.clip(min=1)))
    return maps.map_grid(chosen, 2, "log₁₀ stability time", source, tail=0)


def directions(result: xr.Dataset) -> Figure:
    """Fig. 2."""
    names = {
        "log10_le": "LE",
        "fli": "FLI, x",
        "fli_px": "FLI, px",
        "fli_y": "FLI, y",
        "fli_py": "FLI, py",
    }
    figure, axes = panels(2 * result.turn.size, 3, heading(result), 2.6)
    for (*row, spare), turn in zip(axes.reshape(-1, 6), result.turn.values, strict=True):
        features = [feature(result, name).sel(turn=turn) for name in names]
        scale = maps.limits(features, 0.03)
        for ax, text, values in zip(row, names.values(), features, strict=True):
            shown = maps.draw(ax, maps.visible(values), **scale)
            title(ax, f"{text}, n = {power(turn)}")
        text = f"{FEATURES['log10_le']}\nor {FEATURES['fli']}"
        spare.axis("off")
        figure.colorbar(shown, spare.inset_axes((0.1, 0, 0.08, 1)), label=text, extend="both")
    return figure


def convergence(rates: xr.Dataset) -> Figure:
    """Fig. 3, from `paper.convergence`."""
    figure, axes = panels(1, 2, heading(rates), height=3.8, sharey=True)
    for ax, kind in zip(axes.flat, rates.kind.values, strict=True):
        for name, text in (("fli", "FLI / n"), ("fli_wb", "FLI WB")):
            entry, colour = rates.sel(kind=kind, indicator=name), look(name)["color"]
            ax.plot(entry.turn, entry.rate.T, color=colour, alpha=0.15, linewidth=0.6)
            legend = f"{text}: slope {float(entry.slope):.2f}"
            ax.plot(entry.turn, entry.fit, color="white", linewidth=4)
            ax.plot(
                entry.turn,
                entry.fit,
                label=legend,
                **look(name)
                | {"linewidth": 2, "markevery": 4, "markersize": 5, "markeredgecolor": "black"},
            )
        ax.set(xscale="log", yscale="log", xlabel="turns n")
        title(ax, f"{int(rates.orbits.sel(kind=kind))} {kind} orbits")
        ax.legend(loc="lower left")
    axes[0, 0].set_ylabel("growth rate per turn")
    return figure


def distributions(summary: xr.Dataset, names: Sequence[str]) -> Figure:
    """Figs. 4, 8 and 12."""
    source = heading(summary)
    if "survivors" in summary.attrs:  # not where the indicators come from different grids
        source += f"; {summary.attrs['survivors']:,} survivors"
    return curves.distributions(summary, names, source)


def lyapunov_maps(truths: Sequence[xr.Dataset]) -> Figure:
    """Fig. 5."""
    chosen, source = by_case(truths, _le_feature)
    return maps.map_grid(chosen, 2, FEATURES["log10_le"], source, tail=0.002)


def truth_steps(truth: xr.Dataset) -> Figure:
    """Fig. 6."""
    figure, axes = panels(2, 2, heading(truth), height=3.3)
    first, second, third, fourth = axes.flat
    values = _le_feature(truth)
    maps.draw_kinds(first, truth.survived, "survived", shrink=0.5, aspect=10)
    shown = maps.draw(second, maps.visible(values), **maps.limits([values], 0.002))
    figure.colorbar(shown, ax=second, label=FEATURES["log10_le"], extend="both")
    third.hist(values.values[np.isfinite(values.values)], 80, color=look("LE")["color"], log=True)
    third.axvline(truth.attrs["threshold"], color=RED, linestyle="--", label="threshold")
    third.set(xlabel=FEATURES["log10_le"], ylabel="orbits")
    third.locator_params("x", nbins=5)
    third.legend()
    labels = truth.chaotic.where(truth.survived)
    maps.draw_kinds(fourth, labels, "chaotic", shrink=0.5, aspect=10)
    steps = ("1. Keep the survivors", "2. Take their LE", "3. Find the valley", "4. Label them")
    for ax, step in zip(axes.flat, steps, strict=True):
        title(ax, step)
    return figure


def densities(at_turn: xr.Dataset, names: Sequence[str] = ("rem", "fma")) -> Figure:
    """Fig. 7."""
    source = f"{heading(at_turn)}; at n = {power(int(at_turn.turn))}"
    figure, axes = panels(1, len(names), source, height=3.6)
    for ax, name in zip(axes.flat, names, strict=True):
        values = feature(at_turn, name).values[at_turn.survived.values]
        histogram: Histogram = rule_of(name).histogram(values)
        if histogram.high > histogram.low:
            span = (histogram.low, histogram.high)
            ax.hist(
                values[np.isfinite(values)],
                bins=80,
                range=span,
                density=True,
                color=GREY,
                alpha=0.35,
                label="orbits",
            )
            for position, divisor in enumerate((10, 30, 100)):
                style = look("", position) | {"markevery": 0.15}
                text = f"bandwidth = range / {divisor}"
                ax.plot(histogram.centres, histogram.density(divisor), label=text, **style)
            ax.set(yscale="log", ylim=(2e-3, None))
        ax.axvline(rule_of(name).threshold(histogram), color=RED, linestyle="--", label="threshold")
        ax.set(xlabel=INDICATORS[name].feature_text, ylabel="density")
        title(ax, INDICATORS[name].label)
    legend_below(figure, 3)
    return figure


def late(rates: xr.DataArray) -> pd.DataFrame:
    """A table over the turns from 10³ on. Before that, no threshold means anything."""
    table = pd.DataFrame(
        {str(i): rates.sel(indicator=i).to_series() for i in rates.indicator.values}
    )
    return table.loc[min(1e3, int(rates.turn[-1]) / 100) :]


def accuracy(summaries: Sequence[xr.Dataset]) -> Figure:
    """Fig. 9."""
    tables, source = by_case(summaries, lambda summary: late(summary.accuracy))
    return curves.curves(tables, 2, "accuracy", source, share_y=True, ylim=(0.5, 1.01))


def errors(summaries: Sequence[xr.Dataset]) -> Figure:
    """Fig. 10."""
    positives, source = by_case(summaries, lambda s: late(s.false_positives))
    negatives, _ = by_case(summaries, lambda s: late(s.false_negatives))
    tables: dict[str, pd.DataFrame] = {}
    for name in positives:
        tables |= {name: positives[name], f"{name}\u200a": negatives[name]}
    return curves.curves(tables, 2, ["false alarms", "missed chaos"] * len(positives), source)


def indicator_maps(at_turn: xr.Dataset) -> Figure:
    """Fig. 11."""
    source = f"{heading(at_turn)}; at n = {power(int(at_turn.turn))}"
    figure, axes = panels(3, 3, source, height=3.2)
    for ax, name in zip(axes.flat, FEATURES, strict=False):
        values = feature(at_turn, name).where(at_turn.survived)
        colours = "viridis_r" if "gali" in name else "viridis"  # chaos is bright in every panel
        shown = maps.draw(ax, maps.visible(values), cmap=colours, **maps.limits([values], 0.02))
        bar = figure.colorbar(shown, ax=ax, location="top", extend="both", label=FEATURES[name])
        bar.ax.tick_params(labelsize=9)
        bar.ax.locator_params(nbins=4)
    for ax in axes.flat[len(FEATURES) :]:
        ax.remove()
    return figure
