"""The primitives on the CPU: a numba type that is an LLVM vector of doubles, one lane an orbit.

LLVM splits a vector into as many registers as this CPU needs, so a wide one gives several
independent chains of operations, on AVX-512, AVX2 and NEON alike. No fast-math flag is set, and
lanes never mix, so an orbit's bits do not depend on the width or on its neighbours.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from ..symbolic.expr import EXPONENT_BITS, ONE_AND_A_HALF_BITS, SHIFTER
from .inlining import Arithmetic, inline

_DOUBLE, _LONG, _INT = ir.DoubleType(), ir.IntType(64), ir.IntType(32)


class Lanes(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Lanes({width})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(_DOUBLE, lanes.width))


def _spread(builder: ir.IRBuilder, value: ir.Value, width: int) -> ir.Value:
    if isinstance(value.type, ir.VectorType):
        return value
    if isinstance(value, ir.Constant):
        return ir.VectorType(value.type, width)([value] * width)
    empty = ir.VectorType(value.type, width)(ir.Undefined)
    first = builder.insert_element(empty, value, _INT(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_INT, width)(None))


def _like(value: ir.Value, element: ir.Type) -> ir.Type:
    is_vector = isinstance(value.type, ir.VectorType)
    return ir.VectorType(element, value.type.count) if is_vector else element


def number(builder: ir.IRBuilder, like: ir.Value, x: float) -> ir.Value:
    value = (_LONG if isinstance(x, int) else _DOUBLE)(x)
    is_vector = isinstance(like.type, ir.VectorType)
    return _spread(builder, value, like.type.count) if is_vector else value


def elementwise(arity: int, build: Callable[..., ir.Value], result: Any = None) -> Any:
    """An intrinsic on any mix of lanes and plain floats."""

    def typed(*kinds: Any) -> Any:
        lanes = next((kind for kind in kinds if isinstance(kind, Lanes)), None)

        def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
            return build(builder, *(_spread(builder, a, lanes.width) if lanes else a for a in args))

        kinds = tuple(kind if isinstance(kind, Lanes) else types.float64 for kind in kinds)
        return (result or lanes or types.float64)(*kinds), generate

    by_arity = {
        1: lambda context, a: typed(a),
        2: lambda context, a, b: typed(a, b),
        3: lambda context, a, b, c: typed(a, b, c),
        4: lambda context, a, b, c, d: typed(a, b, c, d),
    }
    return intrinsic(by_arity[arity])


def _llvm(name: str) -> Callable[..., ir.Value]:
    def build(builder: ir.IRBuilder, *args: ir.Value) -> ir.Value:
        kind = args[0].type
        suffix = f"v{kind.count}f64" if isinstance(kind, ir.VectorType) else "f64"
        signature = ir.FunctionType(kind, [kind] * len(args))
        function = cgutils.get_or_insert_function(builder.module, signature, f"{name}.{suffix}")
        return builder.call(function, args)

    return build


def _ratio2(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    bits = builder.sub(*(builder.bitcast(x, _like(a, _LONG)) for x in (a, b)))
    bits = builder.add(bits, number(builder, a, ONE_AND_A_HALF_BITS))
    return builder.bitcast(builder.and_(bits, number(builder, a, EXPONENT_BITS)), a.type)


def _exponent_of(builder: ir.IRBuilder, power: ir.Value) -> ir.Value:
    integer = _like(power, _LONG)
    bits = builder.lshr(builder.bitcast(power, integer), number(builder, power, 52))
    bits = builder.or_(bits, builder.bitcast(number(builder, power, SHIFTER), integer))
    return builder.fsub(builder.bitcast(bits, power.type), number(builder, power, SHIFTER + 1023))


def _pow2(builder: ir.IRBuilder, k: ir.Value) -> ir.Value:
    bits = builder.bitcast(builder.fadd(k, number(builder, k, SHIFTER + 1023)), _like(k, _LONG))
    return builder.bitcast(builder.shl(bits, number(builder, k, 52)), k.type)


def _any_less(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    mask = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(a.type.count))
    return builder.icmp_unsigned("!=", mask, mask.type(0))


add = elementwise(2, ir.IRBuilder.fadd)
mul = elementwise(2, ir.IRBuilder.fmul)
div = elementwise(2, ir.IRBuilder.fdiv)
neg = elementwise(1, ir.IRBuilder.fneg)
fma = elementwise(3, _llvm("llvm.fma"))
fabs = elementwise(1, _llvm("llvm.fabs"))
sqrt = elementwise(1, _llvm("llvm.sqrt"))
floor = elementwise(1, _llvm("llvm.floor"))
choose = elementwise(4, lambda to, a, b, x, y: to.select(to.fcmp_ordered("<", a, b), x, y))
maximum = elementwise(2, lambda to, a, b: to.select(to.fcmp_ordered("<", b, a), a, b))
minimum = elementwise(2, lambda to, a, b: to.select(to.fcmp_ordered("<", a, b), a, b))
ratio2 = elementwise(2, _ratio2)
exponent_of = elementwise(1, _exponent_of)
pow2 = elementwise(1, _pow2)
any_less = elementwise(2, _any_less, types.boolean)
inlined = partial(inline, Arithmetic(add, mul, div, neg))


def address(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
    """Of array[row, column], in C's order. numba's general way there is slow to compile."""
    (array, row, column), model = args[:3], context.data_model_manager[signature.args[0]]
    columns = builder.extract_value(model.get(builder, array, "shape"), 1)
    place = builder.add(builder.mul(row, columns), column)
    return builder.gep(model.get(builder, array, "data"), [place])


@intrinsic
def read(typing: Any, array: Any, row: Any, column: Any) -> Any:
    """array[row, column], without numba's test for a negative index."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        return builder.load(address(context, builder, signature, args))

    return array.dtype(array, types.intp, types.intp), generate


@intrinsic
def store(typing: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        place = address(context, builder, signature, args)
        builder.store(args[3], builder.bitcast(place, args[3].type.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, types.intp, value), generate


@cache
def sized(width: int) -> tuple[Any, Any]:
    """The two primitives that make lanes: `load` from an array, and `spread` of a float."""
    lanes, vector = Lanes(width), ir.VectorType(_DOUBLE, width)

    @intrinsic
    def load(typing: Any, array: Any, row: Any, column: Any) -> Any:
        def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
            place = address(context, builder, signature, args)
            return builder.load(builder.bitcast(place, vector.as_pointer()), align=8)

        return lanes(array, types.intp, types.intp), generate

    @intrinsic
    def spread(typing: Any, value: Any) -> Any:
        def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
            return _spread(builder, args[0], width)

        return lanes(value if isinstance(value, Lanes) else types.float64), generate

    return load, spread


@intrinsic
def align_stack(typing: Any) -> Any:
    """Start the caller's stack frame on a cache line, so that no spilled register straddles two."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        slot = cgutils.alloca_once(builder, _LONG)
        slot.align = 64
        # Empty assembly that is handed the slot keeps it from being optimised away.
        builder.asm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r", [slot], side_effect=True)
        return context.get_dummy_value()

    return types.void(), generate


@intrinsic
def fence(typing: Any) -> Any:
    """Keep the compiler from moving a load or a store past this point. It costs no instruction."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "~{memory}", [], side_effect=True)
        return context.get_dummy_value()

    return types.void(), generate
