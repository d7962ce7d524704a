"""The primitives on a GPU. A variable is the CPU's `Lanes`, with the orbits of one thread."""

from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from . import lanes
from .inlining import Arithmetic, inline

# These are plain LLVM, which serves a GPU as it does a CPU.
choose, maximum, minimum, div = lanes.choose, lanes.maximum, lanes.minimum, lanes.div
exponent_of, pow2, ratio2 = lanes.exponent_of, lanes.pow2, lanes.ratio2
fence, read, sized, store = lanes.fence, lanes.read, lanes.sized, lanes.store

_DOUBLE, _INT, _LONG = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
#: NVVM's number for the address space of global memory.
_GLOBAL = 1


def _each_lane(builder: ir.IRBuilder, vector: ir.Value) -> list[ir.Value]:
    return [builder.extract_element(vector, _INT(j)) for j in range(vector.type.count)]


def _libdevice(name: str, arity: int) -> Any:
    """A function of NVIDIA's, lane by lane."""

    def build(builder: ir.IRBuilder, *args: ir.Value) -> ir.Value:
        signature = ir.FunctionType(_DOUBLE, [_DOUBLE] * arity)
        function = cgutils.get_or_insert_function(builder.module, signature, f"__nv_{name}")
        if not isinstance(args[0].type, ir.VectorType):
            return builder.call(function, args)
        result = args[0].type(ir.Undefined)
        for j, numbers in enumerate(zip(*(_each_lane(builder, a) for a in args), strict=True)):
            result = builder.insert_element(result, builder.call(function, numbers), _INT(j))
        return result

    return lanes.elementwise(arity, build)


def _any_less(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return reduce(builder.or_, _each_lane(builder, builder.fcmp_ordered("<", a, b)))


# With the rounding spelled out, the assembler may not fuse a product and a sum of its own.
fma, add, mul = _libdevice("fma_rn", 3), _libdevice("dadd_rn", 2), _libdevice("dmul_rn", 2)
sqrt, floor, fabs = _libdevice("dsqrt_rn", 1), _libdevice("floor", 1), _libdevice("fabs", 1)
neg = lanes.elementwise(1, lambda builder, a: builder.fsub(lanes.number(builder, a, -0.0), a))
any_less = lanes.elementwise(2, _any_less, types.boolean)
inlined = partial(inline, Arithmetic(add, mul, div, neg))


@intrinsic
def read_only(typing: Any, array: Any, row: Any, column: Any) -> Any:
    """array[row, column], of a number that the kernel never writes. It takes a cache of its own."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        place = lanes.address(context, builder, signature, args)
        load = builder.load(builder.addrspacecast(place, place.type.pointee.as_pointer(_GLOBAL)))
        load.set_metadata("invariant.load", builder.module.add_metadata([]))
        return load

    return array.dtype(array, types.intp, types.intp), generate


@intrinsic
def prefetch(typing: Any, array: Any, row: Any, column: Any) -> Any:
    """Bring array[row, column] into the cache. A place past its end does no harm."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        place = builder.ptrtoint(lanes.address(context, builder, signature, args), _LONG)
        kind = ir.FunctionType(ir.VoidType(), [_LONG])
        builder.asm(kind, "prefetch.global.L1 [$0];", "l", [place], side_effect=True)
        return context.get_dummy_value()

    return types.void(array, types.intp, types.intp), generate
