"""Reads a pyAT lattice.

Each of pyAT's pass methods looks at a fixed list of attributes, and its reader here takes that
whole list. Any other attribute is harmless, since pyAT's own tracking ignores it too.
"""

import math
from typing import Any

import numpy as np

from ..elements import Beam, Element, Fields
from ..elements.apertures import pyat_walls
from ..elements.fields import LIGHT, NEEDS_ENERGY, READERS
from ..elements.frames import FROM_PYAT, NO_MOVE, pyat_move
from ..elements.integrator import repeated
from ..lattice import Lattice
from .origin import Choice, read_each
from .xtrack_settings import reference_particle

_CAVITIES = ("RFCavityPass", "CavityPass")
#: These look at neither T1, R1, T2 and R2 nor RApertures and EApertures.
_BARE = (*_CAVITIES, "AperturePass", "EAperturePass", "BeamMomentsPass", "SliceMomentsPass")
#: Cavities keep one clock if they fall behind by the same length each turn, to this many metres.
_SAME_SLIP = 1e-9
#: Below this β, a user should hear that pyAT tracks at the speed of light.
_FAST = 1 - 1e-6


def _is_cavity(element: Any) -> bool:
    return hasattr(element, "Voltage") and hasattr(element, "Frequency")


def _unsupported(element: Any) -> ValueError:
    method = element.PassMethod
    if "Rad" in method or "Quant" in method:
        return ValueError(
            f"{method} radiates, which is not symplectic. Call lattice.disable_6d() first: "
            "dimension=6 turns the cavities on again"
        )
    nearest = "DriftPass" if element.Length else "IdentityPass"
    if hasattr(element, "PolynomB") and element.Length:
        bends = getattr(element, "BendingAngle", 0)
        nearest = "BndMPoleSymplectic4Pass" if bends else "StrMPoleSymplectic4Pass"
    return ValueError(
        f"{method} is not supported. The nearest PassMethod that is, is {nearest!r}. Or declare a "
        "reader for it, as under 'Adding an element' in the manual"
    )


def _elements(element: Any, beam: Beam) -> list[Element]:
    """In 6D a cavity is on, and in 4D it is off, whatever its PassMethod says."""
    fields, method = Fields(dict(element.items())), element.PassMethod
    if method not in READERS["pyat"]:
        raise _unsupported(element)
    cavity = _is_cavity(element) and method in (*_CAVITIES, "DriftPass", "IdentityPass")
    bare = beam.dimension == 6 if cavity else method in _BARE
    body = list(READERS["pyat"]["RFCavityPass" if cavity else method](fields, beam))
    if cavity and method == "IdentityPass" and beam.dimension == 4 and element.Length:
        body = []
    walls = [] if bare else list(pyat_walls(fields))
    inside = [*walls, *body, *(walls if element.Length else [])]
    before, after = (NO_MOVE if bare else pyat_move(fields, end) for end in (1, 2))
    # Fingerprints count a move of nothing too, around all but a cavity that is on.
    return (
        inside if method in _CAVITIES and before == after == NO_MOVE else [before, *inside, after]
    )


def _slip(cavity: Any, circumference: float, harmonic: int | None = None) -> float:
    """The clock of RFCavityPass is the whole number of its periods that is nearest to a turn."""
    if cavity.PassMethod == "CavityPass" or not cavity.Frequency:
        return 0.0
    harmonic = harmonic or round(cavity.Frequency * circumference / LIGHT)
    return float(LIGHT * harmonic / cavity.Frequency - circumference)


def _clock(lattice: Any, cavities: list[Any], beta: float) -> dict[str, Any]:
    """The fields of a `Lattice` that come from the `cavities` that are on."""
    length, main = lattice.circumference, min(cavities, key=lambda cavity: cavity.Frequency)
    slips = [_slip(cavity, length) for cavity in cavities]
    if np.ptp(slips) > _SAME_SLIP:
        first, last = cavities[np.argmin(slips)], cavities[np.argmax(slips)]
        raise ValueError(
            f"the cavities {first.FamName!r} and {last.FamName!r} are not harmonics of one "
            "frequency with one PassMethod, so there is no closed orbit. Give each the PassMethod "
            "'RFCavityPass', and a Frequency that is a whole multiple of the same revolution "
            "frequency"
        )
    clock: dict[str, Any] = {"slip": slips[0], "bucket": -float(getattr(main, "TimeLag", 0))}
    named = getattr(cavities[0], "HarmNumber", 0) * lattice.periodicity
    if abs(_slip(cavities[0], length, named) - slips[0]) > _SAME_SLIP:
        clock["marks"] = ("the clock ignores HarmNumber",)
    if beta < _FAST:
        clock["caution"] = (
            f"pyAT tracks at the speed of light, though this particle has β = {beta:.7g}, "
            "and so does this ring. Its slip factor lacks 1/γ², and an RF frequency that is set "
            "by β moves the closed orbit off momentum. An xtrack line has neither fault"
        )
    return clock


def _motion(lattice: Any, choice: Choice) -> tuple[float, float, float]:
    """The energy in eV with which pyAT would track it, and the particle's true β and βγ."""
    if choice.particle is not None:
        particle = reference_particle({}, choice.particle)
        return particle.p0c / particle.beta, particle.beta, particle.beta_gamma
    if not getattr(lattice, "lacks_energy", False):
        gamma = float(lattice.gamma)
        return lattice.energy, float(lattice.beta), math.sqrt(max(gamma * gamma - 1, 0))
    if choice.dimension == 6:
        raise ValueError(f"its RF {NEEDS_ENERGY}")
    return lattice.energy, math.nan, math.nan


def read(lattice: Any, choice: Choice) -> Lattice:
    if choice.line is not None:
        raise ValueError("line= chooses from a file, and this is a single lattice")
    energy, beta, beta_gamma = _motion(lattice, choice)
    beam = Beam(choice.dimension, 1.0, energy, 1.0, float(lattice.circumference))
    places = {id(element): place for place, element in reversed(list(enumerate(lattice)))}
    parts = read_each(
        sorted(places.values()),
        lambda place: _elements(lattice[place], beam),
        lambda place: f"{place}, {lattice[place].FamName!r}",
    )
    repeated([Element()], sum(len(parts[places[id(one)]]) for one in lattice), "NumIntSteps")
    cell = [step for element in lattice for step in parts[places[id(element)]]]
    cavities = [one for one in lattice if _is_cavity(one) and one.Voltage and beam.dimension == 6]
    return Lattice(
        choice.name or lattice.name or "Ring",
        repeated(cell, int(lattice.periodicity), "the periodicity and NumIntSteps"),
        beam,
        beta=beta,
        beta_gamma=beta_gamma,
        longitudinal=("delta", "ct"),
        to_canonical=FROM_PYAT,
        **(_clock(lattice, cavities, beta) if cavities else {}),
    )
