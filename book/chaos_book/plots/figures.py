"""The paper's twelve figures. From Fig. 5 on, they take the results of any map or ring."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from chaos_indicators import feature
from chaos_indicators.classification.inputs import at_last_turn
from chaos_indicators.classification.mode_tree import BINS, Histogram
from chaos_indicators.classification.rules import rule_of
from chaos_indicators.indicators.catalogue import INDICATORS, spelt_out
from chaos_indicators.notation import FEATURES, power
from chaos_indicators.plots import maps
from chaos_indicators.plots.results import variable
from chaos_indicators.plots.style import GREY, RED, legend_below, look, panels, title

from ..paper.catalogue import Provenance
from ..paper.layout import case_of, label
from ..paper.summary import indicators_of
from .curves import draw_curves


def heading(data: xr.Dataset) -> str:
    name = f"Tunes {label(data)}" if data.attrs.get("map") == "Henon4D" else label(data)
    return f"{name}: {data.source}" if "source" in data.attrs else name


def sources(items: Sequence[xr.Dataset]) -> str:
    """Where the `items` come from, with each source once."""
    origins = [str(Provenance.of(item)) for item in items if "source" in item.attrs]
    notes = [item.attrs["source_note"] for item in items if "source_note" in item.attrs]
    text = "; ".join(dict.fromkeys([*origins, *notes]))
    whole = [case_of(item) for item in items if notes and "source_note" not in item.attrs]
    if not whole or len(set(origins)) > 1:  # in the last case each panel names its grid
        return text
    if whole == [henon for henon in map(case_of, items) if henon.epsilon]:
        return f"{text} where ε = 0"
    return f"{text}, except for {' and '.join(map(label, whole))}"


def by_case(items: Sequence[xr.Dataset], pick: Callable) -> tuple[dict, str]:
    """Panels titled by case, and the figure's head. If sources differ, each names its grid."""
    chosen, origins = {}, {Provenance.of(item) for item in items if "source" in item.attrs}
    for item in items:
        name = label(item)
        if len(origins) > 1 and "source" in item.attrs:
            name += "\n" + Provenance.of(item).grid
        while name in chosen:  # a case repeats if ε or μ is set to 0
            name += " "
        chosen[name] = pick(item)
    return chosen, sources(items)


def _le_feature(truth: xr.Dataset) -> xr.DataArray:
    values = feature(truth.log10_le, "log10_le", turns=truth.attrs["turns"])
    return maps.placed(values.where(truth.survived), truth)


def survival(truths: Sequence[xr.Dataset]) -> Figure:
    """Fig. 1."""
    chosen, source = by_case(truths, lambda truth: np.log10(truth.stability_time.clip(min=1)))
    figure = maps.map_grid(chosen, min(len(chosen), 2), "log₁₀ stability time", source, tail=0)
    # Fitted grids differ, so the panels of one pair of tunes are brought to one scale.
    tunes = [str(truth.attrs.get("tunes", k)) for k, truth in enumerate(truths)]
    for ax, own in zip(figure.axes, tunes, strict=False):
        peers = [other for other, key in zip(figure.axes, tunes, strict=False) if key == own]
        ax.set_xlim(right=max(peer.get_xlim()[1] for peer in peers))
        ax.set_ylim(top=max(peer.get_ylim()[1] for peer in peers))
    return figure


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


def _shares(entry: xr.Dataset, edges: np.ndarray) -> np.ndarray:
    """Each turn's histogram has bins of its own. These are its shares between common `edges`."""
    rows = []
    for counts, low, high in zip(
        entry.counts.values, entry.low.values, entry.high.values, strict=True
    ):
        below = np.concatenate([[0], counts.sum(axis=0)[1:-1].cumsum()])
        own = np.linspace(low, max(high, low + 1e-12), BINS + 1)
        rows.append(np.diff(np.interp(edges, own, below)) / counts.sum())
    return np.ma.masked_less(np.reshape(rows, (-1, edges.size - 1)).T, 1e-7)


def distributions(summary: xr.Dataset, names: Sequence[str] | None = None) -> Figure:
    """Figs. 4, 8 and 12: how the survivors' features are spread at each turn, with thresholds."""
    names, source = list(map(spelt_out, names or summary.indicator.values)), heading(summary)
    if "survivors" in summary.attrs:  # not where the indicators come from different grids
        source += f"; {summary.attrs['survivors']:,} survivors"
    columns = min(len(names), 2)
    rows = -(-len(names) // columns)
    figure, axes = panels(rows, columns, source, height=3.6 if rows == 1 else 2.7)
    for ax, name in zip(axes.flat, names, strict=False):
        entry = summary.sel(indicator=name).dropna("turn", subset=["low"])
        edges = np.linspace(entry.low.min().item(), entry.high.max().item() + 1e-9, 91)
        x, centres = np.log10(entry.turn), (edges[1:] + edges[:-1]) / 2
        shares, norm = _shares(entry, edges), LogNorm(1e-4, 1)
        shown = ax.pcolormesh(x, centres, shares, norm=norm, cmap="viridis", rasterized=True)
        halo = [withStroke(linewidth=3, foreground="white")]
        ax.plot(x, entry.threshold, "--", color=RED, path_effects=halo, label="threshold")
        ax.set(xlabel="log₁₀ n", ylabel=INDICATORS[name].feature_text)
    text = "share of the survivors in a bin"
    figure.colorbar(shown, ax=axes, label=text, extend="min", aspect=20 * rows)
    for ax in axes.flat[len(names) :]:
        ax.remove()
    legend_below(figure)
    return figure


def lyapunov_maps(truths: Sequence[xr.Dataset]) -> Figure:
    """Fig. 5."""
    chosen, source = by_case(truths, _le_feature)
    return maps.map_grid(chosen, min(len(chosen), 2), FEATURES["log10_le"], source, tail=0.002)


def truth_steps(truth: xr.Dataset) -> Figure:
    """Fig. 6."""
    figure, axes = panels(2, 2, heading(truth), height=3.3)
    first, second, third, fourth = axes.flat
    values = _le_feature(truth)
    maps.draw_kinds(first, maps.placed(truth.survived, truth), "survived", shrink=0.5, aspect=10)
    shown = maps.draw(second, maps.visible(values), **maps.limits([values], 0.002))
    figure.colorbar(shown, ax=second, label=FEATURES["log10_le"], extend="both")
    third.hist(values.values[np.isfinite(values.values)], 80, color=look("LE")["color"], log=True)
    if by_valley := "threshold" in truth.attrs:  # the default labels have none
        third.axvline(truth.attrs["threshold"], color=RED, linestyle="--", label="threshold")
        third.legend()
    third.set(xlabel=FEATURES["log10_le"], ylabel="orbits")
    third.locator_params("x", nbins=5)
    labels = maps.placed(truth.chaotic.where(truth.survived), truth)
    maps.draw_kinds(fourth, labels, "chaotic", shrink=0.5, aspect=10)
    step = "3. Find the valley" if by_valley else "3. See how it is spread"
    steps = ("1. Keep the survivors", "2. Take their LE", step, "4. Label them")
    for ax, step in zip(axes.flat, steps, strict=True):
        title(ax, step)
    return figure


def rem_and_fma(names: Sequence[str]) -> list[str]:
    """The two that Figs. 7 and 8 show. Others of the `names` stand in for one that is missing."""
    return sorted(names, key=lambda name: (name != "rem", name != "fma"))[:2]


def densities(at_turn: xr.Dataset, names: Sequence[str] | None = None) -> Figure:
    """Fig. 7. Of several turns it shows the last."""
    at_turn = at_last_turn(at_turn)
    names = list(map(spelt_out, names or rem_and_fma(indicators_of(at_turn))))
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
    columns = min(len(tables), 2)
    rows = -(-len(tables) // columns)
    figure, axes = panels(rows, columns, source, 2.6 if rows > 1 else 3.8, sharey=True)
    for ax, (name, table) in zip(axes.flat, tables.items(), strict=False):
        draw_curves(ax, table, name)
        ax.set(xscale="log", xlabel="turns n")
    # The paper's panels end at a half, which is too high where a whole curve stays below it.
    lowest = min(table.max().min() for table in tables.values())
    for ax in axes[:, 0]:
        ax.set(ylabel="accuracy", ylim=(0.5 if lowest > 0.55 else 0, 1.01))
    for ax in axes.flat[len(tables) :]:
        ax.remove()
    legend_below(figure)
    return figure


def errors(summaries: Sequence[xr.Dataset]) -> Figure:
    """Fig. 10."""
    cases, source = by_case(summaries, lambda summary: summary)
    figure, axes = panels(len(cases), 2, source, 2.6 if len(cases) > 1 else 3.4)
    kinds = {"false_positives": "false alarms", "false_negatives": "missed chaos"}
    for row, (name, summary) in zip(axes, cases.items(), strict=True):
        for ax, (kind, text) in zip(row, kinds.items(), strict=True):
            draw_curves(ax, late(summary[kind]), name)
            ax.set(xscale="log", xlabel="turns n", ylabel=text)
    legend_below(figure)
    return figure


def indicator_maps(at_turn: xr.Dataset) -> Figure:
    """Fig. 11. Of several turns it shows the last."""
    at_turn = at_last_turn(at_turn)
    names, turn = indicators_of(at_turn), int(at_turn.turn)
    source = f"{heading(at_turn)}; at n = {power(turn)}"
    figure, axes = panels(-(-len(names) // 3), 3, source, height=3.2)
    for ax, name in zip(axes.flat, names, strict=False):
        values, text = variable(at_turn, name, turn)
        values = maps.placed(values.where(at_turn.survived), at_turn)
        shown = maps.draw(ax, maps.visible(values), **maps.limits([values], 0.02))
        bar = figure.colorbar(shown, ax=ax, location="top", extend="both", label=text)
        bar.ax.tick_params(labelsize=9)
        bar.ax.locator_params(nbins=4)
    for ax in axes.flat[len(names) :]:
        ax.remove()
    return figure
