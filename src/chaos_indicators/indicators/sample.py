"""What an indicator's reader sees."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ..kernels.program import LOST, variable
from ..maps.base import SymplecticMap, stack
from ..symbolic.expr import Expr, Vector, held
from .recording import is_list


@dataclass
class Sample:
    """The surviving orbits at a sample turn.

    `sample[variable]` is an array with that variable's value for each orbit. For a list of
    variables it has a row for each.
    """

    #: The turns that are done.
    turn: int
    #: Gives what some variables hold, with a row for each and the orbits along it.
    values: Callable[[Vector], np.ndarray]
    #: The map, with each orbit's own parameters.
    system: SymplecticMap
    #: By how far each orbit missed its start, if an indicator has asked for the way back.
    miss: Any = None
    #: The Birkhoff means by group and part, from a back end that keeps them itself.
    means: Mapping | None = None

    def __getitem__(self, variables: Any) -> np.ndarray:
        nodes = [held(x) for x in (variables if is_list(variables) else [variables])]
        if not all(isinstance(x, Expr) and x.op == "variable" for x in nodes):
            raise TypeError(
                "a sample holds only what orbit.variable has declared. Keep the value in a "
                "variable, or compute with sample[variable] in the reader"
            )
        return self.values(nodes) if is_list(variables) else self.values(nodes)[0]

    @cached_property
    def numbers(self) -> Vector:
        return self.system.numbers(self.turn)

    @property
    def point(self) -> np.ndarray:
        """Each orbit's point, of shape (orbits, dimension), in the coordinates of the start."""
        z = self[[variable(LOST + 1 + j) for j in range(self.system.dimension)]]
        point = self.system.to_physical(list(z), self.numbers)
        return stack(self.system.to_user(point, self.turn), z.shape[1:])


#: Gives an indicator for each orbit at a sample turn.
Reader: TypeAlias = Callable[[Sample], np.ndarray]
