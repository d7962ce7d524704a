"""The least program that yields a list of indicators."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ..kernels.program import Program, Sample
from ..kernels.source import Source
from ..maps.base import SymplecticMap, stack
from .birkhoff import Windows
from .catalogue import INDICATORS, catalogue
from .qr import QRFactors
from .reversibility import BackwardForward, add_noise
from .tangent import Column, log10_gali_from_lengths, log10_le
from .tunes import DOUBTS, Tunes

#: Gives an indicator for each orbit at a sample turn.
Reader = Callable[[Sample], np.ndarray]


class Plan:
    """The programs for some indicators, and a reader for each. Probes are shared between them.

    Args:
        system: The map.
        names: The indicators.
        turns: The sample turns.
        direction: The tangent vector of `fli_direction`.
        noise: The standard deviation of a kick to each coordinate after each turn.
        lean: The `drop_zeros` of a `Program`.
        record: As for a `Program`.
    """

    program: Program
    windows: Windows
    turns: list[int]
    direction: Sequence[float]

    def __init__(
        self,
        system: SymplecticMap,
        names: Sequence[str],
        turns: Sequence[int],
        direction: Sequence[float] | None = None,
        noise: float = 0.0,
        lean: bool = False,
        record: bool = False,
    ) -> None:
        self.system, self.names, self.turns = system, names, list(turns)
        self.direction = direction or ()
        self.program = Program(system, drop_zeros=lean, record=record)
        self.seed = add_noise(self.program, noise) if noise else None
        self.windows = Windows(self.program)
        self.backward: Source | None = None
        self._columns: dict[int, Column] = {}
        # A fixed order of attachment lets any order of names share one compiled kernel.
        known = catalogue(system.dimension)
        self.readers = {name: known[name].probe(self) for name in known if name in names}
        if "tunes" in vars(self) and self.tunes.checked:
            self.readers[DOUBTS] = self.tunes.doubts
        self.orbit_alone = set(names) <= {"state", "rem"}
        self.forward = Source(self.program)
        self.windows.first_row = self.forward.rows
        self.window_table = self.windows.table()
        self.rows = self.forward.rows + self.windows.rows

    def shape_of(self, name: str) -> tuple[int, ...]:
        """Of what a reader gives for one orbit."""
        if name == DOUBTS:
            return (self.system.dimension // 2,)
        return (self.system.dimension,) if INDICATORS[name].axis else ()

    def column(self, j: int) -> Column:
        if j not in self._columns:
            self._columns[j] = Column(self.program, np.eye(self.system.dimension)[j].tolist())
        return self._columns[j]

    def columns(self, count: int | None = None) -> list[Column]:
        return [self.column(j) for j in range(count or self.system.dimension)]

    @cached_property
    def whole_qr(self) -> QRFactors:
        return QRFactors(self.program, self.system.dimension, lazy=True)

    @cached_property
    def qr(self) -> QRFactors:
        """Of the first few columns, for GALI and SALI."""
        both = {"lyapunov_spectrum", "log10_le_invariant2"} & set(self.names) and self.whole_qr
        orders = [k for k in range(2, self.system.dimension - 1) if f"log10_gali{k}" in self.names]
        qr = QRFactors(self.program, max(orders, default=2))
        if both:
            qr.copy_rows(self.program, both)
        return qr

    @cached_property
    def tunes(self) -> Tunes:
        # FMA alone keeps to the paper's definition. On the paper's own map it needs no check.
        checked = self.system.checks_fma or any(n.startswith("tune_") for n in self.names)
        return Tunes(self.windows, self.turns, "fma" in self.names, checked)

    @cached_property
    def bf(self) -> BackwardForward:
        higher = any("bf_invariant" in name and name[-1] != "1" for name in self.names)
        return BackwardForward(self.program, self.columns(), trace_only=not higher)

    def state(self, sample: Sample) -> np.ndarray:
        z = sample.values(self.program.z)
        point = sample.system.to_physical(list(z), sample.numbers)
        return stack(sample.system.to_user(point, sample.turn), z.shape[1:])

    def way_back(self) -> Reader:
        """REM is read at the end of the backward program, by the runner."""
        self.backward = Source(Program(self.system, True, self.program.drop_zeros))
        return self.state

    def le(self) -> Reader:
        columns = self.columns()
        return lambda sample: log10_le([column.fli(sample) for column in columns])

    def gali(self, order: int) -> Reader:
        if order < self.system.dimension - 1:
            qr = self.qr
            return lambda sample: qr.log10_gali(sample, order)
        columns = self.columns(order // 2 * 2)
        return lambda sample: log10_gali_from_lengths([column.fli(sample) for column in columns])
