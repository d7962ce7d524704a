"""A description of this machine, to stand beside measurements."""

import os
import platform
from contextlib import suppress
from pathlib import Path

from chaos_indicators.kernels.cpu import register_width


def describe_hardware() -> str:
    name = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        name = next(line for line in lines if line.startswith("model name")).split(": ")[-1]
    return f"{name}, {os.cpu_count()} cores, {64 * register_width()}-bit SIMD"


def describe_device() -> str:
    """The GPU that the CUDA back end uses."""
    from numba import cuda

    if cuda.config.ENABLE_CUDASIM:
        return "the CUDA simulator"
    device = cuda.get_current_device()
    name = os.fsdecode(device.name)
    return f"{name}, compute capability {'.'.join(map(str, device.compute_capability))}"
