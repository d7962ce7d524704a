"""Splits a thick element into drifts and kicks, for both codes."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ... import checks
from .base import Element
from .fields import Fields

#: The most elements in a turn. The LHC has 10⁵, if each of its magnets takes several kicks.
MOST_ELEMENTS = 5_000_000
#: What an element takes, in a lattice and in its tables.
BYTES_PER_ELEMENT = 200


def repeated(elements: list[Element], times: int, cause: str = "its integration") -> list[Element]:
    """The `elements` so many `times`, unless that is too many."""
    count, advice = len(elements) * times, f"Check {cause}."
    if count > MOST_ELEMENTS:
        raise checks.TooLargeError(
            f"a turn would have {count:,} steps, and the limit is {MOST_ELEMENTS:,}. {advice}"
        )
    if count > 10_000:
        checks.fits_in_memory(f"A turn of {count:,} steps", BYTES_PER_ELEMENT * count, advice)
    return elements * times


class Splitting(NamedTuple):
    """The shares of one slice's drifts, and of the kicks between them."""

    drifts: Sequence[float]
    kicks: Sequence[float]


def _symmetric(*outer_kicks: float) -> Splitting:
    """Leapfrog steps of these shares, a middle one that makes up the whole, and the same back."""
    kicks = [*outer_kicks, 1 - 2 * math.fsum(outer_kicks), *reversed(outer_kicks)]
    return Splitting([(a + b) / 2 for a, b in pairwise([0.0, *kicks, 0.0])], kicks)


LEAPFROG = _symmetric()
# Yoshida, Phys. Lett. A 150, 262 (1990): the fourth order, rounded as pyAT has it, and his
# solutions A of the sixth order and D of the eighth.
YOSHIDA_4 = Splitting(
    (0.6756035959798286638, -0.1756035959798286639, -0.1756035959798286639, 0.6756035959798286638),
    (1.351207191959657328, -1.702414383919314656, 1.351207191959657328),
)
YOSHIDA_6 = _symmetric(0.784513610477560, 0.235573213359357, -1.17767998417887)
YOSHIDA_8 = _symmetric(
    *(0.914844246229740, 0.253693336566229, -1.44485223686048, -0.158240635368243),
    *(1.93813913762276, -1.96061023297549, 0.102799849391985),
)


def teapot(kicks: int) -> Splitting:
    """Equal kicks, spaced to focus best (Burkhardt, De Maria, Giovannozzi and Risselada 2013)."""
    if kicks == 1:
        return LEAPFROG
    outer, inner = 1 / (2 * (kicks + 1)), kicks / (kicks * kicks - 1)
    return Splitting([outer, *[inner] * (kicks - 1), outer], [1 / kicks] * kicks)


#: Gives the elements for a share of a drift or of a kick.
Part = Callable[[float], list[Element]]


def integrated(
    splitting: Splitting, slices: int, drift: Part, kick: Part, whole: float = 1.0
) -> list[Element]:
    """So many `slices` of the `splitting`, in which the shares of both parts add up to `whole`."""
    size = whole / slices
    one = list(drift(splitting.drifts[0] * size))
    for share, onward in zip(splitting.kicks, splitting.drifts[1:], strict=True):
        one += [*kick(share * size), *drift(onward * size)]
    return repeated(one, slices, "NumIntSteps, or the number of kicks")


_INTEGRATORS = dict(
    enumerate(("adaptive", "teapot", "yoshida-6", "uniform", "yoshida-4", "yoshida-8"))
)
_SPLITTINGS = {
    "uniform": LEAPFROG,
    "yoshida-4": YOSHIDA_4,
    "yoshida-6": YOSHIDA_6,
    "yoshida-8": YOSHIDA_8,
}


class Scheme(NamedTuple):
    """How an xtrack element asks to be integrated. "adaptive" and 0 leave it to its class."""

    integrator: str
    kicks: int

    @classmethod
    def of(cls, fields: Fields, kicks: str) -> "Scheme":
        """From `fields`, in which the number of kicks has the name `kicks`."""
        count = math.ceil(fields.count(kicks) * fields.slice.weight)
        repeated([Element()], count, kicks)
        return cls(fields.choice("integrator", _INTEGRATORS), count)

    def integrated(self, drift: Part, kick: Part, usual: "Scheme") -> list[Element]:
        name = usual.integrator if self.integrator == "adaptive" else self.integrator
        kicks = self.kicks or usual.kicks
        splitting = teapot(kicks) if name == "teapot" else _SPLITTINGS[name]
        return integrated(splitting, math.ceil(kicks / len(splitting.kicks)), drift, kick)


ADAPTIVE, ONE_KICK = Scheme("adaptive", 0), Scheme("uniform", 1)
