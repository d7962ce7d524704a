"""What is the same for all orbits of a map: its constants, and a table with a row for each turn.

NumPy computes them, so parameters never appear in a kernel's text and changing them compiles
nothing. In a scan, a constant that differs between slices becomes a row of the state, and so does a
column without ripple. Any other column that differs has a copy for each of its values, and a row of
the state says which an orbit reads.
"""

import numpy as np

from ..symbolic.expr import Expr, Value, choose, evaluate, ordered
from .hoisting import Hoisted
from .program import LONGEST_BLOCK, SQUARED_RADIUS, Program
from .statements import (
    CONSTANTS,
    LANE,
    ROW,
    STATE,
    TABLE,
    Assign,
    Index,
    Let,
    Statement,
    call,
    entry,
    in_state,
    local,
    uniform,
)
from .stepping import FIRST_STEP

#: The most numbers in a table that is kept, and in one that is made for a single launch.
_MOST_KEPT, _MOST_MADE = 2**25, 2**18


class Tables:
    """The values of the `hoisted` parts of `program`, and the places where a kernel finds them."""

    def __init__(self, program: Program, hoisted: Hoisted) -> None:
        self.program = program
        self._columns: list[Expr] = []
        #: The place of each hoisted node, and the statements that fill those that need it.
        self.places: dict[Expr, Expr] = {}
        self.loads: list[Statement] = []
        #: Where the constants that all orbits share are stored, before any statement holds them.
        self.homes: dict[Expr, Expr] = {}
        #: The rows that follow the program's variables in the state. They never change.
        self.initial: list[Value] = []
        #: Whether the orbits of a CPU's tile must be of one slice, since they read one number.
        self.by_slice = False
        #: Where the copies of each scanned column begin, and the columns of the table in all.
        self._copies: dict[int, int] = {}
        self.width = 0
        #: The table of a whole period, once it is made.
        self.periodic: np.ndarray | None = None

        shared = self._place_constants(hoisted.constants)
        steps = program.steps.numbers if program.steps else np.empty(0)
        #: A single row: the constants that all slices share, then the table of steps.
        self.constants = np.concatenate([shared, steps])[None]
        if program.steps:
            self._look_up(FIRST_STEP, len(shared) + program.steps.start)
        self._place_columns(hoisted.columns)

    def _is_scanned(self, node: Expr) -> bool:
        scanned = self.program.scanned
        return bool(scanned) and not scanned.isdisjoint(ordered([node]))

    def _new_row(self, values: Value) -> int:
        self.initial.append(values)
        return len(self.program.initial) + len(self.initial) - 1

    def _look_up(self, name: Index, places: Value) -> None:
        """Have a tile read `name` from its first orbit, whose slice sets it to one of `places`."""
        stored = call("entry", STATE, self._new_row(places), LANE)
        self.loads.append(Let(name, call("int", stored)))
        self.by_slice |= bool(np.ndim(places))

    def _hold(self, name: str, home: Expr) -> Expr:
        """A place for a constant. A long turn reads it from its `home`, and keeps no register."""
        if self.program.steps:
            return home
        place = uniform(name) if home.op == "entry" else local(name)
        self.loads.append(Assign({place: home}))
        return place

    def _place_constants(self, nodes: list[Expr]) -> list[float]:
        shared: list[float] = []
        for j, (node, value) in enumerate(zip(nodes, self._compute(nodes, 0), strict=True)):
            if self._is_scanned(node):
                self.places[node] = self._hold(f"c{j}", in_state(self._new_row(value)))
            else:
                self.homes[node] = entry(CONSTANTS, 0, len(shared))
                self.places[node] = self._hold(f"c{j}", self.homes[node])
                shared.append(value)
        return shared

    def _place_columns(self, nodes: list[Expr]) -> None:
        scanned = [node for node in nodes if self._is_scanned(node)]
        if self.program.system.period in (1, 2):
            for j, node in enumerate(scanned):
                self.places[node] = self._by_parity(f"steady{j}", node)
        self._columns = [node for node in nodes if node not in self.places]
        self.width = len(self._columns)
        for j, node in enumerate(self._columns):
            self.places[node] = entry(TABLE, ROW, j)
            if node in scanned:
                (copies,) = self._compute([node], np.arange(2))
                column = Index(f"column{j}")
                self._look_up(column, self.width + np.arange(copies.size).reshape(copies.shape))
                self.places[node] = entry(TABLE, ROW, column)
                self._copies[j], self.width = self.width, self.width + copies.size

    def _by_parity(self, name: str, node: Expr) -> Expr:
        """A column that repeats after two turns, in rows of the state. Slices can share a tile."""
        (values,) = self._compute([node], np.arange(3))
        even, odd = values[..., :1], values[..., 1:]
        first = self._hold(name, in_state(self._new_row(even)))
        if np.array_equal(even, odd, equal_nan=True):
            return first
        second = self._hold(f"{name}_odd", in_state(self._new_row(odd)))
        return choose(Expr("float", ROW & 1), 0.5, first, second)

    def _repeats(self, start: int) -> bool:
        """Whether to use a whole period's table. A scan's is dear, so it waits until that pays."""
        period = self.program.system.period
        if period is None or not self._copies:
            return period is not None
        pays = self.periodic is not None or period < LONGEST_BLOCK or abs(start) > period
        return pays and period * self.width <= _MOST_KEPT

    def most_turns(self, start: int) -> float:
        """The longest launch that a table can be made for."""
        return np.inf if self._repeats(start) else max(_MOST_MADE // max(self.width, 8), 64)

    def table(self, start: int, stop: int) -> tuple[np.ndarray, int, int]:
        """A table that covers counts `start` to `stop`, the count of its first row, its period."""
        if not self._repeats(start):
            return self._rows(start, stop + 1), start, stop + 1 - start
        period = self.program.system.period or 1
        if self.periodic is None:
            self.periodic = self._rows(0, period + LONGEST_BLOCK)
        return self.periodic, 0, period

    def _rows(self, start: int, stop: int) -> np.ndarray:
        table = np.empty((stop - start, self.width))
        for j, column in enumerate(self._compute(self._columns, np.arange(start, stop + 1))):
            copies = np.reshape(column, (-1, len(table))).T
            first = self._copies.get(j, j)
            table[:, first : first + copies.shape[1]] = copies
        return table

    def _compute(self, nodes: list[Expr], counts: Value) -> list[Value]:
        system = self.program.system
        leaves = {Expr("constant", j): value for j, value in enumerate(system.constants)}
        leaves[SQUARED_RADIUS] = system.radius**2
        if np.ndim(counts) and nodes:
            turns = -counts if self.program.backward else counts
            for j, column in enumerate(system.coefficients(turns)):
                leaves[Expr("coefficient", j, 0)] = column[..., :-1]
                leaves[Expr("coefficient", j, 1)] = column[..., 1:]
        with np.errstate(all="ignore"):
            return evaluate(nodes, leaves)
