"""xtrack's models of a thick magnet, as in the Xsuite physics guide.

They differ in how much of the field is part of the drift. The rest is in the kicks.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .base import Element
from .bodies import arc, focusing
from .drifts import Drift, ExactDrift
from .integrator import YOSHIDA_4, YOSHIDA_6, Part, Scheme, Splitting, integrated
from .kicks import multipole, over_factorials

MODELS = {
    0: "adaptive",
    1: "full",
    2: "bend-kick-bend",
    3: "rot-kick-rot",
    4: "mat-kick-mat",
    5: "drift-kick-drift-exact",
    6: "drift-kick-drift-expanded",
    7: "rot-kick-rot-low-order",
    8: "rot-kick-rot-high-order",
    9: "mat-kick-mat-exact",
}
#: Below this, xtrack takes a curvature as 0.
_STRAIGHT = 1e-8
#: Unless told otherwise, xtrack gives a bend a kick for each 1/2000 of a circle, with this π.
_KICK_ANGLE = 2 * 3.14159 * 0.5e-3


@dataclass(frozen=True)
class Body:
    """The field of a magnet. Strengths are integrated, with a row for normal and one for skew."""

    length: float
    #: Its own k0 to k3, which a model may take into the drift, and all that is added to them.
    own: np.ndarray
    added: np.ndarray
    #: The reference orbit's angle, and whether the drifts are told of it.
    angle: float = 0.0
    curved: bool = False

    @property
    def curvature(self) -> float:
        return self.angle / self.length if self.length else 0.0

    @property
    def drift_curvature(self) -> float:
        """That of the frame in which its drifts run."""
        return self.curvature if self.curved and abs(self.curvature) >= _STRAIGHT else 0.0

    @property
    def is_plain_dipole(self) -> bool:
        return not (self.added.any() or self.own.ravel()[1:].any())

    def part(self, weight: float) -> "Body":
        scaled = {key: weight * getattr(self, key) for key in ("length", "own", "added", "angle")}
        return replace(self, **scaled)

    def kick(self, share: float, in_drift: int = 0, turns: bool = True) -> list[Element]:
        """A `share` of the field, less the first orders of its own that are `in_drift`.

        The reference orbit `turns` in it, unless it does so in the drift.
        """
        normal, skew = share * (self.added + self.own)
        angle, length = share * self.angle, share * self.length
        curvature = angle / length if length else 0.0
        curved = curvature * normal[1]
        normal[:in_drift] = share * self.added[0, :in_drift]
        weak, angle = curvature * normal[0], angle if turns else 0.0
        normal[0] -= angle
        return [multipole(over_factorials(normal), over_factorials(skew), angle, weak, curved)]

    def strength(self, order: int) -> float:
        """Its own normal k of this `order`."""
        return float(self.own[0, order]) / self.length if self.length else 0.0


class _Split(NamedTuple):
    """A model of a thick magnet: what it makes of a share of the drift, and of the kick."""

    drift: Part
    kick: Part
    #: Whether the drift is exact, so that a magnet with no kick is one drift.
    joins_up: bool = True


def _acting(kicks: list[Element]) -> list[Element]:
    return [kick for kick in kicks if any(kick.numbers)]


def _drift_kick_drift(body: Body, exact: bool) -> _Split:
    """The whole field is in the kicks."""
    drift = ExactDrift if exact else Drift
    return _Split(lambda share: [drift(share * body.length)], lambda s: _acting(body.kick(s)))


def _bend_kick_bend(body: Body) -> _Split:
    """The drift is the exact arc in the magnet's own dipole."""
    return _Split(
        lambda share: arc(share * body.length, body.strength(0), body.drift_curvature),
        lambda share: _acting(body.kick(share, in_drift=1, turns=False)),
    )


def _mat_kick_mat(body: Body, exact: bool) -> _Split:
    """The drift is the matrix of its own dipole and gradient. It may be made `exact` in angle."""
    k0, k1, h = body.strength(0), body.strength(1), body.drift_curvature

    def kick(share: float) -> list[Element]:
        thin, half = body.kick(share, in_drift=2, turns=False), share * body.length / 2
        large_angles = [ExactDrift(half), Drift(-half)]
        return [*large_angles, *thin, *large_angles] if exact else _acting(thin)

    return _Split(lambda share: focusing(share * body.length, k1, k0, h), kick)


def _rot_kick_rot(body: Body, inner: Splitting | None) -> _Split:
    """The drift follows the curved frame with no field. An `inner` splitting puts k0 into it."""
    k0, h = body.strength(0), body.drift_curvature
    if not (inner and h):
        return _Split(
            lambda share: arc(share * body.length, 0.0, h),
            lambda share: _acting(body.kick(share, turns=not h)),
        )

    def drift(share: float) -> list[Element]:
        length = share * body.length
        return integrated(
            inner, 1, lambda s: arc(s, 0.0, h), lambda s: [multipole([k0 * s], [])], length
        )

    def kick(share: float) -> list[Element]:
        """With the weak focusing, which the inner kicks lack."""
        (thin,) = body.kick(share, in_drift=1, turns=False)
        weak = share * h * float(body.own[0, 0] + body.added[0, 0])
        return _acting([replace(thin, weak=weak)])  # type: ignore[call-arg]

    return _Split(drift, kick, joins_up=False)


_SPLITS: dict[str, Callable[[Body], _Split]] = {
    "drift-kick-drift-expanded": partial(_drift_kick_drift, exact=False),
    "drift-kick-drift-exact": partial(_drift_kick_drift, exact=True),
    "bend-kick-bend": _bend_kick_bend,
    "mat-kick-mat": partial(_mat_kick_mat, exact=False),
    "mat-kick-mat-exact": partial(_mat_kick_mat, exact=True),
    "rot-kick-rot-low-order": partial(_rot_kick_rot, inner=None),
    "rot-kick-rot": partial(_rot_kick_rot, inner=YOSHIDA_4),
    "full": partial(_rot_kick_rot, inner=YOSHIDA_4),
    "rot-kick-rot-high-order": partial(_rot_kick_rot, inner=YOSHIDA_6),
}


def thick(body: Body, model: str, scheme: Scheme, usual: str) -> list[Element]:
    """The `body` by one of the `MODELS`, with the `usual` integrator unless `scheme` has one."""
    drift, kick, joins_up = _SPLITS[model](body)
    if joins_up and not kick(1.0):
        return drift(1.0)
    kicks = max(int(abs(body.drift_curvature * body.length) / _KICK_ANGLE), 1)
    return scheme.integrated(drift, kick, Scheme(usual, kicks))
