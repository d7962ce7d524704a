"""The modulated 4D Hénon map, tuned by hand.

A rotation by ω is three shears: p −= t q, q += s p, p −= t q, with t = tan(ω/2) and s = sin ω.
The working momentum is the one before the last shear, P = p + t q. That shear and the next turn's
first one then merge into the kick, which leaves 12 operations for the orbit and 6 for a tangent
vector.

t is singular at tune 1/2. There a plane turns by ω − π instead, and its working coordinates carry
the sign (−1)ⁿ. Only the quadratic term of the kick sees that sign, as one more coefficient, so all
tunes share one kernel.
"""

import copy
import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np

from .. import checks
from ..symbolic.elementary import cos, sin
from ..symbolic.expr import Value, Vector
from ..symbolic.symbol import Symbol
from .base import Push, SymplecticMap, loss_radius
from .modulation import SPS_RIPPLE, Modulation

#: How close a tune may come to the singularity of its shears.
_MARGIN = 0.1


class _Plane(NamedTuple):
    """One plane's coefficients at one turn."""

    last_shear: Value  # t of the turn before
    shear: Value  # the merged shear: t of that turn and of this one
    sine: Value
    sign: Value
    second_shear: Value  # between two half rotations


def _unpack(c: Vector) -> tuple[Value, _Plane, _Plane]:
    return c[0], _Plane(*c[1:6]), _Plane(*c[6:11])


@dataclass(frozen=True)
class Henon4D(SymplecticMap):
    """The 4D Hénon map with a cubic term and modulated tunes.

    Turn n kicks the momenta, px += x² − y² + μ(x³ − 3xy²) and py += −2xy + μ(y³ − 3x²y), then
    turns each plane by 2πν(1 + ε modulation(n)). An orbit is lost when its norm reaches `radius`.

    Args:
        tunes: The two ν. A scan calls them `qx` and `qy`.
        epsilon: The strength ε of the ripple.
        mu: The strength μ of the cubic terms.
        modulation: The ripple.
        radius: The norm at which an orbit is lost.
    """

    tunes: tuple[float, float] = (0.28, 0.31)
    epsilon: float = 0.0
    mu: float = 0.0
    _: KW_ONLY
    modulation: Modulation = SPS_RIPPLE
    radius: float = 100.0

    _halved = checks_fma = False
    coordinates = ("x", "px", "y", "py")
    names = ("mu", *(f"{field}_{plane}" for plane in "xy" for field in _Plane._fields))
    skips_zeros = normalised = True
    scannable = MappingProxyType({"qx": "tunes", "qy": "tunes", "epsilon": "epsilon", "mu": "mu"})

    def __post_init__(self) -> None:
        if not isinstance(self.modulation, Modulation):
            raise ValueError(f"modulation must be a Modulation, not {self.modulation!r}")
        assign = vars(self).update
        assign(
            tunes=checks.pair("tunes", self.tunes),
            epsilon=checks.real("epsilon", self.epsilon),
            mu=checks.real("mu", self.mu),
            radius=loss_radius(self.radius),
        )
        self._derive()

    def _derive(self) -> None:
        """What follows from the parameters, for all their values in a scan."""
        period = self.modulation.period if np.any(self.epsilon) else 1
        # Away from tunes 0 and 1/2 a large momentum becomes a large position at once, and the
        # kick squares it. Near them, or at a small radius, an orbit can dip out and come back.
        gaps = [[self._clearance(v, pole) for pole in (0, 0.5)] for v in self.tunes]
        turning = all(np.all(np.minimum(*both) > 0.02) for both in gaps)
        # A tune that sweeps past both 0 and 1/2 needs two half rotations.
        halved = np.logical_or(*(np.maximum(*both) < _MARGIN for both in gaps))
        if np.any(halved) != np.all(halved):
            raise ValueError(
                "scan: only some of these ripples sweep a tune past both 0 and 1/2, which takes "
                "other formulas. Scan the strong ripples and the weak ones separately"
            )
        flipped = any(np.any(self._flipped(v)) for v in self.tunes)
        vars(self).update(
            constants=(self.mu,),
            parameters=dict(zip(self.scannable, (*self.tunes, self.epsilon, self.mu), strict=True)),
            period=period and (math.lcm(period, 2) if flipped else period),
            escapes=turning and self.radius >= 100,
            _halved=bool(np.any(halved)),
        )

    @property
    def extent(self) -> float:
        """The side of a grid that holds the stable region: less at the default tunes."""
        return 0.45 if self.tunes == Henon4D.tunes else 0.6

    def with_parameters(self, **values: float) -> Self:
        """The same map with other `values` of `qx`, `qy`, `epsilon` or `mu`."""
        given = {checks.one_of("a parameter", k, self.scannable): v for k, v in values.items()}
        tunes = given.pop("qx", self.tunes[0]), given.pop("qy", self.tunes[1])
        return replace(self, tunes=tunes, **given)  # type: ignore[arg-type]

    def varied(self, values: Mapping[str, Value]) -> Self:
        other = copy.copy(self)
        vars(other).update(
            tunes=(values.get("qx", self.tunes[0]), values.get("qy", self.tunes[1])),
            epsilon=values.get("epsilon", self.epsilon),
            mu=values.get("mu", self.mu),
            constants=(values.get("mu", self.mu),),
        )
        if not any(isinstance(value, Symbol) for value in values.values()):
            other._derive()
        return other

    def __repr__(self) -> str:
        extra = f", modulation={self.modulation}" if self.modulation != SPS_RIPPLE else ""
        extra += f", radius={self.radius}" if self.radius != 100 else ""
        return f"Henon4D(tunes={self.tunes}, epsilon={self.epsilon}, mu={self.mu}{extra})"

    def attributes(self) -> dict[str, Any]:
        return {
            "map": "Henon4D",
            "tunes": list(self.tunes),
            "epsilon": self.epsilon,
            "mu": self.mu,
            "modulation_amplitudes": list(self.modulation.amplitudes),
            "modulation_frequencies": list(self.modulation.frequencies),
            "radius": self.radius,
        }

    def _clearance(self, tune: Value, pole: float) -> Value:
        """The least distance of the modulated tune from `pole`, modulo 1."""
        swing = abs(tune * self.epsilon) * sum(map(abs, self.modulation.amplitudes))
        return abs(tune - pole - np.rint(tune - pole)) - swing

    def _flipped(self, tune: Value) -> Value:
        return (self._clearance(tune, 0.5) < _MARGIN) & (self._clearance(tune, 0) >= _MARGIN)

    def _angle(self, tune: Value, factor: Value) -> Value:
        cycles = tune * factor - 0.5 * self._flipped(tune)
        return (math.pi if self._halved else math.tau) * (cycles - np.rint(cycles))

    def coefficients(self, turns: np.ndarray) -> Vector:
        calm = isinstance(self.epsilon, float) and self.epsilon == 0
        ripples = [0.0 * turns if calm else self.modulation(n) for n in (turns - 1, turns)]
        columns: list[Value] = []
        for tune in self.tunes:
            angles = [self._angle(tune, 1 + self.epsilon * ripple) for ripple in ripples]
            last, t = (sin(angle / 2) / cos(angle / 2) for angle in angles)
            sign = 1.0 - 2.0 * self._flipped(tune) * (turns % 2)
            columns += _Plane(last, last + t, sin(angles[1]), sign, 2 * t)
        return columns

    @staticmethod
    def _kick(x: Value, px: Value, y: Value, py: Value, c: Vector, way: int) -> tuple[Value, ...]:
        """The momenta after the kick (`way` 1) or before it (−1), and two terms for its slope."""
        mu, h, v = _unpack(c)
        y2 = y * y
        mixed = h.sign + 3 * mu * x
        along_x = x * (h.sign + mu * x) - h.shear
        along_y = x * (-2 * h.sign + -3 * mu * x) - v.shear + mu * y2
        px = px - way * (y2 * mixed) + way * x * along_x
        return px, py + way * y * along_y, -2 * y * mixed, along_y + 2 * mu * y2

    def _drift(self, q: Value, p: Value, plane: _Plane, way: int = 1) -> tuple[Value, Value]:
        q = q + way * plane.sine * p
        if self._halved:
            p = p - way * plane.second_shear * q
            q = q + way * plane.sine * p
        return q, p

    def forward(self, z: Vector, c: Vector) -> Vector:
        _, h, v = _unpack(c)
        x, px, y, py = z
        px, py, _, _ = self._kick(x, px, y, py, c, 1)
        return [*self._drift(x, px, h), *self._drift(y, py, v)]

    def backward(self, z: Vector, c: Vector) -> Vector:
        _, h, v = _unpack(c)
        (x, px), (y, py) = self._drift(z[0], z[1], h, -1), self._drift(z[2], z[3], v, -1)
        px, py, _, _ = self._kick(x, px, y, py, c, -1)
        return [x, px, y, py]

    def linearise(self, z: Vector, c: Vector) -> Push:
        _, h, v = _unpack(c)
        _, _, xy, yy = self._kick(z[0], z[1], z[2], z[3], c, 1)
        xx = -h.shear - v.shear - yy  # the kick's own Jacobian has no trace

        def push(vector: Vector) -> Vector:
            x, px, y, py = vector
            px, py = px + xy * y + xx * x, py + xy * x + yy * y
            return [*self._drift(x, px, h), *self._drift(y, py, v)]

        return push

    def to_unsigned(self, z: Vector, c: Vector) -> Vector:
        _, h, v = _unpack(c)
        return [z[0], z[1] - h.last_shear * z[0], z[2], z[3] - v.last_shear * z[2]]

    def to_physical(self, z: Vector, c: Vector) -> Vector:
        _, h, v = _unpack(c)
        x, px, y, py = self.to_unsigned(z, c)
        return [h.sign * x, h.sign * px, v.sign * y, v.sign * py]

    def to_working(self, z: Vector, c: Vector) -> Vector:
        _, h, v = _unpack(c)
        x, px, y, py = h.sign * z[0], h.sign * z[1], v.sign * z[2], v.sign * z[3]
        return [x, px + h.last_shear * x, y, py + v.last_shear * y]
