"""Records one probe into a program, along every path through its `if`s."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ..kernels.names import Formula, formula_of
from ..kernels.program import Program
from ..symbolic.expr import Expr, Value, held
from ..symbolic.symbol import Symbol, unwrap
from ..symbolic.tracing import trace

Made = TypeVar("Made")


def is_list(values: Any) -> bool:
    return isinstance(values, list | tuple | np.ndarray)


def flat(values: Any) -> list[Value]:
    """What a stand-in or a number holds, or each of a list."""
    return list(map(unwrap, values if is_list(values) else [values]))


class Recording:
    """The `probe` runs once for each path. What it declares is made on the first of them alone."""

    def __init__(self, program: Program, probe: Callable) -> None:
        self._program, self._probe, self.formula = program, probe, formula_of(probe)
        self._variables: dict[str, Expr] = {}
        #: For each `request`, what it has made and what takes its values.
        self._requests: list[tuple[Any, Callable[[list[Value]], None]]] = []
        # What the current path has said: each variable's new value, and each request's values.
        self.turn: dict[Expr, Value] = {}
        self.begin: dict[Expr, Value] = {}
        self._given: list[list[Value]] = []

    def declare(self, name: str, start: float) -> Expr:
        if name not in self._variables:
            (self._variables[name],) = self._program.declare([name], [start])
        if (x := self._variables[name]) in self.turn:
            raise TypeError(f"it declares the variable {name!r} twice")
        self.turn[x] = self.begin[x] = x
        return x

    def changes(self, variables: Any, values: Any) -> dict[Expr, Value]:
        """The `values` by variable, once it is sure that the `variables` are this probe's."""
        places = [held(x) for x in (variables if is_list(variables) else [variables])]
        if not all(isinstance(x, Expr) and x in self.turn for x in places):
            raise TypeError("it can change only what its own orbit.variable has returned")
        if len(places) != len(values := flat(values)):
            raise TypeError(f"it gives {len(values)} values to {len(places)} variables")
        return dict(zip(places, values, strict=True))

    def assign(self, stage: dict[Expr, Value], variables: Any, values: Any) -> None:
        for x, value in self.changes(variables, values).items():
            if stage[x] is not x:
                raise TypeError(f"it updates {self._program.variables[x.args[0]]!r} twice")
            stage[x] = value

    def request(
        self, make: Callable[[], Made], take: Callable[[Made, list[Value]], None], values: Any
    ) -> Made:
        """Have something made, which is to `take` the `values` once all paths are merged."""
        if len(self._given) == len(self._requests):
            made = make()
            self._requests.append((made, partial(take, made)))
        self._given.append(flat(values))
        return self._requests[len(self._given) - 1][0]

    def run(self, *arguments: Any) -> list:
        """Call the probe with these `arguments`. Gives what each path has returned."""
        returned, outlines = [], []

        def one_path(probe: Callable) -> list[Symbol]:
            self.turn, self.begin, self._given = {}, {}, []
            returned.append(probe(*arguments))
            outlines.append((list(self.turn), list(map(len, self._given))))
            if outlines[-1] != outlines[0]:
                raise TypeError("it must declare the same variables and means on each path")
            given = (value for values in self._given for value in values)
            return list(map(Symbol, [*self.turn.values(), *self.begin.values(), *given]))

        merged = iter(trace("indicator", self._probe, one_path))
        variables, sizes = outlines[0]
        name = self.formula.name
        starting = Formula(f"start_{name}", f"Make `{name}` ready for a block of turns.")
        for formula, at_block in ((self.formula, False), (starting, True)):
            for x in variables:
                if (value := next(merged)) is not x:
                    self._program.assign([x], [value], formula, at_block)
        for (_, take), size in zip(self._requests, sizes, strict=True):
            take([next(merged) for _ in range(size)])
        return returned
