"""One turn of a map and its Jacobian, by a kernel, for a turn that is too long for NumPy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..inputs.scan import Scan
from ..kernels.cpu import Cpu
from ..kernels.kernel import Kernel
from ..kernels.program import LOST, TANGENT_MAP, Program
from ..maps.base import SymplecticMap
from ..maps.custom import Map
from .ensemble import NO_WINDOWS, Ensemble


class Turned(NamedTuple):
    image: np.ndarray
    #: With one column of zeros in its place, on the way back.
    jacobian: np.ndarray


class OneTurn:
    """Takes points in the working coordinates of `system`. One that is lost becomes NaN."""

    def __init__(
        self, system: SymplecticMap, backward: bool = False, scan: Scan | None = None
    ) -> None:
        self._scan, self._backward = scan or Scan(), backward
        program = Program(self._scan.across(system), backward)
        vector = program.declare([f"d{x}" for x in system.coordinates], [0.0] * system.dimension)
        if not backward:
            program.assign(vector, program.push(vector), TANGENT_MAP)
        self._point, self._vector = ([x.args[0] for x in part] for part in (program.z, vector))
        self._kernel = Kernel(program)

    def __call__(self, z: np.ndarray, turn: int = 0, slices: np.ndarray | None = None) -> Turned:
        """Turn number `turn`, for a point in each row of `z`, and in a scan its one of `slices`."""
        count, size = z.shape
        columns = 1 if self._backward else size  # each is a copy of the point, with one vector
        slices = np.tile(np.zeros(count, int) if slices is None else slices, columns)
        state = self._scan.rows(self._kernel.initial, slices)
        state[self._point] = np.tile(z.T, columns)
        if not self._backward:
            state[self._vector] = np.eye(size).repeat(count, axis=1)
        ensemble = Ensemble(Cpu(), self._kernel, state, 1, NO_WINDOWS, slices, turns=1)
        start = -turn - 1 if self._backward else turn
        ensemble.advance(start, start + 1)
        state = ensemble.download()
        state[:, np.isfinite(state[LOST])] = np.nan
        jacobian = state[self._vector].reshape(size, columns, count).transpose(2, 0, 1)
        return Turned(state[self._point, :count].T, jacobian)


def turn_of(system: SymplecticMap, scan: Scan) -> Callable[[np.ndarray, int, np.ndarray], Turned]:
    """As a `OneTurn` for a user's points, by NumPy unless the map repeats a step many times."""
    if isinstance(system, Map) and system.is_long:
        return OneTurn(system, scan=scan)

    def by_numpy(z: np.ndarray, turn: int, slices: np.ndarray) -> Turned:
        each = scan.at(system, slices)
        return Turned(each.step(z, turn), each.jacobian(z, turn))

    return by_numpy
