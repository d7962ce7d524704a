"""A recorded function as a flat list of operations."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .expr import Expr, Value, Vector, ordered
from .functions import FUNCTIONS


def inputs(count: int, first: int = 0) -> list[Expr]:
    return [Expr("input", j) for j in range(first, first + count)]


def _apply(op: str, args: list[Value]) -> Value:
    """Plain numbers become NumPy's, which may be divided by zero."""
    return FUNCTIONS[op].value(*(np.float64(a) if type(a) is float else a for a in args))


@dataclass(frozen=True)
class Tape:
    """Steps whose int arguments are earlier steps' numbers. Unlike a graph, it can be pickled."""

    steps: tuple[tuple, ...]
    outputs: tuple[int | float, ...]

    @classmethod
    def record(cls, outputs: Vector) -> "Tape":
        """The function that gives `outputs` from the `inputs`."""
        numbers = {node: k for k, node in enumerate(ordered(outputs))}
        steps = tuple((node.op, *(numbers.get(a, a) for a in node.args)) for node in numbers)
        return cls(steps, tuple(numbers[x] if x in numbers else float(x) for x in outputs))

    def __call__(self, *arguments: Value, replaced: Mapping[int, Value] = {}) -> list[Value]:
        values = self.values(arguments, replaced)
        return [values[item] if isinstance(item, int) else item for item in self.outputs]

    def values(self, arguments: Vector, replaced: Mapping[int, Value] = {}) -> list[Value]:
        """The result of each step, but for those that are `replaced`."""
        values: list[Value] = []
        with np.errstate(all="ignore"):  # both sides of each choice are computed
            for k, (op, *items) in enumerate(self.steps):
                if op == "input":
                    values.append(arguments[items[0]])
                else:
                    args = [values[item] if isinstance(item, int) else item for item in items]
                    values.append(replaced[k] if k in replaced else _apply(op, args))
        return values
