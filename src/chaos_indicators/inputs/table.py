"""Reads initial conditions from a text table. We find its first row and its header, for pandas."""

import csv
import io
import logging
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

log = logging.getLogger("chaos_indicators")

LONGEST_LINE = 10_000
MOST_TITLE_LINES = 1000

#: In order of preference. A space stands for any run of white space.
_SEPARATORS = ";\t,| "
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|[0-9]*[.,][0-9]+)(?:[eEdD][+-]?[0-9]+)?")
#: A spreadsheet's error, such as #DIV/0! or #N/A, is a bad cell and no comment.
_COMMENT = r'^ *"?[ \t]*(?!#(?:N/A|NV|[A-Z/0]+[!?])(?:[\s,;"]|$))(?:#+|%+|!+|//)'
#: What is cut from a line in turn: a whole comment, one at its end, and the empty cells there.
_NOT_CELLS = (f"{_COMMENT}.*", r"[ \t](#|!|//).*", r'(?<![ \t,;|])([ \t,;|]|"")++$')
#: Columns that are plainly not coordinates, and those that could be a momentum by another name.
_LABEL = r"|#|i|id|index|label|name|no|nr|orbit|particle|point|comments?|notes?|row|turn|unnamed:"
_SUSPECT = r".{1,3}$|.*(mom|vel|prime|dot|angle|slope|')|p[\W\dxyz]|[xyz][\W\dp]"
_PREFIXES = {"": 1.0, "c": 1e-2, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9}
_IN_SI = {prefix + unit: size for prefix, size in _PREFIXES.items() for unit in ("m", "rad")}
_IN_SI |= {"": 1.0, "1": 1.0, "-": 1.0, "%": 1e-2}


def _cells_alone(text: str) -> str:
    for pattern in _NOT_CELLS:
        text = re.sub(pattern, "", text, flags=re.MULTILINE)
    return text


def _split(line: str, separator: str) -> list[str]:
    line = " ".join(line.split()) if separator == " " else line
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip(" \t\"'") for cell in cells]


def _separator_of_row(line: str) -> str | None:
    """The separator that makes a `line` most like a row of numbers. None, if it is no such row."""

    def merit(separator: str) -> tuple[bool, int]:
        cells = [cell for cell in _split(line, separator) if cell]
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
        return numbers == len(cells) > 1, numbers if 2 * numbers >= len(cells) > 1 else 0

    best = max(_SEPARATORS, key=merit)
    # "Run 12" is a title, and "0.1 oops" is a row with a mistake.
    starts_with_number = bool(_NUMBER.match(line.lstrip(' \t"')))
    return best if merit(best)[1] >= 2 - starts_with_number else None


def _names(line: str, coordinates: Sequence[str]) -> list[str]:
    """A `line` as column names without units, split in the way that finds most `coordinates`."""
    line = _cells_alone(re.sub(rf"{_COMMENT} *|\s*\[.*?\]|\s*\(.*?\)", "", line)).lower()
    line = line if "unnamed:" in line else line.rpartition(":")[2]

    def plain(cell: str) -> str:
        name = re.sub(r"[\s_]", "", cell)
        return name if name in coordinates else name.removesuffix("0")

    splits = ([plain(cell) for cell in _split(line, separator)] for separator in _SEPARATORS)
    return max(splits, key=lambda names: (len(set(names) & set(coordinates)), len(names) > 1))


def columns_of(names: Sequence[str], coordinates: Sequence[str]) -> dict[int, int]:
    """For each coordinate that is named, its column. Momenta may be missing."""
    expected = f"The columns are {', '.join(coordinates)}, of which the momenta may be left out"
    others = [name for name in names if name not in coordinates and not re.fullmatch(_LABEL, name)]
    suspects = [name for name in others if re.match(_SUSPECT, name)]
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


def _header(titles: list[str], width: int, separator: str, coordinates: Sequence[str]) -> int:
    """Which of the `titles` above a row of `width` cells names the columns, from 1. Or else 0."""
    plain = [number for number, line in enumerate(titles, 1) if _cells_alone(line)]
    for number in range(len(titles), 0, -1):
        names = _names(titles[number - 1], coordinates)
        others = [n for n in names if n not in coordinates and not re.fullmatch(_LABEL, n)]
        known = sum(name in coordinates for name in names)
        mostly_known = not others or (number in plain and 2 * known >= len(names))
        if known >= 2 and (len(names) == width or mostly_known):
            for below in plain if number in plain else ():
                if below > number and re.search(r"\d", line := _cells_alone(titles[below - 1])):
                    raise ValueError(f"line {below}: {line!r} is not a row of {width} numbers")
            return number
    # As many short words as there are columns make a header, though of unknown names.
    words = _split(_cells_alone(titles[plain[-1] - 1]), separator) if plain else []
    fits = len(words) == width and all(words) and (separator != " " or max(map(len, words)) <= 4)
    return plain[-1] if fits else 0


def _si_factor(header: str, name: str) -> float:
    """What takes the column `name` to metres or radians, by its unit in the `header`."""
    found = re.search(rf"(?<![a-z]){'_?'.join(name)}_?0?\s*[\[(](.*?)[\])]", header.lower())
    unit = found[1].strip() if found else ""
    if unit not in _IN_SI:
        raise ValueError(f"{name} is in {unit!r}, which cannot be converted. Use m and rad")
    return _IN_SI[unit]


def _numbers(cells: pd.Series) -> np.ndarray:
    """From `cells` by line and coordinate, which must keep to one decimal mark."""

    def refuse(bad: pd.Series | np.ndarray, cause: str) -> None:
        for (number, name), cell in cells[bad].head(1).items():
            raise ValueError(f"line {number}: {cause.format(name=name, cell=cell)}")

    refuse(~cells.str.fullmatch(_NUMBER), "{name} is {cell!r}, not a number")
    if (commas := cells.str.contains(",")).any():
        if cells.str.contains(r"\.").any():
            refuse(commas, "decimal points and commas are mixed: {name} is {cell!r}")
        if cells[commas].str.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}").all():
            refuse(commas, "{cell!r} is ambiguous: its comma may mark thousands. Use a point")
    plain = str.maketrans(",dD", ".ee")
    values = np.fromiter((float(cell.translate(plain)) for cell in cells), float)
    refuse(np.isinf(values), "{name} is {cell!r}, which is not finite in double precision")
    return values


def read_table(text: str, coordinates: Sequence[str], most: int, si: bool) -> np.ndarray:
    """The points in `text`, of shape (N, coordinates), with N at most `most`."""
    coordinates = [name.lower() for name in coordinates]
    if long := re.search(f"^.{{{LONGEST_LINE + 1}}}", text, re.MULTILINE):
        number = text.count("\n", 0, long.start()) + 1
        raise ValueError(f"line {number} is longer than the limit of {LONGEST_LINE:,} characters")
    lines = text.split("\n", MOST_TITLE_LINES)
    for start, line in enumerate(map(_cells_alone, lines[:MOST_TITLE_LINES])):
        if separator := _separator_of_row(line):
            titles, first = lines[:start], _split(line, separator)
            break
    else:
        raise ValueError("it is empty, or has no row of two or more numbers")

    if header := _header(titles, len(first), separator, coordinates):
        names = _names(titles[header - 1], coordinates)
        expected = f"the header on line {header} has {len(names)}"
    else:
        names = [""] * next(j for j, cell in enumerate(first) if cell) + coordinates
        expected = f"a table without a header has {len(coordinates)}: {', '.join(coordinates)}"
    try:
        columns = columns_of(names, coordinates)
    except ValueError as error:
        raise ValueError(f"line {header}: {error}. If it is a title, start it with #") from None
    if not max(columns.values()) < len(first) <= len(names):
        filled = sum(map(bool, first))
        raise ValueError(f"line {start + 1}: found {filled} columns, but {expected}")

    # Blank lines stand in for the titles, so that pandas counts lines as an editor does.
    table = pd.read_csv(
        io.BytesIO(_cells_alone("\n".join([""] * start + lines[start:])).encode()),
        sep=r"\s+" if separator == " " else separator,
        names=range(len(names)),
        dtype=object,
        na_filter=False,
        skipinitialspace=True,
        skip_blank_lines=False,
    )
    table = table.set_axis(table.index + 1)[(table != "").any(axis=1).to_numpy()]
    if len(table) > most:
        raise ValueError(f"there are more than the limit of {most:,} points")
    if not header and (stray := table.iloc[:, : columns[0]].any(axis=1)).any():
        raise ValueError(f"line {stray.idxmax()}: it has a cell left of the first row's")
    cells = table[list(columns.values())].set_axis([coordinates[j] for j in columns], axis=1)
    points = np.zeros((len(table), len(coordinates)))
    points[:, list(columns)] = _numbers(cells.stack().str.strip(" \t'")).reshape(cells.shape)
    if si and header:
        points *= [_si_factor(titles[header - 1], name) for name in coordinates]
    return points
