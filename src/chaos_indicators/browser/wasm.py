"""Writes recorded arithmetic as WebAssembly, with two orbits in each SIMD value.

Memory starts with slots of 16 bytes. Each function takes (turns, row, row step, weights), and does
its assignments that many times, with the two addresses moving on.
"""

import struct
from collections.abc import Mapping

from ..symbolic.expr import EXPONENT_BITS, ONE_AND_A_HALF_BITS, Expr, Value, ordered

_TURNS, _ROW, _STEP, _WEIGHTS = range(4)
_SHIFTER = 2.0**52


def slot(number: int) -> Expr:
    return Expr("slot", number)


def column(number: int) -> Expr:
    """An entry of the current row of the table."""
    return Expr("column", number)


def weight(number: int) -> Expr:
    """An entry of the current row of Birkhoff weights."""
    return Expr("weight", number)


def _number(n: int) -> bytes:
    """LEB128, with a last byte that is not negative when read with a sign."""
    return bytes([n]) if n < 64 else bytes([n & 127 | 128]) + _number(n >> 7)


def _list(items: list[bytes]) -> bytes:
    return _number(len(items)) + b"".join(items)


def _sized(content: bytes) -> bytes:
    return _number(len(content)) + content


def _simd(*codes: int) -> bytes:
    return b"".join(b"\xfd" + (bytes([c]) if c < 128 else bytes([c & 127 | 128, 1])) for c in codes)


def _get(local: int) -> bytes:
    return b"\x20" + _number(local)


def _set(local: int) -> bytes:
    return b"\x21" + _number(local)


def _int(n: int) -> bytes:
    return b"\x41" + _number(n)


def _constant(value: float, kind: str = "d") -> bytes:
    return _simd(12) + struct.pack(f"<2{kind}", value, value)


_LOAD, _SPLAT, _STORE, _STORE_LANE = 0, 10, 11, 91
_ADD, _SUB, _MUL = 240, 241, 242
#: What follows an operation's arguments on the stack.
_CODES = {
    "add": _simd(_ADD),
    "mul": _simd(_MUL),
    "div": _simd(243),
    "neg": _simd(237),
    "fabs": _simd(236),
    "sqrt": _simd(239),
    "floor": _simd(117),
    "fma": _simd(_MUL, _ADD),  # there is no fused one
    "choose": _simd(73, 82),
    "ratio2": _simd(209)
    + (_constant(ONE_AND_A_HALF_BITS, "q") + _simd(206))
    + (_constant(EXPONENT_BITS, "q") + _simd(78)),
    "log2": (_int(52) + _simd(205))
    + (_constant(_SHIFTER) + _simd(80))
    + (_constant(_SHIFTER + 1023) + _simd(_SUB)),
    "pow2": _constant(_SHIFTER + 1023) + _simd(_ADD) + _int(52) + _simd(203),
}
#: The order in which the stack wants the arguments, where it is not their own.
_ORDERS = {"fma": (2, 0, 1), "choose": (2, 3, 0, 1)}


def _memory(code: int, offset: int) -> bytes:
    return _simd(code) + b"\x03" + _number(offset)


def _function(assignments: Mapping[Expr, Value], weights: int) -> bytes:
    """All right-hand sides see the old values. Slots stay in locals while the loop runs."""
    nodes = ordered([*assignments.values(), *(x for x in assignments if x.op == "slot")])
    local = {node: k for k, node in enumerate(nodes, 4)}

    def push(value: Value) -> bytes:
        return _get(local[value]) if isinstance(value, Expr) else _constant(value)

    before = loop = after = b""
    for node in nodes:
        if node.op == "slot":
            before += _int(0) + _memory(_LOAD, 16 * node.args[0]) + _set(local[node])
            continue
        if node.op in ("column", "weight"):
            loop += _get(_ROW if node.op == "column" else _WEIGHTS) + _memory(
                _SPLAT, 8 * node.args[0]
            )
        else:
            order = _ORDERS.get(node.op, range(len(node.args)))
            loop += b"".join(push(node.args[j]) for j in order) + _CODES[node.op]
        loop += _set(local[node])
    slots = [target for target in assignments if target.op == "slot"]
    for target in (target for target in assignments if target.op != "slot"):
        loop += _get(_ROW if target.op == "column" else _WEIGHTS) + push(assignments[target])
        loop += _memory(_STORE_LANE, 8 * target.args[0]) + b"\0"
    loop += b"".join(push(assignments[target]) for target in slots)
    for target in reversed(slots):
        loop += _set(local[target])
        after += _int(0) + _get(local[target]) + _memory(_STORE, 16 * target.args[0])
    loop += _get(_ROW) + _get(_STEP) + b"\x6a" + _set(_ROW)
    loop += _get(_WEIGHTS) + _int(8 * weights) + b"\x6a" + _set(_WEIGHTS)
    loop += _get(_TURNS) + _int(1) + b"\x6b\x22" + _number(_TURNS) + b"\x0d\0"  # again, unless 0
    declared = _list([_number(len(nodes)) + b"\x7b"])
    return _sized(declared + before + b"\x03\x40" + loop + b"\x0b" + after + b"\x0b")


def assemble(functions: Mapping[str, Mapping[Expr, Value]], weights: int) -> bytes:
    """A module that exports these `functions` and its memory. A row has this many `weights`."""
    exports = [_sized(name.encode()) + b"\0" + _number(k) for k, name in enumerate(functions)]
    sections = {
        1: [b"\x60" + _list([b"\x7f"] * 4) + b"\0"],  # the one type: four ints, and no result
        3: [b"\0"] * len(functions),
        5: [b"\0\x01"],
        7: [*exports, _sized(b"memory") + b"\x02\0"],
        10: [_function(assignments, weights) for assignments in functions.values()],
    }
    return b"\0asm\x01\0\0\0" + b"".join(bytes([k]) + _sized(_list(s)) for k, s in sections.items())
