"""Tunes, and frequency map analysis (Laskar 1999).

A plane's tune is the Birkhoff mean of the phase advance of q − ip per turn, taken in [0, 1). If q
is an angle it is the rotation number instead: the mean advance of q over its period, modulo 1. FMA
is the distance between the tunes of the first n // 2 turns and those of the next n // 2.
"""

import operator

import numpy as np

from ..kernels.program import Lookup
from ..symbolic.elementary import phase
from ..symbolic.expr import choose
from .birkhoff import Windows


class Tunes:
    def __init__(self, windows: Windows, turns: list[int], both_halves: bool) -> None:
        program = windows.program
        system = program.system
        before = system.to_physical(program.z, program.now)
        after = system.to_physical(program.next_z, program.after)
        advances = []
        for q in range(0, system.dimension, 2):
            if q in system.angles:
                step = program.defer(operator.sub, program.unwrapped[q], program.z[q])
                advances.append(step * (1 / system.angles[q]))
                continue
            # The phase of q − ip is minus that of q + ip.
            (angle,) = program.declare([0.0])
            program.begin[angle] = phase(before[q], before[q + 1])
            program.turn[angle] = program.defer(phase, after[q], after[q + 1])
            advance = angle - program.turn[angle]
            advances.append(choose(advance, 0.0, advance + 1.0, advance))

        spans = [(0, n // 2) for n in turns]
        if both_halves:
            spans += [(n // 2, n // 2 * 2) for n in turns]
        self.windows, self.group = windows, windows.add(advances, spans)

    def tunes(self, lookup: Lookup, turn: int) -> np.ndarray:
        """Of shape (planes, orbits). A plane whose phase never moved is at rest, and NaN."""
        means = self.windows.mean(lookup, self.group, 0, turn // 2)
        # A tiny negative mean rounds to 1 under the first modulo.
        return np.where(means == 0, np.nan, means % 1 % 1)

    def fma(self, lookup: Lookup, turn: int) -> np.ndarray:
        half = turn // 2
        change = self.windows.mean(lookup, self.group, half, 2 * half)
        change -= self.windows.mean(lookup, self.group, 0, half)
        return np.sqrt(sum((change - np.rint(change)) ** 2))
