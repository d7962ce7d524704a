"""An xtrack line's knobs: the expressions by which its variables set its elements' fields.

The expressions are parsed as arithmetic, and never run as Python.
"""

import ast
import math
import numbers
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    name: getattr(math, name)
    for name in (
        *("sqrt", "log", "log10", "exp", "sin", "cos", "tan", "asin", "acos", "atan", "atan2"),
        *("sinh", "cosh", "tanh", "erf", "erfc", "floor", "ceil"),
    )
}
_FUNCTIONS |= {"abs": abs, "round": round, "frac": lambda x: x % 1}
_FUNCTIONS["sinc"] = lambda x: np.sinc(x / np.pi)
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
#: A variable, or a field of an element, perhaps with a place in it.
_VARIABLE = r"""vars\[['"](?P<variable>[^'"]*)['"]\]"""
_FIELD = (
    r"""element_refs\[['"](?P<element>[^'"]*)['"]\]\.(?P<field>\w+)(?:\[(?P<place>[^\]]*)\])?"""
)
_REFERENCE = re.compile(f"{_VARIABLE}|{_FIELD}")
#: xtrack derives these from other fields, so that a file need not hold their values.
_DERIVED = ("h", "k0", "r21", "r43")
_BAD_EXPRESSION = (ArithmeticError, LookupError, RecursionError, SyntaxError, TypeError, ValueError)


def _variable(name: str) -> str:
    return f"vars[{name!r}]"


class _Values:
    """The variables and the `elements` as the expressions change them. What was given stays."""

    def __init__(self, variables: dict[str, Any], elements: Mapping[str, Mapping]) -> None:
        self.variables, self._elements = variables, elements
        self.changed: dict[str, dict[str, Any]] = {}

    def get(self, reference: re.Match) -> Any:
        if reference["variable"] is not None:
            return self.variables[reference["variable"]]
        name, field, place = reference.group("element", "field", "place")
        element = self.changed.get(name) or self._elements[name]
        value = element.get(field, "derived" if field in _DERIVED else 0.0)
        if place is not None:
            return dict(enumerate(np.ravel(value))).get(int(place), 0.0)
        return value

    def set(self, reference: re.Match, value: float) -> None:
        if reference["variable"] is not None:
            self.variables[reference["variable"]] = value
            return
        name, field, place = reference.group("element", "field", "place")
        if name not in self._elements or field == "extra":  # of another line, or a mere note
            return
        element = self.changed.setdefault(name, dict(self._elements[name]))
        if place is None:
            element[field] = value
        else:
            array = list(element.get(field, ()))
            array += [0.0] * (int(place) + 1 - len(array))
            array[int(place)] = value
            element[field] = array

    def of(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.UnaryOp(op, operand):
                return _OPERATORS[type(op)](self.of(operand))
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                return _OPERATORS[type(op)](self.of(left), self.of(right))
            case ast.Call(function, arguments, []):
                name = re.sub(r"^f\.|^f\['|'\]$", "", ast.unparse(function))
                return _FUNCTIONS[name](*map(self.of, arguments))
        if (reference := _REFERENCE.fullmatch(ast.unparse(node))) is None:
            raise ValueError(f"{ast.unparse(node)} is not supported")
        return float(self.get(reference))


class Knobs:
    """Those of the dictionary of a `line`."""

    def __init__(self, line: Mapping[str, Any]) -> None:
        values = (line.get("_var_management_data") or {}).get("var_values", {})
        self._values = {k: v for k, v in values.items() if isinstance(v, numbers.Real)}
        self._expressions = dict(line.get("_var_manager") or ())
        self.names = list(self._values)

    @cached_property
    def _readers(self) -> dict[str, list[str]]:
        """For each variable and field, the targets whose expressions read it."""
        readers: dict[str, list[str]] = {}
        for target, text in self._expressions.items():
            for reference in _REFERENCE.finditer(text):
                readers.setdefault(reference[0], []).append(target)
        return readers

    def _driven(self, names: Iterable[str]) -> list[str]:
        """The targets that depend on some knobs, each after those that it reads.

        A knob that is given a value loses its own expression, as in xtrack.
        """
        knobs = [_variable(name) for name in names]
        waiting, needs = list(knobs), dict[str, list[str]]()
        while waiting:
            source = waiting.pop()
            for target in self._readers.get(source, ()):
                if target not in knobs:
                    waiting += [] if target in needs else [target]
                    needs.setdefault(target, []).append(source)
        try:
            return [target for target in TopologicalSorter(needs).static_order() if target in needs]
        except CycleError as error:
            raise ValueError(f"the knobs' expressions go in a circle: {error.args[1]}") from None

    def elements_driven_by(self, name: str) -> set[str]:
        references = (_REFERENCE.fullmatch(target) for target in self._driven([name]))
        return {one["element"] for one in references if one and one["field"] not in (None, "extra")}

    def changed(
        self, values: Mapping[str, float], elements: Mapping[str, Mapping]
    ) -> dict[str, dict]:
        """Those of the `elements` that the knobs' new `values` set, with their new fields."""
        state = _Values(self._values | dict(values), elements)
        for target in self._driven(values) if values else ():
            text, reference = self._expressions[target], _REFERENCE.fullmatch(target)
            try:
                if reference is None:
                    raise ValueError("only variables and elements' fields can be set")
                if reference["field"] != "extra":
                    state.set(reference, float(state.of(ast.parse(text, mode="eval").body)))
            except _BAD_EXPRESSION as error:
                raise ValueError(
                    f"{target} = {text[:200]} cannot be computed ({error!r}). "
                    "Give Ring a function that sets the knob in xtrack, and scan its keyword"
                ) from None
        return state.changed
