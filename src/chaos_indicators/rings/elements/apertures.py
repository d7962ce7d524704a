"""Walls. An orbit that meets one becomes NaN, and so is lost at the end of that turn."""

import math
from collections.abc import Iterator

import numpy as np

from ...symbolic.expr import Value, choose, maximum
from .base import Element, Particle, element
from .fields import Beam, Fields, reads

#: xtrack's size for a side that is open, in metres.
OPEN = 1e10


def _lost_if_any_below(z: Particle, *pairs: tuple[Value, Value]) -> Particle:
    """The NaN is added to x, where it costs tangent vectors nothing."""
    flag = 0.0
    for a, b in pairs:
        flag = choose(a, b, math.nan, flag)
    return z._replace(x=z.x + flag)


@element(reverse=[])
class Rectangle(Element):
    left: Value
    right: Value
    bottom: Value
    top: Value
    is_aperture = True

    def __call__(self, z: Particle) -> Particle:
        return _lost_if_any_below(
            z, (z.x, self.left), (self.right, z.x), (z.y, self.bottom), (self.top, z.y)
        )


@element(reverse=[])
class Ellipse(Element):
    """With the inverse squares of its half axes."""

    by_x: Value
    by_y: Value
    is_aperture = True

    def __call__(self, z: Particle) -> Particle:
        return _lost_if_any_below(z, (1.0, self.by_x * z.x * z.x + self.by_y * z.y * z.y))


@element(reverse=[])
class Racetrack(Element):
    """All that lies within an `Ellipse` of some point of a `Rectangle`."""

    left: Value
    right: Value
    bottom: Value
    top: Value
    by_x: Value
    by_y: Value
    is_aperture = True

    def __call__(self, z: Particle) -> Particle:
        dx = maximum(maximum(self.left - z.x, z.x - self.right), 0.0)
        dy = maximum(maximum(self.bottom - z.y, z.y - self.top), 0.0)
        return _lost_if_any_below(z, (1.0, self.by_x * dx * dx + self.by_y * dy * dy))


@element(reverse=[])
class Side(Element):
    """One side of a convex polygon: `by_x` · x + `by_y` · y is at most `most`."""

    by_x: Value
    by_y: Value
    most: Value
    is_aperture = True

    def __call__(self, z: Particle) -> Particle:
        return _lost_if_any_below(z, (self.most, self.by_x * z.x + self.by_y * z.y))


_NO_ROOM = "its aperture leaves no room for any orbit. Give it a size, or take it out"


def rectangle(left: float, right: float, bottom: float, top: float) -> Rectangle:
    """With an infinite side moved to `OPEN`."""
    if not (left < right and bottom < top):
        raise ValueError(_NO_ROOM)
    sides = (left, right, bottom, top)
    return Rectangle(*(math.copysign(OPEN, side) if math.isinf(side) else side for side in sides))


def _sides(fields: Fields) -> Rectangle:
    left, right = fields.number("min_x", -OPEN), fields.number("max_x", OPEN)
    return rectangle(left, right, fields.number("min_y", -OPEN), fields.number("max_y", OPEN))


def _squared_axis(fields: Fields, name: str) -> float:
    """A file holds both a half axis and its square. A knob sets only the first."""
    square = fields.number(f"{name}_squ", fields.number(name, OPEN) ** 2)
    if name in fields.values and not math.isclose(square, fields.number(name) ** 2):
        square = fields.number(name) ** 2
    if not square > 0:
        raise ValueError(_NO_ROOM)
    return square


@reads("xtrack", "LimitRect")
def _limit_rect(fields: Fields, beam: Beam) -> Iterator[Element]:
    yield _sides(fields)


@reads("xtrack", "LimitEllipse", "LimitRectEllipse")
def _limit_ellipse(fields: Fields, beam: Beam) -> Iterator[Element]:
    if fields.get("__class__") == "LimitRectEllipse":
        right, top = fields.number("max_x", OPEN), fields.number("max_y", OPEN)
        yield rectangle(-right, right, -top, top)
    fields.ignore("a_b_squ")
    yield Ellipse(1 / _squared_axis(fields, "a"), 1 / _squared_axis(fields, "b"))


@reads("xtrack", "LimitRacetrack")
def _limit_racetrack(fields: Fields, beam: Beam) -> Iterator[Element]:
    box, a, b = _sides(fields), fields.number("a"), fields.number("b")
    if a and b:
        yield Racetrack(box.left + a, box.right - a, box.bottom + b, box.top - b, a**-2, b**-2)
    else:
        yield box


@reads("xtrack", "LimitPolygon")
def _limit_polygon(fields: Fields, beam: Beam) -> Iterator[Element]:
    fields.ignore("x_normal", "y_normal", "resc_fac", "svg")  # they follow from its corners
    x, y = fields.array("x_vertices"), fields.array("y_vertices")
    if not (area := x @ np.roll(y, -1) - y @ np.roll(x, -1)):
        raise ValueError(_NO_ROOM)
    outward = np.sign(area) * np.c_[np.roll(y, -1) - y, x - np.roll(x, -1)]
    most = (outward * np.c_[x, y]).sum(axis=1)
    if (outward @ [x, y] > most[:, None] + 1e-9 * abs(area)).any():
        raise ValueError("its polygon is not convex, which is not supported")
    return map(Side, *outward.T.tolist(), most.tolist())


def _pyat_rectangle(fields: Fields, name: str) -> Rectangle:
    return rectangle(*fields.array(name).tolist())


def _pyat_ellipse(fields: Fields, name: str) -> Ellipse:
    if not (axes := fields.array(name)).all():
        raise ValueError(_NO_ROOM)
    return Ellipse(*(axis**-2 for axis in axes.tolist()))


@reads("pyat", "AperturePass")
def _aperture_pass(fields: Fields, beam: Beam) -> Iterator[Element]:
    yield _pyat_rectangle(fields, "Limits")


@reads("pyat", "EAperturePass")
def _elliptic_aperture_pass(fields: Fields, beam: Beam) -> Iterator[Element]:
    yield _pyat_ellipse(fields, "Axes")


def pyat_walls(fields: Fields) -> Iterator[Element]:
    """The apertures that pyAT lets most of its elements carry."""
    if fields.get("RApertures") is not None:
        yield _pyat_rectangle(fields, "RApertures")
    if fields.get("EApertures") is not None:
        yield _pyat_ellipse(fields, "EApertures")
