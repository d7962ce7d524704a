"""A map that a web page tracks by itself."""

import base64
import html
import io
import json
import math
import os
import uuid
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from .. import checks
from ..classification import growth
from ..classification.rules import drawn
from ..files import atomic_write
from ..indicators.catalogue import INDICATORS, chosen, spelt_out
from ..inputs.grid import Grid, grid
from ..inputs.scan import Scan
from ..maps.base import SymplecticMap
from ..plots.results import plot_result
from ..plots.style import KINDS
from ..tracking.job import make_job
from ..tracking.track import track
from ..tracking.units import unit_factor
from .kernel import Kernel

_LABELS = {"qx": "tune x", "qy": "tune y", "epsilon": "ε", "mu": "μ"}


def _text(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


SCRIPT = "".join(
    _text(f"{name}.js") for name in ("pool", "drawing", "state", "gestures", "explorer")
)
STYLE = _text("explorer.css")


def _slider(name: str, ends: Any, systems: Sequence[SymplecticMap]) -> dict[str, Any]:
    """It starts at the first of the `systems`, and reaches them all."""
    low, high = checks.pair(f"sliders[{name!r}]", ends)
    if not low < high:
        raise ValueError(f"sliders[{name!r}] must rise, as (low, high); got {ends!r}")
    first, *others = (system.parameters[name] for system in systems)
    low, high = min(low, first, *others), max(high, first, *others)
    step = 10.0 ** math.floor(math.log10((high - low) / 200))
    label = _LABELS.get(name, name)
    return {"name": name, "label": label, "value": first, "low": low, "high": high, "step": step}


def _check_view(system: Any, points: Any) -> None:
    if not isinstance(system, SymplecticMap):
        raise TypeError(
            f"system must be a map, not {system!r}. Make a function one with ci.Map(function)"
        )
    if system.steps(False) is not None:
        raise ValueError("a browser cannot track a Ring, or a Map with `repeat`")
    if type(points) is not Grid or min(points.shape) < 2:
        raise ValueError("points must be a ci.grid, of 2 × 2 points or more")
    if any(map(callable, points.at.values())):
        raise ValueError("a browser cannot call a function in a grid's `at`. Give it numbers")


def beyond_sliders(
    system: SymplecticMap, sliders: Iterable[str], other: SymplecticMap
) -> list[str]:
    """The attributes in which `other` differs from `system`, wherever the `sliders` are put."""
    if not set(sliders) <= set(other.scannable):
        return ["parameters"]
    ours = system.with_parameters(**{name: other.parameters[name] for name in sliders}).attributes()
    theirs = other.attributes()
    return [
        key
        for key in ours | theirs
        if key != "map" and not np.array_equal(ours.get(key), theirs.get(key))  # type: ignore[arg-type]
    ]


def _plane(system: SymplecticMap, points: Grid) -> tuple:
    return points.axis_names(system.coordinates), {k: v for k, v in points.at.items() if v}


def _views(names: Sequence[str]) -> list[dict[str, Any]]:
    time = {"label": "stability time", "text": "log₁₀ stability time", "logarithm": True}
    views: dict[str, dict[str, Any]] = {"stability_time": time}
    for name in names:
        feature, label = drawn(name), INDICATORS[name].label
        assert feature is not None
        text = feature.text.format(label)
        views[name] = {"label": label, "text": text, "output": f"feature of {name}", "curve": True}
    views["chaotic"] = {
        "label": "regular or chaotic",
        "text": "what the orbit has shown so far",
        "output": "verdict",
        "kinds": list(KINDS["verdict"]),
        "colours": "kinds",
    }
    return [{"name": name, "output": name, "colours": "rising"} | v for name, v in views.items()]


class LiveMap:
    """A picture of `system` with sliders, tracked in the reader's browser.

    A notebook shows it as it is, `html` gives it for any page, and `save` writes a whole page.

    Args:
        system: Any map but a `Ring` or one with `repeat`. The sliders start at its parameters.
        points: A `grid`, for the plane and its extent. The picture refines to its longer side.
        sliders: The (low, high) of each parameter that is to have one.
        turns: Where the slider for the turns starts.
        show: The first view: an indicator, "stability_time" or "chaotic".
        presets: Other maps by their labels, each with a `grid` in the same plane for its extent.
            They may differ from `system` in the parameters that have sliders.
        key: Starts its keys in the page's address. Several in one page need one each.
    """

    def __init__(
        self,
        system: SymplecticMap,
        points: Grid,
        sliders: Mapping[str, tuple[float, float]] | None = None,
        turns: float = 1000,
        *,
        show: str = "log10_le",
        presets: Mapping[str, tuple[SymplecticMap, Grid]] | None = None,
        key: str = "",
    ) -> None:
        _check_view(system, points)
        self.system, self.points, self.presets, self.key = system, points, presets or {}, key
        self.turns = checks.whole("turns", turns, 10)
        self.names = tuple(record.name for record in chosen(system, None, None))
        self.show = checks.one_of("show", spelt_out(show), [v["name"] for v in _views(self.names)])
        sliders = sliders or {}
        if not isinstance(sliders, Mapping):
            raise ValueError(
                f"sliders must give each one's ends, as in {{'k': (0, 2)}}: {sliders!r}"
            )
        for name in sliders:
            checks.one_of("a key of sliders", name, system.scannable)
        if not isinstance(self.presets, Mapping):
            raise ValueError("presets must give each label a pair of a map and a grid")
        for label, preset in self.presets.items():
            self._check_preset(label, preset, list(sliders))
        systems = [system, *(other for other, _ in self.presets.values())]
        self.sliders = [_slider(name, ends, systems) for name, ends in sliders.items()]
        ends = {s["name"]: [s["low"], s["high"]] for s in self.sliders} or None
        few = grid(8, _extent(points), axes=points.axes, at=points.at)
        self._job = make_job(system, few, self.turns, ["log10_le"], scan=ends)
        self._check_between_ends()

    def _check_preset(self, label: str, preset: Any, sliders: list[str]) -> None:
        """The page has one formula and one plane, so a preset can only move sliders and zoom."""
        if not isinstance(preset, Sequence) or len(preset) != 2:
            raise ValueError(f"presets[{label!r}] must be a pair of a map and a grid")
        other, points = preset
        _check_view(other, points)
        if differing := beyond_sliders(self.system, sliders, other):
            raise ValueError(
                f"presets[{label!r}] differs from the map in {', '.join(differing)}, which no "
                "slider sets. Add a slider for it, or give the preset a LiveMap of its own"
            )
        if _plane(other, points) != _plane(self.system, self.points):
            raise ValueError(f"the grid of presets[{label!r}] must have the map's `axes` and `at`")

    def _check_between_ends(self) -> None:
        """A map can keep its `period` at both ends of a slider, and nowhere between them."""
        random, starts = np.random.default_rng(0), self._job.points
        values = {s["name"]: random.uniform(s["low"], s["high"], len(starts)) for s in self.sliders}
        try:
            (self.system.varied(values) if values else self.system).check(starts)
        except ValueError as error:
            raise ValueError(f"between the ends of the sliders, {error}") from None

    @cached_property
    def spec(self) -> dict[str, Any]:
        """All that the page's script needs, as plain values."""
        system, task, names = self.system, self._job.task, self.names
        parameters = [slider["name"] for slider in self.sliders]
        # A tune anywhere on its slider may double the period.
        swept = {s["name"]: np.linspace(s["low"], s["high"], 11) for s in self.sliders[:5]}
        period = Scan(swept).across(system).period
        factor = 1 if system.normalised else float(np.median(unit_factor(system, self._job.points)))
        wanted = {"stability_time": (), "chaotic": growth.INPUTS, "orbit": names}
        wanted |= {name: (name,) for name in names}
        viridis = colormaps["viridis"](np.arange(256), bytes=True).tolist()
        axes = self.points.axis_names(system.coordinates)
        return {
            "worker": _text("worker.js"),
            "kernels": {
                k: Kernel(system, parameters, v, factor).describe() for k, v in wanted.items()
            },
            "period": period,
            "block": task.block,
            "sliders": self.sliders,
            "turns": self.turns,
            "mostTurns": max(10**6 if period else 10**5, self.turns),
            "views": _views(names),
            "view": self.show,
            "size": max(self.points.shape),
            "extent": _extent(self.points),
            "coordinates": system.coordinates,
            "axes": [system.coordinates.index(name) for name in axes],
            "point": self._job.points[0].tolist(),
            "presets": [
                {
                    "label": text,
                    "parameters": [other.parameters[k] for k in parameters],
                    "extent": _extent(points),
                }
                for text, (other, points) in self.presets.items()
            ],
            "colours": {
                "rising": viridis,
                "kinds": (255 * to_rgba_array(list(KINDS["verdict"].values()))).round().tolist(),
            },
        }

    def first_view(self, backend: str = "auto") -> xr.Dataset:
        """What the first picture shows, tracked by the library."""
        names = {"stability_time": (), "chaotic": growth.INPUTS}.get(self.show, (self.show,))
        return track(self.system, self.points, self.turns, names, backend)

    def still(self) -> Figure:
        return plot_result(self.first_view(), self.show)

    def html(self, still: bool = True, address: bool = True) -> str:
        """A piece of a page that needs no other file.

        Args:
            still: Whether it has a picture for when scripts are off.
            address: Whether it keeps its state in the page's address.
        """
        picture = ""
        if still:
            self.still().savefig(buffer := io.BytesIO(), format="png", dpi=110)
            picture = (
                '<img class="chaos-still" style="max-width: 100%" alt="The first view of the map" '
                f'src="data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}">'
            )
        prefix = (self.key and f"{self.key}.") if address else None
        arguments = json.dumps([self.spec, prefix], separators=(",", ":")).replace("<", "\\u003c")
        name = f"chaos-explorer-{uuid.uuid4().hex}"
        # JupyterLab can show one output twice, and runs the script for each view.
        views = f'document.querySelectorAll(".{name}:not(:has(.chaos-explorer))")'
        start = f"{views}.forEach((view) => mount(view, ...{arguments}));"
        script = f"<script>{{\n{SCRIPT}{start}\n}}</script>"
        return f'<div class="{name}"><style>{STYLE}</style>{picture}</div>{script}'

    def _repr_html_(self) -> str:
        return self.html(address=False)

    def save(self, path: str | os.PathLike, *, overwrite: bool = False) -> None:
        """Write a page at `path` that works offline. An existing file needs `overwrite`."""
        if not overwrite and Path(path).exists():
            raise FileExistsError(f"{path} exists. Choose another path, or pass overwrite=True")
        page = (
            '<!doctype html><html lang="en"><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width"><meta name="color-scheme" '
            f'content="light dark"><title>{html.escape(repr(self.system))}</title>'
            f'<body style="font-family: sans-serif">{self.html()}</body></html>'
        )
        with atomic_write(Path(path).resolve()) as file:
            file.write(page.encode())


def _extent(points: Grid) -> list[list[float]]:
    return [[float(axis.min()), float(axis.max())] for axis in (points.x, points.y)]
