"""The CUDA back end: a thread for each orbit, running the same loop as the CPU.

The state stays on the device from launch to launch. Only the row of losses comes back after each,
and the rows that an indicator reads at a sample turn.
"""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..symbolic.expr import PRIMITIVES
from .device import Launch
from .render import ARGUMENTS, render
from .source import Source
from .text import import_text

_HEAD = """\
from math import inf, nan
from numba import cuda
from numpy import float64
from {module} import {primitives}, any_less, entry, fence, inlined, load, spread, store

WIDTH = 1


"""
_KERNEL = """\
def kernel(state, count, {arguments}):
    lane = cuda.grid(1)
    scratch = cuda.local.array({scratch}, float64)
    since, until = start, stop
    if lane < count:
"""

_THREADS_PER_BLOCK = 64


@cache
def _obstacle() -> str | None:
    """Why CUDA cannot be used, if it cannot."""
    if find_spec("numba_cuda") is None:
        return "the package numba-cuda is missing"
    try:
        from numba import cuda

        return None if cuda.is_available() else "no NVIDIA GPU with a working driver was found"
    except Exception as error:  # a broken driver can fail in any way
        return f"numba-cuda could not start ({error})"


def has_gpu() -> bool:
    """Whether there is a real device. The simulator does not count."""
    from ctypes import CDLL

    try:  # far quicker than importing numba-cuda to hear that there is no driver
        CDLL("nvcuda.dll" if os.name == "nt" else "libcuda.so.1")
    except OSError:
        return False
    return os.environ.get("NUMBA_ENABLE_CUDASIM", "0") == "0" and _obstacle() is None


def kernel_text(source: Source) -> list[str]:
    """The lines of the module that holds the CUDA kernel of `source`."""
    head = _HEAD.format(module=f"{__package__}.cuda_primitives", primitives=", ".join(PRIMITIVES))
    kernel = _KERNEL.format(arguments=ARGUMENTS, scratch=(1, max(source.scratch, 1)))
    formulas, body = render(source.statements("fused"), depth=2)
    return [*head.splitlines(), *formulas, *kernel.splitlines(), *body]


def kernel_function(source: Source) -> Any:
    """The kernel as a Python function, for `cuda.jit` or `cuda.compile`."""
    from . import cuda_primitives

    return import_text(kernel_text(source), [cuda_primitives], "cuda").kernel


@cache
def _jitted(function: Any) -> Any:
    from numba import cuda

    return cuda.jit(function)


@contextmanager
def _small_grids_allowed() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*Grid size .* under-utilization.*")
        yield


class Cuda:
    def __init__(self) -> None:
        if obstacle := _obstacle():
            raise RuntimeError(
                f"backend 'cuda' is not available: {obstacle}. It needs an NVIDIA GPU, its driver "
                "and the extra `cuda`, which installs numba-cuda: pip install '.[cuda]' in a clone "
                "of chaos-indicators. Or use backend 'cpu'"
            )
        from numba import cuda

        from . import cuda_primitives

        self._cuda, self._move = cuda, _jitted(cuda_primitives.move)
        self.name = "cuda simulator" if cuda_primitives.SIMULATED else "cuda"
        self._resident = lru_cache(maxsize=2)(self._prepare)

    def _send(self, array: np.ndarray) -> Any:
        # A kernel's arguments need an address even where they have no elements.
        padded = array if array.size else np.zeros([max(n, 1) for n in array.shape], array.dtype)
        return self._cuda.to_device(np.ascontiguousarray(padded))

    def _prepare(self, source: Source) -> tuple[Any, Any, Any]:
        """What stays on the device for a whole run. A periodic table is sent on first use."""
        periodic = cache(lambda: self._send(source.tables.periodic))  # type: ignore[arg-type]
        return _jitted(kernel_function(source)), self._send(source.tables.constants), periodic

    def tile(self, source: Source, count: int, turns: int) -> int:
        return 1

    def _launch(self, kernel: Any, threads: int, *arguments: Any) -> None:
        with _small_grids_allowed():
            kernel[-(-threads // _THREADS_PER_BLOCK), _THREADS_PER_BLOCK](*arguments)
        self._cuda.synchronize()

    def upload(self, state: np.ndarray) -> Any:
        return self._send(state)

    def download(self, state: Any, rows: slice, count: int) -> np.ndarray:
        return state[rows].copy_to_host()[:, :count]

    def compact(self, state: Any, holes: np.ndarray, fillers: np.ndarray, count: int) -> None:
        if holes.size:
            self._launch(self._move, holes.size, state, self._send(holes), self._send(fillers))

    def advance(self, source: Source, state: Any, count: int, launch: Launch) -> None:
        kernel, constants, periodic = self._resident(source)
        start, stop, block, _, weights, windows = launch
        table, origin, period = source.tables.table(start, stop)
        table = periodic() if table is source.tables.periodic else self._send(table)
        open_windows = windows if len(windows) else np.full((1, 4), -1)  # of no group
        shared = (table, origin, period, constants, self._send(weights), self._send(open_windows))
        self._launch(kernel, count, state, count, *shared, start, stop, block)
