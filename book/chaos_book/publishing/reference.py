"""Finds what the chapters call, so that the API reference has it and their pages link to it."""

import ast
import inspect
import pkgutil
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

_PACKAGES = ("chaos_book", "chaos_indicators")


def _imported(tree: ast.AST) -> dict[str, str]:
    """The full name of each name that some code imports."""
    names: dict[str, str] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names |= {alias.asname or alias.name: module + alias.name for alias in node.names}
    return names


def calls_of(notebook: Any) -> dict[str, str]:
    """The full name of each of our functions and classes that it calls, by the name it uses."""
    tree = ast.parse("\n".join(c.source for c in notebook.cells if c.cell_type == "code"))
    imported, calls = _imported(tree), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and re.fullmatch(r"[\w.]+", name := ast.unparse(node.func)):
            head, dot, rest = name.partition(".")
            if (full := imported.get(head, "") + dot + rest).startswith(_PACKAGES):
                item = pkgutil.resolve_name(full)
                if inspect.isclass(item) or inspect.isfunction(inspect.unwrap(item)):
                    calls[name] = full
    return calls


def delegate_of(name: str) -> str | None:
    """The full name of the function of ours, if any, whose result the function `name` returns."""
    function = pkgutil.resolve_name(name)
    if not inspect.isfunction(function):
        return None
    match ast.parse(inspect.getsource(function)).body[0]:
        case ast.FunctionDef(body=[*_, ast.Return(ast.Call(ast.Name() | ast.Attribute() as call))]):
            with suppress(AttributeError):  # a method of a local variable
                found = pkgutil.resolve_name(f"{function.__module__}:{ast.unparse(call)}")
                if inspect.isfunction(found) and found.__module__.startswith(_PACKAGES):
                    return f"{found.__module__}.{found.__name__}"
    return None


def link(name: str, target: str) -> str:
    return f"{{py:obj}}`{name} <{target}>`"


def listed_in(page: str) -> list[str]:
    """The full names that a `page` of the API reference lists by hand."""
    names = re.findall(r"auto(?:function|class):: ([\w.]+)", page)
    return [name if name.startswith(_PACKAGES) else f"chaos_indicators.{name}" for name in names]


def entries(names: Iterable[str]) -> str:
    """The text of an API reference for these full `names`."""
    lines = []
    for name in sorted(names):
        if inspect.isclass(pkgutil.resolve_name(name)):
            lines += [f".. autoclass:: {name}", "   :members:", "   :undoc-members:"]
        else:
            lines.append(f".. autofunction:: {name}")
    return "\n".join(["```{eval-rst}", *lines, "```"])
