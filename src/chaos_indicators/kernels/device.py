"""What the tracking asks of a back end."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from .kernel import Kernel


class Launch(NamedTuple):
    """One bounded stretch of turns, from count `start` to count `stop`."""

    start: int
    stop: int
    block: int
    #: The orbits that take their turns in step.
    tile: int
    #: For each open Birkhoff window, a row of weights, and its group and first row in the state.
    weights: np.ndarray
    windows: np.ndarray
    #: The table of coefficients, the count of its first row, and its period.
    table: tuple[np.ndarray, int, int]


class Device(Protocol):
    """Holds a state of shape (rows, orbits), with the orbits still followed in front."""

    name: str
    #: Whether `advance` returns before its work is done. `download` then waits for it.
    is_asynchronous: bool

    def tile(self, kernel: Kernel, count: int, turns: int) -> int:
        """The orbits that had best go in step, where `count` of them have `turns` ahead."""

    def upload(self, state: np.ndarray) -> Any: ...

    def download(self, state: Any, rows: slice, count: int) -> np.ndarray:
        """Some `rows` of the first `count` orbits. They may change at the next launch."""

    def compact(self, state: Any, holes: np.ndarray, fillers: np.ndarray, count: int) -> None:
        """Move the orbits `fillers` into `holes`, after which `count` orbits are followed."""

    def advance(self, kernel: Kernel, state: Any, count: int, launch: Launch) -> None: ...
