"""Writes an assignment as Python text: calls of named functions, and their definitions."""

import keyword
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import count
from typing import Any

from ..symbolic.expr import Expr, Value, ordered
from .expressions import OPERATORS, WORD, expression, operation
from .names import NAMED, Formula, Namer
from .statements import Assign, Assignments

#: What is called by a name outside any function.
_PLACES = ("variable", "local", "uniform")
_LOADS = ("load", "load_wide")
#: A longer part of an expression gets a line of its own.
_LONGEST_NESTED = 40


def _is_given(node: Expr) -> bool:
    return node.op in _PLACES or node.op == NAMED


def _inputs(values: Sequence[Value]) -> list[Expr]:
    """The places and the named values that `values` are made from."""
    return [node for node in ordered(values, stop=_is_given) if _is_given(node)]


def _counters(node: Expr) -> list[str]:
    """The counters and the arrays that a `node` itself reads."""
    texts = [] if _is_given(node) else [a for a in node.args if isinstance(a, str)]
    return [word for word in WORD.findall(" ".join(texts)) if word != "WIDTH"]


def _differs_by_orbit(value: Value) -> bool:
    kinds = ("variable", "local", NAMED, *_LOADS)
    return any(node.op in kinds for node in ordered([value], stop=_is_given))


def _batches(values: Assignments, in_order: bool) -> list[list[Expr]]:
    """The named nodes under `values` by formula, in an order in which they can be computed.

    A formula that changes no variable reads best before those that do, since it may read their old
    values. `in_order`, it comes after them.
    """
    waiting = [node for node in ordered(values.values()) if node.op == NAMED]
    needs = {node: {a for a in _inputs(node.args[:1]) if a.op == NAMED} for node in waiting}
    changing = {value for place, value in values.items() if place.op == "variable"}
    batches, done = [], set[Expr]()
    while waiting:
        ready: dict[Formula, list[Expr]] = {}
        blocked = set()
        for node in waiting:
            formula = node.args[1].formula
            if needs[node] <= done.union(ready.get(formula, ())):
                ready.setdefault(formula, []).append(node)
            else:
                blocked.add(formula)
        waits = {one: changing.isdisjoint(nodes) == in_order for one, nodes in ready.items()}
        best = min(ready, key=lambda one: (one in blocked, waits[one]))
        batches.append(ready[best])
        done.update(ready[best])
        waiting = [node for node in waiting if node not in done]
    return batches


class Formulas:
    """Holds the functions of one module of text, and the names of all that its kernels call.

    Args:
        reserved: The names that the rest of the module uses.
        in_order: Whether each operation gets a line, with the orbit's own first. That is longer to
            read, but a CPU has few registers, and its compiler allots them in the text's order.
    """

    def __init__(self, reserved: Sequence[str], in_order: bool) -> None:
        self._in_order = in_order
        self._reserved, self._functions = {*reserved, *keyword.kwlist}, dict[tuple, str]()
        self.definitions: list[str] = []

    def begin_kernel(self, labels: Mapping[Expr, str]) -> None:
        """The `labels` say what to call its variables, and the numbers of its tables."""
        self._labels, self._namer = labels, Namer([*self._reserved, *self._functions.values()])

    def _wish(self, item: Expr | str) -> str:
        if isinstance(item, str):
            return item
        return item.args[1].text if item.op == NAMED else self._labels.get(item) or item.args[0]

    def name(self, item: Any) -> str | None:
        """What a kernel's body calls an `item`, if it has a name there."""
        if item in self._reserved:
            return item
        is_named = isinstance(item, str) or _is_given(item)
        return self._namer(item, self._wish(item)) if is_named else None

    def lines(self, assign: Assign) -> Iterator[str]:
        """A call for each formula that has named values in it, and then the rest."""
        rest, batches = dict(assign.values), _batches(assign.values, self._in_order)
        #: The places that have taken a named value at once. It goes by their name from then on.
        self._homes: dict[Expr, Expr] = {}
        reads = [set(_inputs([node.args[0] for node in batch])) for batch in batches]
        for k, batch in enumerate(batches):
            still_read = set(_inputs(list(rest.values()))).union(*reads[k + 1 :])
            outputs = sorted(still_read.intersection(batch), key=lambda node: node.args[1].rank)
            call = self._call(batch[0].args[1].formula, batch, {node: node for node in outputs})
            for place, value in list(rest.items()):
                is_free = place.op in _PLACES and place not in still_read
                if is_free and value in outputs and value not in self._homes:
                    self._homes[rest.pop(place)] = place
            yield f"{', '.join(str(self._outside(node)) for node in outputs)} = {call}"
        yield from self._rest(rest, assign.formula)

    def _outside(self, item: Any) -> str | None:
        return self.name(self._homes.get(item, item))

    def _rest(self, values: Assignments, formula: Formula) -> Iterator[str]:
        """Line by line if no value needs an operator or a place that has changed by then."""
        values = {
            place: value
            if place.op == "uniform" or _differs_by_orbit(value)
            else Expr("spread", value if isinstance(value, Expr) else float(value))
            for place, value in values.items()
            if value is not place
        }
        ops = {node.op for node in ordered(values.values(), stop=_is_given)}
        stores = any(place.op in _LOADS for place in values)
        crossed = any(values.keys() & set(_inputs([v])) - {x} for x, v in values.items())
        if ops & {*OPERATORS, "fma"} or crossed or (stores and ops & set(_LOADS)):
            call = self._call(formula, [], values)
            targets = [str(self.name(place)) for place in values if place.op in _PLACES]
            yield f"{', '.join(targets)} = {call}" if targets else call
            return
        for place, value in values.items():
            yield _assignment(place, value, self._outside)

    def _call(self, formula: Formula, own: list[Expr], values: Assignments) -> str:
        """Of a function that computes its `own` named nodes, and stores or returns the `values`."""

        def is_outside(node: Expr) -> bool:
            return _is_given(node) and node not in own

        nodes = ordered(values.values(), stop=is_outside)
        stored = [place for place in values if place.op in _LOADS]
        counters = (word for node in [*nodes, *stored] for word in _counters(node))
        given = {self._homes.get(node, node): node for node in nodes if is_outside(node)}
        in_order = sorted(self._namer.order(given), key=lambda place: place.op == "uniform")
        parameters = [*map(given.get, in_order), *dict.fromkeys(counters)]
        definition = self._definition(formula, parameters, nodes, values)
        if (key := (formula.name, *definition)) not in self._functions:
            self._functions[key] = function = self._namer(key, formula.name)
            head, *body = definition
            doc = [_docstring(formula.doc)] if formula.doc else []
            self.definitions += ["@inlined", f"def {function}({head}):"]
            self.definitions += [*(f"    {line}" for line in [*doc, *body]), "", ""]
        return f"{self._functions[key]}({', '.join(str(self._outside(one)) for one in parameters)})"

    def _definition(
        self, formula: Formula, parameters: list, nodes: list[Expr], values: Assignments
    ) -> list[str]:
        """The list of a function's `parameters`, and the lines that compute its `nodes`."""
        namer = Namer(word for word in self._reserved if word not in parameters)
        temporaries = count(1)

        @cache
        def call_it(item: Expr | str) -> str:
            has_name = isinstance(item, str) or _is_given(item) or item in self._labels
            wish = self._wish(item) if has_name else f"t{next(temporaries)}"
            return namer(item, wish.replace(formula.instance, ""))

        names = {item: call_it(item) for item in parameters} | {"WIDTH": "WIDTH"}
        lines = [", ".join(map(call_it, parameters))]
        nodes = [node for node in nodes if node not in names]
        uses = Counter(a for node in nodes for a in operation(node)[1])
        uses.update(values.values())
        results = {*values.values(), *(node.args[0] for node in nodes if node.op == NAMED)}
        for node in nodes:
            text = expression(node.args[0] if node.op == NAMED else node, names.get).text
            is_long = self._in_order or len(text) > _LONGEST_NESTED
            # A load must come before any store, so it is never nested in one.
            is_needed = node.op in (NAMED, *_LOADS) or node in self._labels
            is_shared = uses[node] > 1 and node.op != "neg"
            if is_needed or is_shared or (is_long and node not in results):
                names[node] = call_it(node)
                lines.append(f"{names[node]} = {text}")
        lines += [_assignment(x, value, names.get) for x, value in values.items() if x.op in _LOADS]
        texts = [expression(v, names.get).text for x, v in values.items() if x.op not in _LOADS]
        return [*lines, f"return {', '.join(texts)}"] if texts else lines


def _assignment(place: Expr, value: Value, name: Callable) -> str:
    text = expression(value, name).text
    if place.op in _LOADS:
        return f"store({', '.join(expression(a, name).text for a in place.args)}, {text})"
    return f"{name(place)} = {text}"


def _docstring(text: str) -> str:
    """A user's docstring stays text."""
    return f'"""{text}"""' if text.isprintable() and not set(text) & set('"\\') else repr(text)
