"""Copies of a user's function, and of what it calls, that accept stand-ins."""

import copy
import math
import sys
import sysconfig
from collections.abc import Callable, Collection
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


def is_ours(item: Any) -> bool:
    """Whether a function or an object comes with this package, so that it cannot change."""
    module = getattr(getattr(item, "func", item), "__module__", None) or ""
    return module.partition(".")[0] == "chaos_indicators"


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


def _holds_functions(items: Collection) -> bool:
    return bool(items) and all(map(callable, items))


def _is_of_a_users_class(item: Any) -> bool:
    module = type(item).__module__
    if isinstance(item, type):
        return False
    if module == "__main__" or module not in sys.modules:
        return True
    return not is_library(vars(sys.modules[module]).get("__file__"))


class Adapter:
    """Called with a function, it gives a copy in which all that the function uses is adapted too.

    There `math` accepts stand-ins, and jitted helpers are plain again. With `arrays`, new arrays of
    floats accept stand-ins as well. They then no longer suit `np.linalg`.
    """

    def __init__(self, arrays: bool = False) -> None:
        self.arrays = arrays
        #: By an original's id: the original, which keeps that id taken, and its copy.
        self._copies: dict[int, tuple[Any, Any]] = {}

    def __call__(self, item: Any) -> Any:
        item = getattr(item, "py_func", item) if callable(item) else item
        if id(item) in self._copies:
            return self._copies[id(item)][1]
        if self.arrays and any(item is maker for maker in _MAKERS):
            return _array_twin(item)
        match item:
            case ModuleType():
                has_twins = item is math or (self.arrays and item is np)
                is_users = not is_library(getattr(item, "__file__", None))
                return _Module(item, self) if has_twins or is_users else item
            case BuiltinFunctionType(__module__="math"):
                return _math_twin(item)
            case FunctionType():
                return self._function(item)
            case partial():
                keywords = {key: self(value) for key, value in item.keywords.items()}
                return partial(self(item.func), *map(self, item.args), **keywords)
            case MethodType():
                return MethodType(self(item.__func__), self(item.__self__))
            case staticmethod():
                return staticmethod(self(item.__func__))
        if type(item) in (list, tuple) and _holds_functions(item):
            return type(item)(map(self, item))
        if type(item) is dict and _holds_functions(item.values()):
            return {key: self(value) for key, value in item.items()}
        return self._instance(item) if _is_of_a_users_class(item) and not is_ours(item) else item

    def _function(self, function: FunctionType) -> FunctionType:
        """The same code, with adapted globals, defaults and cells."""
        if is_ours(function):
            return function
        scope, cells = dict(function.__globals__), function.__closure__ or ()
        new_cells = tuple(CellType() for _ in cells)
        twin = FunctionType(function.__code__, scope, function.__name__, None, new_cells)
        self._copies[id(function)] = function, twin  # at once, since it may call itself
        twin.__defaults__ = function.__defaults__ and tuple(map(self, function.__defaults__))
        twin.__kwdefaults__, twin.__wrapped__ = function.__kwdefaults__, function  # type: ignore[attr-defined]
        scope.update({key: self(scope[key]) for key in _names(function.__code__) & set(scope)})
        for old, new in zip(cells, new_cells, strict=True):
            with suppress(ValueError):  # a cell that is still empty
                new.cell_contents = self(old.cell_contents)
        return twin

    def _instance(self, item: Any) -> Any:
        """A copy with adapted attributes, of a subclass that has adapted methods."""
        kind = type(item)
        members = {name: one for base in kind.__mro__[::-1] for name, one in vars(base).items()}
        try:
            twin = copy.copy(item)
            self._copies[id(item)] = item, twin
            methods = {
                name: self(member)
                for name, member in members.items()
                if isinstance(member, FunctionType | staticmethod)
                and (name == "__call__" or not name.startswith("__"))
            }
            object.__setattr__(twin, "__class__", type(kind.__name__, (kind,), methods))
            vars(twin).update({name: self(value) for name, value in vars(twin).items()})
        except (TypeError, AttributeError):  # one that cannot be copied is left as it is
            self._copies.pop(id(item), None)
            return item
        return twin
