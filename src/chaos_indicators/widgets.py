"""The Hénon map with sliders, as a Jupyter widget. It needs the extra `book`."""

from collections.abc import Mapping
from functools import cached_property

import anywidget
import traitlets
import xarray as xr
from matplotlib.figure import Figure

from . import checks
from .browser.live_map import SCRIPT, STYLE, LiveMap, beyond_sliders
from .inputs.grid import grid
from .maps.henon import Henon4D
from .plots.results import plot_result
from .tracking.runner import BACKENDS

_SLIDERS = {"qx": (0.0, 0.5), "qy": (0.0, 0.5), "epsilon": (0, 64), "mu": (0, 1)}
_FIRST = Henon4D((0.28, 0.31), epsilon=32, mu=0.5)


class Explorer(anywidget.AnyWidget):
    """A `LiveMap` of the Hénon map, for a layout of ipywidgets. It needs no kernel.

    Args:
        henon: Where the sliders start.
        size: The side of the finest picture.
        turns: Where the slider for the turns starts.
        backend: What tracks the still picture.
        presets: Maps for a menu, by label. Those that the sliders cannot reach are left out.
    """

    needs_kernel = False
    _esm = SCRIPT + 'export default { render: ({ model, el }) => mount(el, model.get("spec")) };'
    _css = STYLE
    spec: traitlets.Dict = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        henon: Henon4D = _FIRST,
        size: int = 256,
        turns: float = 10**4,
        backend: str = "auto",
        presets: Mapping[str, Henon4D] | None = None,
    ) -> None:
        self.henon, self._backend = henon, checks.one_of("backend", backend, BACKENDS)
        menu = {
            label: (other, grid(2, other.extent))
            for label, other in (presets or {}).items()
            if not beyond_sliders(henon, _SLIDERS, other)
        }
        self.live_map = LiveMap(henon, grid(size, henon.extent), _SLIDERS, turns, presets=menu)
        super().__init__(spec=self.live_map.spec)

    @cached_property
    def result(self) -> xr.Dataset:
        """The first view, tracked by the library."""
        return self.live_map.first_view(self._backend)

    def still(self) -> Figure:
        return plot_result(self.result, self.live_map.show)
