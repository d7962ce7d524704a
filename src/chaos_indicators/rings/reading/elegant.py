"""Reads an elegant file with pyAT's parser, and refuses what that parser would drop."""

import io
import re
from collections.abc import Iterator
from contextlib import redirect_stdout
from itertools import count
from pathlib import Path
from typing import Any

from ..elements import Fields
from .origin import Choice, needed, read_each
from .xtrack_files import chosen

_MOVES = ("tilt", "dx", "dy")
_BEND = ("angle", "e1", "e2", "k1", "k2", "k3", "k4", "hgap", "fint")
#: For each of pyAT's classes, the parameters that it follows beside the length.
_FOLLOWED = {
    "KQUAD": ("k1", *_MOVES),
    "KSEXT": ("k2", *_MOVES),
    "KQUSE": ("k1", "k2", *_MOVES),
    "KOCT": ("k3", *_MOVES),
    "MULT": ("knl", *_MOVES),
    "CSBEND": _BEND,
    "RBEN": _BEND,
    "KICKER": ("hkick", "vkick", *_MOVES),
    "HKICK": ("kick", *_MOVES),
    "VKICK": ("kick", *_MOVES),
    "RFCA": ("volt", "freq", "phase"),
}
#: These observe the beam, or make it radiate, which a ring here never does.
_PASSIVE = ("MARK", "MONI", "HMON", "VMON", "WATCH", "CHARGE", "RECIRC", "SREFFECTS")
#: They choose an integrator, or serve radiation, correction or bookkeeping.
_HARMLESS = (
    *("l", "n_kicks", "n_slices", "order", "integration_order", "edge_order", "group", "steering"),
    *("synch_rad", "isr", "isr1part", "use_rad_dist", "change_p0", "change_t", "on_pass", "bore"),
)
#: pyAT has these as they are by default, which is 1.
_ON = ("nonlinear", "edge1_effects", "edge2_effects", "calibration", "hcalibration", "vcalibration")
_MEMBER = re.compile(r"\s*(-?)\s*(?:(\d+)\s*\*)?\s*(-?)\s*([^,\s][^,]*)")
_GROUP = "GROUP_IN_BRACKETS_"


def _as_python(members: str) -> str:
    """pyAT reads a line as Python, where (a) is no list, −2*a is empty and 2*−a is not reversed."""
    parts = _MEMBER.findall(members)
    return "".join(f"{n or 1}*({'-' * (one != other)}{name},)," for one, n, other, name in parts)


def _statements(text: str) -> Iterator[str]:
    """Each group in brackets becomes a line of its own."""
    groups = (f"{_GROUP}{number}" for number in count())
    for statement in re.sub(r"&\s*\n", "", re.sub("!.*", "", text)).splitlines():
        if line := re.fullmatch(r"(?i)(.*:\s*line\s*=)\s*\((.*)\)\s*", statement):
            start, members = line.groups()
            while group := re.search(r"\(([^()]*)\)", members):
                members = members.replace(group[0], name := next(groups))
                yield f"{name}: line=({_as_python(group[1])})"
            statement = f"{start}({_as_python(members)})"
        yield statement


def _members(line: Any, seen: set[int]) -> Iterator[Any]:
    """Each of the elements in a `line`, once."""
    for one in line:
        if id(one) not in seen:
            seen.add(id(one))
            yield from [one] if isinstance(one, dict) else _members(one, seen)


def _mend(element: Any) -> None:
    """Give it elegant's defaults where pyAT's differ."""
    kind, fields = type(element).__name__, Fields(dict(element))
    fields.ignore(*_HARMLESS, *_FOLLOWED.get(kind, ()), *(element if kind in _PASSIVE else ()))
    if off := [name for name in _ON if fields.get(name, 1) != 1]:
        raise ValueError(f"{off[0]} is not supported, unless it is 1")
    fields.require_all_read()
    if kind in ("CSBEND", "RBEN"):
        element.setdefault("fint", 0.5)
    if kind == "RBEN" and element.get("angle", 0) < 0:  # pyAT turns its faces the wrong way
        element.update({face: element.get(face, 0) + element["angle"] for face in ("e1", "e2")})


def load(path: Path, choice: Choice, energy: float) -> Any:
    """The pyAT lattice of the line that is chosen, or used, or called RING, or else the last."""
    parser = needed("at.load.elegant", path.name).ElegantParser()
    parser.bases.append(path.resolve().parent)  # for #include
    with redirect_stdout(io.StringIO()):
        parser.parse_lines(_statements(path.read_text("utf-8-sig", errors="replace")))
        used = [words[-1].strip('"') for _, _, *words in parser.postponed if words[0] == "USE"]
        for missing, label, *words in parser.postponed:
            if words[0] not in ("USE", "TITLE", "RETURN"):
                raise ValueError(f"pyAT cannot read {label or words[0]}: it knows no {missing}")
        lines = [name for name in parser.sequences if not name.startswith(_GROUP)]
        usual = used[-1:] or [name for name in lines if name == "RING"] or lines[-1:] or [None]
        name = chosen(lines, choice._replace(line=choice.line.upper() if choice.line else usual[0]))
        members = list(_members(parser[name], set()))
        read_each(range(len(members)), lambda k: _mend(members[k]), lambda k: repr(members[k].name))
        phases = {one.get("phase", 0) % 360 for one in members if one.get("volt")}
        if choice.dimension == 6 and len(phases) > 1:
            raise ValueError("its cavities have different phases, which pyAT's reader drops")
        return parser.lattice(use=name, energy=energy)
