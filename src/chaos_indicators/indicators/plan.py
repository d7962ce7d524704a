"""The indicators by name, and the least program that yields a list of them."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..kernels.program import Lookup, Program
from ..kernels.source import Source
from ..maps.base import SymplecticMap, stack
from .birkhoff import Windows
from .fli_wb import WeightedFli
from .frame import Frame
from .megno import Megno
from .reversibility import BackwardForward, add_noise
from .tangent import Column, log10_gali_from_lengths, log10_le
from .tunes import Tunes

#: Gives an indicator for each orbit at a sample turn.
Reader = Callable[[Lookup, int], np.ndarray]

#: The indicators that `track` computes unless told otherwise, for a 4D map.
SEVEN = ("log10_le", "fli", "fli_wb", "megno", "log10_gali4", "rem", "fma")

_PLANES = "xyz"
_DIRECTIONS = ("fli", "fli_px", "fli_y", "fli_py", "fli_z", "fli_pz")


class Indicator(NamedTuple):
    description: str
    #: Adds the indicator's probes to a plan, and returns its reader.
    attach: Callable[["Plan"], Reader]
    #: The name of its last dimension, if it has one value for each coordinate.
    axis: str | None = None


def catalogue(dimension: int) -> dict[str, Indicator]:
    """Everything that can be computed for a map of this `dimension`."""
    known = {
        "state": Indicator("point", Plan.state, "coordinate"),
        "log10_le": Indicator("log10 of the Lyapunov error", Plan.le),
        "fli_wb": Indicator("FLI with Birkhoff weights", Plan.fli_wb),
        "fli_direction": Indicator("FLI along the given direction", Plan.fli_direction),
        "megno": Indicator("MEGNO of the Lyapunov error", Plan.megno),
        "log10_sali": Indicator("log10 SALI", Plan.sali),
        "rem": Indicator("reversibility error in units of round-off", Plan.state),
        "fma": Indicator("change of the tunes", Plan.fma),
        "lyapunov_spectrum": Indicator("Lyapunov exponents per turn", Plan.spectrum, "exponent"),
        "log10_le_invariant2": Indicator("log10 of invariant 2 of L Lᵀ", Plan.invariant2),
    }
    for j in range(dimension):
        k = j + 1
        known[_DIRECTIONS[j]] = Indicator(f"FLI along coordinate {k}", partial(Plan.fli, j=j))
        bf = partial(Plan.bf, order=k)
        known[f"log10_bf_invariant{k}"] = Indicator(f"log10 of BF invariant {k}", bf)
        if k > 1:
            known[f"log10_gali{k}"] = Indicator(f"log10 GALI{k}", partial(Plan.gali, order=k))
    for j, name in enumerate(_PLANES[: dimension // 2]):
        known[f"tune_{name}"] = Indicator(f"tune of plane {j + 1}", partial(Plan.tune, plane=j))
    return dict(sorted(known.items()))


def indicator_names(system: SymplecticMap, indicators: Any) -> tuple[str, ...]:
    """The `indicators` argument of `track`, checked against the map."""
    if indicators is None:
        usual = (name.replace("gali4", f"gali{system.dimension}") for name in SEVEN)
        return tuple(name for name in usual if name != "rem" or system.invertible)
    known = catalogue(system.dimension)
    single = isinstance(indicators, str) or not hasattr(indicators, "__iter__")
    names = [indicators] if single else list(indicators)
    for name in names:
        if not isinstance(name, str) or name not in known:
            raise ValueError(
                f"indicators: {name!r} is unknown for a {system.dimension}D map. "
                f"Choose from {', '.join(known)}"
            )
    if "rem" in names and not system.invertible:
        raise ValueError("indicators: 'rem' needs the map's inverse. Give one as Map(inverse=...)")
    return tuple(dict.fromkeys(map(str, names)))


class Plan:
    """The programs for some indicators, and a reader for each. Probes are shared between them."""

    def __init__(
        self,
        system: SymplecticMap,
        names: Sequence[str],
        turns: Sequence[int],
        direction: Sequence[float] | None = None,
        noise: float = 0.0,
        lean: bool = False,
    ) -> None:
        self.system, self.names, self.turns, self.direction = system, names, list(turns), direction
        self.program = Program(system, lean=lean)
        self.seed = add_noise(self.program, noise) if noise else None
        self.windows = Windows(self.program)
        self._columns: dict[int, Column] = {}
        # A fixed order of attachment lets any order of names share one compiled kernel.
        known = catalogue(system.dimension)
        self.readers = {name: known[name].attach(self) for name in known if name in names}
        self.has_tangent = bool(set(names) - {"state", "rem"})
        self.forward = Source(self.program)
        self.backward = (
            Source(Program(system, backward=True, lean=lean)) if "rem" in names else None
        )
        self.window_table = self.windows.table()
        self.rows = self.forward.rows + self.windows.rows

    def _column(self, j: int) -> Column:
        if j not in self._columns:
            self._columns[j] = Column(self.program, np.eye(self.system.dimension)[j].tolist())
        return self._columns[j]

    def _first_columns(self, count: int | None = None) -> list[Column]:
        return [self._column(j) for j in range(count or self.system.dimension)]

    @cached_property
    def _frame(self) -> Frame:
        dimension = self.system.dimension
        if {"lyapunov_spectrum", "log10_le_invariant2"} & set(self.names):
            return Frame(self.program, dimension)
        orders = [k for k in range(2, dimension - 1) if f"log10_gali{k}" in self.names]
        return Frame(self.program, max(orders, default=2))

    @cached_property
    def _tunes(self) -> Tunes:
        return Tunes(self.windows, self.turns, both_halves="fma" in self.names)

    @cached_property
    def _bf(self) -> BackwardForward:
        higher = any("bf_invariant" in name and name[-1] != "1" for name in self.names)
        return BackwardForward(self.program, self._first_columns(), trace_only=not higher)

    def state(self) -> Reader:
        def read(lookup: Lookup, turn: int) -> np.ndarray:
            z = lookup(self.program.z)
            return stack(self.system.to_physical(list(z), self.program.numbers(turn)), z.shape[1:])

        return read

    def le(self) -> Reader:
        columns = self._first_columns()
        return lambda lookup, turn: log10_le([c.fli(lookup, turn) for c in columns])

    def fli(self, j: int) -> Reader:
        return self._column(j).fli

    def fli_direction(self) -> Reader:
        assert self.direction is not None
        return Column(self.program, self.direction).fli

    def fli_wb(self) -> Reader:
        return WeightedFli(self.windows, self._column(0), self.turns).value

    def megno(self) -> Reader:
        return Megno(self.program, self._first_columns()).value

    def gali(self, order: int) -> Reader:
        if order < self.system.dimension - 1:
            frame = self._frame
            return lambda lookup, turn: frame.log10_gali(lookup, order)
        columns = self._first_columns(order // 2 * 2)
        return lambda lookup, turn: log10_gali_from_lengths([c.fli(lookup, turn) for c in columns])

    def sali(self) -> Reader:
        frame = self._frame
        return lambda lookup, turn: frame.log10_sali(lookup)

    def spectrum(self) -> Reader:
        return self._frame.spectrum

    def invariant2(self) -> Reader:
        frame = self._frame
        return lambda lookup, turn: frame.log10_invariant2(lookup)

    def bf(self, order: int) -> Reader:
        return partial(self._bf.log10_invariant, order=order)

    def tune(self, plane: int) -> Reader:
        tunes = self._tunes
        return lambda lookup, turn: tunes.tunes(lookup, turn)[plane]

    def fma(self) -> Reader:
        return self._tunes.fma
