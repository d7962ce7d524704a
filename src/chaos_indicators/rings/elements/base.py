"""What an element is: named numbers, a formula, its inverse, and a few traits."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self, TypeVar, dataclass_transform

from ...symbolic.expr import Value, sqrt


class Particle(NamedTuple):
    """A point in canonical pairs, and three functions of its pζ that change only with it.

    The pairs are (`x`, `px`), (`y`, `py`) and (`zeta`, `pzeta`). pyAT's ct is −ζ and its δ is pζ.
    `delta` is the relative momentum offset δ, and `u` is 1 / (1 + δ). `w` is β0 / β, the reference
    particle's speed over this one's. In 4D, ζ is 0 and the last four are constants.
    """

    x: Value
    px: Value
    y: Value
    py: Value
    zeta: Value = 0.0
    pzeta: Value = 0.0
    delta: Value = 0.0
    u: Value = 1.0
    w: Value = 1.0

    def with_energy(self, beta_squared: Value) -> "Particle":
        """With δ, u and w made anew from pζ."""
        energy = 1.0 + beta_squared * self.pzeta
        rise = self.pzeta * (1.0 + energy)  # (1 + δ)² − 1
        momentum = sqrt(1.0 + rise)
        return self._replace(delta=rise / (1.0 + momentum), u=1.0 / momentum, w=energy / momentum)


def pzeta_of(delta: float, beta_squared: Value) -> Value:
    """The pζ of a particle with the momentum offset `delta`."""
    rise = delta * (2 + delta)
    return rise / (1 + sqrt(1 + beta_squared * rise))


@dataclass(frozen=True)
class Element:
    """One symplectic step of a turn. Declare a kind of them with `element`.

    Each field is a number or a tuple of numbers. The class attributes below are its traits.
    """

    #: Whether it is linear in x, px, y and py at a fixed momentum. 4D multiplies such ones out.
    linear: ClassVar[Any] = False
    #: Whether it changes pζ. Then δ, u and w are made anew after it, and 4D ignores the change.
    changes_energy: ClassVar[bool] = False
    #: Whether it changes x, px, y or py. If not, 4D leaves it out.
    transverse: ClassVar[bool] = True
    #: Whether all that it does is to lose orbits. REM's way back leaves it out.
    is_aperture: ClassVar[bool] = False
    _reverse: ClassVar[Any] = None

    def __call__(self, z: Particle) -> Particle:
        """The particle after this element."""
        raise NotImplementedError

    def inverse(self) -> "Element":
        """The element that undoes this one."""
        reverse = type(self)._reverse
        if callable(reverse):
            return reverse(self)
        return replace(self, **{name: _negated(getattr(self, name)) for name in reverse})

    def patterns(self) -> Mapping[str, Self]:
        """Simpler forms of this kind by name, the best first: 1 for a number, and 0 for none.

        A kernel has a formula of its own for each pattern that a ring uses, without the terms that
        are 0. An element that fits none gets the whole formula.
        """
        return {}

    @cached_property
    def numbers(self) -> tuple[float, ...]:
        """Its fields in order, with tuples spread out."""
        values = (getattr(self, field.name) for field in fields(self))
        return tuple(x for value in values for x in (value if type(value) is tuple else [value]))

    def with_numbers(self, numbers: Sequence[Value]) -> Self:
        """An element of the same shape, with other `numbers`."""
        given: Iterator[Value] = iter(numbers)

        def like(old: Value) -> Value:
            return tuple(next(given) for _ in old) if type(old) is tuple else next(given)

        return type(self)(*(like(getattr(self, field.name)) for field in fields(self)))


def _negated(value: Value) -> Value:
    return tuple(-x for x in value) if type(value) is tuple else -value


Kind = TypeVar("Kind", bound=type[Element])
#: Every kind of element that has been declared.
KINDS: list[type[Element]] = []


@dataclass_transform(frozen_default=True)
def element(*, reverse: Sequence[str] | Callable[[Any], Element]) -> Callable[[Kind], Kind]:
    """Declare a subclass of `Element`, whose annotations become its fields.

    Args:
        reverse: The fields to negate in order to undo it, or a function that gives its inverse.
    """

    def declare(kind: Kind) -> Kind:
        if not (isinstance(kind, type) and issubclass(kind, Element)):
            raise TypeError(f"{kind!r} must be a subclass of Element")
        kind = dataclass(frozen=True)(kind)  # type: ignore[assignment]
        names = [field.name for field in fields(kind)]
        if not callable(reverse) and (isinstance(reverse, str) or set(reverse) - set(names)):
            raise ValueError(f"reverse must be a list of {kind.__name__}'s fields {names}")
        kind._reverse = reverse
        KINDS.append(kind)
        return kind

    return declare
