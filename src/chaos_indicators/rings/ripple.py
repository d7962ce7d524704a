"""A ripple of a ring's tunes, in the terms of a power supply."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..maps.modulation import Modulation
from .elements.fields import NEEDS_ENERGY


@dataclass(frozen=True)
class Ripple:
    """The tunes gain Σ ΔQ cos(2π f t), where t is the time at the start of the turn.

    Args:
        hertz: The frequency f of each line, or of the only one.
        dqx: The amplitude ΔQ of each line in the horizontal tune.
        dqy: The same in the vertical tune. By default it is −`dqx`, as in a quadrupole at which
            both β are equal.
    """

    hertz: float | Sequence[float]
    dqx: float | Sequence[float]
    dqy: float | Sequence[float] | None = None

    def __post_init__(self) -> None:
        given = {"hertz": self.hertz, "dqx": self.dqx, "dqy": self.dqy}
        given["dqy"] = -checks.floats("dqx", self.dqx) if self.dqy is None else self.dqy  # type: ignore[assignment]
        lines = np.atleast_1d(checks.floats("hertz", self.hertz)).size
        for name, value in given.items():
            values = np.atleast_1d(checks.floats(name, value))
            if values.shape != (lines,) or not lines or not np.isfinite(values).all():
                raise ValueError(f"{name} must have one finite number for each line of the ripple")
            object.__setattr__(self, name, tuple(values.tolist()))

    def modulations(self, revolution_frequency: float) -> tuple[Modulation, Modulation]:
        """For each transverse plane, in a ring that is gone round so many times a second."""
        if np.isnan(revolution_frequency):
            raise ValueError(f"a ripple in Hz {NEEDS_ENERGY}")
        per_turn = np.divide(self.hertz, revolution_frequency).tolist()
        return Modulation(self.dqx, per_turn), Modulation(self.dqy, per_turn)  # type: ignore[arg-type]
