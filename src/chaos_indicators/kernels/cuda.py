"""The CUDA back end: a thread for each tile of one to four orbits, with the same loop as the CPU.

`henon_kernel.py` shows the text that it writes. The state stays on the device from launch to
launch, and a launch returns at once, so the host prepares the next one meanwhile.
"""

import os
import warnings
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from . import inlining, lanes
from .device import Launch
from .kernel import Kernel
from .render import ARGUMENTS, Frame, render
from .text import forget_machine_code, import_text

_HEAD = """\
{{math}}

from numba import cuda
from numpy import float64

{{ours}}

WIDTH = {width}  # the orbits of one thread
load, spread = sized(WIDTH)
entry = {entry}  # entry(array, row, column) is a number that all orbits share
"""
_KERNEL = """\
def {name}(state, orbits, {arguments}):
    \"\"\"Take each column of `state` from count `start` to count `stop`.\"\"\"
    lane = cuda.grid(1) * WIDTH
    {scratch}
    since, until = start, stop
    if lane < orbits:
"""

_THREADS_PER_BLOCK, _WIDEST = 128, 4
#: With no more registers than this, three blocks share a multiprocessor. That repays a few spills
#: in a kernel with Birkhoff sums, if it has no more variables than this.
_REGISTERS, _FEW_VARIABLES = 168, 40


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


def kernel_text(*kernels: Kernel, width: int = 1, primitives: str = "cuda_primitives") -> list[str]:
    """The lines of a module with the CUDA text of some `kernels`, for tiles of this `width`."""

    def frame(kernel: Kernel) -> Frame:
        name, size = "way_back" if kernel.program.backward else "kernel", kernel.scratch("fused")
        scratch = f"scratch = cuda.local.array((1, {size * width}), float64)" if size else ""
        head = _KERNEL.format(name=name, arguments=ARGUMENTS, scratch=scratch)
        return Frame.of(kernel, "fused", head.replace("    \n", ""), depth=2)

    entry = "read_only" if kernels[0].program.waits_for_its_table else "read"
    head = _HEAD.format(width=width, entry=entry)
    return list(render(head, f"{__package__}.{primitives}", *map(frame, kernels)))


def kernel_function(kernel: Kernel, width: int = 1) -> Any:
    """The `kernel` as a Python function, for `cuda.jit` or `cuda.compile`."""
    from numba import cuda

    name = "cuda_simulated" if cuda.config.ENABLE_CUDASIM else "cuda_primitives"
    called = [import_module(f"{__package__}.{name}"), lanes, inlining]
    module = import_text(kernel_text(kernel, width=width, primitives=name), called, "cuda")
    return module.way_back if kernel.program.backward else module.kernel


def most_registers(kernel: Kernel) -> int | None:
    program = kernel.program
    is_small = not program.steps and len(program.initial) <= _FEW_VARIABLES
    return _REGISTERS if program.series and is_small else None


@cache
def _jitted(function: Any, registers: int | None, is_cached: bool) -> Any:
    from numba import cuda

    if cuda.config.ENABLE_CUDASIM:
        return cuda.jit(function)
    return cuda.jit(function, max_registers=registers, cache=is_cached)


class Cuda:
    is_asynchronous = True

    def __init__(self) -> None:
        if obstacle := _obstacle():
            raise RuntimeError(
                f"backend 'cuda' is not available: {obstacle}. It needs an NVIDIA GPU, its driver "
                "and the extra `cuda`, which installs numba-cuda: pip install '.[cuda]' in a clone "
                "of chaos-indicators. Or use backend 'cpu'"
            )
        from numba import cuda

        from .cuda_packing import move

        self._cuda, self._move = cuda, move
        self._functions, self._resident = lru_cache(8)(kernel_function), lru_cache(2)(self._prepare)
        self.name = "cuda simulator" if cuda.config.ENABLE_CUDASIM else "cuda"
        #: The threads that give each multiprocessor a block, and its units for doubles in all.
        self._enough_threads, self.units = 1, 1
        if self.name == "cuda":
            device = cuda.get_current_device()
            self._enough_threads = device.MULTIPROCESSOR_COUNT * _THREADS_PER_BLOCK
            self.units = self._enough_threads // device.SINGLE_TO_DOUBLE_PRECISION_PERF_RATIO

    def _send(self, array: np.ndarray) -> Any:
        # A kernel's arguments need an address even where they have no elements.
        padded = array if array.size else np.zeros([max(n, 1) for n in array.shape], array.dtype)
        return self._cuda.to_device(np.ascontiguousarray(padded))

    def _prepare(self, kernel: Kernel) -> tuple[Any, Any]:
        """What stays on the device for a whole run. A periodic table is sent on first use."""
        periodic = cache(lambda: self._send(kernel.tables.periodic))  # type: ignore[arg-type]
        return self._send(kernel.tables.constants), periodic

    def tile(self, kernel: Kernel, count: int, turns: int) -> int:
        """A bare orbit waits for its table, and several in a thread share each load."""
        width = _WIDEST if kernel.program.orbit_alone else 1
        while width > 1 and count < width * self._enough_threads:
            width //= 2
        return width

    def _launch(self, function: Any, registers: int | None, threads: int, given: Sequence) -> None:
        shape = -(-threads // _THREADS_PER_BLOCK), _THREADS_PER_BLOCK
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=".*Grid size .* under-utilization.*")
            try:
                _jitted(function, registers, True)[shape](*given)
            except Exception:  # a damaged or shut cache can fail in any way, before the launch
                if self.name != "cuda":
                    raise
                forget_machine_code(function)
                _jitted(function, registers, False)[shape](*given)

    def upload(self, state: np.ndarray) -> Any:
        """With room for a last whole tile, whose spare orbits count as lost."""
        return self._send(np.pad(state, [(0, 0), (0, -state.shape[1] % _WIDEST)]))

    def download(self, state: Any, rows: slice, count: int) -> np.ndarray:
        return state[rows].copy_to_host()[:, :count]

    def compact(self, state: Any, holes: np.ndarray, fillers: np.ndarray, count: int) -> None:
        if holes.size:
            given = state, self._send(holes), self._send(fillers)
            self._launch(self._move, None, holes.size, given)

    def advance(self, kernel: Kernel, state: Any, count: int, launch: Launch) -> None:
        constants, periodic = self._resident(kernel)
        start, stop, block, width, weights, windows, (table, origin, period) = launch
        on_device = periodic() if table is kernel.tables.periodic else self._send(table)
        open_windows = windows if len(windows) else np.full((1, 4), -1)  # of no group
        tables = on_device, origin, period, constants, self._send(weights), self._send(open_windows)
        given = state, count, *tables, start, stop, block
        self._launch(
            self._functions(kernel, width), most_registers(kernel), -(-count // width), given
        )
