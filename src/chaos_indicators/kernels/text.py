"""Imports a kernel's text from a file in the cache."""

import hashlib
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from types import FunctionType, ModuleType

from ..files import atomic_write, cache_folder

_importing = threading.Lock()


def import_text(lines: list[str], primitives: Sequence[ModuleType], target: str) -> ModuleType:
    """Import `lines` from a file in the cache, beside which numba keeps the machine code.

    The name has the `target`, and a hash of the text and of the `primitives` that it calls.
    """
    text = "\n".join([*lines, ""]).encode()
    called = b"".join(Path(str(module.__file__)).read_bytes() for module in primitives)
    digest = hashlib.sha256(text + called).hexdigest()[:24]
    name = f"kernel_{target}_{digest}"
    with _importing:
        if name not in sys.modules:
            path = cache_folder("kernels") / f"{name}.py"
            with suppress(OSError):  # the kernel then goes uncached
                if not path.exists() or path.read_bytes() != text:
                    with atomic_write(path) as file:
                        file.write(text)
            module = ModuleType(name)
            module.__file__ = str(path)
            exec(compile(text, path, "exec"), vars(module))
            sys.modules[name] = module
        return sys.modules[name]


def forget_machine_code(function: FunctionType) -> bool:
    """Remove a kernel's machine code from the cache. Returns whether there was any."""
    file, removed = Path(function.__code__.co_filename), False
    for entry in file.parent.glob(f"__pycache__/{file.stem}.*"):
        with suppress(OSError):
            entry.unlink()
            removed = True
    return removed
