"""Reads initial conditions from a text table, as people and their programs save them."""

import csv
import logging
import math
import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

log = logging.getLogger("chaos_indicators")

LONGEST_LINE = 10_000
MOST_TITLE_LINES = 1000

#: In order of preference. None stands for any run of white space.
_SEPARATORS = (";", "\t", ",", "|", None)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\d*[.,]\d+)([eEdD][+-]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
#: A spreadsheet's error, such as #DIV/0! or #N/A, is a bad cell and no comment.
_COMMENT = re.compile(r'^"?\s*(?!#(?:N/A|NV|[A-Z/0]+[!?])(?:[\s,;"]|$))(#+|%+|!+|//)')
_TRAILING_COMMENT = re.compile(r"\s(#|!|//).*")
_UNIT = re.compile(r"\s*(\[[^\]]*\]|\([^)]*\))")
#: Columns that are plainly not coordinates.
_LABELS = {"", "#", "i", "id", "index", "label", "name", "no", "nr", "orbit", "particle", "point"}
_LABELS |= {"comment", "comments", "note", "notes", "row", "turn", "unnamed:"}
#: A column that could be a momentum by another name.
_SUSPECT = re.compile(r".{1,3}$|.*(mom|vel|prime|dot|angle|slope|')|p[\W\dxyz]|[xyz][\W\dp]")


class Line(NamedTuple):
    number: int
    text: str
    commented: bool

    def error(self, cause: str) -> ValueError:
        return ValueError(f"line {self.number}: {cause}")


def _lines(text: str) -> Iterator[Line]:
    """The lines that hold anything. A comment loses its mark."""
    for number, match in enumerate(re.finditer(r"([^\r\n]*)(?:\r*\n|\r|$)", text), 1):
        if match.end(1) - match.start(1) > LONGEST_LINE:
            raise ValueError(
                f"line {number} is longer than the limit of {LONGEST_LINE:,} characters"
            )
        content, marks = _COMMENT.subn("", match[1].strip(" "))
        if content.strip(' \t,;|"'):
            yield Line(
                number, content if marks else _TRAILING_COMMENT.sub("", content), bool(marks)
            )


def _split(text: str, separator: str | None) -> list[str]:
    if separator is not None and '"' in text:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    else:
        cells = text.split(separator)
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _row_separator(line: Line) -> tuple[bool, str | None]:
    """Whether the line is mostly numbers, and the separator that makes it most so."""

    def merit(separator: str | None) -> tuple[bool, int]:
        cells = [cell for cell in _split(line.text, separator) if cell]
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
        return numbers == len(cells) > 1, numbers if 2 * numbers >= len(cells) > 1 else 0

    best = max(_SEPARATORS, key=merit)
    # "Run 12" is a title, and "0.1 oops" is a row with a mistake.
    starts_with_number = bool(_NUMBER.match(line.text.lstrip(' \t"')))
    return merit(best)[1] >= 2 - starts_with_number, best


def _names(line: Line, coordinates: Sequence[str]) -> list[str]:
    """The line as column names, split in the way that finds the most coordinates."""
    text = _UNIT.sub("", line.text.lower())
    text = text if "unnamed:" in text else text.rpartition(":")[2]

    def plain(cell: str) -> str:
        name = re.sub(r"[\s_]", "", cell)
        return name if name in coordinates else name.removesuffix("0")

    splits = ([plain(cell) for cell in _split(text, separator)] for separator in _SEPARATORS)
    return max(splits, key=lambda names: (len(set(names) & set(coordinates)), len(names) > 1))


def columns_of(names: Sequence[str], coordinates: Sequence[str]) -> dict[int, int]:
    """For each coordinate that is named, its column. Momenta may be missing."""
    expected = f"The columns are {', '.join(coordinates)}, of which the momenta may be left out"
    others = [name for name in names if name not in coordinates and name not in _LABELS]
    suspects = [name for name in others if _SUSPECT.match(name)]
    for j, name in enumerate(coordinates):
        if names.count(name) > 1:
            raise ValueError(f"the header names {name} twice")
        if name not in names and suspects:
            raise ValueError(f"the header has {suspects[0]!r} but no {name}. {expected}")
        if name not in names and j % 2 == 0:
            raise ValueError(f"the header has no {name}. {expected}")
    if others:
        log.warning("ignoring the columns %s", ", ".join(map(repr, others)))
    return {j: names.index(name) for j, name in enumerate(coordinates) if name in names}


def _header(
    titles: list[Line], cells: list[str], separator: str | None, coordinates: Sequence[str]
) -> tuple[Line, list[str]] | None:
    """The line above the first row that names the columns, if any does."""
    for line in reversed(titles):
        names = _names(line, coordinates)
        known = sum(name in coordinates for name in names)
        if known >= 2 and (len(names) == len(cells) or set(names) <= {*coordinates, *_LABELS}):
            return line, names
        if known >= 2 and known >= len(names) - known and not line.commented:
            return line, names
    for line in titles[-1:]:
        # As many short words as there are columns make a header, though of unknown names.
        words = _split(line.text, separator)
        fits = len(words) == len(cells) and all(words) and not line.commented
        if fits and (separator is not None or max(map(len, words)) <= 4):
            return line, _names(line, coordinates)
    return None


class _Numbers:
    """Converts cells, and holds the file to one decimal mark."""

    def __init__(self) -> None:
        self.first: dict[str, tuple[Line, str]] = {}
        self.comma_is_decimal = False

    def __call__(self, cell: str, line: Line, name: str) -> float:
        if not _NUMBER.fullmatch(cell):
            raise line.error(f"{name} is {cell!r}, not a number" if cell else f"{name} is empty")
        for mark in ".,":
            if mark in cell:
                self.first.setdefault(mark, (line, cell))
        if len(self.first) == 2:
            marks = " and ".join(f"{c!r} on line {at.number}" for at, c in self.first.values())
            raise line.error(f"decimal points and commas are mixed: {marks}")
        if "," in cell and not _MAYBE_THOUSANDS.fullmatch(cell):
            self.comma_is_decimal = True
        value = float(cell.replace(",", ".").lower().replace("d", "e"))
        if math.isinf(value):
            raise line.error(f"{name} is {cell!r}, which is not finite in double precision")
        return value

    def finish(self) -> None:
        if "," in self.first and not self.comma_is_decimal:
            line, cell = self.first[","]
            raise line.error(
                f"{cell!r} is ambiguous: its comma may mark decimals or thousands. Use a point"
            )


def read_table(text: str, coordinates: Sequence[str], most: int) -> np.ndarray:
    """The points in `text`, of shape (N, coordinates), with N at most `most`."""
    coordinates = [name.lower() for name in coordinates]
    lines, titles = _lines(text), []
    for first in islice(lines, MOST_TITLE_LINES):
        is_row, separator = _row_separator(first)
        if is_row and not first.commented:
            break
        titles.append(first)
    else:
        found = f"line {titles[-1].number} is {titles[-1].text[:60]!r}" if titles else "it is empty"
        raise ValueError(f"no row of two or more numbers was found: {found}")

    cells = _split(first.text, separator)
    if header := _header(titles, cells, separator, coordinates):
        above, names = header
        try:
            columns, width = columns_of(names, coordinates), len(names)
        except ValueError as error:
            raise above.error(f"{error}. If it is a title, start it with #") from None
        expected = f"the header on line {above.number} has {width}"
        for line in titles[titles.index(above) + 1 :]:
            if not line.commented and not above.commented and re.search(r"\d", line.text):
                raise line.error(f"{line.text!r} is not a row of {width} numbers")
    else:
        margin = next(j for j, cell in enumerate(cells) if cell)
        width = margin + len(coordinates)
        columns = dict(enumerate(range(margin, width)))
        expected = f"a table without a header has {len(coordinates)}: {', '.join(coordinates)}"

    numbers, values = _Numbers(), array("d")
    needed = max(columns.values()) + 1
    for line in chain([first], lines):
        if line.commented:
            continue
        cells = _split(line.text, separator)
        if not needed <= len(cells) <= width or (not header and any(cells[:margin])):
            raise line.error(f"found {len(cells)} columns, but {expected}")
        if len(values) >= most * len(coordinates):
            raise line.error(f"there are more than the limit of {most:,} points")
        for j, name in enumerate(coordinates):
            values.append(numbers(cells[columns[j]], line, name) if j in columns else 0.0)
    numbers.finish()
    return np.array(values).reshape(-1, len(coordinates))
