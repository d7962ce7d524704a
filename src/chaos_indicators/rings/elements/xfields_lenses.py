"""Reads xfields' two beam-beam lenses."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...symbolic.elementary import polynomial
from ...symbolic.expr import Value
from .base import Element, Particle
from .beam_beam import Boost, BunchSlice, EllipticLens, RoundLens, RoundSlice, Unboost
from .fields import NEEDS_ENERGY, Beam, Fields, reads
from .frames import affine
from .gaussian_field import NEARLY_ROUND, Shape

LENSES = ("BeamBeamBiGaussian2D", "BeamBeamBiGaussian3D")
#: e / 2πε₀ in volt metres, with xtrack's constants. Today's e is larger by 9 × 10⁻⁹ of itself.
_COULOMB = 1.60217662e-19 / (math.tau * 8.854187817620e-12)
_COORDINATES = Particle._fields[:6]
#: These matter only with a flag that is refused, or to a record of the luminosity.
_HARMLESS = (
    "compt_x_min",
    "compt_scale",
    "flag_beamsize_effect",
    "flag_luminosity",
    "slices_other_beam_pzeta_center_star",
)
#: Where an orbit may meet a slice, in metres from its lens. That spans the LHC's bucket.
_MEETINGS = np.linspace(-0.2, 0.2, 5)
#: At those places, a round slice may be this many times beyond xfields' limits for one.
_SLACK = np.array([2, 2, 1, 2, 2])


def _per_particle(fields: Fields, beam: Beam) -> float:
    """The strength of a lens for each particle in it, when both beams are at the speed of light."""
    if fields.get("iscollective"):
        raise ValueError(
            "a strong-strong lens is not supported. Give the other beam's charge and sizes in "
            "place of config_for_update"
        )
    if math.isnan(beam.p0c):
        raise ValueError(f"its kick {NEEDS_ENERGY}")
    charges = beam.sign * beam.charge * fields.number("other_beam_q0")
    return fields.number("scale_strength", 1.0) * charges * _COULOMB / beam.p0c


def _origin(fields: Fields, names: tuple[str, ...]) -> np.ndarray:
    shifts = ("ref_shift", "other_beam_shift")
    return np.array([sum(fields.number(f"{one}_{name}") for one in shifts) for name in names])


def _subtracted(fields: Fields, names: tuple[str, ...]) -> np.ndarray:
    """What takes away the lens's kick on the closed orbit."""
    amounts = np.array([fields.number(f"post_subtract_{name}") for name in names])
    return fields.number("scale_strength", 1.0) * amounts


def _floats(values: object) -> tuple[float, ...]:
    return tuple(np.ravel(np.asarray(values, float)).tolist())


def _shape(xx: float, xy: float, yy: float) -> Shape:
    if not (xx > 0 and xx * yy > xy * xy):
        raise ValueError(
            f"the other beam has no size: Sigma_11 = {xx:g}, Sigma_13 = {xy:g} and "
            f"Sigma_33 = {yy:g} are not a positive definite matrix"
        )
    return Shape.of(xx, xy, yy)


def _sizes(xx: Value, xy: Value, yy: Value) -> np.ndarray:
    """Along the bunch's own axes."""
    mean, half = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    return np.sqrt(np.maximum([mean + half, mean - half], 0))


def _lens(strength: float, subtracted: object, centre: object, shape: Shape) -> Element:
    numbers = float(strength), _floats(subtracted), _floats(centre), _floats(shape)
    if shape.ellipticity < NEARLY_ROUND:
        return RoundLens(*numbers)
    return EllipticLens(*numbers, _floats(shape.over_focus))


@reads("xtrack", LENSES[0])
def _lens_2d(fields: Fields, beam: Beam) -> Iterator[Element]:
    speed = fields.number("other_beam_beta0", 1.0)
    strength = _per_particle(fields, beam) * fields.number("other_beam_num_particles")
    strength *= beam.chi * (1 + speed * beam.beta) / (speed + beam.beta)
    centre, subtracted = _origin(fields, ("x", "y")), _subtracted(fields, ("px", "py"))
    xx, yy = (fields.number(f"other_beam_Sigma_{jj}", 1.0) for jj in (11, 33))
    xy = fields.number("other_beam_Sigma_13")
    least = fields.number("min_sigma_diff", 1e-10)
    if strength or subtracted.any():
        shape, (large, small) = _shape(xx, xy, yy), _sizes(xx, xy, yy)
        if large - small < least:
            shape = _shape(mean := ((large + small) / 2) ** 2, 0.0, mean)
        yield _lens(strength, subtracted, centre, shape)


def _stays_round(one: BunchSlice) -> bool:
    """Whether both parts of d stay small beside the mean of Σ₁₁ and Σ₃₃, at every S."""
    xx, xy, yy = np.array([one.xx, one.xy, one.yy])
    room = NEARLY_ROUND * (xx + yy) / math.sqrt(2)
    margins = (room + sign * part for part in ((xx - yy) / 2, xy) for sign in (1, -1))
    return all(a >= 0 and c >= 0 and b * b <= 4 * a * c for a, b, c in margins)


def _as_round(one: RoundSlice, fields: Fields) -> RoundSlice:
    """Exactly round, if the lens's own limits call it so at its centre, and nearly so elsewhere.

    xfields decides that for each orbit. Its kick then jumps with ζ, which would pass for chaos.
    """
    large, small = _sizes(*(polynomial(part, _MEETINGS) for part in (one.xx, one.xy, one.yy)))
    near = large - small < _SLACK * fields.number("min_sigma_diff", 1e-10)
    singular = ((large**2 - small**2) / _SLACK) ** 2 < fields.number("threshold_singular", 1e-28)
    mean = _floats(np.add(one.xx, one.yy) / 2)
    return replace(one, xx=mean, xy=(0.0,) * 3, yy=mean) if (near | singular).all() else one


def _slices(fields: Fields, beam: Beam, cosine: float) -> Iterator[BunchSlice]:
    """In the frame of a `Boost`, whose lengths along s are xfields' over the `cosine` of φ."""
    particles = fields.array("slices_other_beam_num_particles")
    count = fields.count("num_slices_other_beam", particles.size)

    def column(name: str, default: float = 0.0) -> np.ndarray:
        values = fields.array(f"slices_other_beam_{name}", default)
        if values.size not in (1, count):
            raise ValueError(f"it has {count} slices, and {values.size} slices_other_beam_{name}")
        return np.broadcast_to(values, count)

    def moment(i: int, j: int) -> np.ndarray:
        """Σᵢⱼ as a polynomial in S."""
        (a, b), (c, d) = [
            [column(f"Sigma_{min(k, m)}{max(k, m)}_star") for m in (j, j + 1)] for k in (i, i + 1)
        ]
        return np.c_[a, (b + c) * cosine, d * cosine**2]

    strengths = _per_particle(fields, beam) * column("num_particles") * cosine
    x, px, y, py, zeta = (column(f"{name}_center_star") for name in _COORDINATES[:5])
    px, py, zeta = px * cosine, py * cosine, zeta / cosine
    polynomials = np.c_[x, px], np.c_[y, py], moment(1, 1), moment(1, 3), moment(3, 3)
    for k in np.flatnonzero(strengths):
        parts = (_floats(part[k]) for part in polynomials)
        one = BunchSlice(float(strengths[k]), float(zeta[k]), *parts)
        _shape(one.xx[0], one.xy[0], one.yy[0])
        yield _as_round(RoundSlice(**vars(one)), fields) if _stays_round(one) else one


def _at_rest(one: BunchSlice, boost: Boost) -> list[Element]:
    """A slice as a particle at ζ = 0 meets it, at small angles: a thin lens some way off."""
    x, px, y, py, zeta, _ = boost.origin
    distance = (-zeta * boost.secant_squared - one.zeta) / 2
    at_slice = np.array([polynomial(part, distance) for part in (one.x, one.y)])
    centre = at_slice + [x + distance * px, y + distance * py] + zeta * np.array(boost.tangents)
    shape = _shape(*(polynomial(part, distance) for part in (one.xx, one.xy, one.yy)))
    there = affine(np.eye(6) + np.diag([distance, 0, distance, 0, 0], 1), np.zeros(6))
    return [there, _lens(one.strength, (0, 0), centre, shape), there.inverse()]


@reads("xtrack", LENSES[1])
def _lens_3d(fields: Fields, beam: Beam) -> list[Element]:
    for flag, what in (
        ("flag_beamstrahlung", "beamstrahlung"),
        ("flag_bhabha", "Bhabha scattering"),
    ):
        if fields.number(flag):
            raise ValueError(f"{what} is random, and is not supported. Set {flag} to 0")
    fields.ignore(*_HARMLESS, *(name for name in fields.values if name.endswith("_beamstrahlung")))
    if beam.chi != 1:
        raise ValueError("xfields' 3D lens ignores the reference particle's chi. Set that to 1")
    phi, alpha = (
        math.atan2(fields.number(f"sin_{name}"), fields.number(f"cos_{name}"))
        for name in ("phi", "alpha")
    )
    fields.ignore("tan_phi", "min_sigma_diff", "threshold_singular")
    tangents = math.tan(phi) * math.cos(alpha), math.tan(phi) * math.sin(alpha)
    origin, subtracted = _origin(fields, _COORDINATES), _subtracted(fields, _COORDINATES)
    boost, slices = Boost(_floats(origin), tangents), list(_slices(fields, beam, math.cos(phi)))
    if beam.dimension == 4:
        lenses = [step for one in slices for step in _at_rest(one, boost)]
        return [*lenses, affine(np.eye(6), -subtracted * [1, 1, 1, 1, 0, 0])]
    if not (slices or subtracted.any()):
        return []
    return [boost, *slices, Unboost(_floats(origin - subtracted), tangents)]
