"""Reads a pyAT lattice."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..maps.validation import symplectic_defect
from . import elements
from .elements import Lattice, Step, drift, linear, multipole

_LIGHT = 299792458.0
#: Takes pyAT's (x, px, y, py, δ, ct) to (x, px, y, py, ζ, pζ).
_CANONICAL = np.eye(6)[[0, 1, 2, 3, 5, 4]] * np.c_[[1, 1, 1, 1, -1, 1]]
#: The weights of the fourth-order integrator, rounded as pyAT has them.
_DRIFTS = (0.6756035959798286638, -0.1756035959798286639)
_KICKS = (1.351207191959657328, -1.702414383919314656)
_MAGNETS = ("StrMPoleSymplectic4Pass", "BndMPoleSymplectic4Pass")
_SUPPORTED = (
    *_MAGNETS,
    *("DriftPass", "IdentityPass", "CorrectorPass", "ThinMPolePass"),
    *("RFCavityPass", "AperturePass", "EAperturePass"),
)


def _misalignment(element: Any, end: int) -> Iterator[Step]:
    shift = _CANONICAL @ getattr(element, f"T{end}", np.zeros(6))
    matrix = _CANONICAL @ getattr(element, f"R{end}", np.eye(6)) @ _CANONICAL.T
    if shift[5] or (matrix[5] != np.eye(6)[5]).any() or symplectic_defect(matrix) > 1e-10:
        raise ValueError(f"its T{end} and R{end} must be symplectic, and leave δ alone")
    yield linear(matrix, elements.product(matrix, shift[:, None]) if end == 1 else shift)


def _apertures(element: Any) -> Iterator[Step]:
    stand_alone = {"AperturePass": "Limits", "EAperturePass": "Axes"}.get(element.PassMethod)
    for name in filter(None, ("RApertures", "EApertures", stand_alone)):
        if (sizes := getattr(element, name, None)) is not None:
            if len(sizes) == 4:
                yield Step(elements.rectangle, tuple(map(float, sizes)))
            else:
                yield Step(elements.ellipse, tuple(float(size) ** -2 for size in sizes))


def _edge(element: Any, side: str, h: float) -> Iterator[Step]:
    angle, method = getattr(element, f"{side}Angle", 0), getattr(element, f"FringeBend{side}", 1)
    if method not in (0, 1, 2):
        raise ValueError(f"FringeBend{side} = {method} is not symplectic. Set it to 1 or 2")
    gap = getattr(element, "FullGap", 0) * getattr(element, f"FringeInt{1 + (side == 'Exit')}", 0)
    psi = h * gap * (1 + math.sin(angle) ** 2) / math.cos(angle) if method else 0
    fixed = not psi and not (method == 2 and angle)
    yield Step(elements.lens, (h * math.tan(angle), -h * math.tan(angle) * fixed))
    if not fixed:
        yield Step(elements.edge, (h, angle, psi, float(method == 2)))


def _fringe(element: Any, side: str, sign: int) -> Iterator[Step]:
    method = getattr(element, f"FringeQuad{side}", 0)
    if method not in (0, 1):
        raise ValueError(f"FringeQuad{side} = {method} is not supported. Set it to 1")
    if method and len(element.PolynomB) > 1:
        yield Step(elements.fringe, (sign * float(element.PolynomB[1]) / 12,))


def _field(element: Any, kicks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = element.MaxOrder + 1
    normal, skew = (np.array(p[:order], float) for p in (element.PolynomB, element.PolynomA))
    normal[0], skew[0] = normal[0] - kicks[0], skew[0] + kicks[1]
    return normal, skew


def _magnet(element: Any) -> Iterator[Step]:
    length, bends = element.Length, element.PassMethod == _MAGNETS[1]
    angles = np.array([math.sin(a) for a in getattr(element, "KickAngle", (0, 0))])
    if not length and (bends or angles.any()):
        raise ValueError("it bends or kicks, but has no length. Use a ThinMultipole")
    h, size = element.BendingAngle / length if bends else 0.0, length / element.NumIntSteps
    normal, skew = _field(element, angles / (length or 1))
    outer, inner = (Step(drift, (w * size,)) for w in _DRIFTS)
    side, middle = (
        multipole(part * normal, part * skew, part * h, part * h * h, 0.0)
        for part in (w * size for w in _KICKS)
    )
    yield from _edge(element, "Entrance", h) if bends else ()
    yield from _fringe(element, "Entrance", 1)
    yield from [outer, side, inner, middle, inner, side, outer] * element.NumIntSteps
    yield from _fringe(element, "Exit", -1)
    yield from _edge(element, "Exit", h) if bends else ()


def _is_cavity(element: Any) -> bool:
    return hasattr(element, "Voltage") and hasattr(element, "HarmNumber")


def _body(element: Any, energy: float) -> Iterator[Step]:
    method, half = element.PassMethod, Step(drift, (element.Length / 2,))
    if getattr(element, "FieldScaling", 1) != 1:
        raise ValueError("FieldScaling is not supported. Scale its PolynomB and PolynomA instead")
    if method in _MAGNETS:
        yield from _magnet(element)
    elif method == "ThinMPolePass":
        if np.any(getattr(element, "BendingAngle", 0)):
            raise ValueError("a thin bend is not supported. Give it a length, as a Dipole")
        yield multipole(*_field(element, np.array(getattr(element, "KickAngle", (0, 0)))))
    elif method == "CorrectorPass":
        a, b = map(float, element.KickAngle)
        longer = Step(elements.delay, (0.0, element.Length * (a * a + b * b) / 12))
        yield from (half, multipole([-a], [b]), longer, half)
    elif _is_cavity(element):  # it is on in 6D, even if its PassMethod has it off
        wave = math.tau * element.Frequency / _LIGHT
        phase = wave * getattr(element, "TimeLag", 0) + getattr(element, "PhaseLag", 0)
        numbers = 1.0, -element.Voltage / energy, -phase, wave
        yield from (half, *[Step(elements.cavity, numbers)] * bool(element.Voltage), half)
    elif method == "DriftPass":
        yield from (half, half)


def _steps(element: Any, energy: float) -> list[Step]:
    method = element.PassMethod
    if "Rad" in method or "Quant" in method:
        raise ValueError(
            f"{method} radiates, which is not symplectic. Call lattice.disable_6d() first: "
            "dimension=6 turns the cavities on again"
        )
    if method not in _SUPPORTED:
        raise ValueError(
            f"{method} is not supported. Set its PassMethod to one of {', '.join(_SUPPORTED)}"
        )
    apertures = [*_apertures(element)]
    inside = [*apertures, *_body(element, energy), *(apertures if element.Length else ())]
    if method == "RFCavityPass":  # pyAT gives it no misalignment
        return inside
    return [*_misalignment(element, 1), *inside, *_misalignment(element, 2)]


def read(lattice: Any, dimension: int) -> Lattice:
    cell, period = [], lattice.periodicity
    for place, element in enumerate(lattice):
        try:
            cell += _steps(element, lattice.energy)
        except ValueError as error:
            raise ValueError(f"element {place}, {element.FamName!r}: {error}") from None
    # A cavity's clock is its harmonic number of periods, and pyAT's particles move at c.
    cavities = [e for e in lattice if _is_cavity(e) and e.Voltage and dimension == 6]
    slips = [_LIGHT * e.HarmNumber * period / e.Frequency - lattice.circumference for e in cavities]
    if slips and np.ptp(slips) > 1e-9:
        raise ValueError(
            f"the cavities {cavities[np.argmin(slips)].FamName!r} and "
            f"{cavities[np.argmax(slips)].FamName!r} differ in HarmNumber / Frequency, so there "
            "is no closed orbit. Call lattice.set_rf_frequency()"
        )
    steps, slip = cell * period, float(slips[0]) if slips else 0.0
    return Lattice(lattice.name or "Ring", steps, 1.0, ("delta", "ct"), _CANONICAL, slip)
