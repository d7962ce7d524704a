"""A browser's kernel, from the same `Program` as the CPU's and the GPU's.

There is no NumPy in a page. So the map's coefficients, the indicators' readers, their features and
the growth rule are called with stand-ins here, and compiled too.
"""

import base64
import math
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

import numpy as np

from ..classification import growth
from ..indicators import birkhoff
from ..indicators.catalogue import INDICATORS
from ..indicators.plan import Plan
from ..indicators.reversibility import ROUND_OFF, distance
from ..kernels.program import Program, Sample, variable
from ..maps.base import SymplecticMap
from ..symbolic.expr import Expr, Value, Vector, apply, choose, minimum, ordered
from ..symbolic.functions import FUNCTIONS
from ..symbolic.symbol import Symbol, Symbols, unwrap
from . import wasm

Assignments = dict[Expr, Value]


def _symbols(values: Vector) -> Any:
    return np.array([Symbol(value) for value in values], object).view(Symbols)


def _expanded(values: Vector, replace: Callable[[Expr], Value | None] = lambda node: None) -> list:
    """In primitives alone, with each node that `replace` knows replaced."""
    done: dict[Value, Value] = {}
    for node in ordered(values, lambda node: replace(node) is not None):
        args = [done.get(a, a) if isinstance(a, Expr) else a for a in node.args]
        if (other := replace(node)) is not None:
            done[node] = other
        elif node.op in FUNCTIONS:
            done[node] = FUNCTIONS[node.op].value(*args)
        else:
            done[node] = apply(node.op, *args) if isinstance(node.args[0], Expr | float) else node
    return [done[value] if isinstance(value, Expr) else float(value) for value in values]


class Kernel:
    """Tracks two orbits of `system` to one sample turn, for any values of the `parameters`.

    Its slots start with the parameters, the last turn and the starting point. worker.js calls its
    functions, and `outputs` says in which slots it then finds what.
    """

    def __init__(
        self, system: SymplecticMap, parameters: Sequence[str], names: Sequence[str], factor: float
    ) -> None:
        self._free = count()
        self._inputs = self._slots(len(parameters))
        (self._turns,), self._start = self._slots(1), self._slots(system.dimension)
        self._count, self._lost, self._lost_back, self._turn = self._slots(4)
        self.system = system.varied(dict(zip(parameters, _symbols(self._inputs), strict=True)))
        self._constants: Assignments = {}
        self._columns: dict[Expr, Expr] = {}
        self._weights: Assignments = {}
        self._first = self._numbers(0.0)

        plan = Plan(system, names, [4])
        rows = self._slots(len(plan.program.initial))
        self.functions = self._forward(plan, rows)
        values = self._read(plan, rows)
        if plan.backward is not None:
            values["rem"] = self._way_back(
                plan.backward.program, [rows[x.args[0]] for x in plan.program.z]
            )
        self._report(values, factor)
        self.functions |= {
            "constants": {target: node for node, target in self._constants.items()},
            "table": {target: node for node, target in self._columns.items()} | self._next_turn(),
            "weights": self._weights | self._next_turn(),
        }

    def _slots(self, size: int) -> list[Expr]:
        return [wasm.slot(next(self._free)) for _ in range(size)]

    def _next_turn(self) -> Assignments:
        return {self._turn: self._turn + 1.0}

    def _numbers(self, turn: Value) -> list[Value]:
        numbers = [*self.system.constants, *self.system.coefficients(Symbol(turn))]
        return _expanded(list(map(unwrap, numbers)))

    def _translated(self, program: Program, rows: Vector, values: Vector) -> list[Value]:
        """A program's `values`, over slots and the table. What all orbits share is moved out."""
        now, after = self._numbers(self._turn), self._numbers(self._turn + 1.0)
        now, after = (after, now) if program.backward else (now, after)
        leaves = dict(zip([*program.now, *program.after], [*now, *after], strict=True))
        leaves |= {variable(j): row for j, row in enumerate(rows)}
        leaves[program.count] = self._count + 1.0
        for j, (function, *args) in enumerate(program.deferred):
            leaves[Expr("deferred", 2 * j)] = function(*_expanded(args, leaves.get))
        values = _expanded(values, leaves.get)

        levels: dict[Value, int] = dict.fromkeys(self._inputs, 0) | {self._turn: 1}
        for node in ordered(values):
            below = [levels[a] for a in node.args if isinstance(a, Expr)]
            levels.setdefault(node, max(below, default=2))

        def shared(node: Expr) -> Expr | None:
            if levels[node] == 0 and node not in self._constants:
                (self._constants[node],) = self._slots(1)
            if levels[node] == 1:
                return self._columns.setdefault(node, wasm.column(len(self._columns)))
            return self._constants.get(node)

        return _expanded(values, shared)

    def _assigned(self, program: Program, rows: Vector, changes: Assignments) -> Assignments:
        targets = [rows[x.args[0]] if x.op == "variable" else x for x in changes]
        return dict(zip(targets, self._translated(program, rows, [*changes.values()]), strict=True))

    def _outside(self, size: Value, turn: Value) -> Value:
        return choose(size, self.system.radius**2, math.inf, turn)

    def _forward(self, plan: Plan, rows: list[Expr]) -> dict[str, Assignments]:
        program, system = plan.program, self.system
        start = dict(zip(rows, program.initial, strict=True))
        for variables, point in [*program.starts, (program.z, self._start)]:
            working = system.to_working(point, self._first)
            start |= {rows[x.args[0]]: z for x, z in zip(variables, working, strict=True)}
        z = [start[rows[x.args[0]]] for x in program.z]
        start |= {
            self._count: 0.0,
            self._lost: self._outside(system.squared_size(z, self._first), 0.0),
        }

        size = system.squared_size(program.next_z, program.after)
        turn = program.turn | {self._count: program.count}
        turn[self._lost] = minimum(self._lost, self._outside(size, program.count))
        self._means = {}
        for k, (group, part) in enumerate(plan.windows.parts):
            first, stop = part(Symbol(self._turns))
            i, length = Symbol(self._turn) - first, stop - first
            weight = np.where((i > 0) & (i < length), birkhoff.weight(i, length), 0)
            (self._weights[wasm.weight(k)],) = _expanded([unwrap(weight)])
            sums = self._slots(1 + len(program.series[group]))
            for total, term in zip(sums, [1.0, *program.series[group]], strict=True):
                start[total], turn[total] = 0.0, total + wasm.weight(k) * term
            self._means[group, part] = _symbols(sums[1:]) / Symbol(sums[0])
        begin, turn = (self._assigned(program, rows, changes) for changes in (program.begin, turn))
        return {"start": start, "begin": begin, "turn": turn}

    def _read(self, plan: Plan, rows: list[Expr]) -> dict[str, Any]:
        def values(variables: Vector) -> Any:
            return _symbols([rows[x.args[0]] for x in variables])

        sample = Sample(Symbol(self._count), values, self.system, self._means)  # type: ignore[arg-type]
        sample.numbers = list(_symbols(self._numbers(self._count)))
        self._point = self.system.to_physical(list(values(plan.program.z)), sample.numbers)
        return {name: plan.readers[name](sample) for name in plan.names if name != "rem"}

    def _way_back(self, program: Program, end: list[Expr]) -> Any:
        """An orbit that is lost on its way back stays where that happened."""
        system, rows, lost = self.system, self._slots(len(program.initial)), self._lost_back
        z = [rows[x.args[0]] for x in program.z]
        turn = {x: choose(lost, math.inf, x, program.turn[x]) for x in program.z}
        turn[lost] = minimum(
            lost, self._outside(system.squared_size(program.next_z, program.after), 0.0)
        )
        self.functions["reverse"] = dict(zip(z, end, strict=True)) | {lost: math.inf}
        self.functions["back"] = self._assigned(program, rows, turn)
        start = system.to_physical(system.to_working(self._start, self._first), self._first)
        there, here = (list(_symbols(x)) for x in (system.to_physical(z, self._first), start))
        return distance(system, there, here) / ROUND_OFF

    def _report(self, values: dict[str, Any], factor: float) -> None:
        turns, report = Symbol(self._turns), dict(values)
        for name, value in values.items():
            if feature := INDICATORS[name].feature:
                report[f"feature of {name}"] = feature.compute(value, turns)
        if set(growth.INPUTS) <= set(values):
            balanced = values | {"log10_le": values["log10_le"] - math.log10(factor)}
            report["chaotic"] = ~(growth.log_suspicion(balanced, turns) <= math.log10(growth.LEVEL))
        report |= {f"coordinate {j}": x for j, x in enumerate(self._point)}
        report = {
            name: choose(self._lost, math.inf, math.nan, unwrap(x)) for name, x in report.items()
        }
        report["stability_time"] = minimum(self._lost, self._turns)
        report["survived"] = choose(self._lost, math.inf, 0.0, 1.0)
        self.outputs = dict(zip(report, self._slots(len(report)), strict=True))
        self.functions["read"] = dict(
            zip(self.outputs.values(), _expanded([*report.values()]), strict=True)
        )

    def _needed(self) -> set[Expr]:
        """The slots that an output depends on. The CPU's own checks are not among them."""
        needed, size = set(self.outputs.values()), 0
        while size < (size := len(needed)):
            values = [
                v
                for f in self.functions.values()
                for x, v in f.items()
                if x in needed or x.op != "slot"
            ]
            needed |= {node for node in ordered(values) if node.op == "slot"}
        return needed

    def describe(self) -> dict[str, Any]:
        """What worker.js needs, as plain values."""
        needed = self._needed()
        functions = {
            name: {x: value for x, value in changes.items() if x in needed or x.op != "slot"}
            for name, changes in self.functions.items()
        }
        return {
            "code": base64.b64encode(wasm.assemble(functions, len(self._weights))).decode(),
            "slots": next(self._free),
            "columns": len(self._columns),
            "weights": len(self._weights),
            "turn": self._turn.args[0],
            "lost": self._lost.args[0],
            "outputs": {name: slot.args[0] for name, slot in self.outputs.items()},
        }
