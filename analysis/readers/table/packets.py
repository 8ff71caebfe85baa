"""Logs with a row for each packet of a strap, which holds any number of intervals."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from analysis.readers import names, shapes
from analysis.readers.source import Source
from analysis.readers.table.cells import is_filler, split_cells
from analysis.text.decoding import TextFile

_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_EXAMINED_ROWS = 600


def unpack_intervals(source: Source) -> Source:
    """The same table with a row per interval, or the source itself if it has that already."""
    head = [line for line in source.text.head()[:100_000].split("\n")[:_EXAMINED_ROWS] if not is_filler(line)]
    for place, line in enumerate(head[:20]):
        delimiter = next((mark for mark in "\t;," if mark in line), "")
        headings = split_cells(line, delimiter)
        columns = [at for at, heading in enumerate(headings) if names.names_intervals(heading)]
        if delimiter and columns and columns[-1] - columns[0] == len(columns) - 1:
            # Intervals in the last column may run on into cells that have no heading.
            cells = slice(columns[0], columns[-1] + 1 if columns[-1] < len(headings) - 1 else None)
            listed = [split_cells(row, delimiter)[cells] for row in head[place + 1 : -1]]
            are_lists = any(row[0].startswith("[") for row in listed if row)
            if are_lists or _are_several(list(map(_list_values, listed)), len(columns)):
                copy = source.make_folder() / "intervals.tsv"
                with copy.open("w", encoding="utf-8") as file:
                    file.write("\t".join(_place(headings, cells, headings[columns[0]])) + "\n")
                    file.writelines(_spread(source.text, place + 1, delimiter, cells))
                return Source(copy, source.options, source.cleanup)
    return source


def _list_values(cells: list[str]) -> list[str]:
    return [value for value in _NUMBER.findall(" ".join(cells)) if float(value)]


def _are_several(rows: list[list[str]], n_columns: int) -> bool:
    """Neighbouring intervals are alike, which the two sides of a decimal comma are not."""
    counts = np.array([len(row) for row in rows])
    pairs = np.array([row[:2] for row in rows if len(row) > 1], float).reshape(-1, 2)
    if not len(pairs) or not shapes.find_interval_scale(pairs.ravel()):
        return False
    # Columns that are filled side by side are two people's, or a raw and a corrected series.
    if n_columns > 1 and (np.count_nonzero(np.diff(counts)) < 4 or np.median(np.abs(np.diff(pairs))) == 0):
        return False
    return bool(np.mean(np.abs(pairs[:, 1] / pairs[:, 0] - 1) < 0.2) > 0.7)


def _place(row: list[str], cells: slice, value: str) -> list[str]:
    return [*row[: cells.start], value, *(row[cells.stop :] if cells.stop else ())]


def _spread(file: TextFile, skipped: int, delimiter: str, cells: slice) -> Iterator[str]:
    lines = (line for batch, _ in file.lines() for line in batch if not is_filler(line))
    for line in islice(lines, skipped, None):
        row = split_cells(line, delimiter)
        yield from ("\t".join(_place(row, cells, value)) + "\n" for value in _list_values(row[cells]))
