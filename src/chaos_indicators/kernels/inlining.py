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
from typing import Any, NamedTuple

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


class Arithmetic(NamedTuple):
    """The primitives that a formula's operators stand for."""

    add: Any
    mul: Any
    div: Any
    neg: Any


@dataclass
class _Number:
    """A stand-in for a number or an array. It has no `value` while only its type is sought."""

    writer: "_Writer"
    type: Any
    value: Any = None

    def _with(self, other: Any, on_wholes: Any, on_doubles: Any) -> "_Number":
        """Places in arrays are computed with Python's own operators."""
        is_whole = isinstance(self.type, types.Integer)
        return self.writer.call(on_wholes if is_whole else on_doubles, self, other)

    def __add__(self, other: Any) -> "_Number":
        return self._with(other, operator.add, self.writer.arithmetic.add)

    def __mul__(self, other: Any) -> "_Number":
        return self._with(other, operator.mul, self.writer.arithmetic.mul)

    def __neg__(self) -> "_Number":
        is_whole = isinstance(self.type, types.Integer)
        return self.writer.call(operator.neg if is_whole else self.writer.arithmetic.neg, self)

    def __sub__(self, other: Any) -> "_Number":
        return self + -other

    def __rsub__(self, other: Any) -> "_Number":
        return -self + other

    def __truediv__(self, other: Any) -> "_Number":
        return self.writer.call(self.writer.arithmetic.div, self, other)

    def __rtruediv__(self, other: Any) -> "_Number":
        return self.writer.call(self.writer.arithmetic.div, other, self)

    def __and__(self, other: Any) -> "_Number":
        return self.writer.call(operator.and_, self, other)

    __radd__, __rmul__ = __add__, __mul__


class _Writer:
    """Runs formulas. With the `context` and the `builder` of a lowering, it writes their code."""

    def __init__(
        self, arithmetic: Arithmetic, typing: Any, context: Any = None, builder: Any = None
    ) -> None:
        self.arithmetic, self.typing = arithmetic, typing
        self.context, self.builder = context, builder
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
        results = FunctionType(formula.__code__, names)(*arguments)
        results = () if results is None else results if type(results) is tuple else [results]
        return list(map(self._as_number, results))


def inline(arithmetic: Arithmetic, formula: FunctionType) -> Any:
    """An intrinsic for a `formula` that has only operators and calls of primitives."""

    @intrinsic
    def operation(typing: Any, *kinds: Any) -> Any:
        kinds = tuple(map(types.unliteral, kinds))
        results = _Writer(arithmetic, typing).run(formula, kinds, [None] * len(kinds))
        is_single = len(results) == 1
        returned = results[0].type if is_single else types.Tuple([one.type for one in results])

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            writer = _Writer(arithmetic, typing, context, builder)
            values = cgutils.unpack_tuple(builder, args[0], len(kinds))
            values = [one.value for one in writer.run(formula, kinds, values)]
            return values[0] if is_single else context.make_tuple(builder, returned, values)

        return returned(types.StarArgTuple.from_types(kinds)), generate

    return operation
