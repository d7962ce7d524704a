"""Where a ring's lattices come from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from ..elements import Element
from ..lattice import Lattice

#: An error names this many of its causes.
_MOST_CAUSES = 20
Key = TypeVar("Key")


class Choice(NamedTuple):
    """What `Ring` was told beside the lattice."""

    dimension: int
    line: str | None = None
    particle: Any = None
    #: What to call the lattice, if not by its own name.
    name: str = ""


class Origin:
    """Gives a lattice for any values of its `parameters`. This one has none."""

    #: The knobs or the keywords.
    parameters: Sequence[str] = ()

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice

    def lattice(self, values: Mapping[str, float]) -> Lattice:
        """With `values` in place of some of its own."""
        return self._lattice

    def check(self, names: Sequence[str]) -> None:
        """Warn if varying some of these parameters would not do what its user expects."""


def read_each(
    keys: Iterable[Key], read: Callable[[Key], list[Element]], label: Callable[[Key], str]
) -> dict[Key, list[Element]]:
    """The elements for each of the `keys`, or else one error with everything that is wrong."""
    done: dict[Key, list[Element]] = {}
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
