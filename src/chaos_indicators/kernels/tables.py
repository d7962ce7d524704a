"""What is the same for all orbits of a map: its constants, and a table with a row for each turn.

NumPy computes them, so parameters never appear in a kernel's text and changing them compiles
nothing. In a scan, a constant that differs between slices becomes a row of the state, and so does a
column without ripple. Any other column that differs has a copy for each of its values, and a row of
the state says which an orbit reads.
"""

import numpy as np

from ..symbolic.expr import Expr, Value, choose, evaluate, ordered
from .hoisting import Hoisted
from .names import spelt
from .program import LONGEST_BLOCK, SQUARED_RADIUS, Program
from .statements import Assign, Statement, entry, in_state, local, uniform

#: The most numbers in a table that is kept, and in one that is made for a single launch.
_MOST_KEPT, _MOST_MADE = 2**25, 2**18


def _names(program: Program, hoisted: Hoisted) -> dict[Expr, str]:
    """For the `hoisted` nodes, from what the map calls its numbers."""
    leaves = {SQUARED_RADIUS: "squared_radius"}
    for name, now, after in zip(program.system.names, program.now, program.after, strict=False):
        leaves |= {leaf: text for leaf, text in ((after, f"next_{name}"), (now, name)) if leaf}
    names = {node: spelt(node, leaves, f"c{j}") for j, node in enumerate(hoisted.constants)}
    return names | {node: spelt(node, leaves, f"a{j}") for j, node in enumerate(hoisted.columns)}


class Tables:
    """The values of the `hoisted` parts of `program`, and the places where a kernel finds them."""

    def __init__(self, program: Program, hoisted: Hoisted) -> None:
        self.program = program
        #: The place of each hoisted node, and the statements that fill those that need it.
        self.places: dict[Expr, Expr] = {}
        self.loads: list[Statement] = []
        #: Where the constants that all orbits share are stored, before any statement holds them.
        self.homes: dict[Expr, Expr] = {}
        #: What the text calls a number that it loads.
        self.labels: dict[Expr, str] = {}
        #: The rows that follow the program's variables in the state. They never change.
        self.initial: list[Value] = []
        #: Whether the orbits of a tile must be of one slice, since they read one number.
        self.by_slice = False
        #: The table of a whole period, once it is made.
        self.periodic: np.ndarray | None = None
        self._names = _names(program, hoisted)

        shared = self._place_constants(hoisted.constants)
        steps = program.steps.numbers if program.steps else np.empty(0)
        #: A single row: the constants that all slices share, then the table of steps.
        self.constants = np.concatenate([shared, steps])[None]
        if program.steps:
            self._look_up("first_step", len(shared) + program.steps.start)

        for node in hoisted.columns:
            if self._is_scanned(node) and program.system.period in (1, 2):
                self._place_by_parity(node)
        self._columns = [node for node in hoisted.columns if node not in self.places]
        #: Where the copies of each scanned column begin, and the columns of the table in all.
        self._copies: dict[int, int] = {}
        self.width = len(self._columns)
        for j, node in enumerate(self._columns):
            column = self._copy_for_each_slice(j) if self._is_scanned(node) else j
            self.places[node] = self._labelled(entry("table", "row", column), node)
        if self.loads:
            self.loads.insert(0, "# Load the numbers that no turn changes.")

    def _is_scanned(self, node: Expr) -> bool:
        scanned = self.program.scanned
        return bool(scanned) and not scanned.isdisjoint(ordered([node]))

    def _labelled(self, home: Expr, node: Expr) -> Expr:
        self.labels[home] = self._names[node]
        return home

    def _new_row(self, values: Value) -> int:
        """Add a row to the state, with one of the `values` for each slice."""
        self.initial.append(values)
        return len(self.program.initial) + len(self.initial) - 1

    def _look_up(self, name: str, places: Value) -> None:
        """Have a tile read `name` from its first orbit, whose slice sets it to one of `places`."""
        self.loads.append(f"{name} = int(entry(state, {self._new_row(places)}, lane))")
        self.by_slice |= bool(np.ndim(places))

    def _hold(self, home: Expr, node: Expr) -> Expr:
        """A place for a constant. A long turn reads it from its `home`, and keeps no register."""
        self._labelled(home, node)
        if self.program.steps:
            return home
        place = (uniform if home.op == "entry" else local)(f"held {len(self.loads)}")
        self.loads.append(Assign({place: home}))
        return self._labelled(place, node)

    def _place_constants(self, nodes: list[Expr]) -> list[float]:
        """Returns those that all slices share. Each of the others becomes a row of the state."""
        shared: list[float] = []
        for node, value in zip(nodes, self._compute(nodes, 0), strict=True):
            if self._is_scanned(node):
                home = in_state(self._new_row(value))
            else:
                home = self.homes[node] = entry("constants", 0, len(shared))
                shared.append(value)
            self.places[node] = self._hold(home, node)
        return shared

    def _place_by_parity(self, node: Expr) -> None:
        """A column that repeats after two turns is in the state, so slices can share a tile."""
        (values,) = self._compute([node], np.arange(3))
        even, odd = values[..., :1], values[..., 1:]
        self.places[node] = first = self._hold(in_state(self._new_row(even)), node)
        if not np.array_equal(even, odd, equal_nan=True):
            second = self._hold(in_state(self._new_row(odd)), node)
            self.places[node] = choose(Expr("float", "row & 1"), 0.5, first, second)

    def _copy_for_each_slice(self, j: int) -> str:
        """Widen the table by a copy of column `j` for each of its values. Gives a tile's copy."""
        (copies,) = self._compute([self._columns[j]], np.arange(2))
        column = f"column{j}"
        self._look_up(column, self.width + np.arange(copies.size).reshape(copies.shape))
        self._copies[j] = self.width
        self.width += copies.size
        return column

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
