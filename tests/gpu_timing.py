"""Times a GPU beside the CPU and beside other codes, for `gpu_check.py`."""

import os
import time
from collections import Counter
from functools import partial

import numpy as np

import chaos_indicators as ci
from chaos_indicators.kernels.statements import Block, values_in
from chaos_indicators.symbolic.expr import Expr, ordered
from chaos_indicators.tracking.job import make_job

#: What the unit for doubles computes. A division and a root count as one, and take far longer.
ARITHMETIC = {"add", "mul", "fma", "div", "sqrt"}


def simulated():
    return os.environ.get("NUMBA_ENABLE_CUDASIM") == "1"


def scaled(on_a_gpu, in_the_simulator):
    return in_the_simulator if simulated() else on_a_gpu


def seconds_for_each(work):
    """Of the units that `work(units)` does. Their number grows until it takes long enough."""
    work(1)  # compiles
    units, least = 1, scaled(1.5, 0)
    while True:
        began = time.perf_counter()
        work(units)
        spent = time.perf_counter() - began
        if spent > least:
            return spent / units
        units *= 2 if spent > least / 4 else 8


def peak_rate():
    """The fused multiply-adds of doubles that the device does in a second."""
    import gpu_peak
    from numba import cuda

    spin = cuda.jit(gpu_peak.spin)
    blocks, threads, repeats = scaled((4096, 256, 1000), (1, 2, 10))
    out = cuda.device_array(blocks * threads)

    def work(units):
        spin[blocks, threads](out, units * repeats, 0.5)
        cuda.synchronize()

    return gpu_peak.CHAINS * blocks * threads * repeats / seconds_for_each(work)


def _arithmetic(statement):
    nodes = ordered(value for value in values_in([statement]) if isinstance(value, Expr))
    return sum(node.op in ARITHMETIC for node in nodes)


def _operations_in_a_turn(kernel):
    """Those in its loop over turns, with each kind of step as often as the table has it."""
    (blocks,) = (one for one in kernel.statements("fused") if isinstance(one, Block))
    turns = next(one for one in blocks.body if getattr(one, "head", "").startswith("for k "))
    total, table = 0, kernel.program.steps
    for statement in turns.body:
        if getattr(statement, "head", "").startswith("while"):
            steps = Counter(table.numbers[table.heads].astype(int))
            for kind, run in enumerate(statement.body):
                total += steps[kind] * sum(map(_arithmetic, run.body))
        else:
            total += _arithmetic(statement)
    return total + sum(map(len, kernel.program.series))


def operations(system, names):
    """For one orbit and turn, with REM's way back and one Birkhoff sum of each series."""
    plan = make_job(system, np.zeros((1, system.dimension)), 1, names).task.plan
    return sum(_operations_in_a_turn(kernel) for kernel in (plan.forward, plan.backward) if kernel)


def starts(extent, side):
    return ci.grid(side, (extent / 2, extent))


def ours(system, extent, names, backend, side):
    """Seconds for an orbit and turn, in whole calls of `track` on `side`² orbits."""
    run = partial(ci.track, system, starts(extent, side), backend=backend, progress=False)
    if not run(10, []).survived.all():
        raise ValueError(f"orbits are lost within {extent} of the origin")
    return seconds_for_each(partial(run, indicators=names)) / side**2


def henon_map(system, extent, side):
    """Its numba.cuda kernel alone, which has no cubic kick and is given the same rotations."""
    from henon_map.gpu_henon_core import henon_partial_track
    from numba import cuda

    count, turns = side**2, scaled(20_000, 3)
    state = [*starts(extent, side).points().T, np.zeros(count)]
    angles = [np.full(turns, 2 * np.pi * tune) for tune in system.tunes]
    rotations = [function(angle) for angle in angles for function in (np.sin, np.cos)]
    state, rotations = ([cuda.to_device(a.copy()) for a in group] for group in (state, rotations))

    def work(units):
        for _ in range(units):
            henon_partial_track[-(-count // 512), scaled(512, count)](
                *state, 100.0, turns, *rotations
            )
        cuda.synchronize()

    return seconds_for_each(work) / (count * turns)


def xtrack(lattice, extent, side):
    """In its CuPy context, after `optimize_for_tracking`."""
    import xobjects as xo
    import xtrack as xt

    context, line = xo.ContextCupy(), xt.load(lattice)
    line.build_tracker(_context=context)
    line.optimize_for_tracking(verbose=False)
    x, _, y, _ = starts(extent, side).points().T

    def work(turns):
        line.track(line.build_particles(x=x, y=y), num_turns=turns)
        context.synchronize()

    return seconds_for_each(work) / side**2
