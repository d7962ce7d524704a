"""Putting generated lines together, and importing them."""

import hashlib
import sys
import threading
from contextlib import suppress
from pathlib import Path
from types import ModuleType

from ..files import atomic_write, cache_folder

_importing = threading.Lock()


def fill(template: str, **parts: list[str]) -> list[str]:
    """The lines of `template`, where a line that is just {name} gives way to that part."""
    lines = []
    for line in template.splitlines():
        name = line.strip()[1:-1]
        if line.strip() == f"{{{name}}}" and name in parts:
            lines += [line[: line.index("{")] + part for part in parts[name]]
        else:
            lines.append(line)
    return lines


def import_text(lines: list[str], primitives: str, target: str) -> ModuleType:
    """Import `lines` from a file in the cache, beside which numba keeps the machine code.

    The name has the `target`, and a hash of the text and of the file of `primitives` that it calls.
    """
    text = "\n".join([*lines, ""]).encode()
    digest = hashlib.sha256(text + Path(primitives).read_bytes()).hexdigest()[:24]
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
