"""Where in a text file the table is, and how its cells are written."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.readers.names import names_beats, names_ecg, names_intervals, names_time
from analysis.readers.table.cells import (
    SPACES,
    find_delimiter,
    find_row_delimiter,
    is_filler,
    is_written_time,
    split_cells,
)
from analysis.text.decoding import TextFile
from analysis.text.numbers import find_decimal_mark, is_missing, is_number
from analysis.text.times import find_time_unit

NO_TABLE = "No table of numbers was found in this file. Save one sample, interval or beat per row."
_EXAMINED_LINES = 600
_UNIT = re.compile(
    r"[\[(]?([munµμ]?v(olts?)?\*?|g|bpm|adu|a\.?u\.?|[a-z:./ -]*:[ms:.]+|no.units|-|%|"
    r"[kmuµμ]?(ohms?|Ω|pa|s|t|hz)|mmhg|°[cf]|deg(rees?)?( "
    r"?c(elsius)?)?|(m|deg|°|rad|l)/\(?s(ec)?\^?[2²]?\)?|)[\])]?",
    re.I,
)


@dataclass(frozen=True)
class Layout:
    """`delimiter` is SPACES for any run of white space, and empty for a single column."""

    preamble: tuple[str, ...]
    delimiter: str
    decimal: str
    names: tuple[str, ...]
    units: tuple[str, ...]
    # The first rows, and which of their columns hold numbers and which hold written times.
    rows: tuple[tuple[str, ...], ...]
    numbers: tuple[int, ...]
    times: tuple[int, ...]
    # Set if all values stand in one row, parted by this.
    row_delimiter: str = ""


def find_layout(file: TextFile) -> Layout:
    head = file.head()
    row_delimiter = find_row_delimiter(head)
    lines = (head.replace(row_delimiter, "\n") if row_delimiter else head).split("\n")
    lines = lines[: None if file.is_short else -1]
    content = [at for at, line in enumerate(lines[: 20 * _EXAMINED_LINES]) if not is_filler(line)]
    content = content[:_EXAMINED_LINES]
    if not content:
        raise InputError(NO_TABLE)
    delimiter = find_delimiter([lines[at] for at in content])
    rows = [split_cells(lines[at], delimiter) for at in content]
    limits.check_channels(int(np.median([len(row) for row in rows])) - 1)
    width, numbers, times = _classify_columns(rows[len(rows) // 2 :][-100:])
    first = _find_first_row(rows, numbers + times)
    body = tuple(tuple((row + [""] * width)[:width]) for row in rows[first:])
    preamble = tuple(lines[: content[first]])
    names, units = _find_headings(preamble, delimiter, width, numbers + times)
    decimal = find_decimal_mark(*([row[at] for row in body] for at in numbers))
    return Layout(preamble, delimiter, decimal, names, units, body, numbers, times, row_delimiter)


def _classify_columns(rows: list[list[str]]) -> tuple[int, tuple[int, ...], tuple[int, ...]]:
    """The usual width of a row, the columns of numbers, and the columns of written times."""
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda width: (widths[width], width))
    numbers, times = [], []
    for at in range(width):
        cells = [row[at] for row in rows if at < len(row)]
        filled = [cell for cell in cells if not is_missing(cell)]
        # A column of NaN may be a channel that begins with a dropout.
        if 2 * sum(map(is_number, filled)) > len(filled) or (any(cells) and not filled):
            numbers.append(at)
        elif 2 * sum(map(is_written_time, filled)) > len(filled):
            times.append(at)
    if not numbers and not times:
        raise InputError(NO_TABLE)
    return width, tuple(numbers), tuple(times)


def _is_data(row: list[str], columns: tuple[int, ...]) -> bool:
    cells = [row[at] if at < len(row) else "" for at in columns]
    values = sum(is_number(cell) or is_written_time(cell) for cell in cells)
    marked_missing = sum(is_missing(cell) and any(map(str.isalpha, cell)) for cell in cells)
    return 2 * (values + marked_missing) >= len(cells) == values + sum(map(is_missing, cells))


def _find_first_row(rows: list[list[str]], columns: tuple[int, ...]) -> int:
    """The first row of data that is not a lone number among the lines of a header."""
    is_data = [_is_data(row, columns) for row in rows]
    for at in range(len(rows)):
        ahead = is_data[at : at + 8]
        is_lone = sum(ahead) < 0.6 * len(ahead) or _is_heading(rows[at + 1 : at + 3], columns)
        if is_data[at] and not is_lone:
            return at - (at > 1 and _is_spoilt_row(rows[at - 1], rows[at - 2]))
    raise InputError(NO_TABLE)


def _is_spoilt_row(row: list[str], above: list[str]) -> bool:
    """Whether a row with a fault is data all the same: it has numbers, and known headings above it."""
    is_known = any(
        test(cell) for cell in above for test in (names_intervals, names_ecg, names_beats, names_time)
    )
    has_number = any(re.search(r"(?<![\w.])(\d{3,}|\d[.,]\d+|0)\b(?! ?(samples|Hz))", cell) for cell in row)
    return is_known and has_number and len(row) == len(above) and not any(map(names_intervals, row))


def _is_heading(rows: list[list[str]], columns: tuple[int, ...]) -> bool:
    """Whether one of the rows is all words, in a table of several columns."""
    return len(columns) > 1 and any(
        all(at < len(row) and re.match(r"[^\W\d]", row[at]) and not is_missing(row[at]) for at in columns)
        for row in rows
    )


def _find_headings(
    preamble: tuple[str, ...], delimiter: str, width: int, columns: tuple[int, ...]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The name and the unit of each column, from the lines just above the table."""
    blank = ("",) * width
    for line in preamble:
        # As BioSPPy lists them.
        if listed := re.match(r"#\s*Labels:=(.*)", line):
            return tuple([*listed[1].split(), *blank][:width]), blank
    lines = [line for line in preamble if line.strip(" \t,;|") and not re.match(r'```|"?sep=', line)]
    split = (_split_headings(line, delimiter, width) for line in lines[-3:])
    rows = [tuple([*cells, *blank][:width]) for cells in split if len(cells) > max(columns)]
    known = [_is_unit(rows[-1][at]) for at in columns] if rows else [False]
    # Below a row of names, a few units may be ones that are not known here.
    is_below_names = (
        len(rows) > 1 and all(rows[-2][at] for at in columns) and not any(map(names_ecg, rows[-1]))
    )
    is_mostly = is_below_names and 2 * sum(known) >= len(known) and not any(map(names_intervals, rows[-1]))
    units = rows.pop() if all(known) or is_mostly else blank
    rows = [row for row in rows if not is_number(row[columns[-1]].removesuffix(" samples"))]
    return rows[-1] if rows else blank, units


def _split_headings(line: str, delimiter: str, width: int) -> list[str]:
    """No cells for a remark, which could hold a participant's name."""
    text = line.lstrip("#%/ ")
    if (is_filler(line) or not delimiter) and (
        re.search(r"[:=]|^\w+,\w+ ", text) or len(text.split()) > 4 * width
    ):
        return []
    if delimiter != SPACES:
        return split_cells(text, delimiter)
    cells = split_cells(re.sub(r" +(?=[\[(])", "", text), delimiter)
    return cells if len(cells) <= width else []


def _is_unit(cell: str) -> bool:
    return bool(
        _UNIT.fullmatch(cell)
        or (re.fullmatch(r"\W*\w+\W*", cell) and "_" not in cell and find_time_unit(cell))
    )
