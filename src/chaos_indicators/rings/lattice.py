"""What either code's lattice is read into."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..symbolic.adapting import is_ours
from .elements import Beam, Element
from .elements.apertures import Rectangle
from .elements.drifts import Delay
from .elements.rf import Cavity
from .recording import Records
from .validation import check_element

#: Both codes lose a particle that is this many metres from the axis, unless told otherwise.
USUAL_LIMIT = 1.0
#: Of each kind that a user has declared, so many elements are checked.
_CHECKED = 3


@dataclass(frozen=True, eq=False)
class Lattice:
    name: str
    #: Those of one turn, in order.
    elements: Sequence[Element]
    beam: Beam
    #: The reference particle's true β and βγ, where they are known.
    beta: float = 1.0
    beta_gamma: float = math.nan
    #: The code's own longitudinal pair, and the matrix that takes its points to (…, ζ, pζ).
    longitudinal: tuple[str, str] = ("zeta", "pzeta")
    to_canonical: np.ndarray = field(default_factory=lambda: np.eye(6))
    #: By how much the RF's clock falls behind the reference particle in each turn, in ζ.
    slip: float = 0.0
    #: The ζ about which the RF bucket of the closed orbit is sought.
    bucket: float = 0.0
    limit: float = USUAL_LIMIT
    #: What its user should know of it, and hear again if it has no stable closed orbit.
    caution: str = ""
    #: Whatever else tells it from a lattice with the same elements.
    marks: tuple = ()
    records: Records = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not all(math.isfinite(x) for element in self.distinct for x in element.numbers):
            raise ValueError(f"{self.name} has a length or a strength that is not finite")
        if self.beam.dimension == 6 and not self.cavities:
            raise ValueError(
                f"{self.name} has no cavity with a voltage. Add one, or use dimension=4"
            )
        foreign = [element for element in self.distinct if not is_ours(element)]
        object.__setattr__(self, "records", Records(foreign, self.beam.dimension))
        for kind in dict.fromkeys(map(type, foreign)):
            for element in [one for one in foreign if type(one) is kind][:_CHECKED]:
                check_element(element, self.beta_squared)

    @property
    def beta_squared(self) -> float:
        return self.beam.beta * self.beam.beta

    @property
    def coordinates(self) -> tuple[str, ...]:
        return ("x", "px", "y", "py", *self.longitudinal)[: self.beam.dimension]

    @cached_property
    def distinct(self) -> list[Element]:
        """Each object among the elements, once."""
        return list({id(element): element for element in self.elements}.values())

    @cached_property
    def cavities(self) -> list[Cavity]:
        return [element for element in self.elements if isinstance(element, Cavity)]

    @cached_property
    def turn(self) -> list[Element]:
        """The elements, then the RF's clock and the limit."""
        return [*self.elements, Delay(self.slip), self.boundary]

    @property
    def boundary(self) -> Rectangle:
        return Rectangle(-self.limit, self.limit, -self.limit, self.limit)

    @cached_property
    def digest(self) -> str:
        """A hash of all that decides an orbit. Checkpoints hold it, so it must not change."""
        names, numbers = {}, {}
        for element in self.distinct:
            own = (
                (self.beta_squared, *element.numbers) if element.changes_energy else element.numbers
            )
            names[id(element)] = self.records.identity(element)
            numbers[id(element)] = (np.array(own, "<f8") + 0.0).tobytes()  # −0 counts as 0
        digest = hashlib.sha256(" ".join(names[id(element)] for element in self.elements).encode())
        digest.update(np.zeros(1).tobytes())
        for element in self.elements:
            digest.update(numbers[id(element)])
        marks = (*self.marks, self.limit) if self.limit != USUAL_LIMIT else self.marks
        return marked(digest.hexdigest(), marks)


def marked(digest: str, marks: Sequence) -> str:
    """`digest`, or another one if there are `marks`."""
    return hashlib.sha256(repr((digest, *marks)).encode()).hexdigest() if marks else digest
