"""Noise on an orbit, from a generator that a kernel can run."""

import math

from ..symbolic.expr import Expr, floor
from .names import Formula
from .program import Program

# Park and Miller's generator. Its products stay below 2⁵³, so doubles hold them exactly.
MODULUS, _MULTIPLIER = 2.0**31 - 1, 48271.0


def add_noise(program: Program, amplitude: float) -> Expr:
    """Shake each coordinate after each turn, uniformly, with standard deviation `amplitude`.

    Returns the variable that holds an orbit's seed, a whole number below `MODULUS`.
    """
    system = program.system
    seed, width = program.declare(["seed", "noise_width"], [1.0, amplitude * math.sqrt(12)])
    number, kicks = seed, []
    for _ in program.z:
        product = number * _MULTIPLIER
        number = product - MODULUS * floor(product / MODULUS)
        kicks.append(width * (number * (1 / MODULUS) - 0.5))
    shifts = system.to_working(kicks, program.after)
    moved = [x + shift for x, shift in zip(program.unwrapped, shifts, strict=True)]
    shaking = Formula("shake", "Add uniform noise to the point.")
    program.assign([*program.z, seed], [*system.wrap(moved), number], shaking)
    program.orbit.append(seed)
    return seed
