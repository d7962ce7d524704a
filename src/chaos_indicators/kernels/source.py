"""A program on its way to a back end: its statements, the tables that they read, and its state."""

from ..symbolic.expr import Expr, ordered
from .hoisting import hoist
from .passes import RECORD, Order, scratch_of_passes, split_turn
from .program import Program
from .schedule import schedule
from .statements import K, Let, N, Statement, substituted, values_in
from .stepping import scratch_of_steps, tangent_vectors
from .tables import Tables

#: A step's operations, roughly: for the orbit, and for each number of a tangent vector.
_COST_OF_STEP, _COST_OF_TANGENT = 10, 2


class Source:
    """All that a back end needs in order to run `program`, which it leaves as it is."""

    def __init__(self, program: Program) -> None:
        self.program = program = program.with_watch()
        self.tables = Tables(program, hoist(values_in(schedule(program, "plain"))))
        #: The state at the start: the program's variables, then the rows that the tables need.
        self.initial = [*program.initial, *self.tables.initial]
        self.rows = len(self.initial)
        #: The tangent vectors that go through a table of steps.
        self.vectors = len(tangent_vectors(program))
        #: The numbers that one orbit needs in scratch memory.
        self.scratch = scratch_of_passes(program) + scratch_of_steps(program)

        first, deferred, last = split_turn(program, "fused")
        turn = [value for stage in (first, *deferred, last) for value in stage.values()]
        #: The operations of one turn, roughly.
        self.cost = len(ordered(turn, stop=self.tables.places.__contains__))
        if program.steps:
            each = _COST_OF_STEP + _COST_OF_TANGENT * scratch_of_steps(program)
            self.cost += program.steps.heads.size * each

    def statements(self, order: Order) -> list[Statement]:
        """The body of the kernel, for one tile."""
        places = self.tables.places | {self.program.count: Expr("float", N + K + 1)}
        if order == "plain":  # a wide tile has no register to spare for a constant
            places |= self.tables.homes
        record = [Let(RECORD, self.rows)] if self.program.record else []
        return [*self.tables.loads, *record, *substituted(schedule(self.program, order), places)]
