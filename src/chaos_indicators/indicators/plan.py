"""The least kernels that yield a list of indicators."""

from collections.abc import Sequence

from ..kernels.kernel import Kernel
from ..kernels.noise import add_noise
from ..kernels.program import Program
from ..maps.base import SymplecticMap
from .catalogue import chosen
from .indicator import Indicator
from .orbit import Probes
from .sample import Reader


class Plan:
    """The kernels for some indicators, and a reader for each. They share their tangent vectors.

    Args:
        system: The map.
        indicators: Their names or their records.
        turns: The sample turns.
        direction: The argument of `track`, as a unit vector.
        noise: The standard deviation of a kick to each coordinate after each turn.
        drop_zeros: As for a `Program`.
        record: Likewise.
    """

    def __init__(
        self,
        system: SymplecticMap,
        indicators: Sequence[str | Indicator],
        turns: Sequence[int],
        direction: Sequence[float] | None = None,
        noise: float = 0.0,
        drop_zeros: bool = False,
        record: bool = False,
    ) -> None:
        self.system = system
        self.indicators = {one.name: one for one in chosen(system, indicators, direction)}
        self.program = program = Program(system, drop_zeros=drop_zeros, record=record)
        self.seed = add_noise(program, noise) if noise else None

        probes = Probes(program, list(self.indicators), turns, direction or (), noise)
        # A fixed order lets any order of names share one compiled kernel.
        self.readers: dict[str, Reader] = {
            name: probes.attach(self.indicators[name].probe)[0] for name in sorted(self.indicators)
        }
        self.windows, self.checks = probes.windows, probes.checks
        self.readers |= {name: check.read for name, check in self.checks.items()}

        self.forward = Kernel(program)
        self.backward = Kernel(Program(system, True, drop_zeros)) if probes.goes_back else None
        self.windows.first_row = self.forward.rows
        self.window_table = self.windows.table()
        self.rows = self.forward.rows + self.windows.rows

    def shape_of(self, name: str) -> tuple[int, ...]:
        """Of what a reader gives for one orbit."""
        if name in self.checks:
            return (self.checks[name].size,)
        return (self.system.dimension,) if self.indicators[name].axis else ()
