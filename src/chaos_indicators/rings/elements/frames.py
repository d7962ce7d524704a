"""Changes of the frame: shifts and turns, and the misalignments that are made of them."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ...maps.validation import symplectic_defect
from ...symbolic.expr import Value, dot
from ..matrices import inverse_matrix, product
from .base import Element, Particle, element
from .bodies import yaw
from .drifts import Delay, ExactDrift
from .fields import Beam, Fields, reads

#: Takes pyAT's (x, px, y, py, δ, ct) to (x, px, y, py, ζ, pζ).
FROM_PYAT = np.eye(6)[[0, 1, 2, 3, 5, 4]] * np.c_[[1, 1, 1, 1, -1, 1]]
#: A product of frames leaves round-off below this, in metres and in radians.
_ROUND_OFF = 1e-15


def _inverse(step: "Affine") -> "Affine":
    matrix = np.eye(7)
    matrix[:6] += np.reshape(step.rows, (6, 7))
    back = inverse_matrix(matrix)
    return affine(back[:6, :6], back[:6, 6])


@element(reverse=_inverse)
class Affine(Element):
    """z + A z + b."""

    #: The six rows of A, each followed by its entry of b.
    rows: tuple[Value, ...]
    linear = True

    def __call__(self, z: Particle) -> Particle:
        names, point = Particle._fields[:6], [*z[:6], 1.0]
        rows = np.array(self.rows, object).reshape(6, 7)
        moved = (x + dot(list(row), point) for x, row in zip(z, rows, strict=False))
        return z._replace(**dict(zip(names, moved, strict=True)))

    def patterns(self) -> Mapping[str, "Affine"]:
        return _PATTERNS


_PATTERNS = {"shift and roll": Affine((1, 1, 1, 1, 0, 0, 1) * 4 + (0,) * 14)}


def affine(matrix: np.ndarray, offset: Value) -> Affine:
    """The step to `matrix` · z + `offset`."""
    return Affine(tuple(np.c_[matrix - np.eye(6), offset].ravel().tolist()))


NO_MOVE = affine(np.eye(6), np.zeros(6))


def _is_a_change_of_frame(matrix: np.ndarray, shift: np.ndarray) -> bool:
    """Whether it is symplectic, and leaves the energy alone."""
    keeps_energy = not shift[5] and (matrix[5] == np.eye(6)[5]).all()
    return bool(keeps_energy and symplectic_defect(matrix) <= 1e-10)


def _rolled(cosine: float, sine: float) -> np.ndarray:
    matrix = np.eye(6)
    matrix[:4, :4] = np.kron([[cosine, sine], [-sine, cosine]], np.eye(2))
    return matrix


def shifted(x: float, y: float, roll: float = 0.0) -> Affine:
    """Into a frame that is shifted, and then rolled."""
    c, s = math.cos(roll), math.sin(roll)
    return affine(_rolled(c, s), [-(c * x + s * y), 0, s * x - c * y, 0, 0, 0])


def pitch(angle: float) -> list[Element]:
    """Into a frame whose s axis is turned toward y by `angle`."""
    upright = affine(_rolled(0.0, 1.0), np.zeros(6))
    return [upright, *yaw(angle), upright.inverse()] if angle else []


def _ahead(distance: float) -> list[Element]:
    """Into a frame that is further along s, at the same time of the reference particle."""
    return [ExactDrift(distance), Delay(-distance)] if distance else []


@reads("xtrack", "XYShift")
def _xy_shift(fields: Fields, beam: Beam) -> Iterator[Element]:
    # xtrack stores NaN for the one that was not given.
    yield shifted(*(float(np.nan_to_num(fields.number(name))) for name in ("dx", "dy")))


@reads("xtrack", "Translation")
def _translation(fields: Fields, beam: Beam) -> Iterator[Element]:
    yield shifted(fields.number("shift_x"), fields.number("shift_y"))
    yield from _ahead(fields.number("shift_s"))


@reads("xtrack", "SRotation")
def _s_rotation(fields: Fields, beam: Beam) -> Iterator[Element]:
    stored = math.atan2(fields.number("sin_z"), fields.number("cos_z", 1.0))
    yield shifted(0.0, 0.0, math.radians(fields.number("angle")) or stored)


@reads("xtrack", "Rotation")
def _rotation(fields: Fields, beam: Beam) -> Iterator[Element]:
    turns: dict[str, list[Element]] = {
        "x": pitch(-fields.number("rot_x_rad")),
        "y": yaw(fields.number("rot_y_rad")),
        "s": [shifted(0.0, 0.0, fields.number("rot_s_rad"))],
    }
    if sorted(order := fields.get("seq", "yxs")) != sorted(turns):
        raise ValueError(f"seq must hold x, y and s once each, not {order!r}")
    for axis in order:
        yield from turns[axis]


@reads("xtrack", "FirstOrderTaylorMap")
def _taylor_map(fields: Fields, beam: Beam) -> Iterator[Element]:
    """Its longitudinal pair is τ = ζ / β0 and pτ = β0 pζ."""
    scale = np.array([1, 1, 1, 1, beam.beta, 1 / beam.beta])
    matrix = scale[:, None] * fields.array("m1", np.eye(6)).reshape(6, 6) / scale
    shift = scale * fields.array("m0", np.zeros(6))
    fields.ignore("length")
    if not _is_a_change_of_frame(matrix, shift):
        raise ValueError("its matrix must be symplectic to 10⁻¹⁰, and leave the energy alone")
    yield affine(matrix, shift)


def _pose(move: Value = (0, 0, 0), theta: float = 0, phi: float = 0, psi: float = 0) -> np.ndarray:
    """A frame that is moved in (x, y, s), then yawed, pitched and rolled, as a 4 × 4 matrix."""
    pose = np.eye(4)
    pose[:3, 3] = move
    for angle, (i, j) in ((theta, (2, 0)), (phi, (2, 1)), (psi, (0, 1))):
        turn = np.eye(4)
        turn[i, i] = turn[j, j] = math.cos(angle)
        turn[j, i], turn[i, j] = math.sin(angle), -math.sin(angle)
        pose = product(pose, turn)
    return pose


def _seen_from(distance: float, curvature: float, roll: float, pose: np.ndarray) -> np.ndarray:
    """A `pose` that is given at a point `distance` further along the reference orbit."""
    along = _pose((0, 0, distance))
    if curvature:
        angle = curvature * distance
        bent = _pose(np.array([math.cos(angle) - 1, 0, math.sin(angle)]) / curvature, -angle)
        along = product(product(_pose(psi=roll), bent), _pose(psi=-roll))
    return product(product(along, pose), inverse_matrix(along))


def _into(pose: np.ndarray, roll: float) -> list[Element]:
    """Into the frame at `pose`, and then rolled further."""
    pose = np.where(abs(pose) < _ROUND_OFF, 0.0, pose)
    (x, y, s), theta = pose[:3, 3].tolist(), math.atan2(pose[0, 2], pose[2, 2])
    phi = math.atan2(pose[1, 2], math.hypot(pose[1, 0], pose[1, 1]))
    roll += math.atan2(pose[1, 0], pose[1, 1])
    between = [*_ahead(s), *yaw(theta), *pitch(phi)]
    return [shifted(x, y), *between, shifted(0.0, 0.0, roll)] if between else [shifted(x, y, roll)]


_SHIFTS = ("shift_x", "shift_y", "shift_s")
_TURNS = ("rot_y_rad", "rot_x_rad", "rot_s_rad_no_frame")
#: The fields that place one of xtrack's elements.
PLACEMENT = (*_SHIFTS, *_TURNS, "rot_s_rad", "rot_shift_anchor")


def misaligned(
    body: list[Element], fields: Fields, length: float, curvature: float
) -> list[Element]:
    """The `body` of one of xtrack's elements, or of a slice, where its `fields` place it.

    The whole element moves as one piece. This part of it spans `length` of the reference orbit.
    """
    move, turns = (list(map(fields.number, names)) for names in (_SHIFTS, _TURNS))
    roll = fields.number("rot_s_rad")
    anchor = fields.number("rot_shift_anchor") - fields.slice.offset
    if not any([*move, *turns, roll]):
        return body
    pose, curvature = _pose(move, *turns), curvature if any([*move, *turns]) else 0.0
    at_entry, at_exit = (_seen_from(s, curvature, roll, pose) for s in (anchor, anchor - length))
    if curvature:
        leaving = [shifted(0.0, 0.0, -roll), *_into(inverse_matrix(at_exit), 0.0)]
    else:
        leaving = [step.inverse() for step in reversed(_into(at_exit, roll))]
    return [*_into(at_entry, roll), *body, *leaving]


def pyat_move(fields: Fields, end: int) -> Affine:
    """pyAT's T1 and then R1 at `end` 1, and its R2 and then T2 at `end` 2."""
    if f"T{end}" not in fields.values and f"R{end}" not in fields.values:
        return NO_MOVE
    shift = FROM_PYAT @ fields.array(f"T{end}", np.zeros(6))
    matrix = FROM_PYAT @ fields.array(f"R{end}", np.eye(6)) @ FROM_PYAT.T
    if not _is_a_change_of_frame(matrix, shift):
        raise ValueError(f"its T{end} and R{end} must be symplectic, and leave δ alone")
    return affine(matrix, product(matrix, shift[:, None]) if end == 1 else shift)
