"""The process in which MAD-X runs. It writes down one sequence as MAD-X sees it, with its TWISS.

It is run as a script, with a request on its standard input, and imports nothing of this package.
"""

import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

_ATTRIBUTE = re.compile(r"([\w.$]+)->(\w+)")
_ALIGNMENT = ("dx", "dy", "ds", "dphi", "dtheta", "dpsi", "arex", "arey")
_POINT = ("x", "px", "y", "py")
_MATRIX = [f"re{i}{j}" for i in "1234" for j in "1234"]


class Session:
    """MAD-X itself, in this process."""

    def __init__(self) -> None:
        from cpymad import libmadx

        self.madx = libmadx
        libmadx.start()

    def run(self, files: list[str]) -> None:
        """Each in its own folder."""
        for file in files:
            os.chdir(os.path.dirname(file))
            self.madx.input(f'call, file="{os.path.basename(file)}"; ci.reached = 1;')
            if file != files[-1] and not self.madx.eval("ci.reached"):
                raise ValueError(f"{os.path.basename(file)} stops MAD-X before the next file")
            self.madx.input("ci.reached = 0;")

    def chosen(self, lines: dict[str, list[str]], wanted: str | None) -> str:
        """The sequence or the line that is `wanted`, or else the only one that can be meant."""
        sequences = self.madx.get_sequence_names()
        parts = {name: self.madx.get_element_names(name) for name in sequences} | lines
        inner = {part.partition("[")[0] for name in parts for part in parts[name] if part != name}
        used = list(filter(self.madx.is_sequence_expanded, sequences))
        outer = [name for name in parts if name not in inner]
        guesses = [used, outer, [name for name in parts if name == "ring"]]
        for names in guesses if wanted is None else [[wanted.lower()]]:
            if len(names) == 1 and names[0] in parts:
                return names[0]
        if not parts:
            raise ValueError("it has no sequence and no line")
        problem = "several lines" if wanted is None else f"no line {wanted!r}"
        raise ValueError(f"it has {problem}. Choose one with line=, from: {', '.join(parts)}")

    @cache  # noqa: B019 (there is one session)
    def _defaults(self, kind: str) -> dict[str, Any]:
        return {k: one.value for k, one in self.madx.get_defined_command(kind)["data"].items()}

    def nodes(self, sequence: str) -> Iterator[dict[str, Any]]:
        """Each element, with the attributes that are not at their defaults."""
        for place in range(self.madx.get_expanded_element_count(sequence)):
            node = self.madx.get_expanded_element(sequence, place)
            defaults, values, expressions = self._defaults(node["base_type"]), {}, {}
            for name, one in node["data"].items():
                if any(one.expr or ()):
                    expressions[name] = one.expr
                if name in expressions or one.value != defaults.get(name):
                    values[name] = one.value
            errors = {name: node[name] for name in ("chkick", "cvkick")}
            if node["align_errors"]:
                errors |= {name: getattr(node["align_errors"], name) for name in _ALIGNMENT}
            if node["field_errors"]:
                errors |= node["field_errors"]._asdict()
            yield {
                "name": node["node_name"],
                "kind": node["base_type"],
                "values": values,
                "expressions": expressions,
                "errors": {name: value for name, value in errors.items() if value},
            }

    def places(self, sequence: str) -> Iterator[str | None]:
        """The expressions for the length of a sequence, and for the places of those within it."""
        yield self.madx.get_sequence_length(sequence).expr
        sequences = self.madx.get_sequence_names()
        for place, name in enumerate(self.madx.get_element_names(sequence)):
            if (name := name.partition("[")[0]) in sequences and name != sequence:
                at = self.madx.get_element(sequence, place)["data"].get("at")
                yield from (at and at.expr, *self.places(name))

    def variables(self, expressions: list[Any]) -> dict[str, tuple[float, str | None]]:
        """With their values and expressions. An attribute such as qf->l counts as one."""
        everything = map(self.madx.get_var, self.madx.get_globals())
        found = {one.name: (one.value, one.expr) for one in everything}
        waiting = _ATTRIBUTE.findall(str([expressions, found]))
        while waiting:
            element, attribute = waiting.pop()
            if (name := f"{element}->{attribute}") not in found:
                text = None
                with suppress(LookupError):  # it is the beam's, or a sequence's
                    place = self.madx.get_global_element_index(element)
                    text = self.madx.get_global_element(place)["data"][attribute].expr
                found[name] = self.madx.eval(name), text if isinstance(text, str) else None
                waiting += _ATTRIBUTE.findall(str(text))
        return found

    def knobs(self) -> list[str]:
        """The numbers that the files have made, and that are not constants."""
        everything = map(self.madx.get_var, self.madx.get_globals())
        own = (one for one in everything if one.inform and one.var_type in (1, 2))
        return [one.name for one in own if one.name != "ci.reached"]

    def twiss(self, sequence: str, nodes: list[dict[str, Any]]) -> dict[str, Any] | None:
        """At a fixed momentum: with no radiation, and with the cavities off."""
        for name in {one["name"].partition("[")[0] for one in nodes if "cavity" in one["kind"]}:
            self.madx.input(f"{name}->volt = 0;")
        self.madx.input("select, flag=interpolate, clear;")
        if not self.madx.input(f"twiss, sequence={sequence}, table=ci_twiss;"):
            return None
        table = self._columns(*_POINT, "betx", "bety")
        table["tunes"] = [self.madx.get_table_row("summ", 0)[name] for name in ("q1", "q2")]
        # With a start that is given, the matrices are those from the start to each element.
        start = ", ".join(f"{name}={table[name][0]!r}" for name in (*_POINT, "betx", "bety"))
        self.madx.input(f"twiss, sequence={sequence}, table=ci_twiss, rmatrix, {start};")
        return table | {"matrices": list(zip(*self._columns(*_MATRIX).values(), strict=True))}

    def _columns(self, *names: str) -> dict[str, list[float]]:
        return {name: self.madx.get_table_column("ci_twiss", name).tolist() for name in names}

    def describe(self, request: dict[str, Any]) -> dict[str, Any]:
        """`request` has the files, their lines, the line that is wanted, a beam and knobs."""
        madx, beam = self.madx, request["beam"]
        madx.input(f"option, -info; beam, {beam or request['placeholder']};")
        self.run(request["files"])
        knobs = self.knobs()
        values = {name: value for name, value in request["values"].items() if name in knobs}
        for name, value in values.items():
            madx.input(f"{name} = {value!r};")
        sequence = self.chosen(request["lines"], request["line"])
        whose = f"sequence={sequence}," if sequence in madx.get_beam_names() else ""
        madx.input(f"beam, {whose} {beam + ',' if beam else ''} radiate=false;")
        # USE places the elements anew, but forgets their errors.
        used = madx.sequence_exists(sequence) and madx.is_sequence_expanded(sequence)
        if not used or (values and not any(one["errors"] for one in self.nodes(sequence))):
            madx.input(f"use, sequence={sequence};")
        nodes, places = list(self.nodes(sequence)), list(filter(None, self.places(sequence)))
        beams = madx.get_beam(sequence if whose else "default_beam")["data"]
        return {
            "sequence": sequence,
            "nodes": nodes,
            "places": places,
            "knobs": knobs,
            "variables": self.variables([places, [one["expressions"] for one in nodes]]),
            "beam": {name: one.value for name, one in beams.items()},
            "options": {name: one.value for name, one in madx.get_options()["data"].items()},
            "twiss": self.twiss(sequence, nodes),
        }


if __name__ == "__main__":
    request = json.load(sys.stdin)
    try:
        answer = Session().describe(request)
    except ValueError as error:
        answer = {"error": str(error)}
    with open(request["answer"], "w") as file:
        file.write(json.dumps(answer))
