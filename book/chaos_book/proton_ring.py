"""A made-up proton ring of the LHC's kind, for where no real lattice is at hand."""

import math
from typing import Any

import numpy as np
from scipy.optimize import fsolve

#: The LHC's arcs have about this many cells. Its injection momentum is in eV.
LHC_CELLS, _P0C = 200, 450e9
_TUNES, _SYNCHROTRON_TUNE = (0.31, 0.32), 0.005
#: The lengths in metres of half a cell and of its magnets, and the bends that it holds.
_HALF_CELL, _QUADRUPOLE, _BEND, _BENDS = 53.45, 3.1, 14.3, 3
#: The bend of one dipole. A smaller ring has the LHC's cells, though they close no circle.
_ANGLE = math.tau / (2 * _BENDS * LHC_CELLS)
#: A field error is in units of 10⁻⁴ of the main field at this radius, and has these orders.
_RADIUS, _ORDERS = 0.017, np.arange(2, 15)
#: The integrated sextupoles that leave a chromaticity of a few units, at each quadrupole.
_SEXTUPOLES = (0.0213, -0.0405)
#: The other beam's protons in a bunch, and its r.m.s. sizes in metres where the ring begins.
_PROTONS, _SIZES = 3e11, (1e-3, 4e-4)


def _half_traces(strengths: np.ndarray, thick: bool) -> np.ndarray:
    """Of one cell in each plane, for the integrated `strengths` of its two quadrupoles."""
    length, traces = _QUADRUPOLE if thick else 1e-9, []
    for sign, weak_focusing in ((1, _BENDS * _ANGLE**2 / _BEND), (-1, 0.0)):
        cell, drift = np.eye(2), np.array([[1, (_HALF_CELL - length) / 2], [0, 1]])
        for strength in sign * strengths:
            root = np.sqrt(complex(strength / length))
            c, s = np.cos(root * length), np.sin(root * length)
            lens = np.real([[c, s / root], [-root * s, c]])
            cell = drift @ [[1, 0], [-weak_focusing, 1]] @ drift @ lens @ cell
        traces.append(np.trace(cell) / 2)
    return np.array(traces)


def _quadrupoles(cells: int, thick: bool) -> np.ndarray:
    """Their two strengths, for cells of about 90° that add up to the fractional tunes."""
    whole = cells // 4 - np.array([0, cells // 100])
    wanted = np.cos(math.tau * (whole + _TUNES) / cells)
    return fsolve(lambda strengths: _half_traces(strengths, thick) - wanted, [0.026, -0.026])


def proton_ring(
    seed: int = 0,
    errors: float = 10.0,
    octupoles: float = 0.0,
    cells: int = 24,
    thick: bool = False,
) -> dict[str, Any]:
    """The dictionary of an xtrack line of FODO cells, with sextupoles and one cavity.

    Args:
        seed: Of the dipoles' random field errors, which reach order 14.
        errors: Their r.m.s. at the sextupole, in units of 10⁻⁴. It falls by 0.7 with each order.
        octupoles: The integrated strength of an octupole at each quadrupole, in m⁻³.
        cells: How many there are. With `LHC_CELLS`, a turn is as much work as one of the HL-LHC.
        thick: Whether the magnets are thick and have no errors, or are thin slices with errors.
    """
    random, elements = np.random.default_rng(seed), []

    def add(kind: str, **fields: Any) -> None:
        elements.append({"__class__": kind, **fields})

    def dipole(gap: float) -> None:
        if thick:
            add("Drift", length=gap)
            add("Bend", length=_BEND, angle=_ANGLE, k0="from_h")
            return
        slices = 4
        factorials = np.array([math.factorial(n) for n in _ORDERS.tolist()])
        relative = 1e-4 * errors * 0.7 ** (_ORDERS - 2) / _RADIUS**_ORDERS
        sizes = relative * factorials * _ANGLE / slices
        normal, skew = (random.normal(size=(2, _ORDERS.size)) * sizes).tolist()
        fields = {"knl": [_ANGLE / slices, 0.0, *normal], "ksl": [0.0, 0.0, *skew]}
        for place in range(slices):
            add("Drift", length=_BEND / slices + (0 if place else gap))
            add("Multipole", hxl=_ANGLE / slices, length=_BEND / slices, **fields)

    gap = (_HALF_CELL - _BENDS * _BEND - _QUADRUPOLE) / (_BENDS + 2)
    halves = list(zip(_quadrupoles(cells, thick).tolist(), _SEXTUPOLES, strict=True))
    for gradient, sextupole in halves * cells:
        if thick:
            add("Quadrupole", length=_QUADRUPOLE, k1=gradient / _QUADRUPOLE)
        else:
            add("Multipole", knl=[0.0, gradient, 0.0, octupoles])
        add("Drift", length=gap + (0 if thick else _QUADRUPOLE))
        add("Multipole", knl=[0.0, 0.0, sextupole, octupoles if thick else 0.0])
        for _ in range(_BENDS):
            dipole(gap)
        add("Drift", length=gap)
    # An arc's slip factor is about that of the LHC, and its RF has a wavelength of 0.75 m.
    harmonic, slip = round(2 * _HALF_CELL * cells / 0.75), 4e-4
    voltage = math.tau * _SYNCHROTRON_TUNE**2 * _P0C / (harmonic * slip)
    add("Cavity", voltage=voltage, harmonic=harmonic, phase=math.pi)
    named = {f"e{place}": element for place, element in enumerate(elements)}
    particle = {"p0c": _P0C, "mass0": 938272089.43, "q0": 1.0}
    return {"elements": named, "element_names": list(named), "particle_ref": particle}


def colliding_ring(seed: int = 0, octupoles: float = -5.0) -> dict[str, Any]:
    """A ring of eight such cells, in which the beam meets another.

    It has a crab cavity, a collision in three slices at an angle, and a long-range one. The `seed`
    draws the dipoles' errors and the slices' sizes.
    """
    line, random = proton_ring(seed, octupoles=octupoles, cells=8), np.random.default_rng(seed)
    xx, yy = (np.c_[list(_SIZES)] * random.uniform(0.9, 1.1, (2, 3))) ** 2
    slices = {"num_particles": np.full(3, _PROTONS / 3), "zeta_center_star": np.r_[0.08, 0, -0.08]}
    slices |= {"Sigma_11_star": xx, "Sigma_13_star": 0.1 * np.sqrt(xx * yy), "Sigma_33_star": yy}
    slices |= {"Sigma_22_star": xx / 30**2, "Sigma_44_star": yy / 30**2}
    centres = [f"{name}_center_star" for name in ("x", "px", "y", "py", "pzeta")]
    slices |= dict.fromkeys(("Sigma_12_star", "Sigma_34_star", *centres), np.zeros(3))
    head_on = {f"slices_other_beam_{name}": values.tolist() for name, values in slices.items()}
    head_on |= {"_sin_phi": math.sin(2e-3), "_cos_phi": math.cos(2e-3), "_tan_phi": math.tan(2e-3)}
    head_on |= {"_sin_alpha": 0.0, "_cos_alpha": 1.0, "other_beam_q0": 1.0}
    long_range = {"other_beam_Sigma_11": _SIZES[0] ** 2, "other_beam_Sigma_33": _SIZES[1] ** 2}
    long_range |= {"other_beam_shift_y": 10 * _SIZES[1], "other_beam_num_particles": 3 * _PROTONS}
    added = {
        "crab": {"__class__": "RFMultipole", "frequency": 4e8, "knl": [1e-6], "phase_n": [1.57]},
        "head-on": {"__class__": "BeamBeamBiGaussian3D", **head_on},
        "long-range": {"__class__": "BeamBeamBiGaussian2D", "other_beam_q0": 1.0, **long_range},
    }
    elements = added | line["elements"]
    return line | {"elements": elements, "element_names": list(elements)}
