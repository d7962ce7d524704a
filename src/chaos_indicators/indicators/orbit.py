"""What a probe sees: one orbit, during one turn.

A probe is a plain function of an `Orbit`. It declares variables, says how a turn changes them, and
returns a reader. It is recorded once, as a map's function is, and the kernel repeats that record.
"""

import inspect
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..kernels.program import Deferred, Occasional, Program
from ..symbolic.expr import Value, Vector
from ..symbolic.symbol import Symbol, symbols
from .birkhoff import Part, Windows, whole
from .recording import Made, Recording, flat, is_list
from .sample import Reader, Sample
from .tangent import Tangent


class Check(NamedTuple):
    """More numbers that a run keeps for each orbit and sample turn, to judge its results by."""

    name: str
    #: What is checked, as one word in the plural.
    subject: str
    #: What to do about results that were stored without the check.
    advice: str
    #: The numbers for each orbit, and their reader.
    size: int
    read: Reader
    #: Is given all the values by name when the run is over. It may warn, and replace some.
    vet: Callable[[dict[str, np.ndarray]], None]


class Probes:
    """Records probes into a `program`, and holds what they share."""

    def __init__(
        self,
        program: Program,
        indicators: Sequence[str],
        turns: Sequence[int],
        direction: Sequence[float],
        noise: float,
    ) -> None:
        self.program, self.indicators = program, tuple(indicators)
        self.direction, self.noise = tuple(direction), noise
        self.windows = Windows(program, turns)
        self.checks: dict[str, Check] = {}
        self.tangents: dict[Any, Tangent] = {}
        self.goes_back = False
        self._returned: dict[tuple, list] = {}

    def attach(self, probe: Callable[..., Made], *arguments: Any) -> list[Made]:
        """Record a `probe`, unless it is there already. Gives what each of its paths returned."""
        if (key := (inspect.unwrap(probe), *arguments)) not in self._returned:
            recording = Recording(self.program, probe)
            self._returned[key] = recording.run(Orbit(self, recording), *arguments)
        return self._returned[key]


class Orbit:
    """One orbit during one turn. Its numbers are stand-ins, as in a map's function.

    Attributes:
        system: The map.
        dimension: The number of its coordinates.
        count: The number of turns that are done once this one is: 1 in the first.
        indicators: The names of all the indicators of the run.
        direction: The argument `direction` of `track`, as a unit vector.
        noise: The argument `noise` of `backward_forward`, or else 0.
    """

    def __init__(self, probes: Probes, recording: Recording) -> None:
        self._probes, self._program, self._recording = probes, probes.program, recording
        self.system, self.dimension = probes.program.system, probes.program.system.dimension
        self.count: Value = Symbol(probes.program.count)
        self.indicators, self.direction = probes.indicators, probes.direction
        self.noise = probes.noise

    @cached_property
    def normalised_before(self) -> np.ndarray:
        """The point before this turn. A ring's is in its normalised coordinates."""
        return symbols(self.system.to_physical(self._program.z, self._program.now))

    @cached_property
    def normalised_after(self) -> np.ndarray:
        """The same after this turn."""
        return symbols(self.system.to_physical(self._program.next_z, self._program.after))

    @property
    def before(self) -> np.ndarray:
        """The point before this turn, as `trajectory` gives it."""
        z, count = flat(self.normalised_before), self._program.count
        return symbols(self.system.to_user(z, count - 1.0, self._program.now))

    @property
    def after(self) -> np.ndarray:
        """The point after this turn, as `trajectory` gives it."""
        z, count = flat(self.normalised_after), self._program.count
        return symbols(self.system.to_user(z, count, self._program.after))

    @property
    def unwrapped(self) -> np.ndarray:
        """`normalised_after`, but with the angles not yet taken modulo their periods."""
        return symbols(self.system.to_physical(self._program.unwrapped, self._program.after))

    def variable(self, name: str, start: float = 0.0) -> Value:
        """A number that each orbit keeps. In a formula it has its value before the turn."""
        if isinstance(start, Symbol):
            raise TypeError(
                f"{name!r} must start as a plain number. To take it from the orbit, update it "
                "where orbit.count == 1"
            )
        return Symbol(self._recording.declare(str(name), checks.floats("start", start).item()))

    def update(self, variables: Any, values: Any) -> None:
        """Give a variable, or each of a list, its value after this turn."""
        self._recording.assign(self._recording.turn, variables, values)

    def at_block(self, variables: Any, values: Any) -> None:
        """As `update`, but before each block of up to 64 turns, from the values as they stand.

        Blocks begin at turns that depend on the clock, so the result must not depend on when this
        is done. It suits an exact rescaling.
        """
        self._recording.assign(self._recording.begin, variables, values)

    def update_above(self, gauge: Value, bound: float, variables: Any, values: Any) -> None:
        """After a turn that leaves `gauge` above `bound`, give the `variables` these `values`.

        The gauge and the values are formulas of the probe's variables, as they stand by then.
        """
        changes = self._recording.changes(variables, values)

        def take(_: None, given: list[Value]) -> None:
            merged = dict(zip(changes, given[1:], strict=True))
            self._program.occasional.append(Occasional(given[0], bound, merged))

        self._recording.request(lambda: None, take, [gauge, *map(Symbol, changes.values())])

    def tangent(self, start: int | Sequence[float]) -> Tangent:
        """The tangent vector that starts along coordinate number `start`, or as that vector."""
        tangents, is_column = self._probes.tangents, np.ndim(start) == 0
        vector = np.arange(self.dimension) == start if is_column else np.asarray(start)
        if vector.shape != (self.dimension,) or not vector.any():
            raise TypeError(
                f"a tangent vector starts along a coordinate from 0 to {self.dimension - 1}, or as "
                f"{self.dimension} numbers that are not all zero"
            )
        if (key := (is_column, *vector)) not in tangents:
            label = str(vector.argmax() + 1) if is_column else f"v{len(tangents) + 1}"
            tangents[key] = Tangent(self._program, label, vector.astype(float).tolist())
        return tangents[key]

    def tangents(self) -> list[Tangent]:
        """One tangent vector along each coordinate: the columns of the tangent map."""
        return [self.tangent(j) for j in range(self.dimension)]

    def push(self, vector: Vector) -> np.ndarray:
        """A `vector` of the probe's own, carried through this turn by the map's derivative."""
        program = self._program
        image = program.push(self.system.to_working(flat(vector), program.now))
        return symbols(self.system.to_physical(image, program.after))

    def mean(self, series: Any, parts: Sequence[Part] = (whole,)) -> Callable[..., np.ndarray]:
        """The reader of the mean of `series` over the turns, with Birkhoff's weights.

        For a list of series it gives a row for each. With other `parts` of the turns than the
        whole, it takes one of them after the sample.
        """
        windows, formula = self._probes.windows, self._recording.formula
        rows = slice(None) if is_list(series) else 0

        def take(group: int, given: list[Value]) -> None:
            self._program.series[group] = given
            for j, term in enumerate(given, 1):
                self._program.name(term, f"{formula.name}_term{j}", formula)

        make = partial(windows.add, formula.name, len(flat(series)), parts)
        group = self._recording.request(make, take, series)

        def read(sample: Sample, part: Part = parts[0]) -> np.ndarray:
            return windows.mean(sample, group, part)[rows]

        return read

    def defer(self, name: str, function: Callable[[Value, Value], Value], a: Any, b: Any) -> Value:
        """function(a, b), which a CPU then computes faster: for many turns at once.

        It is for the library's long functions, such as a logarithm or a phase.
        """

        def take(deferred: Deferred, given: list[Value]) -> None:
            deferred.arguments[:] = given
            for value, text in zip(given, deferred.names_of_arguments, strict=True):
                self._program.name(value, text, self._recording.formula)

        make = partial(self._program.defer, name, function)
        return Symbol(self._recording.request(make, take, [a, b]).result)

    def way_back(self) -> Reader:
        """The reader of how far the inverse map, from a sample turn, misses the start."""
        if not self.system.invertible:
            raise TypeError("it needs the map's inverse. Give one as Map(inverse=...)")
        self._probes.goes_back = True
        return lambda sample: sample.miss

    def shared(self, probe: Callable[..., Made], *arguments: Any) -> Made:
        """What `probe(orbit, *arguments)` returns. It runs once for all indicators that need it."""
        return self._probes.attach(probe, *arguments)[0]

    def check(self, check: Check) -> None:
        """Have the run keep more numbers, and judge its results by them."""
        self._probes.checks[check.name] = check
