"""Reads a thin xtrack line from its dictionary, without importing xtrack."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from . import elements
from .elements import Lattice, Step, drift, linear, multipole

_LIGHT = 299792458.0
_SLICE = (
    "Slice the line, as in line.slice_thick_elements([xt.Strategy(xt.Teapot(4))]), and then call "
    "line.optimize_for_tracking()"
)
_THICK = ("Bend", "RBend", "Quadrupole", "Sextupole", "Octupole", "Magnet")
_MAIN = {"Bend": 0, "Quadrupole": 1, "Sextupole": 2, "Octupole": 3}
#: Settings that change an element's map in ways that are not supported, unless they are 0.
_UNSUPPORTED = (
    *("radiation_flag", "delta_taper", "lag_taper", "phase_taper", "absolute_time"),
    *("shift_s", "rot_x_rad", "rot_y_rad", "rot_s_rad_no_frame"),
)


def _strengths(element: Mapping) -> tuple[np.ndarray, np.ndarray]:
    """The integrated normal and skew strengths, with a thick magnet's own among them."""
    names = ("knl", "ksl", "knl_rel", "ksl_rel")
    size = max(4, *(len(element.get(name, ())) for name in names))
    normal, skew, *relative = (
        np.r_[element.get(name, ()), np.zeros(size)][:size] for name in names
    )
    kind, length, own = element["__class__"], element.get("length", 0), np.zeros((2, size))
    if kind in _MAIN:
        own[:, 1:4] = [[length * element.get(f"k{n}{s}", 0) for n in (1, 2, 3)] for s in ("", "s")]
        k0 = element.get("k0", "from_h")
        own[0, 0] = element.get("angle", 0) if isinstance(k0, str) else k0 * length
    main = (own if kind in _MAIN else np.array([normal, skew]))[
        int(element.get("main_is_skew", 0)), element.get("main_order", _MAIN.get(kind, 0))
    ]
    return normal + own[0] + main * relative[0], skew + own[1] + main * relative[1]


def _resolved(element: Mapping, known: Mapping) -> Mapping:
    """A replica or a slice holds a parent and a weight. This is the plain element that it means."""
    kind = element["__class__"]
    if "parent_name" not in element:
        return element
    parent, weight = _resolved(known[element["parent_name"]], known), element.get("weight", 0)
    if kind == "Replica":
        return parent
    length, family = weight * parent.get("length", 0), parent["__class__"]
    if family not in (*_MAIN, "Multipole", "Cavity", "Drift") or kind.startswith("Thick"):
        raise ValueError(f"a {kind} is not supported. {_SLICE}")
    if kind.startswith("DriftSlice"):
        model = parent.get("model", "adaptive") if family == "Drift" else "adaptive"
        return {"__class__": "Drift", "length": length, "model": model}
    kept = {
        k: v for k, v in parent.items() if k.startswith(("shift_", "rot_")) or k in _UNSUPPORTED
    }
    if family == "Cavity":
        return {**parent, "length": 0, "voltage": weight * parent.get("voltage", 0)}
    normal, skew = _strengths(parent)
    if not kind.endswith(("Entry", "Exit")):
        angle = weight * parent.get("angle", parent.get("hxl", 0))
        thin = {"knl": weight * normal, "ksl": weight * skew, "hxl": angle, "length": length}
        return {"__class__": "Multipole", **thin, **kept}
    side = "edge_entry" if kind.endswith("Entry") else "edge_exit"
    if not parent.get(f"{side}_active", family == "Bend"):
        return {"__class__": "Marker"}
    if family != "Bend":
        raise ValueError(f"the fringe field of a {family} is not supported. Set {side}_active = 0")
    names = {
        "e1": "angle",
        "e1_fd": "angle_fdown",
        "hgap": "hgap",
        "fint": "fint",
        "model": "model",
    }
    edge = {
        key: parent[f"{side}_{name}"] for key, name in names.items() if f"{side}_{name}" in parent
    }
    return {"__class__": "DipoleEdge", "k": normal[0] / parent["length"], **edge, **kept}


def _placed(x: float, y: float, roll: float) -> Step:
    """Into a frame that is shifted, and then rolled."""
    c, s = math.cos(roll), math.sin(roll)
    matrix = np.eye(6)
    matrix[:4, :4] = np.kron([[c, s], [-s, c]], np.eye(2))
    return linear(matrix, [-(c * x + s * y), 0, s * x - c * y, 0, 0, 0])


def _body(element: Mapping, beta: float, gain: float, length_of_ring: float) -> Iterator[Step]:
    kind = element["__class__"]

    def get(name: str, default: float = 0.0) -> float:
        return float(element.get(name, default))

    if element.get("model", "adaptive") not in ("adaptive", "expanded", "linear", "suppressed"):
        raise ValueError(f"its model {element['model']!r} is not supported. Use the default one")
    if kind in _THICK or (kind != "Drift" and element.get("isthick")):
        raise ValueError(f"a thick {kind} is not supported. {_SLICE}")
    if kind == "Drift":
        yield Step(drift, (get("length"),))
    elif kind in ("Multipole", "SimpleThinBend", "SimpleThinQuadrupole"):
        (normal, skew), angle = _strengths(element), get("hxl")
        h = angle / get("length") if get("length") else 0.0
        bend, factorials = (
            (angle, h * normal[0], h * normal[1]),
            np.cumprod([1.0, *range(1, len(skew))]),
        )
        normal[0] -= angle
        yield multipole(normal / factorials, skew / factorials, *bend)
    elif kind == "DipoleEdge":
        k, e = get("k") * (element.get("model") != "suppressed"), get("e1") + get("e1_fd")
        psi = 2 * k * get("hgap") * get("fint") * (1 + math.sin(e) ** 2) / math.cos(e)
        yield Step(elements.lens, (k * math.tan(get("e1")), -k * math.tan(e - psi)))
    elif kind == "Cavity":
        if get("length"):
            raise ValueError(f"a thick Cavity is not supported. {_SLICE}")
        wave = math.tau * (get("frequency") / (beta * _LIGHT) + get("harmonic") / length_of_ring)
        phase = math.radians(get("lag")) + get("phase")
        if get("voltage"):
            yield Step(elements.cavity, (beta * beta, gain * get("voltage"), phase, wave))
    elif kind in ("LimitRect", "LimitEllipse", "LimitRectEllipse"):
        right, top = get("max_x", 1e10), get("max_y", 1e10)
        left, bottom = (
            (get("min_x", -1e10), get("min_y", -1e10)) if kind == "LimitRect" else (-right, -top)
        )
        if kind != "LimitEllipse":
            yield Step(elements.rectangle, (left, right, bottom, top))
        if kind != "LimitRect":
            yield Step(
                elements.ellipse, tuple(1 / get(f"{k}_squ", get(k, 1e10) ** 2) for k in "ab")
            )
    elif kind in ("XYShift", "Translation", "SRotation", "Rotation"):
        roll = (
            math.atan2(get("sin_z"), get("cos_z", 1))
            or math.radians(get("angle"))
            or get("rot_s_rad")
        )
        yield _placed(get("dx") + get("shift_x"), get("dy") + get("shift_y"), roll)
    elif kind != "Marker":
        raise ValueError(f"a {kind} is not supported. Replace it by a Drift or thin Multipoles")


def _steps(element: Mapping, *ring: float) -> list[Step]:
    if settings := [name for name in _UNSUPPORTED if element.get(name)]:
        raise ValueError(f"{settings[0]} is not supported. Set it to 0")
    body, place = (
        [*_body(element, *ring)],
        [element.get(k, 0) for k in ("shift_x", "shift_y", "rot_s_rad")],
    )
    if not any(place) or element["__class__"] in ("Translation", "Rotation"):
        return body
    return [_placed(*place), *body, elements.undone(_placed(*place))]


def read(line: Mapping[str, Any], dimension: int) -> Lattice:
    names, known = line["element_names"], line["elements"]
    known = known if isinstance(known, Mapping) else dict(zip(names, known, strict=True))
    config, particle = line.get("config", {}), line.get("particle_ref")
    if line.get("_extra_config", {}).get("_radiation_model"):
        raise ValueError("the line radiates. Call line.configure_radiation(model=None) first")
    if config.get("XTRACK_USE_EXACT_DRIFTS"):
        raise ValueError("exact drifts are not supported. Use the expanded ones")
    if isinstance(particle, str):
        particle = line["env_particles"][particle]
    if not particle:
        raise ValueError("the line has no reference particle. Set line.particle_ref")
    beta, p0c, charge = (float(np.ravel(particle[key])[0]) for key in ("beta0", "p0c", "q0"))

    def each(function: Any, items: Mapping) -> dict[str, Any]:
        done = {}
        for name in dict.fromkeys(names):
            try:
                done[name] = function(items[name])
            except (TypeError, ValueError) as error:
                raise ValueError(f"element {name!r}: {error}") from None
            except KeyError as error:
                raise ValueError(f"element {name!r}: {error} is missing") from None
        return done

    plain = each(lambda element: _resolved(element, known), known)
    drifts = each(lambda e: float(e.get("length", 0)) if e["__class__"] == "Drift" else 0.0, plain)
    length = math.fsum(drifts[name] for name in names)
    steps = each(lambda element: _steps(element, beta, abs(charge) / (beta * p0c), length), plain)
    turn = [step for name in names for step in steps[name]]
    return Lattice("Line", turn, beta * beta, ("zeta", "pzeta"), np.eye(6))
