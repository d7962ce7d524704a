"""Reads xtrack's magnets and their slices. Each is two edges around a splitting of its field."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .base import Element
from .bodies import Solenoid, yaw
from .drifts import Delay, ExactDrift, plain_drift
from .edges import EDGE_MODELS, Face
from .fields import Beam, Fields, reads
from .frames import shifted
from .integrator import ADAPTIVE, ONE_KICK, Scheme
from .xtrack_models import MODELS, Body, thick

#: Below these, xtrack takes a length or a solenoid's strength as 0.
_THIN, _OFF = 1e-10, 1e-9
#: The orders that a magnet can have of its own, as k0 to k3, and the most that it can have in all.
_OWN_ORDERS, _MOST_ORDERS = 4, 100


def _padded(*arrays: np.ndarray) -> np.ndarray:
    size = max(_OWN_ORDERS, *map(len, arrays))
    if size > _MOST_ORDERS:
        raise ValueError(f"it has {size:,} orders, and the limit is {_MOST_ORDERS}")
    padded = np.zeros((len(arrays), size))
    for row, array in zip(padded, arrays, strict=True):
        row[: len(array)] = array
    return padded


def _body(fields: Fields, beam: Beam, own: dict[str, float], main: str = "") -> Body:
    """With the integrated strengths `own` by name. Relative errors go by the `main` one."""
    strengths = _padded(*map(fields.array, ("knl", "ksl", "knl_rel", "ksl_rel")))
    added, relative = strengths[:2], strengths[2:]
    if added[:, fields.count("order", _MOST_ORDERS) + 1 :].any():
        raise ValueError(
            "it has strengths beyond its order, which xtrack ignores until the line is loaded "
            "again. Set them to 0, or raise the order"
        )
    skew = bool(fields.get("main_is_skew"))
    if main:
        reference = own[f"{main}s" if skew else main]
    elif (order := fields.count("main_order")) < added.shape[1]:
        reference = added[int(skew), order]
    else:
        reference = 0.0
    table = np.zeros_like(added)
    for name, value in own.items():
        table[int(name.endswith("s")), int(name[1])] = value
    return Body(
        fields.number("length"), beam.chi * table, beam.chi * (added + reference * relative)
    )


def _own(fields: Fields, *names: str) -> dict[str, float]:
    return {name: fields.number("length") * fields.number(name) for name in names}


def _sliced(fields: Fields, beam: Beam, body: Body, model: str, usual: str) -> list[Element]:
    """The part of `body` that stands here. `model` and `usual` are its class's defaults."""
    asked = fields.choice("model", MODELS)
    scheme, part = Scheme.of(fields, "num_multipole_kicks"), fields.slice
    if part.kind in ("entry", "exit"):
        return []
    if part.kind == "drift":
        return [plain_drift(part.weight * body.length, beam)]
    if part.kind == "thin":
        return body.kick(part.weight)
    if asked != "adaptive":
        model = asked
    elif model == "rot-kick-rot" and scheme == ADAPTIVE and (body.angle or body.is_plain_dipole):
        model = "bend-kick-bend"  # the closed form of what xtrack integrates in fine steps
    return thick(body.part(part.weight), model, scheme, usual)


@reads("xtrack", "Multipole", "SimpleThinBend", "SimpleThinQuadrupole")
def _multipole(fields: Fields, beam: Beam) -> list[Element]:
    body = replace(_body(fields, beam, {}), angle=fields.number("hxl"))
    if not fields.get("isthick") and fields.slice.kind != "drift":
        fields.slice = fields.slice._replace(kind="thin")
    return _sliced(fields, beam, body, "drift-kick-drift-expanded", "uniform")


_MAIN = {"Quadrupole": "k1", "Sextupole": "k2", "Octupole": "k3"}


@reads("xtrack", *_MAIN)
def _straight(fields: Fields, beam: Beam) -> list[Element]:
    main = _MAIN[fields.get("__class__")]
    for name in ("edge_entry_active", "edge_exit_active"):
        if fields.get(name):
            raise ValueError(f"its fringe field is not supported. Set {name} = 0")
    body = _body(fields, beam, _own(fields, main, f"{main}s"), main)
    model = "mat-kick-mat" if main == "k1" else "drift-kick-drift-expanded"
    return _sliced(fields, beam, body, model, "uniform")


class _End(NamedTuple):
    face: Face
    model: str
    #: Whether it stands at this place of the line.
    present: bool
    #: The dipole strength of its magnet, should that have no length.
    thin_k0: float = 0.0

    @classmethod
    def of(cls, fields: Fields, side: str) -> "_End":
        names = (f"edge_{side}_{name}" for name in ("angle", "angle_fdown", "hgap", "fint"))
        face, active = Face(*map(fields.number, names)), fields.get(f"edge_{side}_active", True)
        if not active:
            fields.ignore(f"edge_{side}_model")
            return cls(face, "suppressed", False)
        model = fields.choice(f"edge_{side}_model", EDGE_MODELS)
        k0 = 0.0 if fields.get("k0") == "from_h" else fields.number("k0")
        return cls(face, model, fields.slice.kind in ("whole", side), k0)

    def lens(self, body: Body, chi: float, turned: float = 0, fed: float = 0) -> list[Element]:
        """With its face `turned` further, and with an angle that is `fed` down."""
        face = self.face._replace(
            angle=self.face.angle + turned, feed_down=self.face.feed_down + fed
        )
        k0 = self.thin_k0
        if abs(body.length) > _THIN:
            k0 = float(body.added[0, 0] + body.own[0, 0]) / body.length / chi
        return [face.lens(k0 if self.model == "linear" else 0.0, chi)] if self.present else []


def _bend_body(fields: Fields, beam: Beam) -> Body:
    length = fields.number("length")
    angle = fields.number("angle") if length else 0.0
    own = _own(fields, "k1", "k2", "k3", "k0s", "k1s", "k2s", "k3s")
    own["k0"] = angle if fields.get("k0", "from_h") == "from_h" else fields.number("k0") * length
    return replace(_body(fields, beam, own, "k0"), angle=angle, curved=True)


@reads("xtrack", "Bend", "CombinedFunctionMagnet")
def _bend(fields: Fields, beam: Beam, turned: tuple[float, float] = (0, 0)) -> Iterator[Element]:
    body = _bend_body(fields, beam)
    yield from _End.of(fields, "entry").lens(body, beam.chi, turned[0])
    yield from _sliced(fields, beam, body, "rot-kick-rot", "yoshida-6")
    yield from _End.of(fields, "exit").lens(body, beam.chi, turned[1])


@reads("xtrack", "RBend")
def _rectangular_bend(fields: Fields, beam: Beam) -> Iterator[Element]:
    model = fields.choice("rbend_model", {0: "adaptive", 1: "curved-body", 2: "straight-body"})
    angle, difference = fields.number("angle"), fields.number("rbend_angle_diff")
    entering, leaving = (angle - difference) / 2, (angle + difference) / 2
    straight, middle = fields.number("length_straight"), -fields.number("rbend_shift")
    centred = fields.get("rbend_compensate_sagitta", True)
    if model != "straight-body":
        yield from _bend(fields, beam, (entering, leaving))  # type: ignore[call-arg]
        return

    # The reference orbit is a circle through a straight magnet, at x = `middle` half-way along.
    curved = _bend_body(fields, beam)
    body = Body(straight, curved.own * (straight / (curved.length or 1)), curved.added)
    first = last = middle
    if h := curved.curvature:
        middle += math.sin(angle / 4) ** 2 / h if centred else 0.0
        half_way = math.asin(math.sin(entering) - h * straight / 2)
        first = middle - straight / 2 * math.tan((entering + half_way) / 2)
        last = middle + straight / 2 * math.tan((half_way - leaving) / 2)
    entry, exit_ = _End.of(fields, "entry"), _End.of(fields, "exit")
    if entry.present:
        yield from (
            *yaw(-entering),
            shifted(-first, 0.0),
            *entry.lens(body, beam.chi, fed=entering),
        )
    yield from _sliced(fields, beam._replace(exact_drifts=True), body, "rot-kick-rot", "yoshida-6")
    if fields.slice.kind in ("whole", "thick", "drift"):
        yield Delay(fields.slice.weight * (curved.length - straight))
    if exit_.present:
        yield from (*exit_.lens(body, beam.chi, fed=leaving), shifted(last, 0.0), *yaw(-leaving))


@reads("xtrack", "UniformSolenoid", "Solenoid")
def _solenoid(fields: Fields, beam: Beam) -> list[Element]:
    body, larmor = _body(fields, beam, {}).part(fields.slice.weight), fields.number("ks") / 2
    scheme, axis = (
        Scheme.of(fields, "num_multipole_kicks"),
        (fields.number("x0"), fields.number("y0")),
    )
    fields.ignore("edge_entry_active", "edge_exit_active")  # they leave canonical momenta alone
    if fields.slice.kind in ("entry", "exit"):
        return []
    if larmor and beam.chi != 1:
        raise ValueError("xtrack's solenoid ignores chi, so it is not supported. Set chi to 1")

    def drift(share: float) -> list[Element]:
        if abs(larmor) < _OFF:
            return [ExactDrift(share * body.length)]
        return [shifted(*axis), Solenoid(share * body.length, larmor), shifted(*axis).inverse()]

    if fields.get("__class__") == "Solenoid":  # the older class spaces its kicks evenly
        gap, kicks = 1 / (scheme.kicks + 1), scheme.kicks
        return [
            *(x for _ in range(kicks) for x in (*drift(gap), *body.kick(1 / kicks))),
            *drift(gap),
        ]
    return scheme.integrated(drift, body.kick, ONE_KICK) if body.added.any() else drift(1.0)
