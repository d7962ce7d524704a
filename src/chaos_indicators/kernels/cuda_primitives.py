"""The primitives on a GPU, where a thread's variables are plain doubles."""

import math
import operator
from fractions import Fraction
from typing import Any

import numpy as np
from numba import cuda

from ..symbolic.expr import PRIMITIVES

SIMULATED = bool(cuda.config.ENABLE_CUDASIM)

neg, div, fabs, spread, any_less = operator.neg, operator.truediv, math.fabs, float, operator.lt

if SIMULATED:
    # The simulator runs Python, whose own a * b + c rounds twice.
    def fma(a: float, b: float, c: float) -> Any:
        try:
            return np.float64(Fraction(a) * Fraction(b) + Fraction(c))
        except (OverflowError, ValueError):
            return np.float64(float(a) * float(b) + float(c))

    def choose(a: float, b: float, less: float, otherwise: float) -> float:
        return less if a < b else otherwise

    def load(array: np.ndarray, row: int, column: int) -> Any:
        return array[row, column]

    def store(array: np.ndarray, row: int, column: int, value: float) -> None:
        array[row, column] = value

    def fence() -> None:
        pass

    def inlined(formula: Any) -> Any:
        return formula

    add, mul, sqrt, floor, ratio2, log2, pow2 = (
        PRIMITIVES[name] for name in ("add", "mul", "sqrt", "floor", "ratio2", "log2", "pow2")
    )
else:
    from numba.cuda import libdevice

    from . import inlining, lanes

    # With the rounding spelled out, the assembler may not fuse a product and a sum of its own.
    fma, add, mul = libdevice.fma_rn, libdevice.dadd_rn, libdevice.dmul_rn
    sqrt, floor = libdevice.dsqrt_rn, libdevice.floor
    # These are plain LLVM, and take single doubles as well as lanes.
    choose, ratio2, log2, pow2 = lanes.choose, lanes.ratio2, lanes.log2, lanes.pow2
    load, store, fence = lanes.entry, lanes.store, lanes.fence
    inlined = inlining.inlined

entry = load


def move(state: np.ndarray, holes: np.ndarray, fillers: np.ndarray) -> None:
    """The kernel that repacks: a thread for each survivor that fills a hole."""
    i = cuda.grid(1)
    if i < holes.size:
        for row in range(state.shape[0]):
            state[row, holes[i]] = state[row, fillers[i]]
