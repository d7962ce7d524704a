"""Writes a value as a Python expression."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ..symbolic.expr import Expr

#: The primitives that are written as operators. Only a function that is `inlined` may have them.
OPERATORS = {"add": "+", "mul": "*", "div": "/", "neg": "-"}
#: A name in a line of text.
WORD = re.compile(r"\b[A-Za-z_]\w*")
#: How tightly each sign binds.
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2}
_NEGATIVE, _WHOLE = 3, 4


class Text(NamedTuple):
    text: str
    binding: int = _WHOLE

    def within(self, binding: int) -> str:
        return f"({self.text})" if self.binding < binding else self.text


def operation(item: Expr) -> tuple[str, tuple]:
    """What the text does for an `item`, and to what. A choice of the greater is a maximum."""
    if item.op == "choose":
        a, b, *sides = map(_identity, item.args)
        if sides in ([a, b], [b, a]):
            return "minimum" if sides == [a, b] else "maximum", item.args[2:]
    return item.op, item.args


def _identity(value: Any) -> Any:
    """It tells −0 from 0."""
    return value if isinstance(value, Expr) else repr(value)


def expression(item: Any, name: Callable[[Any], str | None]) -> Text:
    """Of a node, a number or some text. Its parts that have a `name` are called by it."""
    if isinstance(item, str):
        return Text(WORD.sub(lambda word: str(name(word[0])), item))
    if not isinstance(item, Expr):
        text = repr(item if isinstance(item, int) else float(item))
        return Text(text, _NEGATIVE if text.startswith("-") else _WHOLE)
    if known := name(item):
        return Text(known)
    op, operands = operation(item)
    args, sign = [expression(a, name) for a in operands], OPERATORS.get(op, op)
    if op == "neg":
        return Text(f"-{args[0].within(_WHOLE)}", _NEGATIVE)
    if sign not in _BINDING:
        return Text(f"{op}({', '.join(a.text for a in args)})")
    left, right = args
    if sign == "+" and right.binding == _NEGATIVE:
        sign, right = "-", Text(right.text.removeprefix("-"))
    binding = _BINDING[sign]
    return Text(f"{left.within(binding)} {sign} {right.within(binding + 1)}", binding)
