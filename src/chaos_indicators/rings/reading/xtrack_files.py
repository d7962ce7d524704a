"""Brings what xtrack holds, or what any of its versions wrote, into one form."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from ..elements.frames import PLACEMENT
from .lens_knob import is_lens, with_zeros
from .origin import Choice

#: Older names of values.
_VALUES = {"integrator": {"yoshida4": "yoshida-6"}}
_MAGNETS = ("Bend", "RBend", "CombinedFunctionMagnet", "Quadrupole", "Sextupole", "Octupole")
_REFERENCE = re.compile(r"""\b(vars|element_refs|particles)\[(['"])(.*?)\2\]""")


def references(expression: str) -> list[tuple[str, str]]:
    """The container and the name of each variable, element and particle in an `expression`."""
    return [(container, name) for container, _, name in _REFERENCE.findall(expression)]


def _arc_length(values: Mapping[str, Any]) -> float:
    """Of the reference orbit through a rectangular bend."""
    angle, straight = values.get("angle", 0), values.get("length_straight", 0)
    if abs(angle) < 1e-10 or abs(straight) < 1e-10:
        return straight
    difference = values.get("rbend_angle_diff", 0)
    chord = math.sin(0.5 * angle - difference / 2) + math.sin(0.5 * angle + difference / 2)
    return angle / (chord / straight)


def up_to_date(element: Any) -> Any:
    """The fields of an `element` under the names that they have today."""
    if not isinstance(element, Mapping):
        return {"__class__": type(element).__name__} if element is not None else None
    kind = element.get("__class__")
    private = [name for name in element if name.startswith("_") and not name.startswith("__")]
    values = {name.removeprefix("_"): element[name] for name in private}
    values |= {name: value for name, value in element.items() if name not in private}
    if "sin_rot_s" in values or "cos_rot_s" in values:
        sine, cosine = values.pop("sin_rot_s", 0), values.pop("cos_rot_s", 0)
        rolled = sine >= -1  # −999 stood for no roll
        values.setdefault("rot_s_rad", math.atan2(sine, cosine) if rolled else 0.0)
    if kind == "DipoleEdge" and "h" in values:
        values["k"] = values.pop("h")
    if kind in _MAGNETS:
        if "h" in values:
            values.setdefault("angle", values.pop("h") * values.get("length", 0))
        if "k0_from_h" in values:
            values["k0"] = "from_h" if values.pop("k0_from_h") else values.get("k0", 0.0)
        if values.get("model") == "expanded":
            values["model"] = "mat-kick-mat"
    if kind == "RBend" and "length_straight" in values:
        values["length"] = _arc_length(values)
    for name, old in _VALUES.items():
        if name in values:
            values[name] = old.get(values[name], values[name])
    return values


def live_element(element: Any) -> Mapping[str, Any]:
    """`to_dict` leaves out an edge's place, and keeps strengths beyond a lowered order."""
    if not hasattr(element, "to_dict"):
        return {"__class__": type(element).__name__}
    values = dict(with_zeros(element.to_dict()))
    if is_lens(values):
        values["iscollective"] = element.iscollective
    if values.get("__class__") == "DipoleEdge":
        values |= {name: getattr(element, name, 0) for name in (*PLACEMENT, "delta_taper")}
    for name in ("knl", "ksl"):
        if name in values and hasattr(element, "order"):
            values[name] = values[name][: element.order + 1]
    return values


def _roundings(expression: Any) -> Iterator[Any]:
    """The calls of `round` in one of xtrack's live expressions, the outer ones first."""
    if type(expression).__name__ == "BuiltinRef":
        yield from [expression] if expression._params else []
        yield from _roundings(expression._arg)
    elif "round(" in str(expression):
        for part in expression if type(expression) is tuple else expression.__reduce__()[1]:
            yield from _roundings(part)


def _with_digits(line: Any, expressions: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """As text, xtrack leaves out the digits of `round`."""
    texts = dict(expressions)
    if any("round(" in text for text in texts.values()):
        for target, task in line.env.ref_manager.tasks.items():
            for call in _roundings(task.expr):
                whole = f"round({call._arg}, {call._params[0]})"
                texts[str(target)] = texts[str(target)].replace(str(call), whole, 1)
    return list(texts.items())


def live_line(line: Any) -> dict[str, Any]:
    """The dictionary of an `xt.Line`, with those elements alone that it and its knobs need."""
    values, known = line.to_dict(include_element_dict=False), line.element_dict
    expressions = _with_digits(line, values.get("_var_manager", []))
    read = {name for _, text in expressions for _, name in references(text)}
    waiting, elements = {*line.element_names, *({*read, "energy_program"} & set(known))}, {}
    while waiting:
        name = waiting.pop()
        elements[name] = live_element(known[name])
        waiting |= {elements[name].get("parent_name", name)} - elements.keys()
    flags = getattr(getattr(line.tracker, "track_flags", None), "flags", {})
    kinds = {type(known[name]) for name in elements}
    classes = [kind for kind in kinds if not kind.__module__.startswith(("xtrack.", "xfields."))]
    more = {"_var_manager": expressions, "track_flags": flags, "classes": tuple(classes)}
    return values | more | {"elements": elements}


def chosen(names: Any, choice: Choice) -> str:
    """Which of the lines with these `names` is meant."""
    if choice.line is None and len(names) == 1:
        return next(iter(names))
    if choice.line is None or choice.line not in names:
        wanted = "several lines" if choice.line is None else f"no line {choice.line!r}"
        raise ValueError(
            f"it has {wanted if names else 'no lines'}. Choose one with line=, from: "
            f"{', '.join(names) or 'none'}"
        )
    return choice.line


def _with_particle(line: Mapping[str, Any], content: Mapping[str, Any]) -> Mapping[str, Any]:
    """Older files have an entry `particle`. It is a real one, which may be off momentum."""
    beside = content.get("particle") or {}
    reference = {k: v for k, v in beside.items() if k not in ("delta", "ptau", "pzeta")}
    return {**line, "particle_ref": line.get("particle_ref") or reference}


def stored_line(content: Mapping[str, Any], choice: Choice) -> Mapping[str, Any]:
    """One line of a file that holds a line, an environment, or lines under their names."""
    if "element_names" in content:
        if choice.line is not None:
            raise ValueError("it holds a single line, which has no name. Leave line= out")
        return _with_particle(content, content)
    if isinstance(content.get("lines"), Mapping):
        name = chosen(content["lines"], choice)
        line = dict(content["lines"][name])
        for key in ("elements", "particle_ref", "_var_manager", "_var_management_data"):
            if not line.get(key) and key in content:
                line[key] = content[key]
        # In older files each line has its own elements, which expressions name by their line.
        line["_var_manager"] = [
            [text.replace(f"eref[{name!r}]", "element_refs") for text in pair]
            for pair in line.get("_var_manager") or ()
            if not pair[0].startswith("eref[") or pair[0].startswith(f"eref[{name!r}]")
        ]
        line["env_particles"] = content.get("particles") or line.get("env_particles")
        return _with_particle(line, content)
    lines = {k: v for k, v in content.items() if isinstance(v, Mapping) and "element_names" in v}
    if not lines:
        raise TypeError("the lattice must be an at.Lattice, an xtrack Line, or a file of either")
    return _with_particle(lines[chosen(lines, choice)], content)
