"""Reads an xtrack line from its dictionary, without importing xtrack."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from ..elements import Beam, Element, Fields
from ..elements.apertures import Rectangle
from ..elements.fields import READERS, WHOLE, Slice
from ..elements.frames import PLACEMENT, misaligned
from ..elements.integrator import repeated
from ..lattice import USUAL_LIMIT, Lattice
from .knobs import Knobs
from .lens_knob import STRENGTH, WithLensKnob, is_lens, with_zeros
from .origin import Choice, Origin, read_each
from .xtrack_files import up_to_date
from .xtrack_settings import reference_particle, settings

#: They describe an element, or follow from its other fields.
_HARMLESS = (
    *("__class__", "prototype", "extra", "name_associated_aperture"),
    *("inv_factorial_order", "dummy", "internal_record_id"),
)
_SLICE = re.compile(r"(Thin|Thick|Drift)(?:Exact)?Slice\w*?(Entry|Exit)?")
#: A slice's radiation_flag has this value where it follows its parent.
_AS_ITS_PARENT = 10
#: Their length is that of the magnet which they stand for.
_THIN = ("SimpleThinBend", "Multipole")
_CURVED = ("Bend", "RBend", "CombinedFunctionMagnet", "MadxBend")


class _Resolved(NamedTuple):
    """The element that a name of the line stands for, and the part of it that is meant."""

    name: str
    values: Mapping[str, Any]
    part: Slice

    @property
    def length(self) -> float:
        """Along the reference orbit."""
        thin = self.values["__class__"] in _THIN and not self.values.get("isthick")
        if self.part.kind != "drift" and (thin or self.part.kind not in ("whole", "thick")):
            return 0.0
        return self.part.weight * Fields(self.values).number("length")


def _resolved(name: str, elements: Mapping[str, Mapping]) -> _Resolved:
    part = WHOLE
    for _ in range(len(elements)):
        fields = Fields(elements[name])
        kind = fields.values["__class__"]
        if "parent_name" not in fields.values:
            return _Resolved(name, fields.values, part)
        if match := _SLICE.fullmatch(kind):
            weight, offset = fields.number("weight"), fields.number("slice_offset")
            part = Slice((match[2] or match[1]).lower(), weight, offset)  # type: ignore[arg-type]
            if fields.values.get("radiation_flag") == _AS_ITS_PARENT:
                fields.ignore("radiation_flag")
        elif kind != "Replica":
            raise _unsupported(kind)
        name = fields.get("parent_name")
        fields.ignore(*_HARMLESS)
        fields.require_all_read()
    raise ValueError("it is its own parent")


def _unsupported(kind: str) -> ValueError:
    return ValueError(
        f"a {kind} is not supported. Put an xt.Drift of its length in its place in "
        "line.element_dict, or declare a reader for it, as under 'Adding an element' in the manual"
    )


def _elements(one: _Resolved, beam: Beam, limit: float) -> list[Element]:
    fields, kind = Fields(one.values, one.part), one.values["__class__"]
    if kind not in READERS["xtrack"]:
        raise _unsupported(kind)
    body = list(READERS["xtrack"][kind](fields, beam))
    if one.part.kind != "drift" and fields.read.isdisjoint(PLACEMENT):
        length = fields.values.get("length", 0.0) if kind in _CURVED else 0.0
        curvature = fields.number("angle") / length if length else 0.0
        # A thin slice of a bend turns the frame as if it had its share of the length.
        span = one.part.weight * length if curvature else one.length
        body = misaligned(body, fields, span, curvature)
    fields.ignore(*_HARMLESS, *(PLACEMENT if one.part.kind == "drift" else ()))
    fields.require_all_read()
    if limit < USUAL_LIMIT and one.length and kind != "Multipole":  # as xtrack checks it
        body.append(Rectangle(-limit, limit, -limit, limit))
    return body


class Line(Origin):
    """One `line` with all that it needs in it. Its parameters are its `knobs`, or xtrack's."""

    def __init__(self, line: Mapping[str, Any], choice: Choice, knobs: Any = None) -> None:
        self._choice, self._names = choice, list(line["element_names"])
        elements = line["elements"]
        if not isinstance(elements, Mapping):
            elements = dict(zip(self._names, elements, strict=True))
        if "xtrack_version" in line:
            elements = {name: with_zeros(values) for name, values in elements.items()}
        self._elements = {name: up_to_date(values) for name, values in elements.items()}
        self._settings = settings(line, self._elements, choice.dimension)
        self._particle = reference_particle(line, choice.particle)
        self._knobs = knobs or Knobs({**line, "elements": elements})
        if STRENGTH not in self._knobs.names and any(map(is_lens, elements.values())):
            self._knobs = WithLensKnob(self._knobs, elements)
        self.parameters = self._knobs.names
        #: What has been read and no knob has changed, which a lattice with other knobs shares.
        self._beam: Beam | None = None
        self._resolved: dict[str, _Resolved] = {}
        self._parts: dict[str, list[Element]] = {}
        #: The elements that are in the line, or have a slice or a replica in it.
        self._used: set[str] = set()

    def drives(self, name: str) -> bool:
        return not self._used.isdisjoint(self._knobs.elements_driven_by(name))

    def steps_of(self, names: Iterable[str]) -> list[Element]:
        """Those that some of its elements have become, once it has been read."""
        return [step for name in names for step in self._parts[name]]

    def lattice(self, values: Mapping[str, float]) -> Lattice:
        return self._with_knobs(values) if values else self._as_it_is

    @cached_property
    def _as_it_is(self) -> Lattice:
        return self._with_knobs({})

    def _with_knobs(self, values: Mapping[str, float]) -> Lattice:
        changed = self._knobs.changed(values) if values else {}
        elements = self._elements | {name: up_to_date(one) for name, one in changed.items()}
        names = dict.fromkeys(self._names)
        kept = {
            name: one
            for name, one in self._resolved.items()
            if name not in changed and one.name not in changed
        }
        resolved, lengths = dict(kept), {}
        for name in names:
            try:
                resolved[name] = kept.get(name) or _resolved(name, elements)
                lengths[name] = resolved[name].length
            except (KeyError, TypeError, ValueError):  # reading it says why, with all else
                lengths[name] = 0.0
        particle, (limit, exact) = self._particle, self._settings
        length = math.fsum(lengths[name] for name in self._names)
        beta, p0c, charge, chi = particle.beta, particle.p0c, particle.charge, particle.chi
        beam = Beam(self._choice.dimension, beta, p0c, charge, length, chi, exact, particle.sign)

        parts = {name: self._parts[name] for name in kept} if beam == self._beam else {}
        parts |= read_each(
            (name for name in names if name not in parts),
            lambda name: _elements(resolved.get(name) or _resolved(name, elements), beam, limit),
            repr,
        )
        if self._beam is None or not values:
            self._beam, self._parts = beam, parts
            self._resolved = {
                name: one
                for name, one in resolved.items()
                if changed.keys().isdisjoint({name, one.name})
            }
            self._used = {name for key, one in resolved.items() for name in (key, one.name)}
        repeated([Element()], sum(len(parts[name]) for name in self._names), "the numbers of kicks")
        turn = [element for name in self._names for element in parts[name]]
        name = self._choice.name or "Line"
        beta = math.nan if math.isnan(particle.p0c) else particle.beta
        return Lattice(name, turn, beam, beta, particle.beta_gamma, limit=limit)
