"""Tells what kind of thing a user's lattice is."""

import inspect
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...symbolic.tracing import name_of
from ..lattice import Lattice
from . import files, madx, pyat, xtrack
from .origin import Choice, Origin
from .xtrack_files import chosen, live_line, stored_line


class Builder(Origin):
    """A `function` that gives a lattice. Its parameters are the keywords that hold a number."""

    def __init__(self, function: Callable[..., Any], choice: Choice) -> None:
        self._function: Callable[..., Any] | None = function
        self._choice = choice._replace(name=name_of(function), values={})
        self._defaults = {}
        for name, argument in inspect.signature(function).parameters.items():
            if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
                continue
            if argument.default is argument.empty:
                raise ValueError(f"the argument {name!r} of {name_of(function)} needs a default")
            if isinstance(argument.default, numbers.Real):
                self._defaults[name] = argument.default
        if taken := sorted({"delta", "epsilon"} & set(self._defaults)):
            raise ValueError(f"a ring has its own {taken[0]}. Rename that keyword of the function")
        self.parameters = list(self._defaults)

    def __getstate__(self) -> dict[str, Any]:
        """The lattices travel to workers. The function may not be able to."""
        return vars(self) | {"_function": None}

    def lattice(self, values: Mapping[str, float]) -> Lattice:
        if self._function is None:
            raise ValueError("a copy of a ring cannot build another lattice. Make a new Ring")
        keywords = {
            name: int(value)
            if isinstance(self._defaults[name], numbers.Integral) and value % 1 == 0
            else value
            for name, value in values.items()
        }
        return origin_of(self._function(**keywords), self._choice).lattice({})


@dataclass(frozen=True)
class Seeds:
    """Several `lattices` for one `Ring`, whose parameter `seed` counts them from 1.

    Each is anything that `Ring` takes. Their knobs can be set and scanned beside the seed.
    """

    lattices: Sequence[Any]


class _Seeded(Origin):
    """Holds one of the `Seeds` at a time, since a large ring's file takes much memory."""

    def __init__(self, seeds: Seeds, choice: Choice) -> None:
        self._sources = list(seeds.lattices)
        if _is_path(seeds.lattices) or not self._sources:
            raise ValueError("Seeds takes a list of one lattice or more")
        knobs = {name: value for name, value in choice.values.items() if name != "seed"}
        self._choice = choice._replace(values=knobs)
        self._seed, self._origin = 1.0, origin_of(self._sources[0], self._choice)
        if "seed" in self._origin.parameters:
            raise ValueError("these lattices have a knob 'seed' of their own. Scan that instead")
        self.parameters = ["seed", *self._origin.parameters]
        files = [one[0] if isinstance(one, list | tuple) else one for one in self._sources]
        self.seeds = [Path(one).name if _is_path(one) else type(one).__name__ for one in files]

    def drives(self, name: str) -> bool:
        return name == "seed" or self._origin.drives(name)

    def lattice(self, values: Mapping[str, float]) -> Lattice:
        knobs = dict(values)
        if (seed := knobs.pop("seed", 1)) not in range(1, len(self._sources) + 1):
            raise ValueError(f"seed must be a whole number from 1 to {len(self._sources)}")
        if seed != self._seed:
            self._seed, self._origin = seed, origin_of(self._sources[int(seed) - 1], self._choice)
        if missing := [name for name in knobs if name not in self._origin.parameters]:
            raise ValueError(f"this seed has no knob {missing[0]!r}")
        return self._origin.lattice(knobs)


def _loaded(paths: Sequence[Path], choice: Choice) -> Origin:
    if paths[0].suffix.lower() in madx.SUFFIXES:
        for path in paths:
            files.content_of(path)
        return madx.Files(paths, choice)
    if len(paths) > 1:
        raise ValueError(f"only MAD-X files ({', '.join(madx.SUFFIXES)}) can come as a list")
    loaded = files.load(paths[0], choice)
    return origin_of(loaded, choice if isinstance(loaded, Mapping) else choice._replace(line=None))


def _from_files(paths: Sequence[Path], choice: Choice) -> Origin:
    for path in paths:
        path.stat()
    choice = choice._replace(name=choice.name or paths[0].name)
    try:
        origin = _loaded(paths, choice)
        origin.lattice(choice.values_among(origin.parameters))  # so that its errors name the file
    except ImportError:
        raise
    except Exception as error:  # another library's parser can fail in any way
        cause = error if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
        raise ValueError(f"{', '.join(map(str, paths))}: {cause}") from error
    return origin


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def origin_of(source: Any, choice: Choice) -> Origin:
    """The lattices of the argument `lattice` of `Ring`."""
    if isinstance(source, Seeds):
        return _Seeded(source, choice)
    if _is_path(source):
        return _from_files([Path(source)], choice)
    if hasattr(source, "periodicity"):
        return Origin(pyat.read(source, choice))
    if isinstance(source, list | tuple) and source and all(map(_is_path, source)):
        return _from_files(list(map(Path, source)), choice)
    if isinstance(source, Mapping):
        return xtrack.Line(stored_line(source, choice), choice)
    if hasattr(source, "element_names"):
        if choice.line not in (None, getattr(source, "name", None)):
            raise ValueError("line= chooses from an Environment, and this is a single line")
        return xtrack.Line(live_line(source), choice)
    if hasattr(source, "lines"):
        line = live_line(source.lines[chosen(list(source.lines.keys()), choice)])
        if not line.get("particle_ref") and source.particle_ref is not None:
            line["particle_ref"] = source.particle_ref.to_dict()
        return xtrack.Line(line, choice)
    if callable(source):
        return Builder(source, choice)
    raise TypeError(
        "the lattice must be an at.Lattice, an xtrack Line or Environment, a file of either, or a "
        "function that returns one"
    )
