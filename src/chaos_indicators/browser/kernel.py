"""A browser's kernel, from the same `Program` as the CPU's and the GPU's.

It is a few functions, each of which repeats some assignments, and worker.js holds the loops around
them. There is no NumPy in a page. So the map's coefficients, the indicators' readers, their
features and the labels' rules are called with stand-ins here, and compiled too.
"""

import base64
import math
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..classification import growth
from ..classification.rules import drawn
from ..classification.shown import UNDECIDED, verdict
from ..indicators import birkhoff
from ..indicators.laws import Scales
from ..indicators.plan import Plan
from ..indicators.sample import Sample
from ..kernels.hoisting import hoist
from ..kernels.program import LOST, Program, variable
from ..kernels.statements import Assignments, entry, local, taken_from
from ..maps.base import SymplecticMap
from ..symbolic.expr import Expr, Value, Vector, choose, minimum, ordered
from ..symbolic.functions import in_primitives
from ..symbolic.symbol import Symbol, symbols, unwrap
from . import wasm

#: The last turn, the turns done, and the turn whose row of the table or the weights is being made.
_LAST_TURN, _COUNT, _TURN = map(local, ("last turn", "count", "turn"))
_LOST, _LOST_GOING_BACK = variable(LOST), local("lost going back")


def _without_unused(functions: dict[str, Assignments], outputs: Vector) -> dict[str, Assignments]:
    """Leave out what no output depends on, such as the CPU's own checks of the tunes."""
    needed, waiting = set[Expr](), set(outputs)
    while waiting:
        needed |= waiting
        values = [v for changes in functions.values() for x, v in changes.items() if x in waiting]
        waiting = set(ordered(values)) - needed
    return {
        name: {x: value for x, value in changes.items() if x in needed}
        for name, changes in functions.items()
    }


class Kernel:
    """Tracks two orbits of `system` to one sample turn, for any values of the `parameters`.

    The labels see LE divided by `unit_factor`.
    """

    def __init__(
        self,
        system: SymplecticMap,
        parameters: Sequence[str],
        names: Sequence[str],
        unit_factor: float,
    ) -> None:
        self._parameters = [local(f"parameter {name}") for name in parameters]
        self._start = [local(f"start {name}") for name in system.coordinates]
        self.system = system.varied(dict(zip(parameters, symbols(self._parameters), strict=True)))
        self._plan = plan = Plan(system, names, [4])  # the page chooses its own last turn
        self._first_numbers = self._numbers(0.0)

        self._functions: dict[str, Assignments] = {"constants": {}, "table": {}, "weights": {}}
        self._functions["start"] = self._starting()
        self._functions["begin"] = self._hoisted(plan.program, plan.program.begin)
        self._functions["turn"] = self._hoisted(plan.program, self._one_turn())
        sample = self._sample(self._birkhoff_means())
        if plan.backward is not None:
            sample.miss = self._way_back(Program(system, backward=True))
        values = {name: plan.readers[name](sample) for name in plan.indicators}
        report = self._report(values, sample, unit_factor)
        self._outputs = {name: local(f"output {name}") for name in report}
        self._functions["read"] = {self._outputs[name]: value for name, value in report.items()}

    def _numbers(self, turn: Value) -> list[Value]:
        numbers = [*self.system.constants, *self.system.coefficients(Symbol(turn))]
        return list(map(unwrap, numbers))

    def _loss(self, size: Value, turn: Value) -> Value:
        """`turn` for an orbit whose squared `size` is too great, and infinity for another."""
        return choose(size, self.system.radius**2, math.inf, turn)

    def _hoisted(self, program: Program, changes: Assignments) -> Assignments:
        """`changes`, with what all orbits share left to the functions `constants` and `table`."""
        results = {one.result: one.function(*one.arguments) for one in program.deferred}
        changes = taken_from(taken_from(changes, results), {program.count: _COUNT + 1.0})
        earlier, later = self._numbers(_TURN), self._numbers(_TURN + 1.0)
        now, after = (later, earlier) if program.backward else (earlier, later)
        numbers = dict(zip([*program.now, *program.after], [*now, *after], strict=True))

        hoisted, places = hoist(changes.values()), {}
        constants, table = self._functions["constants"], self._functions["table"]
        for node in hoisted.constants:
            places[node] = local(f"constant {len(constants)}")
            constants |= taken_from({places[node]: node}, numbers)
        for node in hoisted.columns:
            places[node] = entry("table", "row", len(table))
            table |= taken_from({places[node]: node}, numbers)
        return taken_from(changes, places)

    def _starting(self) -> Assignments:
        program, numbers = self._plan.program, self._first_numbers
        start = {variable(row): value for row, value in enumerate(program.initial)}
        for variables, point in [*program.tangents, (program.z, self._start)]:
            start |= dict(zip(variables, self.system.to_working(point, numbers), strict=True))
        size = self.system.squared_size([start[x] for x in program.z], numbers)
        return start | {_COUNT: 0.0, _LOST: self._loss(size, 0.0)}

    def _one_turn(self) -> Assignments:
        """The program's turn, with a check for a loss and a term of each Birkhoff sum."""
        program = self._plan.program
        size = self.system.squared_size(program.next_z, program.after)
        turn = program.turn | {_COUNT: program.count}
        turn[_LOST] = minimum(_LOST, self._loss(size, program.count))
        for window, (group, _) in enumerate(self._plan.windows.parts):
            terms = [1.0, *program.series[group]]
            for total, term in zip(self._sums(window), terms, strict=True):
                turn[total] = total + entry("weights", "row", window) * term
        return turn

    def _sums(self, window: int) -> list[Expr]:
        """The sum of a window's weights, and then the weighted sum of each of its series."""
        group, _ = self._plan.windows.parts[window]
        return [
            local(f"sum {window} {j}") for j in range(1 + len(self._plan.program.series[group]))
        ]

    def _birkhoff_means(self) -> dict[tuple, Any]:
        means = {}
        for window, (group, part) in enumerate(self._plan.windows.parts):
            first, stop = part(Symbol(_LAST_TURN))
            i, length = Symbol(_TURN) - first, stop - first
            weight = np.where((i > 0) & (i < length), birkhoff.weight(i, length), 0)
            self._functions["weights"][entry("weights", "row", window)] = unwrap(weight)
            self._functions["start"] |= dict.fromkeys(self._sums(window), 0.0)
            weights, *sums = self._sums(window)
            means[group, part] = symbols(sums) / Symbol(weights)
        return means

    def _sample(self, means: dict[tuple, Any]) -> Sample:
        turn: Any = Symbol(_COUNT)
        sample = Sample(turn, symbols, self.system, means=means)
        sample.numbers = list(symbols(self._numbers(_COUNT)))
        return sample

    def _way_back(self, program: Program) -> Any:
        """Add the functions for the way back, and give its miss. A lost orbit stays where it is."""
        system, numbers, lost = self.system, self._first_numbers, _LOST_GOING_BACK
        z = {x: local(f"going back {j}") for j, x in enumerate(program.z)}
        turn = {z[x]: choose(lost, math.inf, x, program.turn[x]) for x in program.z}
        size = system.squared_size(program.next_z, program.after)
        turn[lost] = minimum(lost, self._loss(size, 0.0))
        self._functions["reverse"] = {z[x]: x for x in program.z} | {lost: math.inf}
        self._functions["back"] = self._hoisted(program, taken_from(turn, z))
        start = system.to_physical(system.to_working(self._start, numbers), numbers)
        end = system.to_physical(list(z.values()), numbers)
        return system.distance(list(symbols(end)), list(symbols(start)))

    def _report(
        self, values: dict[str, Any], sample: Sample, unit_factor: float
    ) -> dict[str, Value]:
        """All that the page can show of an orbit, from the `values` of its indicators."""
        turns, shown = Symbol(_LAST_TURN), dict(values)
        for name, value in values.items():
            if feature := drawn(name):
                shown[f"feature of {name}"] = feature.compute(value, turns)
        if set(growth.INPUTS) <= set(values):
            inputs = {name: values[name] for name in growth.INPUTS}
            shown["verdict"] = verdict(inputs, Scales(turns, unit_factor))
            shown["chaotic"] = shown["verdict"] > UNDECIDED
        point = self.system.to_physical(list(symbols(self._plan.program.z)), sample.numbers)
        shown |= {f"coordinate {j}": x for j, x in enumerate(point)}
        return {
            **{name: choose(_LOST, math.inf, math.nan, unwrap(x)) for name, x in shown.items()},
            "stability_time": minimum(_LOST, _LAST_TURN),
            "survived": choose(_LOST, math.inf, 0.0, 1.0),
        }

    def describe(self) -> dict[str, Any]:
        """What worker.js needs, as plain values. It fills the first slots with the inputs."""
        functions = _without_unused(self._functions, list(self._outputs.values()))
        for name in ("table", "weights"):
            functions[name] = functions[name] | {_TURN: _TURN + 1.0}
        primitive = {
            name: dict(zip(changes, in_primitives(list(changes.values())), strict=True))
            for name, changes in functions.items()
        }
        inputs, weights = [*self._parameters, _LAST_TURN, *self._start], self._functions["weights"]
        module = wasm.render(primitive, inputs, len(weights))
        return {
            "code": base64.b64encode(zlib.compress(module.code)).decode(),
            "slots": len(module.slots),
            "columns": len(self._functions["table"]),
            "weights": len(weights),
            "turn": module.slots[_TURN],
            "lost": module.slots[_LOST],
            "outputs": {name: module.slots[place] for name, place in self._outputs.items()},
        }
