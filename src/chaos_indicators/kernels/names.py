"""The names that a kernel's text gives to values and to the formulas that compute them."""

import inspect
import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

from ..symbolic.expr import PRIMITIVES, Expr, Value, Vector, ordered
from ..symbolic.tracing import name_of

#: The node that holds a value and its `Name`. It computes nothing.
NAMED = "named"
_WORDS = {"add": "{}_plus_{}", "mul": "{}_times_{}", "div": "{}_over_{}", "neg": "minus_{}"}
_WORDS["fma"] = "{}_times_{}_plus_{}"
_LONGEST_SPELT = 32


class Formula(NamedTuple):
    """A function of the kernel's text."""

    name: str
    doc: str
    #: The part of its values' names that tells this use of the function from the others.
    instance: str = ""


class Name(NamedTuple):
    text: str
    formula: Formula
    #: A formula returns its values in this order.
    rank: int


def formula_of(function: Callable, instance: str = "") -> Formula:
    """With the name of a Python `function`, and the first line of its docstring."""
    doc = inspect.getdoc(getattr(function, "func", function)) or ""
    return Formula(name_of(function).lower(), doc.partition("\n")[0], instance)


def naming(outputs: Vector, names: Mapping[Expr, Name]) -> dict[Expr, Expr]:
    """For each node under `outputs`, one in which all that has a name is wrapped in it.

    A name then stays with its value while the schedule moves that about. What is the same for all
    orbits gets none, since it leaves the kernel. What waits for a deferred formula goes to a
    second function.
    """
    renamed: dict[Expr, Expr] = {}
    late: set[Value] = set()
    for node in ordered(outputs):
        if node.op == "deferred" or not late.isdisjoint(node.args):
            late.add(node)
        if node.op in ("variable", "deferred") or any(a in renamed for a in node.args):
            renamed[node] = Expr(node.op, *(renamed.get(a, a) for a in node.args))
            if node in names and node.op in PRIMITIVES:
                name, begun = names[node], names[node].formula.name
                if node in late:
                    name = name._replace(
                        formula=Formula(f"finish_{begun}", f"The rest of `{begun}`.")
                    )
                renamed[node] = Expr(NAMED, renamed[node], name)
    return renamed


def spelt(node: Expr, leaves: Mapping[Expr, str], otherwise: str) -> str:
    """A short formula of some named `leaves` in words, such as mu_times_3."""
    words: dict[Value, str] = dict(leaves)
    for part in ordered([node], stop=leaves.__contains__):
        if part not in words:
            if part.op not in _WORDS:
                return otherwise
            terms = [words.get(a) or f"{a:g}".replace("-", "minus_") for a in part.args]
            if part.op in ("add", "mul", "fma") and part.args[0] not in words:
                terms[:2] = terms[1::-1]  # a name cannot begin with a number
            words[part] = _WORDS[part.op].format(*terms).replace("plus_minus", "minus")
            if len(words[part]) > _LONGEST_SPELT:
                return otherwise
    return words[node]


class Namer:
    """Gives each thing an identifier of its own, as near to the wished one as it can."""

    def __init__(self, reserved: Iterable[str]) -> None:
        self._taken, self._given = set(reserved), dict[Hashable, str]()

    def __call__(self, thing: Hashable, wish: str) -> str:
        if thing not in self._given:
            name = stem = re.sub(r"\W|^(?=\d|$)", "_", wish, flags=re.ASCII)
            copies = 1
            while name in self._taken:
                copies += 1
                name = f"{stem}_{copies}"
            self._taken.add(name)
            self._given[thing] = name
        return self._given[thing]

    def order(self, things: Iterable[Any]) -> list:
        """Some `things` that have their names, in the order in which they got them."""
        wanted = set(things)
        return [thing for thing in self._given if thing in wanted]
