"""Says what each of MAD-X's elements is in xtrack's terms, with MAD-X's own conventions.

An attribute that is set and that nothing here reads is an error. With `bv=-1`, MAD-X keeps the
order of the elements and reverses every field, and so does this.
"""

import cmath
import math
from collections.abc import Callable, Iterator
from itertools import zip_longest
from typing import Any

import numpy as np

from ...elements import Fields
from ...elements.apertures import OPEN
from ...elements.integrator import YOSHIDA_6, YOSHIDA_8
from .job import Job, Node

#: They place or describe an element, or serve MAKETHIN, PTC, APERTURE, CORRECT or radiation.
_HARMLESS = (
    *("at", "from", "type", "comments", "slot_id", "assembly_id", "magnet", "mech_sep", "v_pos"),
    *("kmax", "kmin", "calib", "polarity", "aper_tol", "slice", "thick", "slice_straight", "lrad"),
    *("model", "method", "nst", "exact", "fringe", "frngmax", "true_rbend", "f1", "f2", "fcsr"),
    *("kill_ent_fringe", "kill_exi_fringe", "chflag", "cvflag", "rbend_length", "add_angle"),
    *("n_bessel", "no_cavity_totalpath", "betrf", "pg", "shunt", "tfill"),
)
#: MAD-X's name of each move, and xtrack's.
_MOVES = {"dx": "shift_x", "dy": "shift_y", "ds": "shift_s"}
_MOVES |= {"dtheta": "rot_y_rad", "dphi": "rot_x_rad", "dpsi": "rot_s_rad_no_frame"}
#: The most that the phase advances in one step through a bend, in radians.
_STEP = 0.5

_WITHOUT_A_FIELD = ("Drift", "DriftExact", "Device", "Translation", "Rotation")
#: The dipole and quadrupole errors that each thick kind has in MAD-X, by their name and order.
_LINEAR_ERRORS = {
    **dict.fromkeys(("sbend", "rbend"), (("dkn", 0), ("dkn", 1))),
    **dict.fromkeys(("kicker", "tkicker", "hkicker", "vkicker"), (("dkn", 0), ("dks", 0))),
    **dict.fromkeys(("sextupole", "octupole", "solenoid"), ()),
    "quadrupole": (("dkn", 1), ("dks", 1)),
}

Part = dict[str, Any]


def _part(kind: str, **fields: Any) -> Part:
    return {"__class__": kind, **fields}


class _Attributes(Fields):
    """Those of a `node`, with its errors."""

    def __init__(self, node: Node, job: Job) -> None:
        super().__init__(node.values)
        self.kind, self.errors, self.job = node.kind, Fields(node.errors), job
        self.bv, self.length = job.beam["bv"], self.number("l")

    def strength(self, name: str) -> float:
        return self.bv * self.number(name)

    def move(self, name: str) -> float:
        """Its own misalignment, with EALIGN's. A translation has other uses for those names."""
        return self.errors.number(name) + (self.number(name) if self.kind != "translation" else 0)

    def multipoles(self) -> dict[str, list[float]]:
        """knl and ksl, each with its errors."""

        def total(own: str, error: str) -> list[float]:
            pairs = zip_longest(self.array(own), self.errors.array(error), fillvalue=0.0)
            return np.trim_zeros([self.bv * float(a + b) for a, b in pairs], "b")

        return {"knl": total("knl", "dkn"), "ksl": total("ksl", "dks")}


def _drift(given: _Attributes) -> Iterator[Part]:
    given.ignore("lag", "freq", "harmon", "xma", "yma", "l_int", "l_phy", "closed_orbit")
    given.errors.ignore("dkn", "dks")  # it has no field to be wrong
    yield _part("Drift" if given.kind == "drift" else "Device", length=given.length)


def _straight(given: _Attributes) -> Iterator[Part]:
    main = f"k{('quadrupole', 'sextupole', 'octupole').index(given.kind) + 1}"
    own: Part = {name: given.strength(name) for name in (main, f"{main}s")}
    given.ignore("e1", "e2", "h1", "h2", "fint", "fintx", "hgap")  # for PTC alone
    if given.kind == "sextupole":  # one kick would miss some of its chromaticity
        own["integrator"] = "yoshida-4"
    yield _part(given.kind.title(), length=given.length, **own, **given.multipoles())


def _bend(given: _Attributes) -> Iterator[Part]:
    angle, length, k0 = given.strength("angle"), given.length, given.strength("k0")
    turned = angle / 2 if given.kind == "rbend" else 0.0
    if turned and given.job.options["rbarc"]:
        length = angle / (2 * math.sin(turned) / length) if length else 0.0
    own = {name: given.strength(name) for name in ("k1", "k2", "k3", "k0s", "k1s", "k2s", "k3s")}
    bend = _part("MadxBend", length=length, angle=angle, k0=k0 or "from_h", **own)
    bend |= given.multipoles()
    # xtrack's own number of kicks goes by the angle alone, which is too few for a gradient.
    splitting, name = (YOSHIDA_8, "yoshida-8") if own["k1"] else (YOSHIDA_6, "yoshida-6")
    steps = max(math.ceil((math.sqrt(abs(own["k1"])) * length + abs(angle)) / _STEP), 1)
    kicks = steps * len(splitting.kicks)
    bend |= {"model": "bend-kick-bend", "integrator": name, "num_multipole_kicks": kicks}
    fint, fintx = given.number("fint"), given.number("fintx", -1)
    for end, side, integral in ((1, "entry", fint), (2, "exit", fint if fintx < 0 else fintx)):
        sign = 1 if k0 else given.bv  # without k0, MAD-X does not reverse the field at the edges
        edge = {
            "angle": sign * (given.number(f"e{end}") + turned),
            "curvature": sign * given.number(f"h{end}"),
            "hgap": given.number("hgap"),
            "fint": integral,
            "active": not given.get(f"kill_{side[:3]}_fringe"),
        }
        bend |= {f"edge_{side}_{name}": value for name, value in edge.items()}
    yield bend


def _multipole(given: _Attributes) -> Iterator[Part]:
    """The reference orbit bends by `angle`, or else follows the dipole, in either plane."""
    normal, skew = given.bv * given.array("knl", 0)[0], given.bv * given.array("ksl", 0)[0]
    length = given.number("lrad") if given.job.options["thin_foc"] else 0.0
    angle, field, roll = given.strength("angle") or normal, given.multipoles(), 0.0
    if skew:
        angle, roll = math.hypot(angle, skew), -math.atan2(skew, angle)
        pairs = enumerate(zip_longest(*field.values(), fillvalue=0.0))
        rolled = np.array([complex(*pair) * cmath.rect(1, (n + 1) * roll) for n, pair in pairs])
        field = {"knl": rolled.real.tolist(), "ksl": rolled.imag.tolist()}
    yield _part("Multipole", hxl=angle, length=length, rot_s_rad=roll, **field)
    # In xtrack the reference orbit follows a thin dipole that is moved. In MAD-X it stays.
    if any(name in given.values or name in given.errors.values for name in ("dpsi", "ds")):
        aside, tilt = angle * given.move("ds"), roll + given.number("tilt")
        yield _part("Multipole", ksl=[-angle * given.move("dpsi")], rot_s_rad=roll)
        yield _part("Translation", shift_x=-aside * math.cos(tilt), shift_y=-aside * math.sin(tilt))


def _kicker(given: _Attributes) -> Iterator[Part]:
    own = {"hkicker": ("kick", ""), "vkicker": ("", "kick")}.get(given.kind, ("hkick", "vkick"))
    given.ignore("chkick", "cvkick")  # the node has them too
    x, y = (
        given.strength(name) + given.bv * given.errors.number(correction)
        for name, correction in zip(own, ("chkick", "cvkick"), strict=True)
    )
    knl, ksl = (field or [0.0] for field in given.multipoles().values())
    knl[0], ksl[0] = -(x + knl[0]), y + ksl[0]  # its dipole errors are kicks
    yield _part("Multipole", knl=knl, ksl=ksl, length=given.length, isthick=bool(given.length))


def _solenoid(given: _Attributes) -> Iterator[Part]:
    """A thin one is a thick one between two drifts that take its length back."""
    ks, integral = given.strength("ks"), given.strength("ksi")
    length = given.length or (integral / ks if ks else 0.0)
    if integral and not length:
        raise ValueError("it has ksi, but no ks")
    back = [] if given.length else [_part("DriftExact", length=-length / 2)]
    yield from (*back, _part("UniformSolenoid", length=length, ks=ks, **given.multipoles()), *back)


def _cavity(given: _Attributes) -> Iterator[Part]:
    """MAD-X's volt is the gain of the whole particle, and xtrack's that of one of its charges."""
    voltage = given.strength("volt") * 1e6 / abs(given.job.beam["charge"])
    harmonic, frequency = given.number("harmon"), given.number("freq") * 1e6
    rf = {"harmonic": harmonic} if harmonic else {"frequency": frequency}
    rf |= {"length": given.length, "phase": given.number("lag") * math.tau}
    if given.kind == "crabcavity":
        yield _part("CrabCavity", crab_voltage=voltage, **rf)
    else:
        yield _part("Cavity", voltage=voltage, **rf)


def _edge(given: _Attributes) -> Iterator[Part]:
    given.ignore("entrance", "he")  # TWISS and TRACK take it as linear
    face = {name: given.number(name) for name in ("e1", "hgap", "fint")}
    yield _part("DipoleEdge", k=given.number("h"), **face)


def _rotation(given: _Attributes) -> Iterator[Part]:
    angle = given.number("angle") if given.kind == "srotation" else given.strength("angle")
    yield _part("Rotation", **{f"rot_{given.kind[0]}_rad": angle})


def _translation(given: _Attributes) -> Iterator[Part]:
    yield _part("Translation", **{_MOVES[name]: given.number(name) for name in ("dx", "dy", "ds")})


def _matrix(given: _Attributes) -> Iterator[Part]:
    rows = [[given.number(f"rm{i}{j}", i == j) for j in range(1, 7)] for i in range(1, 7)]
    kicks = [given.number(f"kick{i}") for i in range(1, 7)]
    yield _part("FirstOrderTaylorMap", m0=kicks, m1=rows, length=given.length)


_DRIFTS = (
    *("drift", "marker", "placeholder", "instrument", "collimator", "ecollimator", "rcollimator"),
    *("monitor", "hmonitor", "vmonitor", "imonitor", "slmonitor", "blmonitor", "sixmarker"),
    # These are drifts as long as they are off.
    *("elseparator", "twcavity", "hacdipole", "vacdipole", "wire", "changeref"),
)
_KINDS: dict[str, Callable[[_Attributes], Iterator[Part]]] = {
    **dict.fromkeys(_DRIFTS, _drift),
    **dict.fromkeys(("quadrupole", "sextupole", "octupole"), _straight),
    **dict.fromkeys(("sbend", "rbend"), _bend),
    **dict.fromkeys(("kicker", "tkicker", "hkicker", "vkicker"), _kicker),
    **dict.fromkeys(("rfcavity", "crabcavity"), _cavity),
    **dict.fromkeys(("srotation", "xrotation", "yrotation"), _rotation),
    "multipole": _multipole,
    "solenoid": _solenoid,
    "dipedge": _edge,
    "translation": _translation,
    "matrix": _matrix,
}


def _wall(given: _Attributes) -> Part:
    """In MAD-X, a size of 0 is no limit."""
    shape, sizes = given.get("apertype", "circle"), given.array("aperture").tolist()
    corners = {f"{axis}_vertices": given.array(f"aper_v{axis}").tolist() for axis in "xy"}
    if given.kind in ("ecollimator", "rcollimator"):
        old = [given.number("xsize"), given.number("ysize")]
        if not any(sizes):
            shape, sizes = "ellipse" if given.kind == "ecollimator" else "rectangle", old
    sizes = [*sizes, 0.0, 0.0, 0.0, 0.0][:4]
    a, b, c, d = (size or OPEN for size in sizes)
    if len(corners["x_vertices"]) > 2:
        return _part("LimitPolygon", **corners)
    match shape if any(sizes) else "":
        case "":
            return _part("Marker")
        case "circle" | "ellipse":
            return _part("LimitEllipse", a=a, b=a if shape == "circle" else b)
        case "rectangle":
            return _part("LimitRect", min_x=-a, max_x=a, min_y=-b, max_y=b)
        case "rectellipse" | "rectcircle" | "lhcscreen":
            return _part("LimitRectEllipse", max_x=a, max_y=b, a=c, b=d if "ell" in shape else c)
        case "racetrack":
            sides = {"min_x": -a, "max_x": a, "min_y": -b, "max_y": b}
            return _part("LimitRacetrack", **sides, a=sizes[2], b=sizes[3])
        case "octagon":  # its corners are at two angles
            quarter = np.array([[a, b / math.tan(sizes[3])], [a * math.tan(sizes[2]), b]])
            half = np.c_[quarter, quarter[:, ::-1] * [[-1], [1]]]
            x, y = np.c_[half, -half].tolist()
            return _part("LimitPolygon", x_vertices=x, y_vertices=y)
    raise ValueError(f"its apertype {shape!r} is not supported. Give it aper_vx and aper_vy")


def as_madx_tracks(node: Node) -> Node:
    """Without the dipoles and gradients that MAD-X takes for a thick element, but never uses."""
    if node.kind not in _LINEAR_ERRORS:
        return node

    def used(name: str, value: Any) -> Any:
        if name in ("knl", "ksl", "dkn", "dks"):
            kept = _LINEAR_ERRORS[node.kind]
            return [k if n > 1 or (name, n) in kept else 0.0 for n, k in enumerate(value)]
        return 0.0 if "bend" in node.kind and name in ("k0s", "k1s") else value

    values, errors = ({k: used(k, v) for k, v in one.items()} for one in (node.values, node.errors))
    return node._replace(values=values, errors=errors)


def parts_of(node: Node, job: Job) -> list[Part]:
    """The dictionaries of xtrack's elements for a `node`. No knob changes their number."""
    if node.kind not in _KINDS:
        raise ValueError(f"a {node.kind} is not supported. Take it out of the sequence")
    given = _Attributes(as_madx_tracks(node), job)
    parts = list(_KINDS[node.kind](given))
    moves, tilt = (
        {theirs: given.move(name) for name, theirs in _MOVES.items()},
        given.number("tilt"),
    )
    for part in parts:
        if part["__class__"] not in _WITHOUT_A_FIELD:
            part |= moves | {"rot_s_rad": tilt + part.get("rot_s_rad", 0.0)}
    given.ignore("apertype")
    offset = [*given.array("aper_offset").tolist(), 0.0, 0.0]
    place = {
        "shift_x": offset[0] + moves["shift_x"] + given.errors.number("arex"),
        "shift_y": offset[1] + moves["shift_y"] + given.errors.number("arey"),
        "rot_s_rad": given.number("aper_tilt"),
    }
    if {"aperture", "aper_vx", "xsize", "ysize"} & set(node.values):
        parts.insert(0, _wall(given) | place)
    given.ignore(*_HARMLESS)
    given.require_all_read()
    given.errors.require_all_read()
    return parts
