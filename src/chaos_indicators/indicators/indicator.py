"""The record of an indicator: all that the rest of the package knows of it."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

from .features import Feature
from .laws import Limit
from .orbit import Orbit
from .sample import Reader


@dataclass(frozen=True)
class Indicator:
    """All that is known of one indicator: how it is computed, judged and drawn."""

    #: The variable in a result, and what a reader calls it.
    name: str
    label: str
    description: str
    #: Its definition at turn n, in LaTeX.
    formula: str
    #: Declares its variables, says how a turn changes them, and returns what reads it from them.
    probe: Callable[[Orbit], Reader]
    _: KW_ONLY
    #: The values at which an orbit has shown chaos.
    limit: Limit | None = None
    #: What is drawn of it, and what the paper's rule puts a threshold on.
    feature: Feature | None = None
    #: Of its curves. Without them it takes the next free ones.
    colour: str | None = None
    marker: str = "o"
    #: The numbers that it keeps for each orbit and sample turn, from the map's dimension.
    memory: Callable[[int], int] = lambda dimension: 1
    least_dimension: int = 2
    #: The name of its last dimension, if it has one value for each coordinate.
    axis: str | None = None
    #: Whether it is NaN for a survivor only if the tangent vectors are.
    tangent: bool = False
    #: Before this turn it is NaN by definition.
    first_turn: int = 1

    @property
    def feature_text(self) -> str:
        return self.feature.text.format(self.label) if self.feature else self.label
