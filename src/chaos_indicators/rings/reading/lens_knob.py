"""The strength of a line's beam-beam lenses: as it is stored, and as a knob."""

from collections.abc import Mapping
from typing import Any

from ..elements.xfields_lenses import LENSES

STRENGTH = "scale_strength"


def is_lens(element: Any) -> bool:
    return isinstance(element, Mapping) and element.get("__class__") in LENSES


def with_zeros(element: Any) -> Any:
    """xtrack writes no field that is 0, though two of a lens's are 1 unless they are given."""
    if not is_lens(element):
        return element
    speed = {"other_beam_beta0": 0.0} if element["__class__"] == LENSES[0] else {}
    return {STRENGTH: 0.0, **speed, **element}


class WithLensKnob:
    """A line's `knobs`, and one more that multiplies the strength of each lens in `elements`."""

    def __init__(self, knobs: Any, elements: Mapping[str, Any]) -> None:
        self._knobs, self.names = knobs, [*knobs.names, STRENGTH]
        self._lenses = {name: one for name, one in elements.items() if is_lens(one)}

    def elements_driven_by(self, name: str) -> set[str]:
        return set(self._lenses) if name == STRENGTH else self._knobs.elements_driven_by(name)

    def changed(self, values: Mapping[str, float]) -> dict[str, Mapping[str, Any]]:
        others = {name: value for name, value in values.items() if name != STRENGTH}
        changed = self._knobs.changed(others) if others else {}
        for name, lens in self._lenses.items() if STRENGTH in values else ():
            lens = changed.get(name, lens)
            changed[name] = {**lens, STRENGTH: values[STRENGTH] * lens.get(STRENGTH, 1.0)}
        return changed
