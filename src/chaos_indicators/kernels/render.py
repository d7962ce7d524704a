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
from .statements import Assign, Comment, For, Hint, If, Index, Let, Statement, While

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
    if isinstance(item, Statement):
        return type(item).__name__, _hashable(vars(item))
    if isinstance(item, dict):
        return tuple((key, _hashable(value)) for key, value in item.items())
    if isinstance(item, list):
        return tuple(map(_hashable, item))
    return repr(item) if isinstance(item, float) else item


def _indented(lines: Iterable[str], depth: int = 1) -> list[str]:
    return ["    " * depth + line for line in lines]


def _body(statements: Sequence[Statement], formulas: Formulas) -> Iterator[str]:
    def text(item: Index | int) -> str:
        return expression(item, formulas.name).text

    def block(head: str, body: Sequence[Statement]) -> list[str]:
        return [head, *_indented(_body(body, formulas))] if body else []

    for statement in statements:
        match statement:
            case Assign():
                yield from formulas.lines(statement)
            case Let(name, value):
                yield f"{text(name)} = {text(value)}"
            case For(name, start, stop, body, step):
                turns = Index("range", (start, stop) if step == 1 else (start, stop, step))
                yield from block(f"for {text(name)} in {text(turns)}:", body)
            case While(condition, body):
                yield from block(f"while {text(condition)}:", body)
            case If(condition, body, otherwise):
                yield from block(f"if {text(condition)}:", body)
                yield from block("else:", otherwise)
            case Hint(call):
                yield text(call)
            case Comment(remark):
                yield f"# {' '.join(remark.split())}"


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
