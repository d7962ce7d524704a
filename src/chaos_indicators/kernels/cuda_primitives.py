"""The primitives on a GPU, where a thread's variables are plain doubles."""

import math
from fractions import Fraction

import numpy as np
from numba import cuda

from ..symbolic.expr import EXPONENT_BITS, ONE_AND_A_HALF_BITS

SIMULATED = bool(cuda.config.ENABLE_CUDASIM)
device = cuda.jit(device=True)

if SIMULATED:
    # The simulator runs Python, whose own a * b + c rounds twice.
    def fma(a: float, b: float, c: float) -> float:
        try:
            return np.float64(Fraction(a) * Fraction(b) + Fraction(c))
        except (OverflowError, ValueError):
            return np.float64(float(a) * float(b) + float(c))

    def add(a: float, b: float) -> float:
        return np.float64(float(a) + float(b))

    def mul(a: float, b: float) -> float:
        return np.float64(float(a) * float(b))

    sqrt, floor = np.sqrt, np.floor
else:
    from numba.cuda import libdevice

    # With the rounding spelled out, the assembler may not fuse a product and a sum of its own.
    fma, add, mul = libdevice.fma_rn, libdevice.dadd_rn, libdevice.dmul_rn
    sqrt, floor = libdevice.dsqrt_rn, libdevice.floor

fabs = math.fabs
spread = float


@device
def div(a: float, b: float) -> float:
    return np.float64(a) / b


@device
def neg(a: float) -> float:
    return -a


@device
def choose(a: float, b: float, less: float, otherwise: float) -> float:
    return less if a < b else otherwise


@device
def ratio2(a: float, b: float) -> float:
    difference = np.float64(a).view(np.int64) - np.float64(b).view(np.int64)
    return np.int64((difference + ONE_AND_A_HALF_BITS) & EXPONENT_BITS).view(np.float64)


@device
def log2(power: float) -> float:
    return float((np.float64(power).view(np.int64) >> 52) - 1023)


@device
def pow2(k: float) -> float:
    return np.int64(np.float64(k + (2.0**52 + 1023)).view(np.int64) << 52).view(np.float64)


@device
def any_less(a: float, b: float) -> bool:
    return a < b


@device
def load(array: np.ndarray, row: int, column: int) -> float:
    return array[row, column]


entry = load


@device
def store(array: np.ndarray, row: int, column: int, value: float) -> None:
    array[row, column] = value


def move(state: np.ndarray, holes: np.ndarray, fillers: np.ndarray) -> None:
    """The kernel that repacks: a thread for each survivor that fills a hole."""
    i = cuda.grid(1)
    if i < holes.size:
        for row in range(state.shape[0]):
            state[row, holes[i]] = state[row, fillers[i]]
