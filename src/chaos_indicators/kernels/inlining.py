"""Lets numba take a long formula as one operation.

numba spends about a millisecond on each line that it types and lowers, and a ring's kernel has
thousands. A formula has no branch, so it can simply be run on stand-ins that write its LLVM code.
That gives the same machine code several times sooner.
"""

import builtins
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from types import FunctionType
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _method(function: Any) -> Any:
    return lambda number, other: number.writer.call(function, number, other)


@dataclass
class _Number:
    """A stand-in for a number or an array. It has no `value` while only its type is sought."""

    writer: "_Writer"
    type: Any
    value: Any = None

    # Places in arrays are computed with operators.
    __add__ = __radd__ = _method(operator.add)
    __mul__ = __rmul__ = _method(operator.mul)
    __sub__, __and__ = _method(operator.sub), _method(operator.and_)


class _Writer:
    """Runs formulas. With the `context` and the `builder` of a lowering, it writes their code."""

    def __init__(self, typing: Any, context: Any = None, builder: Any = None) -> None:
        self.typing, self.context, self.builder = typing, context, builder
        self._resolved = cache(self._resolve)

    def _resolve(self, function: Any, kinds: tuple) -> tuple[Any, Any]:
        callee = self.typing.resolve_value_type(function)
        signature = self.typing.resolve_function_type(callee, kinds, {})
        return signature, self.builder and self.context.get_function(callee, signature)

    def _as_number(self, item: Any) -> _Number:
        if isinstance(item, _Number):
            return item
        kind = types.intp if isinstance(item, int) else types.float64
        return _Number(self, kind, self.builder and self.context.get_constant(kind, item))

    def call(self, function: Any, *items: Any) -> _Number:
        given = [self._as_number(item) for item in items]
        signature, generate = self._resolved(function, tuple(one.type for one in given))
        if self.builder is None:
            return _Number(self, signature.return_type)
        values = [
            self.context.cast(self.builder, one.value, one.type, wanted)
            for one, wanted in zip(given, signature.args, strict=True)
        ]
        return _Number(self, signature.return_type, generate(self.builder, values))

    def run(self, formula: FunctionType, kinds: Sequence, values: Sequence) -> list[_Number]:
        known = vars(builtins) | formula.__globals__
        names = {
            name: partial(self.call, known[name]) if callable(known[name]) else known[name]
            for name in formula.__code__.co_names
        }
        arguments = map(partial(_Number, self), kinds, values)
        return list(map(self._as_number, FunctionType(formula.__code__, names)(*arguments)))


def inlined(formula: FunctionType) -> Any:
    """An intrinsic for a `formula` that only calls primitives, and returns a tuple."""

    @intrinsic
    def operation(typing: Any, *kinds: Any) -> Any:
        kinds = tuple(map(types.unliteral, kinds))
        results = _Writer(typing).run(formula, kinds, [None] * len(kinds))
        returned = types.Tuple([one.type for one in results])

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            values = cgutils.unpack_tuple(builder, args[0], len(kinds))
            results = _Writer(typing, context, builder).run(formula, kinds, values)
            return context.make_tuple(builder, returned, [one.value for one in results])

        return returned(types.StarArgTuple.from_types(kinds)), generate

    return operation
