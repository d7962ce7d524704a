"""Times in slots of one fused multiply-add, against this core's peak measured beside them."""

import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from chaos_indicators.kernels.cpu import register_width
from chaos_indicators.kernels.lanes import fma, sized, store

# Twelve registers of independent chains keep two multiply-add units of latency four or five full.
WIDE, NARROW = 8 * register_width(), 4 * register_width()
load_wide, load_narrow = sized(WIDE)[0], sized(NARROW)[0]


@numba.njit(nogil=True)
def _spin(memory, repeats, a, b):
    first, second = load_wide(memory, 0, 0), load_narrow(memory, 1, 0)
    for _ in range(repeats):
        first, second = fma(first, a, b), fma(second, a, b)
    store(memory, 0, 0, first)
    store(memory, 1, 0, second)


def seconds(work, clock=time.perf_counter):
    began = clock()
    work()
    return clock() - began


def slot_ns(repeats=2 * 10**7):
    """The time of one fused multiply-add at the peak rate of one core."""
    memory = np.ones((2, WIDE))
    _spin(memory, 1, 0.5, 0.5)
    return 1e9 * seconds(lambda: _spin(memory, repeats, 0.5, 0.5)) / (repeats * (WIDE + NARROW))


def peak_on_two_threads():
    """What this machine gives for two threads, on work that shares nothing at all."""
    with ThreadPoolExecutor(2) as pool:
        one, two = side_by_side([slot_ns, lambda: list(pool.map(slot_ns, [2 * 10**7] * 2))])
    return 2 * one / two


def side_by_side(works, rounds=3, clock=time.perf_counter):
    """The best time of each work. They take turns, so that each has its chance of a quiet spell."""
    times = [[seconds(work, clock) for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def rate(work, orbit_turns, rounds=3):
    """Nanoseconds for each orbit and turn. `work` must be compiled already."""
    return {"ns": 1e9 * side_by_side([work], rounds)[0] / orbit_turns}
