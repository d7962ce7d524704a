"""Copies of a user's function, and of what it calls, that accept stand-ins."""

import copy
import math
import sys
import sysconfig
from collections.abc import Callable
from contextlib import suppress
from functools import partial, wraps
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from .symbol import Symbol, Symbols, call
from .vocabulary import SUPPORTED

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_MAKERS = [np.array, np.asarray, np.zeros, np.ones, np.empty, np.full, np.eye, np.identity]
_MAKERS += [np.zeros_like, np.ones_like, np.empty_like, np.full_like]


def is_library(file: str | None) -> bool:
    return file is None or file.startswith(_LIBRARIES)


def _math_twin(function: Callable[..., float]) -> Callable[..., Any]:
    name = function.__name__

    def twin(*args: Any, **keywords: Any) -> Any:
        if not any(isinstance(a, Symbol) for a in args):
            return function(*args, **keywords)
        if function is math.remainder:  # NumPy's is another function
            return args[0] - args[1] * round(args[0] / args[1])
        if name not in SUPPORTED:
            raise TypeError(f"math.{name} is not supported")
        return call(name, *args)

    return twin


def _array_twin(function: Callable[..., np.ndarray]) -> Callable[..., Any]:
    """Where `function` would make an array of floats, this makes one with room for stand-ins."""

    @wraps(function)
    def twin(*args: Any, dtype: Any = None, **keywords: Any) -> Any:
        if function is np.asarray and isinstance(args[0], Symbols):
            return args[0]
        floats = dtype in (None, float, np.float64)
        array = function(*args, **keywords, **({} if floats else {"dtype": dtype}))
        if array.dtype == object or array.dtype == float or (floats and dtype is not None):
            return array.astype(object).view(Symbols)
        return array

    return twin


def _names(code: CodeType) -> set[str]:
    inner = (_names(item) for item in code.co_consts if isinstance(item, CodeType))
    return set(code.co_names).union(*inner)


class _Module:
    def __init__(self, module: ModuleType, adapt: Callable[[Any], Any]) -> None:
        self._module, self._adapt = module, adapt

    def __getattr__(self, name: str) -> Any:
        return self._adapt(getattr(self._module, name))


class Adapter:
    """In its copies `math` accepts stand-ins, and jitted helpers are plain again.

    With `arrays`, so do new arrays of floats. They then no longer suit `np.linalg`.
    """

    def __init__(self, arrays: bool = False) -> None:
        self.arrays = arrays
        self._done: dict[int, tuple[Any, Any]] = {}

    def __call__(self, item: Any) -> Any:
        item = getattr(item, "py_func", item) if callable(item) else item
        if id(item) in self._done:
            return self._done[id(item)][1]
        if isinstance(item, ModuleType):
            ours = item is math or (self.arrays and item is np)
            users = not is_library(getattr(item, "__file__", None))
            return _Module(item, self) if ours or users else item
        if isinstance(item, BuiltinFunctionType) and item.__module__ == "math":
            return _math_twin(item)
        if self.arrays and any(item is maker for maker in _MAKERS):
            return _array_twin(item)
        if isinstance(item, partial):
            keywords = {key: self(value) for key, value in item.keywords.items()}
            return partial(self(item.func), *map(self, item.args), **keywords)
        if isinstance(item, MethodType):
            return MethodType(self(item.__func__), self(item.__self__))
        if isinstance(item, staticmethod):
            return staticmethod(self(item.__func__))
        return self._function(item) if isinstance(item, FunctionType) else self._instance(item)

    def _function(self, function: FunctionType) -> FunctionType:
        scope, cells = dict(function.__globals__), function.__closure__ or ()
        copies = tuple(CellType() for _ in cells)
        twin = FunctionType(function.__code__, scope, function.__name__, None, copies)
        self._done[id(function)] = function, twin
        twin.__defaults__ = function.__defaults__ and tuple(map(self, function.__defaults__))
        twin.__kwdefaults__ = function.__kwdefaults__
        scope.update({key: self(scope[key]) for key in _names(function.__code__) & set(scope)})
        for old, new in zip(cells, copies, strict=True):
            with suppress(ValueError):  # a cell that is still empty
                new.cell_contents = self(old.cell_contents)
        return twin

    def _instance(self, item: Any) -> Any:
        """An object of a user's class becomes one of a subclass with adapted methods."""
        kind = type(item)
        if kind in (list, tuple) and item and all(map(callable, item)):
            return kind(map(self, item))
        if kind is dict and item and all(map(callable, item.values())):
            return {key: self(value) for key, value in item.items()}
        home = sys.modules.get(kind.__module__)
        library = kind.__module__ != "__main__" and home and is_library(vars(home).get("__file__"))
        if library or kind.__module__.startswith("chaos_indicators") or isinstance(item, type):
            return item
        with suppress(TypeError, AttributeError):  # one that cannot be copied is left as it is
            twin = copy.copy(item)
            self._done[id(item)] = item, twin
            members = {k: v for base in kind.__mro__[::-1] for k, v in vars(base).items()}
            methods = {
                k: self(v)
                for k, v in members.items()
                if isinstance(v, FunctionType | staticmethod) and (k[:2] != "__" or k == "__call__")
            }
            object.__setattr__(twin, "__class__", type(kind.__name__, (kind,), methods))
            vars(twin).update({key: self(value) for key, value in vars(twin).items()})
            return twin
        self._done.pop(id(item), None)
        return item
