"""What is the same for all orbits of a map: its constants, and a table with a row for each turn.

NumPy computes them, so parameters never appear in a kernel's text and changing them compiles
nothing. In a scan, a constant that differs between slices becomes a row of the state. A column that
differs has a copy for each of its values, and a row of the state says which an orbit reads.
"""

import numpy as np

from ..maps.steps import StepTable
from ..symbolic.expr import Expr, Value, evaluate, ordered
from .program import LONGEST_BLOCK, Program

#: The most numbers in a table that is kept, and in one that is made for a single launch.
_MOST_KEPT, _MOST_MADE = 2**25, 2**18


class Tables:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._constants: list[Expr] = []
        self._columns: list[Expr] = []
        #: Where the copies of each scanned column begin.
        self._copies: dict[int, int] = {}
        #: The table of a whole period, once it is made.
        self.periodic: np.ndarray | None = None

    def _is_scanned(self, node: Expr) -> bool:
        scanned = self.program.scanned
        return bool(scanned) and not scanned.isdisjoint(ordered([node]))

    def text(self, node: Expr, constant: bool) -> str:
        """How a kernel reads `node`."""
        store = self._constants if constant else self._columns
        if node not in store:
            store.append(node)
        j = store.index(node)
        return f"c{j}" if constant else f"entry(table, row, {'column' * self._is_scanned(node)}{j})"

    def close(self, steps: StepTable | None) -> list[str]:
        """Compute the constants, declare a scan's rows, and give the lines that load both."""
        program, lines = self.program, []
        values = [program.system.radius**2, *self._compute(self._constants, 0)]
        for j, node in enumerate(self._constants):
            if self._is_scanned(node):
                (row,) = program.declare([values[j + 1]])
                lines.append(f"c{j} = load(state, {row.args[0]}, lane)")
                values[j + 1] = np.nan
            else:
                lines.append(f"c{j} = constants[{j + 1}]")
        self.constants, self.width = np.array(values), len(self._columns)
        #: Whether the orbits of a CPU's tile must be of one slice, since they read one number.
        self.by_slice = any(map(self._is_scanned, self._columns))
        if steps is not None:  # they follow the constants
            (row,) = program.declare([len(values) + steps.start])
            lines.append(f"first_step = int(entry(state, {row.args[0]}, lane))")
            self.constants = np.concatenate([self.constants, steps.numbers])
            self.by_slice |= bool(np.ndim(steps.start))
        for j, node in enumerate(self._columns):
            if self._is_scanned(node):
                (copies,) = self._compute([node], np.arange(2))
                places = self.width + np.arange(copies.size).reshape(copies.shape)
                (row,) = program.declare([places])
                lines.append(f"column{j} = int(entry(state, {row.args[0]}, lane))")
                self._copies[j], self.width = self.width, self.width + copies.size
        return [*lines, "limit = constants[0]"]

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
        if np.ndim(counts) and nodes:
            turns = -counts if self.program.backward else counts
            for j, column in enumerate(system.coefficients(turns)):
                leaves[Expr("coefficient", j, 0)] = column[..., :-1]
                leaves[Expr("coefficient", j, 1)] = column[..., 1:]
        with np.errstate(all="ignore"):
            return evaluate(nodes, leaves)
