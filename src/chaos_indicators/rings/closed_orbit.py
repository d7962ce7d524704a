"""Finds a lattice's closed orbit, and the normal modes about it."""

import math
from collections.abc import Callable

import numpy as np

from ..maps.optics import Modes, fixed_points, normal_modes
from ..tracking.one_turn import OneTurn, Turned
from .lattice import Lattice
from .optics import Frame, Optics, Tables
from .turn import Turn

#: The closed orbit is followed from δ = 0 in steps of this size, up to `_FURTHEST`.
_STEP, _FURTHEST = 0.0025, 0.25
#: Where Newton's method starts in 6D, in periods of the RF.
_PHASES = np.array([0, 1, -1, 2, -2, 3, -3, 4]) / 8
#: The stages in which a hard search lets go of its guess.
_STAGES = 16
#: The RF potential counts as flat where its curvature is below this share of what its cavities
#: could give together, and as quite flat, with no sign that means anything, below the second.
_FLAT, _QUITE_FLAT = 0.25, 1e-6


def _one_turn(tables: Tables) -> OneTurn:
    return OneTurn(Turn([Optics(tables, Frame.plain(tables.lattice.beam.dimension))]))


def _gradually(turn: Callable[[np.ndarray], Turned], guesses: np.ndarray) -> np.ndarray:
    """Newton's homotopy: each guess is made a fixed point by an offset, which then shrinks to 0."""
    found, miss = guesses, turn(guesses).image - guesses
    for share in np.linspace(1, 0, _STAGES + 1)[1:]:

        def shifted(z: np.ndarray, offset: np.ndarray = share * miss) -> Turned:
            image, jacobian = turn(z)
            return Turned(image - offset, jacobian)

        found = fixed_points(shifted, found)
    return found


def _refocused(lattice: Lattice, orbit: np.ndarray, matrix: np.ndarray) -> np.ndarray | None:
    """For a flat RF potential, the one-turn `matrix` with more longitudinal focusing.

    The linear motion there is far slower than that of any real orbit, and its ellipse far longer.
    Measured in that ellipse, a regular orbit's tangent vectors would look huge.
    """
    if len(orbit) == 4:
        return None
    slope = sum(cavity.slope(orbit[4]) for cavity in lattice.cavities)
    most = sum(abs(cavity.gain * cavity.wave) for cavity in lattice.cavities)
    focusing = -math.copysign(most, matrix[4, 5])  # the sign that is stable
    if not -_QUITE_FLAT < slope / focusing < _FLAT:
        return None
    lens = np.eye(6)
    lens[5, 4] = _FLAT * focusing - slope
    return lens @ matrix


def _forward_tunes(modes: Modes) -> tuple[np.ndarray, np.ndarray]:
    """The tunes and the basis. On one side of transition the longitudinal mode turns backward."""
    tunes, basis = modes.tunes.copy(), modes.basis.copy()
    if len(tunes) == 3 and tunes[2] > 0.5:
        tunes[2], basis[:, 5] = 1 - tunes[2], -basis[:, 5]
    return tunes, basis


def _frame(lattice: Lattice, orbit: np.ndarray, matrix: np.ndarray, marks: tuple) -> Frame | None:
    """The normal modes about a closed `orbit`, if it is stable."""
    linear, refocused = normal_modes(orbit, matrix), _refocused(lattice, orbit, matrix)
    modes = linear if refocused is None else normal_modes(orbit, refocused)
    if modes is None:
        return None
    tunes, basis = _forward_tunes(modes)
    slowest = 1 / float(np.minimum(tunes, 1 - tunes).min())
    if refocused is not None:
        tunes = _forward_tunes(linear)[0] if linear else np.r_[tunes[:2], 0.0]
        marks = (*marks, "flat potential")
    marks = (*marks, "equal tunes") if modes.separated else marks
    # Rounding keeps the last bits of LAPACK out of the orbits.
    return Frame(orbit, np.round(tunes, 11), round(slowest, 6), np.round(basis, 8), marks)


def _unstable(tables: Tables, matrix: np.ndarray) -> str:
    half_traces = abs(matrix.diagonal().reshape(-1, 2).sum(axis=1)) / 2
    plane = ("horizontal", "vertical", "longitudinal")[int(np.argmax(half_traces))]
    advice = "the cavities' voltage and phase" if plane == "longitudinal" else "its quadrupoles"
    return (
        f"the optics of {tables.lattice.name} are unstable at δ = {tables.delta:g}. The {plane} "
        f"plane is the worst, with a half trace of {half_traces.max():.6g} in size. Check "
        f"{advice}, and keep the tunes off 0, 1/2 and sum resonances"
    )


class _Search:
    """The closed orbits of `tables` that Newton's method reaches from a `guess`, the best first."""

    def __init__(self, tables: Tables, guess: np.ndarray) -> None:
        self.tables, lattice = tables, tables.lattice
        self._marks: tuple[str, ...] = ()
        self._guesses = guess[None]
        if lattice.beam.dimension == 6:
            period = math.tau / (min(cavity.wave for cavity in lattice.cavities) or 1)
            bucket = round(lattice.bucket / period)
            self._guesses = guess + np.outer(_PHASES + bucket, period * np.eye(6)[4])
            self._marks = (f"bucket {bucket}",) if bucket else ()
        self._walled = _one_turn(tables)
        self.orbit = guess
        self.matrix: np.ndarray | None = None
        self.frame: Frame | None = None

        self._consider(self._walled, fixed_points(self._walled, self._guesses))
        if self.frame is None or (len(guess) == 6 and abs(self.orbit[5]) > _STEP):
            # A guess may have met a wall, or have been too far from the orbit.
            free = _one_turn(Tables(lattice, tables.delta, walls=False))
            if self.frame is None:
                self._consider(free, fixed_points(free, self._guesses))
            if self.frame is None or len(guess) == 6:
                self._consider(free, _gradually(free, self._guesses))

    def _consider(self, turn: OneTurn, found: np.ndarray) -> None:
        found = found[np.isfinite(found).all(axis=1)]
        if not len(found):
            return
        found = found[np.argsort(abs(found[:, -2] - self._guesses[0, -2]), kind="stable")]
        for orbit, matrix in zip(found, turn(found).jacobian, strict=True):
            frame = _frame(self.tables.lattice, orbit, matrix, self._marks)
            if frame is not None or self.matrix is None:
                self.orbit, self.matrix, self.frame = orbit, matrix, frame
            if frame is not None:
                return

    def failure(self) -> str:
        name, delta = self.tables.lattice.name, self.tables.delta
        if self.matrix is None:
            return (
                f"{name} has no closed orbit at δ = {delta:g}, or its optics are unstable. Check "
                "its quadrupoles, correctors and misalignments"
            )
        if self.frame is None:
            return _unstable(self.tables, self.matrix)
        if not np.isfinite(self._walled(self.orbit[None]).image).all():
            return f"the closed orbit of {name} at δ = {delta:g} is outside an aperture"
        return ""


class OpticsOf:
    """The optics of one `lattice` at any momentum offset. Each is found once."""

    def __init__(self, lattice: Lattice) -> None:
        self.lattice = lattice
        self._optics: dict[float, Optics] = {}
        #: The closed orbit at each offset, even an unstable one, or else the last one on the way.
        self._orbits: dict[float, np.ndarray] = {}

    def at(self, delta: float) -> Optics:
        if delta not in self._optics:
            guess = np.zeros(self.lattice.beam.dimension)
            steps = range(1, math.ceil(min(abs(delta), _FURTHEST) / _STEP))
            for offset in [*(math.copysign(k * _STEP, delta) for k in steps), delta]:
                if offset not in self._optics:
                    self._find(offset, guess)
                guess = self._orbits[offset]
        return self._optics[delta]

    def _find(self, delta: float, guess: np.ndarray) -> None:
        search = _Search(Tables(self.lattice, delta), guess)
        frame, failure = search.frame, search.failure()
        if failure or frame is None:
            frame = Frame.plain(len(guess), tune=np.nan)
            failure = ". ".join(filter(None, [failure, self.lattice.caution]))
        self._optics[delta] = Optics(search.tables, frame, failure)
        self._orbits[delta] = search.orbit
