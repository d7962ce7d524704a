"""A program on its way to a back end: its statements, the tables that they read, and its state."""

from functools import cached_property

from ..symbolic.expr import Expr, ordered
from .hoisting import hoist
from .names import NAMED
from .passes import Order
from .program import Program, variable
from .schedule import schedule
from .stages import split_turn
from .statements import Statement, substituted, values_in
from .stepping import tangent_vectors
from .tables import Tables

#: A step's operations, roughly: for the orbit, and for each number of a tangent vector.
_COST_OF_STEP, _COST_OF_TANGENT = 10, 2
_COUNT = Expr("float", "n + k + 1")


class Kernel:
    """All that a back end needs in order to run `program`, which it leaves as it is."""

    def __init__(self, program: Program) -> None:
        self.program = program = program.finished()
        self._stages = {one_pass: split_turn(program, one_pass) for one_pass in (False, True)}
        self.tables = Tables(program, hoist(values_in(self._schedule("plain"))))
        #: The state at the start: the program's variables, then the rows that the tables need.
        self.initial = [*program.initial, *self.tables.initial]
        self.rows = len(self.initial)
        #: The tangent vectors that go through a table of steps, and their numbers in all.
        vectors = tangent_vectors(program)
        self.vectors, self._carried = len(vectors), sum(len(vector.args) for vector in vectors)

        first, deferred, last, *_ = self._stages[True]
        turn = [*first.values(), *values_in(deferred), *last.values()]
        self._turn = ordered(turn, stop=self.tables.places.__contains__)
        #: The operations and loads of one turn, roughly.
        self.cost = sum(node.op != NAMED for node in self._turn)
        if program.steps:
            each = _COST_OF_STEP + _COST_OF_TANGENT * self._carried
            self.cost += program.steps.heads.size * each

    def _schedule(self, order: Order) -> list[Statement]:
        return schedule(self.program, self._stages[order == "fused"], order)

    def scratch(self, order: Order) -> int:
        """The numbers that one orbit needs in scratch memory."""
        return self._stages[order == "fused"].scratch + (0 if order == "fused" else self._carried)

    @cached_property
    def labels(self) -> dict[Expr, str]:
        """What the text calls the variables, and the numbers that it loads from the tables."""
        names = {variable(row): name for row, name in enumerate(self.program.variables)}
        return names | self.tables.labels | {_COUNT: "count"}

    def statements(self, order: Order) -> list[Statement]:
        """The body of the kernel, for one tile."""
        places = self.tables.places | {self.program.count: _COUNT}
        if order == "plain":  # a wide tile has no register to spare for a constant
            places |= self.tables.homes
        record = [f"record = {self.rows}"] if self.program.record else []
        body = [substituted(statement, places) for statement in self._schedule(order)]
        return [*self.tables.loads, *record, *body]
