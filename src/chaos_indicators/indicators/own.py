"""Indicators that a user declares: their records, their check, and the hash of their formulas."""

import hashlib
import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..inputs.scan import RESERVED
from ..kernels.program import Program
from ..maps.base import SymplecticMap
from ..symbolic.expr import Vector
from ..symbolic.tape import Tape
from .catalogue import BUILT_IN, INDICATORS, spelt_out
from .indicator import Indicator
from .orbit import Orbit, Probes
from .sample import Reader, Sample

#: A reader is tried at this turn, on so many orbits. Its results are hashed to so many digits.
_TURN, _ORBITS, _DIGITS = 1000, 101, 8


def indicator(probe: Callable[[Orbit], Reader] | None = None, **fields: Any) -> Any:
    """Declare an indicator, which can then be tracked, stored, labelled and drawn like any other.

    The decorated function is its probe. That is given an `Orbit`, declares variables, says how a
    turn changes them, and returns a reader: a function of a `Sample`, with a value for each orbit.
    The probe may use what a map's function may. The reader computes with NumPy's arrays.

    Args:
        probe: The function. Its name is the indicator's, and its docstring the description.
        **fields: Any of `Indicator`'s, such as `name`, `label`, `limit` and `feature`.

    Returns:
        The record, which `track` takes as it takes the name.
    """
    if probe is None:
        return partial(indicator, **fields)
    name = fields.pop("name", getattr(probe, "__name__", ""))
    if not (isinstance(name, str) and name.isidentifier()):
        raise ValueError(f"an indicator needs a name like a variable's, not {name!r}. Give `name`")
    if name in RESERVED or spelt_out(name) in BUILT_IN:
        raise ValueError(f"results already use the name {name!r}. Give the indicator another")
    label = fields.get("label", name.replace("_", " "))
    description = (inspect.getdoc(probe) or label).partition("\n")[0].rstrip(".")
    usual = {"label": label, "description": description, "formula": ""}
    INDICATORS[name] = Indicator(name=name, probe=probe, **usual | fields)
    return INDICATORS[name]


def _tried(record: Indicator, reader: Any, system: SymplecticMap) -> str:
    """What a `reader` makes of numbers of all signs and sizes, as text."""

    def numbers(seed: int) -> np.ndarray:
        random = np.random.default_rng(seed)
        return random.normal(1, 1, _ORBITS) * 10 ** random.normal(0, 2, _ORBITS)

    def values(variables: Vector) -> np.ndarray:
        return np.array([numbers(x.args[0]) for x in variables])

    shape = (_ORBITS, system.dimension) if record.axis else (_ORBITS,)
    try:
        if not callable(reader):
            raise TypeError("its probe must return a reader, such as lambda sample: sample[x]")
        with np.errstate(all="ignore"):
            result = np.asarray(reader(Sample(_TURN, values, system, miss=abs(numbers(0)))))
        if result.dtype.kind not in "bif":
            raise TypeError("its reader must compute with sample[variable], and give real numbers")
        if result.shape != shape:
            raise TypeError(f"for {_ORBITS} orbits its reader gives {result.shape}, not {shape}")
    except Exception as error:
        raise ValueError(f"the indicator {record.name!r} cannot be read: {error}") from error
    return " ".join(f"{x:.{_DIGITS}g}" for x in result.astype(float).ravel())


def checked_digest(record: Indicator, system: SymplecticMap, direction: Any) -> str:
    """A hash of what a user's indicator computes on a `system`, or a `ValueError` for a fault."""
    program = Program(system)
    probes = Probes(program, [record.name], [_TURN], direction or (), 0.0)
    readings = {_tried(record, reader, system) for reader in probes.attach(record.probe)}
    if len(readings) > 1:
        raise ValueError(f"the indicator {record.name!r} must return one reader on every path")
    deferred = [one.function(*one.arguments) for one in program.deferred]
    outputs = [*program.turn, *program.begin, *program.values(), *deferred]
    starts = [np.asarray(start).round(_DIGITS).tolist() for start in program.initial]
    bounds = [one.bound for one in program.occasional]
    formula = Tape.record(outputs), starts, bounds, *readings
    return hashlib.sha256(repr(formula).encode()).hexdigest()
