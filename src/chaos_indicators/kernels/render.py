"""Writes statements as the Python text that numba compiles, for the CPU and for CUDA.

The text calls only the primitives of `symbolic.expr` and a few ways to reach memory. On the CPU its
variables are SIMD vectors of orbits, and on a GPU they are one thread's numbers.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

from ..symbolic.expr import Expr, Value, ordered
from .program import LOST
from .statements import WIDTH, Assign, Assignments, Fence, For, If, Index, Let, Statement, While

#: What both back ends' kernels take after the state and the orbits that they are to work on.
ARGUMENTS = "table, origin, period, constants, weights, windows, start, stop, block"

_NAMED = ("variable", "local", "uniform")
#: An assignment of more lines than this becomes a formula of its own, which compiles sooner.
_LONGEST_IN_PLACE = 10
_PER_ORBIT = ("variable", "local", "load", "load_wide")


def _text(item: Any, names: dict[Expr, str], nested: bool = False) -> str:
    """Of a node, an index or a number. Nodes that are computed already have `names`."""
    if not isinstance(item, Expr | Index):
        return repr(item if isinstance(item, int) else float(item))
    if item in names:
        return names[item]
    if isinstance(item, Expr) and item.op in _NAMED:
        (name,) = item.args
        return name if item.op != "variable" else "lost" if name == LOST else f"v{name}"
    if not item.args:
        return item.op
    if item.op.isidentifier() and item.op != "and":
        return f"{item.op}({', '.join(_text(a, names) for a in item.args)})"
    text = f" {item.op} ".join(_text(a, names, nested=True) for a in item.args)
    return f"({text})" if nested else text


def _names_in(item: Any) -> Iterator[str]:
    """The variables, the counters and the arrays that `item` itself reads."""
    if isinstance(item, Expr) and item.op in _NAMED:
        yield _text(item, {})
    elif isinstance(item, Index) and not item.args and item != WIDTH:
        yield item.op
    elif isinstance(item, Expr | Index):
        for argument in item.args:
            if isinstance(argument, Index):
                yield from _names_in(argument)


class _Computation(NamedTuple):
    """An assignment as text: the `lines` that compute and store, and each variable's new value."""

    lines: list[str]
    results: dict[str, str]


def _computation(values: Assignments, temporaries: Iterator[int]) -> _Computation:
    """Each temporary has a name of its own, since numba is told that a name keeps its type."""
    names: dict[Expr, str] = {}
    per_orbit: set[Value] = set()
    lines, results = [], {}
    copied = values.keys() & set(values.values())  # they may change before they are read
    for node in ordered(values.values()):
        if node.op in _PER_ORBIT or not per_orbit.isdisjoint(node.args):
            per_orbit.add(node)
        if node in copied or node.op not in _NAMED:
            text, names[node] = _text(node, names), f"t{next(temporaries)}"
            lines.append(f"{names[node]} = {text}")
    for place, value in values.items():
        text = _text(value if isinstance(value, Expr) else float(value), names)
        if place.op in _PER_ORBIT and value not in per_orbit:
            text = f"spread({text})"
        if place.op in _NAMED:
            results[_text(place, {})] = text
        else:
            lines.append(f"store({', '.join(_text(a, {}) for a in place.args)}, {text})")
    return _Computation(lines, results)


class Text(NamedTuple):
    #: The definitions of the long formulas, and the body of the kernel that calls them.
    formulas: list[str]
    body: list[str]


def _indented(lines: Iterable[str], depth: int = 1) -> list[str]:
    return ["    " * depth + line for line in lines]


def render(statements: Sequence[Statement], depth: int) -> Text:
    """The lines of `statements`, with the body indented `depth` times."""
    temporaries, numbers, formulas = count(1), count(1), list[str]()

    def assignment(values: Assignments) -> list[str]:
        lines, results = _computation(values, temporaries)
        if len(lines) <= _LONGEST_IN_PLACE:
            return [*lines, *(f"{name} = {text}" for name, text in results.items())]
        read = [*ordered(values.values()), *(place for place in values if place.op not in _NAMED)]
        arguments = dict.fromkeys(name for item in read for name in _names_in(item))
        call = f"formula{next(numbers)}({', '.join(arguments)})"
        returned = f"return ({''.join(f'{text}, ' for text in results.values()).rstrip()})"
        formulas.extend(["@inlined", f"def {call}:", *_indented([*lines, returned]), "", ""])
        return [f"{', '.join(results)}, = {call}" if results else call]

    def block(head: str, body: Sequence[Statement]) -> Iterator[str]:
        if inside := _indented(line for statement in body for line in lines(statement)):
            yield from (head, *inside)

    def lines(statement: Statement) -> Iterator[str]:
        match statement:
            case Assign(values):
                yield from assignment(values)
            case Let(name, value):
                yield f"{name.op} = {_text(value, {})}"
            case For(name, start, stop, body, step):
                turns = Index("range", (start, stop) if step == 1 else (start, stop, step))
                yield from block(f"for {name.op} in {_text(turns, {})}:", body)
            case While(condition, body, comment):
                remark = f"  # {comment}" if comment else ""
                yield from block(f"while {_text(condition, {})}:{remark}", body)
            case If(condition, body, otherwise):
                yield from block(f"if {_text(condition, {})}:", body)
                yield from block("else:", otherwise)
            case Fence():
                yield "fence()"

    body = _indented((line for statement in statements for line in lines(statement)), depth)
    return Text(formulas, body)
