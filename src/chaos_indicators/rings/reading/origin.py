"""Where a ring's lattices come from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib import import_module
from typing import Any, NamedTuple, TypeVar

from ... import checks
from ..lattice import Lattice

#: Every ring has these as parameters: its linear tunes, or the lattice's knobs of these names.
TUNES = ("qx", "qy")
#: An error names this many of its causes.
_MOST_CAUSES = 20
Key = TypeVar("Key")
Read = TypeVar("Read")
_HOW_TO_GET = {
    "at": "the extra `rings`, which installs pyAT: pip install '.[rings]' in a clone of "
    "chaos-indicators",
    "cpymad": "the extra `madx`, which installs MAD-X: pip install '.[madx]' in a clone of "
    "chaos-indicators",
    "xtrack": "xtrack: pip install xsuite",
}


def needed(package: str, purpose: str) -> Any:
    """An optional `package`, or else an error that says how to get it."""
    try:
        return import_module(package)
    except ImportError:
        raise ImportError(f"{purpose} needs {_HOW_TO_GET[package.partition('.')[0]]}") from None


class Choice(NamedTuple):
    """What `Ring` was told beside the lattice."""

    dimension: int
    line: str | None = None
    particle: Any = None
    #: What to call the lattice, if not by its own name.
    name: str = ""
    #: The knobs or the keywords that the ring starts with, in place of the lattice's own.
    values: Mapping[str, float] = {}

    def values_among(self, parameters: Sequence[str]) -> Mapping[str, float]:
        """Those of the `values` that are the lattice's `parameters`. Others must be `TUNES`."""
        for name in self.values:
            checks.one_of("a parameter", name, [*parameters, *TUNES])
        return {name: value for name, value in self.values.items() if name in parameters}


class Origin:
    """Gives a lattice for any values of its `parameters`. This one has none."""

    #: The knobs or the keywords.
    parameters: Sequence[str] = ()
    #: The name of each lattice, if it is made of `Seeds`.
    seeds: list[str] | None = None

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice

    def lattice(self, values: Mapping[str, float]) -> Lattice:
        """With `values` in place of some of its own."""
        return self._lattice

    def drives(self, name: str) -> bool:
        """Whether this is one of its parameters, and may change the lattice."""
        return name in self.parameters


def read_each(
    keys: Iterable[Key], read: Callable[[Key], Read], label: Callable[[Key], str]
) -> dict[Key, Read]:
    """The elements for each of the `keys`, or else one error with everything that is wrong."""
    done: dict[Key, Read] = {}
    causes: dict[str, list[Key]] = {}
    for key in keys:
        try:
            done[key] = read(key)
        except KeyError as error:
            causes.setdefault(f"{error} is missing", []).append(key)
        except (TypeError, ValueError, ArithmeticError) as error:
            causes.setdefault(str(error), []).append(key)
    if not causes:
        return done
    lines = [
        f"element {label(first)}: {cause}" + (f" (and {len(more):,} more like it)" if more else "")
        for cause, (first, *more) in list(causes.items())[:_MOST_CAUSES]
    ]
    if len(causes) > _MOST_CAUSES:
        lines.append(f"and {len(causes) - _MOST_CAUSES:,} more causes")
    raise ValueError("\n".join(lines))
