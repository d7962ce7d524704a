"""MAD-X's deferred expressions as knobs. MAD-X does their arithmetic."""

import re
import weakref
from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from typing import Any

from ..origin import needed
from .elements import Part, parts_of
from .job import Job, Node

_NAME = re.compile(r"(?<![\w.$])[a-z_][\w.$']*+(?:->\w++)?(?!\()")
#: These need MAD-X's tables or its random numbers, so they cannot be computed on their own.
_STATEFUL = re.compile(r"\b(?:tab\w+|ranf|t?gauss|exist)\(|\[")


def _texts(expression: Any) -> list[str]:
    return [text for text in (expression if type(expression) is list else [expression]) if text]


def named_parts(place: int, node: Node, job: Job) -> dict[str, Part]:
    """Names that tell the places of a sequence apart, and that a user knows in an error."""
    parts = parts_of(node, job)
    return {f"{node.name} (number {place}{'+' * k})": part for k, part in enumerate(parts)}


class Knobs:
    """Those of a `job`."""

    def __init__(self, job: Job) -> None:
        self._job, self.names = job, job.knobs

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_calculator"}

    @cached_property
    def _calculator(self) -> Any:
        """An empty MAD-X, which ends when these knobs do."""
        madx = needed("cpymad.madx", "Turning a knob").Madx(stdout=False)
        weakref.finalize(self, madx.quit)
        return madx

    @cached_property
    def _readers(self) -> dict[str, list[str | int]]:
        """For each variable, the variables and the places of the nodes that read it."""
        expressions: list[tuple[Any, Any]] = [(k, v[1]) for k, v in self._job.variables.items()]
        for place, node in enumerate(self._job.nodes):
            expressions += [(place, one) for one in node.expressions.values()]
        readers: dict[str, list[str | int]] = {}
        for reader, expression in expressions:
            for name in _NAME.findall(" ".join(_texts(expression))):
                readers.setdefault(name, []).append(reader)
        return readers

    def driven(self, names: Iterable[str]) -> tuple[set[str], list[int]]:
        """The variables that some knobs reach, themselves included, and the nodes' places."""
        reached: set[Any] = set(names)
        waiting = list(reached)
        while waiting:
            new = set(self._readers.get(waiting.pop(), ())) - reached
            reached |= new
            waiting += new
        places = {one for one in reached if isinstance(one, int)}
        return reached - places, sorted(places)

    def need_the_job(self, names: Iterable[str]) -> bool:
        """Whether they move an element or read a table, so that the files must be run again."""
        (variables, places), job = self.driven(names), self._job
        moving, others = list(job.places), [job.variables[name][1] or "" for name in variables]
        for node in (job.nodes[place] for place in places):
            for name, expression in node.expressions.items():
                moves = name in ("at", "l") or (node.kind, name) == ("rbend", "angle")
                (moving if moves else others).extend(_texts(expression))
        moved = not variables.isdisjoint(_NAME.findall(" ".join(moving)))
        return moved or bool(_STATEFUL.search(" ".join(others)))

    def elements_driven_by(self, name: str) -> set[str]:
        job, (_, places) = self._job, self.driven([name])
        return {key for place in places for key in named_parts(place, job.nodes[place], job)}

    def changed(self, values: Mapping[str, float]) -> dict[str, Part]:
        """The elements that the knobs' new `values` set, with their new fields."""
        job, (variables, places) = self._job, self.driven(values)

        @cache
        def variable(name: str) -> float:
            value, text = (values[name], None) if name in values else job.variables[name]
            return computed(text, value)

        @cache
        def evaluated(text: str) -> float:
            return self._calculator.eval(_NAME.sub(lambda name: f"({variable(name[0])!r})", text))

        def computed(expression: Any, old: Any) -> Any:
            if type(expression) is list:
                return list(map(computed, expression, old))
            is_driven = expression and not variables.isdisjoint(_NAME.findall(expression))
            return evaluated(expression) if is_driven else old

        changed: dict[str, Part] = {}
        for place in places:
            node = job.nodes[place]
            new = {name: computed(one, node.values[name]) for name, one in node.expressions.items()}
            changed |= named_parts(place, node._replace(values={**node.values, **new}), job)
        return changed
