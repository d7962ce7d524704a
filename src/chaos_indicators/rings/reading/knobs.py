"""An xtrack line's knobs. xtrack turns them, in a copy of as much of the line as they reach."""

import ast
import copy
import numbers
import re
import warnings
from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from typing import Any, NamedTuple

from .origin import needed
from .xtrack_files import live_element, references

#: xtrack writes (−1)ⁿ as `(-1.0 ** n)`, and floor and ceil under names that it cannot read.
_NEGATIVE_BASE = re.compile(r"\((-[\d.e+-]+) \*\*")
_BUILT_IN = re.compile(r"(?<![\w.'])(floor|ceil)\(")
_FUNCTION = re.compile(r"abs|round|floor|ceil|f\.[a-z]\w*|f\['[^']*'\]")
_ADVICE = "Give Ring a function that sets the knob in xtrack, and scan its keyword"


class _Expression(NamedTuple):
    target: str
    text: str


def _arithmetic(text: str) -> str:
    """`text` for xtrack, which runs it as Python. So it may hold nothing but arithmetic."""
    for node in ast.walk(ast.parse(text, mode="eval")):
        match node:
            case ast.Call(ast.Name("round"), [_]):
                raise ValueError(f"xtrack has not stored the digits of round in {text}")
            case ast.Call(function) if not _FUNCTION.fullmatch(ast.unparse(function)):
                raise ValueError(f"{text[:200]} is not arithmetic")
            case ast.Attribute(attr=name) | ast.Name(name) if name.startswith("__"):
                raise ValueError(f"{text[:200]} is not arithmetic")
    return _BUILT_IN.sub(r"f.\1(", _NEGATIVE_BASE.sub(r"((\1) **", text))


def _fields(element: Any) -> Mapping[str, Any]:
    """With what xtrack does not store: tiny strengths, and an edge's k under its older name."""
    fields = dict(live_element(element))
    unstored = ["h"] if fields["__class__"] == "DipoleEdge" else ["knl", "ksl"]
    return fields | {name: getattr(element, name) for name in unstored if hasattr(element, name)}


class Knobs:
    """Those of the dictionary of a `line`."""

    def __init__(self, line: Mapping[str, Any]) -> None:
        self._line, self._data = line, line.get("_var_management_data") or {}
        values = self._data.get("var_values", {})
        self.names = [name for name, value in values.items() if isinstance(value, numbers.Real)]

    @cached_property
    def _readers(self) -> dict[tuple[str, str], list[_Expression]]:
        """For each variable, element and particle, the expressions that read it."""
        readers: dict[tuple[str, str], list[_Expression]] = {}
        for expression in map(_Expression._make, self._line.get("_var_manager") or ()):
            for source in references(expression.text):
                readers.setdefault(source, []).append(expression)
        return readers

    def _driven(self, names: Iterable[str]) -> dict[_Expression, tuple[str, str]]:
        """The expressions that some knobs reach, each with what it sets.

        A knob that is given a value loses its own expression, as in xtrack.
        """
        knobs = [("vars", name) for name in names]
        waiting, driven = list(knobs), {}
        while waiting:
            for expression in self._readers.get(waiting.pop(), ()):
                container, name = target = references(expression.target)[0]
                elsewhere = container == "element_refs" and name not in self._line["elements"]
                if not (expression in driven or target in knobs or elsewhere):
                    driven[expression] = target
                    waiting.append(target)
        return driven

    def elements_driven_by(self, *names: str) -> set[str]:
        return {name for container, name in self._driven(names).values() if container != "vars"}

    def changed(self, values: Mapping[str, float]) -> dict[str, Mapping[str, Any]]:
        """The elements that the knobs' new `values` set, with their new fields."""
        xtrack, driven = needed("xtrack", "Turning a knob"), self._driven(values)
        involved = {key for one in driven for key in references(one.target + one.text)}
        elements = {name: self._line["elements"].get(name) for _, name in involved}
        cached = cache(_arithmetic)
        try:
            if any(container == "particles" for container, _ in driven.values()):
                raise ValueError("they set a reference particle")
            part = {
                "elements": {name: one for name, one in elements.items() if one},
                "particles": self._line.get("env_particles") or {},
                "lines": {},
                "_var_manager": [tuple(map(cached, expression)) for expression in driven],
                "_var_management_data": self._data,
            }
            with warnings.catch_warnings(action="ignore"):  # of the older names in a file
                environment = xtrack.Environment.from_dict(
                    copy.deepcopy(part), classes=self._line.get("classes", ()), with_progress=False
                )
                environment.vars.update(values)
                changed = self.elements_driven_by(*values)
                return {name: _fields(environment.get(name)) for name in changed}
        except Exception as error:  # an expression or an element can fail in any way
            raise ValueError(f"xtrack cannot turn the knobs: {error!r}. {_ADVICE}") from error
