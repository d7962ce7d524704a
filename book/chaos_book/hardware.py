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
