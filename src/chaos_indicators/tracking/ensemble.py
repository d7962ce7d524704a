"""Orbits on a device, with the survivors kept packed at the front."""

import time
from collections.abc import Callable, Iterable

import numpy as np

from .. import checks
from ..indicators.birkhoff import Window, weights
from ..kernels.device import Device, Launch
from ..kernels.kernel import Kernel
from ..kernels.program import LONGEST_BLOCK, LOST
from ..symbolic.expr import Vector

#: The length of a launch. It bounds how long Ctrl-C waits, and how long a GPU is held.
_SECONDS = 0.2
#: The most Birkhoff weights that are made for one launch.
_MOST_WEIGHTS = 2**18
#: A tile of half the width is slower by about this much for each orbit.
_WASTE = 1.5
#: The table of windows for a program that has none.
NO_WINDOWS = np.zeros((0, len(Window._fields)), np.int64)
_FIRST, _STOP = map(Window._fields.index, ("start", "stop"))


class Ensemble:
    """Advances a state of shape (rows, orbits) one launch at a time.

    How the turns fall into launches depends on the clock. The arithmetic does not depend on it.
    Where a tile must hold one of the `slices` of a scan alone, copies of an orbit fill it up. The
    `turns` of the whole run say how much compilation it can repay.
    """

    def __init__(
        self,
        device: Device,
        kernel: Kernel,
        state: np.ndarray,
        block: int,
        windows: np.ndarray,
        slices: np.ndarray | None = None,
        turns: int = 1,
    ) -> None:
        self.device, self.kernel, self.block, self.windows = device, kernel, block, windows
        self.shape = state.shape
        self.count = state.shape[1]
        #: Which orbit stands at each place.
        self.orbits = np.arange(self.count)
        self._turns, self._tile = turns, device.tile(kernel, self.count, turns)
        self._slices = slices if kernel.tables.by_slice and self._tile > 1 else None
        # When and where each orbit was lost.
        self._ends = np.zeros((1 + kernel.program.system.dimension, self.count))
        self._done = 0
        #: When the launch began that has yet to be timed, and its orbit-turns.
        self._running: tuple[float, int] | None = None
        self._rate = 1e9 / kernel.cost  # orbit-turns a second, a low guess to start from
        self._place(state, self.orbits)
        self.pack()

    def _place(self, state: np.ndarray, orbits: np.ndarray) -> None:
        """Send the `state` of these `orbits` to the device."""
        if self._slices is not None and orbits.size:
            orbits, places = np.unique(orbits, return_index=True)
            order = np.argsort(self._slices[orbits], kind="stable")
            sizes = np.unique(self._slices[orbits], return_counts=True)[1]
            self._tile = tile = self._tile_within(sizes)
            copies = np.ones(orbits.size, int)
            copies[sizes.cumsum() - 1] += -sizes % tile
            size = 3 * 8.0 * len(state) * copies.sum()
            checks.fits_in_memory("This scan", size, "Use fewer values, or no ripple.")
            order = np.repeat(order, copies)
            state, orbits = state[:, places[order]], orbits[order]
        self._state, self.orbits, self.count = self.device.upload(state), orbits, orbits.size

    def _tile_within(self, sizes: np.ndarray) -> int:
        """For slices of these `sizes`: the best tile, or a narrower one that wastes far less."""
        tile = self.device.tile(self.kernel, int(sizes.sum()), self._turns)
        narrowest = self.device.tile(self.kernel, 1, self._turns)

        def filled(width: int) -> int:
            return int((sizes + -sizes % width).sum())

        while tile > narrowest and filled(tile) > _WASTE * filled(tile // 2):
            tile //= 2
        return tile

    def pack(self, slack: float = 0.0) -> None:
        """Drop the lost orbits, if they are more than a fraction `slack` of those followed."""
        alive = np.isinf(self.rows(LOST, LOST + 1)[0])
        count = int(np.count_nonzero(alive))
        if count >= self.count * (1 - slack):
            return
        ends = self.rows(0, len(self._ends))
        lost = np.flatnonzero(~alive)
        self._ends[:, self.orbits[lost]] = ends[:, lost]
        if self._slices is not None:
            state = self.rows(0, self.shape[0])
            self._place(state[:, alive], self.orbits[alive])
            return
        holes, fillers = lost[lost < count], count + np.flatnonzero(alive[count:])
        self.device.compact(self._state, holes, fillers, count)
        self.orbits[holes] = self.orbits[fillers]
        self.orbits, self.count = self.orbits[:count], count

    def advance(self, start: int, goal: int) -> int:
        """One launch from count `start` toward `goal`. Returns the count that it reaches.

        Its tables are made first, while a GPU may still be busy with the launch before.
        """
        if not self.device.is_asynchronous:
            self._pack_if_it_pays()
        if self.count == 0:
            return goal
        stop, began = self._end_of_launch(start, goal), time.perf_counter()
        windows = self.windows.compress(self._open(start, stop), axis=0)
        # An odd number of cache lines to a row, or all rows would compete for one set.
        rows = np.empty((len(windows), (stop - start + 15) // 16 * 16 + 8))
        if len(windows):
            first, last = windows[:, _FIRST], windows[:, _STOP]
            rows[:, : stop - start] = weights(start - first, last - first, stop - start)
        table = self.kernel.tables.table(start, stop)
        if self.device.is_asynchronous:
            self._pack_if_it_pays()
            began = time.perf_counter()
        if self.count == 0:
            return goal
        if self._slices is None:
            self._tile = self.device.tile(self.kernel, self.count, self._turns)
        launch = Launch(start, stop, self.block, self._tile, rows, windows, table)
        self.device.advance(self.kernel, self._state, self.count, launch)
        # The first launch may have compiled, so it says nothing of the rate.
        self._running = (began, self.count * (stop - start)) if self._done else None
        self._done += stop - start
        if not self.device.is_asynchronous:
            self._note_the_rate()
        return stop

    def _pack_if_it_pays(self) -> None:
        self.pack(slack=0.005 if self._slices is None else 0.05)

    def _end_of_launch(self, start: int, goal: int) -> int:
        # Losses come at a steady rate in log n, so launches grow with n.
        turns = min(self._rate * _SECONDS / self.count, max(self._done // 2, 64, 1e6 / self.count))
        turns = min(turns, self.kernel.tables.most_turns(start))
        stop = min(goal, start + max(int(turns), 1))
        if (crowd := int(np.count_nonzero(self._open(start, stop)))) > 0:
            stop = min(stop, start + max(_MOST_WEIGHTS // crowd, 1))
        return stop - stop % LONGEST_BLOCK if start + LONGEST_BLOCK < stop < goal else stop

    def _note_the_rate(self) -> None:
        """Once a launch has ended. A short one is mostly overhead, and can only raise the rate."""
        if self._running:
            (began, work), self._running = self._running, None
            seconds = time.perf_counter() - began
            if seconds > _SECONDS / 4 or work > self._rate * seconds:
                self._rate = min(work / seconds, 4 * self._rate)

    def _open(self, start: int, stop: int) -> np.ndarray:
        """Which windows hold some of these turns."""
        return (self.windows[:, _FIRST] < stop) & (self.windows[:, _STOP] > start)

    def rows(self, first: int, stop: int) -> np.ndarray:
        """Some rows of the state, for the orbits followed."""
        values = self.device.download(self._state, slice(first, stop), self.count)
        self._note_the_rate()
        return values

    def fetch(self, runs: Iterable[range]) -> Callable[[Vector], np.ndarray]:
        """What gives the values of variables, from one download of each of some `runs` of rows."""
        rows: dict[int, np.ndarray] = {}
        for run in runs:
            rows.update(zip(run, self.rows(run.start, run.stop), strict=True))
        return lambda variables: np.array([rows[x.args[0]] for x in variables])

    def download(self, rows: int | None = None) -> np.ndarray:
        """The first `rows` of the state, with the orbits in their first order."""
        state = np.zeros((rows or self.shape[0], self.shape[1]))
        state[: len(self._ends)] = self._ends[: len(state)]
        state[:, self.orbits] = self.rows(0, len(state))
        return state
