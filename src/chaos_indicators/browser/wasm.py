"""Writes assignments as WebAssembly, with two orbits in each SIMD value.

Memory starts with a slot of 16 bytes for each named place. Each function takes (turns, row, row
step, weights), and does its assignments that many times, with the two addresses moving on. The
numbers of the instructions are from the WebAssembly Core Specification 2.0, section 5.4.
"""

import struct
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..kernels.statements import Assignments
from ..symbolic.expr import EXPONENT_BITS, ONE_AND_A_HALF_BITS, SHIFTER, Expr, Value, ordered

#: A function's arguments are its first locals.
_ARGUMENTS = _TURNS, _ROW, _ROW_STEP, _WEIGHTS = range(4)

# Types, and the instructions on whole numbers.
_I32, _V128, _FUNCTION = b"\x7f", b"\x7b", b"\x60"
_LOOP, _BRANCH_IF, _END = b"\x03\x40", b"\x0d", b"\x0b"
_GET, _SET, _SET_AND_KEEP = b"\x20", b"\x21", b"\x22"
_I32_CONST, _I32_ADD, _I32_SUB = b"\x41", b"\x6a", b"\x6b"
# The instructions on vectors.
_LOAD, _LOAD_SPLAT, _STORE, _CONST, _STORE_LANE = 0, 10, 11, 12, 91
_LESS, _AND, _OR, _SELECT, _FLOOR = 73, 78, 80, 82, 117
_SHIFT_LEFT, _SHIFT_RIGHT, _I64_ADD, _I64_SUB = 203, 205, 206, 209
_ABS, _NEG, _SQRT, _ADD, _SUB, _MUL, _DIV = 236, 237, 239, 240, 241, 242, 243
# The sections of a module, and what it can export.
_TYPES, _FUNCTIONS, _MEMORIES, _EXPORTS, _BODIES = 1, 3, 5, 7, 10
_A_FUNCTION, _A_MEMORY = b"\0", b"\x02"


def _number(n: int) -> bytes:
    """LEB128, with a last byte that is not negative when read with a sign."""
    return bytes([n]) if n < 64 else bytes([n & 127 | 128]) + _number(n >> 7)


def _list(items: list[bytes]) -> bytes:
    return _number(len(items)) + b"".join(items)


def _sized(content: bytes) -> bytes:
    return _number(len(content)) + content


def _simd(*codes: int) -> bytes:
    return b"".join(b"\xfd" + (bytes([c]) if c < 128 else _number(c)) for c in codes)


def _get(local: int) -> bytes:
    return _GET + _number(local)


def _set(local: int) -> bytes:
    return _SET + _number(local)


def _int(n: int) -> bytes:
    return _I32_CONST + _number(n)


def _doubles(value: float) -> bytes:
    return _simd(_CONST) + struct.pack("<2d", value, value)


def _bits(value: int) -> bytes:
    return _simd(_CONST) + struct.pack("<2q", value, value)


def _memory(code: int, offset: int) -> bytes:
    """An access at `offset` from the address on the stack, which is aligned to 2³ bytes."""
    return _simd(code) + b"\x03" + _number(offset)


#: What follows a primitive's arguments on the stack. `kernels.lanes` has the same in LLVM.
_CODES = {
    "add": _simd(_ADD),
    "mul": _simd(_MUL),
    "div": _simd(_DIV),
    "neg": _simd(_NEG),
    "fabs": _simd(_ABS),
    "sqrt": _simd(_SQRT),
    "floor": _simd(_FLOOR),
    "fma": _simd(_MUL, _ADD),  # there is no fused one
    "choose": _simd(_LESS, _SELECT),
    "ratio2": _simd(_I64_SUB)
    + (_bits(ONE_AND_A_HALF_BITS) + _simd(_I64_ADD))
    + (_bits(EXPONENT_BITS) + _simd(_AND)),
    "exponent_of": (_int(52) + _simd(_SHIFT_RIGHT))
    + (_doubles(SHIFTER) + _simd(_OR))
    + (_doubles(SHIFTER + 1023) + _simd(_SUB)),
    "pow2": _doubles(SHIFTER + 1023) + _simd(_ADD) + _int(52) + _simd(_SHIFT_LEFT),
}
#: The order in which the stack wants the arguments, where it is not their own.
_ORDERS = {"fma": (2, 0, 1), "choose": (2, 3, 0, 1)}


def _has_slot(node: Expr) -> bool:
    return node.op in ("variable", "local")


def _entry(node: Expr, code: int, value: bytes = b"") -> bytes:
    """Read or write an entry in the current row of the table or of the weights."""
    array, _, column = node.args
    return _get(_ROW if array == "table" else _WEIGHTS) + value + _memory(code, 8 * column)


def _function(values: Assignments, slots: Mapping[Expr, int], weights: int) -> bytes:
    """Slots stay in locals while the loop runs."""
    kept = [place for place in values if _has_slot(place)]
    nodes = ordered([*values.values(), *kept])
    local = {node: k for k, node in enumerate(nodes, len(_ARGUMENTS))}

    def push(value: Value) -> bytes:
        return _get(local[value]) if isinstance(value, Expr) else _doubles(value)

    before = loop = after = b""
    for node in nodes:
        if _has_slot(node):
            before += _int(0) + _memory(_LOAD, 16 * slots[node]) + _set(local[node])
        elif node.op == "entry":
            loop += _entry(node, _LOAD_SPLAT) + _set(local[node])
        else:
            order = _ORDERS.get(node.op, range(len(node.args)))
            loop += b"".join(push(node.args[j]) for j in order) + _CODES[node.op]
            loop += _set(local[node])
    for place in (place for place in values if not _has_slot(place)):
        loop += _entry(place, _STORE_LANE, push(values[place])) + b"\0"  # the first lane
    # All the values go on the stack before any place changes.
    loop += b"".join(push(values[place]) for place in kept)
    for place in reversed(kept):
        loop += _set(local[place])
        after += _int(0) + _get(local[place]) + _memory(_STORE, 16 * slots[place])
    loop += _get(_ROW) + _get(_ROW_STEP) + _I32_ADD + _set(_ROW)
    loop += _get(_WEIGHTS) + _int(8 * weights) + _I32_ADD + _set(_WEIGHTS)
    loop += _get(_TURNS) + _int(1) + _I32_SUB + _SET_AND_KEEP + _number(_TURNS) + _BRANCH_IF + b"\0"
    declared = _list([_number(len(nodes)) + _V128])
    return _sized(declared + before + _LOOP + loop + _END + after + _END)


class Module(NamedTuple):
    code: bytes
    #: The number of each named place's slot.
    slots: dict[Expr, int]


def render(functions: Mapping[str, Assignments], first: Sequence[Expr], weights: int) -> Module:
    """A module that exports these `functions` and its memory.

    The places in `first` get the first slots, and each turn has this many `weights`.
    """
    used = [x for f in functions.values() for pair in f.items() for x in pair]
    places = [node for node in ordered([*first, *used]) if _has_slot(node)]
    slots = {place: k for k, place in enumerate(places)}
    exports = [_sized(name.encode()) + _A_FUNCTION + _number(k) for k, name in enumerate(functions)]
    sections = {
        _TYPES: [_FUNCTION + _list([_I32] * len(_ARGUMENTS)) + _list([])],
        _FUNCTIONS: [_number(0)] * len(functions),  # each is of that one type
        _MEMORIES: [b"\0\x01"],  # one page to begin with, and no limit
        _EXPORTS: [*exports, _sized(b"memory") + _A_MEMORY + _number(0)],
        _BODIES: [_function(values, slots, weights) for values in functions.values()],
    }
    body = b"".join(bytes([k]) + _sized(_list(items)) for k, items in sections.items())
    return Module(b"\0asm\x01\0\0\0" + body, slots)
