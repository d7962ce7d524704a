"""Writes kernels as the Python text that numba compiles, for the CPU and for CUDA.

The text calls only the primitives of `symbolic.expr` and a few ways to reach memory. Each of its
variables holds a number for each orbit of a tile.
"""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from ..symbolic.expr import PRIMITIVES, Expr
from .expressions import expression
from .formulas import Formulas
from .kernel import Kernel
from .passes import Order
from .statements import Assign, Block, Statement

#: What both back ends' kernels take after the state and the orbits that they are to work on.
ARGUMENTS = "table, origin, period, constants, weights, windows, start, stop, block"
#: What a text may import from its back end, and from `math`.
_PROVIDED = [*PRIMITIVES, "align_stack", "any_less", "fence", "inlined", "prefetch", "read"]
_PROVIDED += ["maximum", "minimum", "read_only", "sized", "store"]
_NUMBERS = ["inf", "nan"]
_BUILT_IN = ["float", "int", "len", "min", "range"]


@dataclass(frozen=True)
class Frame:
    """A kernel's statements, and the lines of its back end that stand before them."""

    head: str
    #: How many times the statements are indented.
    depth: int
    statements: Sequence[Statement] = field(compare=False)
    labels: Mapping[Expr, str] = field(compare=False)
    #: The last two, in a form by which a text that has been written before is found.
    content: Hashable

    @classmethod
    def of(cls, kernel: Kernel, order: Order, head: str, depth: int) -> "Frame":
        statements, labels = kernel.statements(order), kernel.labels
        return cls(head, depth, statements, labels, _hashable([statements, labels]))


def _hashable(item: Any) -> Hashable:
    if isinstance(item, dict):
        return tuple((key, _hashable(value)) for key, value in item.items())
    if isinstance(item, list | tuple):
        return tuple(map(_hashable, item))
    return repr(item) if isinstance(item, float) else item


def _indented(lines: Iterable[str], depth: int = 1) -> list[str]:
    return ["    " * depth + line for line in lines]


def _body(statements: Sequence[Statement], formulas: Formulas) -> Iterator[str]:
    def text(item: Any) -> str:
        return expression(item, formulas.name).text

    for statement in statements:
        if isinstance(statement, Assign):
            yield from formulas.lines(statement)
        elif isinstance(statement, Block):
            yield text(statement.head).format(*map(text, statement.operands))
            yield from _indented(_body(statement.body, formulas))
        else:  # a comment may hold a user's words, which must stay on its line
            yield " ".join(statement.split()) if statement.startswith("#") else text(statement)


def _words(text: str) -> list[str]:
    """Those of its code, and not of its comments and docstrings."""
    return re.findall(r"\w+", re.sub(r'#.*|"""[^"]*"""', "", text))


@lru_cache(maxsize=16)
def render(head: str, primitives: str, *frames: Frame, in_order: bool = False) -> tuple[str, ...]:
    """The lines of a module. Its `head` has a field for the imports, as from `primitives`."""
    reserved = _words("\n".join([head, *(frame.head for frame in frames)]))
    formulas, kernels = Formulas([*reserved, *_PROVIDED, *_NUMBERS, *_BUILT_IN], in_order), []
    for frame in frames:
        formulas.begin_kernel(frame.labels)
        body = _indented(_body(frame.statements, formulas), frame.depth)
        kernels += ["", "", *frame.head.splitlines(), *body]
    lines = ["", "", *formulas.definitions[:-2], *kernels]
    used = {*reserved, *_words("\n".join(lines))}

    def importing(module: str, names: list[str]) -> str:
        wanted = ", ".join(sorted(used.intersection(names)))
        return f"from {module} import {wanted}" if wanted else ""

    imports = {"math": importing("math", _NUMBERS), "ours": importing(primitives, _PROVIDED)}
    return *head.format(**imports).lstrip().splitlines(), *lines
