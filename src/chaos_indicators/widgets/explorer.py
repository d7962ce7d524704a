"""A map of the Hénon system that follows its controls."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from html import escape
from typing import Any

import ipywidgets
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..inputs.grid import grid
from ..maps.henon import Henon4D
from ..notation import NAMES, power
from ..paper.layout import CASE_A, extent, log_turns
from ..plots.extras import orbit_sheet
from ..plots.results import plot_result
from ..tracking.executors import Local
from ..tracking.job import make_job
from ..tracking.result import assemble
from ..tracking.runner import open_device
from ..tracking.shard import Shard
from .picture import Picture

#: The first picture is at most this fine and this long, so that it comes at once.
_COARSE_SIZE, _COARSE_TURNS = 32, 10**4
_PORTRAIT_TURNS = 1000


class _SupersededError(Exception):
    """A control has moved since this work was asked for."""


def _slider(name: str, value: float, low: float, high: float, step: float) -> Any:
    limits = {"min": min(low, value), "max": max(high, value), "step": step}
    return ipywidgets.FloatSlider(
        value, description=name, readout_format=".3f" if step < 1 else ".0f", **limits
    )


class Explorer(ipywidgets.VBox):
    """Tunes, ε, μ, turns, grid and indicator as controls. A click on the map shows that orbit.

    All seven indicators are always tracked, so one kernel serves every setting and a change of
    indicator only redraws. The work runs in a thread, and is dropped when a control moves.
    """

    needs_kernel = True

    def __init__(
        self, henon: Henon4D = CASE_A, size: int = 100, turns: float = 10**4, backend: str = "auto"
    ) -> None:
        self._device = open_device(backend)
        # Tunes stay clear of 0 and 1/2, where the engine compiles a more careful test for losses.
        self.tune_x = _slider("tune x", henon.tunes[0], 0.03, 0.47, 0.001)
        self.tune_y = _slider("tune y", henon.tunes[1], 0.03, 0.47, 0.001)
        self.epsilon = _slider("ε", henon.epsilon, 0, 64, 1)
        self.mu = _slider("μ", henon.mu, 0, 1, 0.05)
        self.turns = ipywidgets.SelectionSlider(
            options=[(power(n), n) for n in sorted({*(10**k for k in range(2, 7)), int(turns)})],
            value=int(turns),
            description="turns",
        )
        self.size = ipywidgets.IntSlider(size, min(16, size), max(300, size), description="grid")
        choices = {text: name for name, text in NAMES.items()}
        choices |= {"stability time": "stability_time", "regular or chaotic": "chaotic"}
        self.indicator = ipywidgets.Dropdown(options=choices, description="indicator")
        self.status = ipywidgets.HTML()
        self.map = Picture(alt="The indicator over the plane of initial conditions")
        self.orbit = Picture(alt="The chosen orbit, and its indicators against the turn")

        sliders = [self.tune_x, self.tune_y, self.epsilon, self.mu, self.turns, self.size]
        wrapping = ipywidgets.Layout(flex_flow="row wrap")
        controls = ipywidgets.VBox([*sliders, self.indicator, self.status])
        super().__init__([ipywidgets.Box([controls, self.map], layout=wrapping), self.orbit])

        self.result: xr.Dataset | None = None
        self._point: list[float] | None = None
        self._version = 0
        self._worker = ThreadPoolExecutor(1)
        self._chores: list[Callable[[], None]] = []
        self._pending: Future | None = None
        for slider in sliders:
            slider.observe(self._recompute, "value")
        self.indicator.observe(lambda change: self._soon(self._draw), "value")
        self.map.observe(self._clicked, "click")
        self._track(self.henon, np.zeros((1, 4)), 10)  # compiles the kernel for a lone orbit too
        self._recompute()

    @property
    def henon(self) -> Henon4D:
        return Henon4D((self.tune_x.value, self.tune_y.value), self.epsilon.value, self.mu.value)

    def wait(self) -> None:
        """Block until the pictures match the controls."""
        if self._pending is not None:
            self._pending.result()

    def still(self) -> Figure:
        self.wait()
        assert self.map.figure is not None
        return self.map.figure

    def pick(self, x: float, y: float) -> None:
        """Show the orbit that starts at (x, 0, y, 0)."""
        self._point = [x, 0.0, y, 0.0]
        self._soon(self._draw_orbit)

    def _clicked(self, change: Any) -> None:
        if (figure := self.map.figure) is not None:
            x, y = (figure.transFigure - figure.axes[0].transData).transform(change.new)
            if figure.axes[0].viewLim.contains(x, y):
                self.pick(float(x), float(y))

    def _submit(self, work: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                work()
            except _SupersededError:
                pass
            except Exception as error:
                self.status.value = f"<b>Failed:</b> {escape(str(error))}"
                raise

        self._pending = self._worker.submit(guarded)

    def _soon(self, chore: Callable[[], None]) -> None:
        """Do something quick, between two launches if a long computation is under way."""
        self._chores.append(chore)
        self._submit(self._do_chores)

    def _do_chores(self) -> None:
        while self._chores:
            self._chores.pop(0)()

    def _track(self, *request: Any, version: int | None = None) -> xr.Dataset:
        job = make_job(*request)
        executor = Local(job.task, [Shard.start(job)], self._device)
        while not executor.finished:
            if version is not None:
                self._check(version)
                self._do_chores()
            executor.advance()
        return assemble(job, executor.snapshot())

    def _check(self, version: int) -> None:
        if version != self._version:
            raise _SupersededError

    def _recompute(self, change: Any = None) -> None:
        self._version += 1
        version, henon, wanted = self._version, self.henon, (self.size.value, self.turns.value)
        coarse = (min(wanted[0], _COARSE_SIZE), min(wanted[1], _COARSE_TURNS))

        def work() -> None:
            for size, turns in dict.fromkeys([coarse, wanted]):
                self._check(version)
                self.status.value = f"Tracking {size} × {size} orbits for {power(turns)} turns…"
                self.result = self._track(henon, grid(size, extent(henon)), turns, version=version)
                self._draw()
            self._draw_orbit()
            self.status.value = "Done. Click the map to see an orbit."

        self._submit(work)

    def _draw(self) -> None:
        if self.result is not None:
            self.map.show(plot_result(self.result, self.indicator.value))

    def _draw_orbit(self) -> None:
        if self._point is not None:
            henon, points, turns = self.henon, [self._point], self.turns.value
            early = np.arange(1, min(turns, _PORTRAIT_TURNS) + 1)
            path = self._track(henon, points, early, ["state"])
            self.orbit.show(orbit_sheet(path, self._track(henon, points, log_turns(10, turns, 30))))
