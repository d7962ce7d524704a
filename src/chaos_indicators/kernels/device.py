"""What the tracking asks of a back end."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from .source import Source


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


class Device(Protocol):
    """Holds a state of shape (rows, orbits), with the orbits still followed in front."""

    name: str

    def tile(self, source: Source, count: int, turns: int) -> int:
        """The orbits that had best go in step, where `count` of them have `turns` ahead."""

    def upload(self, state: np.ndarray) -> Any: ...

    def download(self, state: Any, rows: slice, count: int) -> np.ndarray:
        """Some `rows` of the first `count` orbits. They may change at the next launch."""

    def compact(self, state: Any, holes: np.ndarray, fillers: np.ndarray, count: int) -> None:
        """Move the orbits `fillers` into `holes`, after which `count` orbits are followed."""

    def advance(self, source: Source, state: Any, count: int, launch: Launch) -> None: ...
