"""The Hénon map with sliders, as a Jupyter widget."""

from functools import cached_property

import anywidget
import traitlets
import xarray as xr
from matplotlib.figure import Figure

from chaos_indicators import Henon4D, LiveMap, checks, grid
from chaos_indicators.browser.live_map import SCRIPT, STYLE, beyond_sliders
from chaos_indicators.plots.results import plot_result
from chaos_indicators.tracking.runner import BACKENDS

from ..paper.layout import CASE_A, CASES, extent, label

_SLIDERS = {"qx": (0.0, 0.5), "qy": (0.0, 0.5), "epsilon": (0, 64), "mu": (0, 1)}


class Explorer(anywidget.AnyWidget):
    """A `LiveMap` of the Hénon map, with the paper's cases as presets. It needs no kernel.

    Args:
        henon: Where the sliders start.
        size: The side of the finest picture.
        turns: Where the slider for the turns starts.
        backend: What tracks the still picture.
    """

    needs_kernel = False
    _esm = SCRIPT + 'export default { render: ({ model, el }) => mount(el, model.get("spec")) };'
    _css = STYLE
    spec: traitlets.Dict = traitlets.Dict().tag(sync=True)

    def __init__(
        self, henon: Henon4D = CASE_A, size: int = 256, turns: float = 10**4, backend: str = "auto"
    ) -> None:
        self.henon, self._backend = henon, checks.one_of("backend", backend, BACKENDS)
        reachable = [case for case in CASES if not beyond_sliders(henon, _SLIDERS, case)]
        presets = {label(case): (case, grid(2, extent(case))) for case in reachable}
        self.live_map = LiveMap(henon, grid(size, extent(henon)), _SLIDERS, turns, presets=presets)
        super().__init__(spec=self.live_map.spec)

    @cached_property
    def result(self) -> xr.Dataset:
        """The first view, tracked by the library."""
        return self.live_map.first_view(self._backend)

    def wait(self) -> xr.Dataset:
        return self.result

    def still(self) -> Figure:
        return plot_result(self.result, self.live_map.show)
