"""The CPU back end: tiles of orbits in SIMD registers, and threads that take whole tiles."""

import gc
import hashlib
import math
import os
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from itertools import pairwise
from types import FunctionType
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.errors import NumbaError

from ..maps.steps import StepTable
from . import inlining, lanes
from .device import Launch
from .kernel import Kernel
from .passes import WIDE, Order
from .program import LOST
from .render import ARGUMENTS, Frame, render
from .text import forget_machine_code, import_text

_HEAD = """\
{{math}}
{{ours}}

WIDTH = {width}
load, spread = sized(WIDTH)
load_wide, _ = sized({wide} * WIDTH)
entry = read
"""
_KERNEL = """\
def kernel(state, first_lane, last_lane, scratch, {arguments}):
    align_stack()
    for edge in range(start - start % {stretch}, stop, {stretch}):
        since, until = max(edge, start), min(edge + {stretch}, stop)
        for lane in range(first_lane, last_lane, WIDTH):
"""

#: All tiles of a share pass these turns together, while their table and weights are in cache.
_STRETCH = 2048
_WIDEST = 64
#: By the doubles in a register. AVX-512 has 32 registers, and AVX2 only 16.
_ORDERS: dict[int, Order] = {8: "staggered", 4: "paired"}
#: Less work than this, in operations of a turn times orbit-turns, is not worth waking a thread.
_LEAST_SHARED_WORK = 10**7
#: A run through steps is worth compiling a wide tile for if it has this much work, or if its
#: orbits fill this many registers.
_WORTH_A_WIDE_TILE, _MANY_REGISTERS = 2 * 10**9, 8
#: From this many steps of one kind in a row, on average, changes of kind hardly count.
_LONG_RUN = 3
#: The operations of a turn whose waits two registers of orbits can fill.
_SHORT_TURN = 32
#: A share of more than this would keep Ctrl-C waiting.
_MOST_IN_A_SHARE = 2 * 10**9
#: A row of this many numbers is a high multipole, which has two chains of its own.
_LONG_ROW = 12
_NEEDLESS = ("InlineClosureLikes", "GenericRewrites", "NopythonRewrites", "LiteralUnroll")


def _features() -> str:
    features = numba.config.CPU_FEATURES
    return get_host_cpu_features() if features is None else features


@cache
def register_width() -> int:
    """The doubles in one SIMD register of the CPU that numba compiles for."""
    features = _features().split(",")
    return 8 if "+avx512f" in features else 4 if "+avx" in features else 2


def _registers_for_steps(kernel: Kernel, steps: StepTable, count: int, turns: int) -> int:
    """For a thread's `count` orbits in a table of steps."""
    registers = math.ceil(count / register_width())
    if registers < _MANY_REGISTERS and kernel.cost * count * turns < _WORTH_A_WIDE_TILE:
        return 1
    long_rows = steps.numbers.size > _LONG_ROW * steps.heads.size * np.size(steps.start)
    has_few_registers, has_long_runs = register_width() < 8, steps.mean_run >= _LONG_RUN
    if has_few_registers and has_long_runs and kernel.vectors >= 4:
        return 1  # the vectors fill the orbit's waits, and its slopes then stay in registers
    # Four registers of orbits fill all that AVX2 has. They are shuffled at each change of kind.
    crowded = has_few_registers and not has_long_runs
    is_heavy = kernel.vectors or (long_rows and kernel.program.system.dimension == 6)
    most = 2 if is_heavy or crowded else 4
    return min(most, 2 ** math.ceil(math.log2(registers)))


def tile_width(kernel: Kernel, count: int, turns: int, threads: int) -> int:
    """The orbits in a tile: one to four registers of them.

    An orbit is a chain of dependent operations, and each waits about four cycles for the last. A
    wider tile fills those waits with other orbits, until its variables no longer fit in registers.
    """
    register, variables = register_width(), len(kernel.program.initial)
    if steps := kernel.program.steps:
        return register * _registers_for_steps(kernel, steps, math.ceil(count / threads), turns)
    if count <= register or kernel.scratch("plain") or variables > 12:
        return register
    # Four registers of 4D orbits fill all that AVX2 has. Only a long turn repays the spills.
    crowded = register < 8 and kernel.program.system.dimension > 2 and kernel.cost < _SHORT_TURN
    return register * (4 if variables <= 8 and not crowded else 2)


@cache
def _target() -> str:
    """What machine code depends on besides its text. numba's own index is not safe to share."""
    name = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    digest = hashlib.sha256(f"{_features()} {llvmlite.__version__}".encode()).hexdigest()[:8]
    return re.sub(r"\W", "_", f"{name}_{digest}_numba{numba.__version__}")


class _Compiler(CompilerBase):
    """numba's own, less the passes that a kernel's text has no use for. They take half the time."""

    def define_pipelines(self) -> list[Any]:
        self.state.flags.enable_ssa = False  # each variable keeps its type
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [p for p in pipeline.passes if p[0].__name__ not in _NEEDLESS]
        pipeline.finalize()
        return [pipeline]


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """It would take a third of numba's time, and find little."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _compile(function: FunctionType, **options: Any) -> Any:
    array, whole = numba.float64[:, ::1], numba.int64
    shared = array, whole, whole, array, array, whole[:, ::1], whole, whole, whole
    signature = numba.void(array, whole, whole, array, *shared)
    return numba.njit(signature, nogil=True, error_model="numpy", **options)(function)


@cache
def _machine_code(function: FunctionType) -> Any:
    """From the cache if it is there, or else by the short pipeline, or else by plain `njit`."""
    short = {"pipeline_class": _Compiler, "no_cfunc_wrapper": True, "_nrt": False, "cache": True}
    try:
        return _compile(function, **short)
    except NumbaError:  # the kernel itself is at fault, and would fail again
        raise
    except Exception:  # a damaged or shut cache can fail in any way, and so can numba's internals
        if forget_machine_code(function):
            with suppress(Exception):
                return _compile(function, **short)
    return _compile(function)


def kernel_text(kernel: Kernel, width: int) -> list[str]:
    """The lines of the module that holds a `kernel`, for tiles of this `width`."""
    # Wider tiles fill the orbit's waits by themselves.
    order = _ORDERS.get(width, "plain") if width == register_width() else "plain"
    frame = Frame.of(kernel, order, _KERNEL.format(stretch=_STRETCH, arguments=ARGUMENTS), depth=3)
    head = _HEAD.format(width=width, wide=WIDE)
    return list(render(head, lanes.__name__, frame, in_order=True))


@lru_cache(maxsize=8)
@_without_garbage_collection()
def compiled(kernel: Kernel, width: int) -> Any:
    module = import_text(kernel_text(kernel, width), [lanes, inlining], _target())
    return _machine_code(module.kernel)


def aligned(rows: int, columns: int) -> np.ndarray:
    """Zeros that start on a cache line."""
    buffer = np.zeros(rows * columns + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip : skip + rows * columns].reshape(rows, columns)


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Threads do not survive a fork, so each `process` has its own."""
    return ThreadPoolExecutor(threads, "chaos-indicators")


class Cpu:
    name, is_asynchronous = "cpu", False

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or numba.get_num_threads()

    def tile(self, kernel: Kernel, count: int, turns: int) -> int:
        return tile_width(kernel, count, turns, self.threads)

    def upload(self, state: np.ndarray) -> np.ndarray:
        rows, count = state.shape
        # Room for a last whole tile, and an odd number of cache lines so that rows do not alias.
        padded = aligned(rows, (count // _WIDEST + 2) * _WIDEST + 8)
        padded[:, :count] = state
        return padded

    def download(self, state: np.ndarray, rows: slice, count: int) -> np.ndarray:
        return state[rows, :count]

    def compact(
        self, state: np.ndarray, holes: np.ndarray, fillers: np.ndarray, count: int
    ) -> None:
        state[:, holes] = state[:, fillers]
        state[LOST, count : count + _WIDEST] = 0  # spare lanes of the last tile count as lost

    def advance(self, kernel: Kernel, state: np.ndarray, count: int, launch: Launch) -> None:
        start, stop, block, width, weights, windows, table = launch
        machine_code = compiled(kernel, width)
        shared = (*table, kernel.tables.constants, weights, windows, start, stop, block)

        def work(low: int, high: int) -> None:
            scratch = aligned(1, max(kernel.scratch("plain"), kernel.rows) * width)  # see `_paired`
            machine_code(state, low * width, high * width, scratch, *shared)

        tiles = -(-count // width)
        load = kernel.cost * count * (stop - start)
        if load < (_MOST_IN_A_SHARE if self.threads == 1 else _LEAST_SHARED_WORK):
            work(0, tiles)
            return
        # Shares shrink, so that threads finish together even if one of them is held up.
        most = max(_MOST_IN_A_SHARE // (kernel.cost * width * (stop - start)), 1)
        edges, least = [0], max(tiles // (16 * self.threads), 1)
        while edges[-1] < tiles:
            edges.append(
                edges[-1] + min(max((tiles - edges[-1]) // (2 * self.threads), least), most)
            )
        edges[-1] = tiles
        pool = _pool(self.threads, os.getpid())
        shares = [pool.submit(work, *share) for share in pairwise(edges)]
        try:
            for share in shares:
                share.result()
        finally:  # after Ctrl-C, the shares that have not begun never do
            for share in shares:
                share.cancel()
