"""The body of a text table as blocks of numbers."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.limits import DAY_S
from analysis.core.recording import Clock
from analysis.core.zones import HOUR_S
from analysis.readers.signals import start_clock
from analysis.readers.table.cells import SPACES, is_filler, split_cells
from analysis.readers.table.dropouts import Dropouts
from analysis.readers.table.layout import Layout
from analysis.text.decoding import TextFile
from analysis.text.numbers import parse_number
from analysis.text.times import parse_moment, parse_span


class WrittenTimes:
    """Turns a column of written times into seconds from the first. They run on through midnight.

    A date that reads both day first and month first is ignored: the times of day are enough.
    """

    def __init__(self, cells: Sequence[str], date_order: str | None) -> None:
        cells = [cell.strip("[]") for cell in cells]
        self._date_order = date_order
        self._last = 0.0
        first = next(filter(None, (parse_moment(cell, date_order) for cell in cells)), None)
        # Rows come within seconds of each other, so 12:30.5 is minutes and seconds.
        self._is_span = first is None or all(cell.count(":") < 2 for cell in cells)
        self._period = 3600 if self._is_span else DAY_S
        self._is_dated = bool(first and len(first.days) == 1)
        self._day = first.days[0] if first and self._is_dated else 0
        self._zone = first.utc_offset_s if first else None
        # Where the stated offset from UTC changes: the reading of the first stamp's clock, and by how much.
        self.offset_changes: list[tuple[float, float]] = []
        self._offset_s, self._steady_s = self._zone, -math.inf
        self.origin_s = 0.0
        self.origin_s = next((value for value in map(self._parse, cells) if not math.isnan(value)), 0.0)
        self.clock: Clock | None = None
        # A column that starts at zero counts elapsed time.
        if first and not self._is_span and (first.days or self.origin_s > 10):
            self.clock = start_clock(self._day * DAY_S + self.origin_s, self._is_dated, self._zone)

    def _parse(self, cell: str) -> float:
        moment = None if self._is_span else parse_moment(cell.strip("[]"), self._date_order)
        if moment is None:
            return parse_span(cell.strip("[]")) - self.origin_s
        days = min((day - self._day for day in moment.days), key=abs, default=0) if self._is_dated else 0
        zone_change = (moment.utc_offset_s or 0) - (self._zone or 0)
        seconds = days * DAY_S + moment.time_of_day_s - zone_change
        if self._is_dated and moment.utc_offset_s is not None:
            self._follow_offset(self._day * DAY_S + seconds, moment.utc_offset_s)
        return seconds - self.origin_s

    def _follow_offset(self, steady_s: float, offset_s: float) -> None:
        if self._offset_s is not None and offset_s != self._offset_s:
            # Clocks change on the hour, if one lies between the two rows.
            changed_s = max(self._steady_s, steady_s - steady_s % HOUR_S)
            self.offset_changes.append((changed_s, offset_s - self._offset_s))
        self._offset_s, self._steady_s = offset_s, steady_s

    def convert(self, cells: Sequence[str]) -> Floats:
        seconds = self._convert_iso(cells)
        if seconds is None:
            seconds = np.array([self._parse(cell) for cell in cells])
        known = np.isfinite(seconds)
        if known.any() and not self._is_dated:
            turns = np.cumsum(np.round(np.diff(seconds[known], prepend=self._last) / self._period - 0.4))
            seconds[known] -= turns * self._period
            self._last = seconds[known][-1]
        return seconds

    def _convert_iso(self, cells: Sequence[str]) -> Floats | None:
        """The fast way, for the commonest spelling."""
        if not cells or not self._is_dated or not re.fullmatch(r"\d{4}-\d\d-\d\d[T ][\d:.]+Z?", cells[0]):
            return None
        try:
            stamps = np.array(
                [cell.rstrip("Z") if len(cell) > 18 else "NaT" for cell in cells], "datetime64[us]"
            )
        except ValueError:
            return None
        return (stamps - np.datetime64(self._day, "D")) / np.timedelta64(1, "s") - self.origin_s


@dataclass
class Body:
    """Reads some columns. A cell without a number is NaN; a cut last row is left out and sets `is_cut`."""

    file: TextFile
    layout: Layout
    columns: Sequence[int]
    date_order: str | None = None
    is_cut: bool = False
    # Set where only the number of rows tells the time.
    dropouts: Dropouts | None = None
    # Those of the written times, once the blocks have been read.
    offset_changes: Sequence[tuple[float, float]] = ()

    def blocks(self) -> Iterator[Floats]:
        times = {
            at: make_times(self.layout, at, self.date_order) for at in self.columns if at in self.layout.times
        }
        for lines in self._mark_dropouts(self._read_lines()):
            # Comments and totals give themselves away in the first column; sifting them out is slow.
            block = self._parse_quickly(lines) if 0 in self.columns and not times else None
            if block is None:
                lines = [line for line in lines if line[:1].isdigit() or not is_filler(line)]
                block = None if times else self._parse_quickly(lines)
            yield self._parse_cells(lines, times) if block is None else block
        self.is_cut |= self.file.is_cut
        self.offset_changes = next((column.offset_changes for column in times.values()), ())

    def read_cells(self, column: int) -> Iterator[str]:
        """One column as text, from the rows that are as wide as the table."""
        for lines in self._read_lines():
            rows = (split_cells(line, self.layout.delimiter) for line in lines if not is_filler(line))
            yield from (row[column] for row in rows if len(row) == len(self.layout.names))

    def locate(self, row: int) -> str:
        """Where a row of the table stands in the file."""
        number = len(self.layout.preamble)
        for lines in self._mark_dropouts(self._read_lines()):
            for line in lines:
                number += 1
                row -= not is_filler(line)
                if row < 0:
                    return f"{'value' if self.layout.row_delimiter else 'line'} {number:,}"
        return "the end"

    def _mark_dropouts(self, batches: Iterator[list[str]]) -> Iterator[list[str]]:
        return self.dropouts.mark(batches) if self.dropouts else batches

    def _read_lines(self) -> Iterator[list[str]]:
        skip = len(self.layout.preamble)
        for lines, is_closed in self.file.lines(self.layout.row_delimiter):
            body, skip = lines[skip:], max(0, skip - len(lines))
            if (
                body
                and not is_closed
                and not is_filler(body[0])
                and (self.file.is_cut or self._is_partial(body[0]))
            ):
                self.is_cut = True
            elif body:
                yield body

    def _is_partial(self, line: str) -> bool:
        """Whether a last line that has no line end lacks cells, or decimals that all the others have."""
        cells, rows = split_cells(line, self.layout.delimiter), self.layout.rows[:-1]
        last = max(self.layout.numbers + self.layout.times)
        if len(cells) <= last or not cells[last]:
            return all(row[last] for row in rows)
        decimals = {len(row[last].partition(self.layout.decimal)[2]) for row in rows}
        return (
            len(rows) >= 20
            and len(decimals) == 1
            and len(cells[last].partition(self.layout.decimal)[2]) < min(decimals)
        )

    def _parse_quickly(self, lines: list[str]) -> Floats | None:
        delimiter = self.layout.delimiter
        if not any(lines):
            return np.empty((0, len(self.columns)))
        if self.layout.decimal == ",":
            text = "\n".join(lines)
            if "." in text or delimiter == ",":
                return None
            lines = text.replace(",", ".").split("\n")
        try:
            if self.file.is_short or delimiter == SPACES:
                mark = None if delimiter == SPACES else delimiter or "\0"
                block = np.loadtxt(lines, delimiter=mark, usecols=self.columns, comments=None, ndmin=2)
            else:
                block = _parse_with_pandas(lines, delimiter or "\x01", self.columns)
        except ValueError:
            return None
        return np.where(np.isinf(block), np.nan, block)

    def _parse_cells(self, lines: list[str], times: dict[int, WrittenTimes]) -> Floats:
        rows = [split_cells(line, self.layout.delimiter) for line in lines]
        block = np.empty((len(rows), len(self.columns)))
        for place, at in enumerate(self.columns):
            cells = [row[at] if at < len(row) else "" for row in rows]
            block[:, place] = (
                times[at].convert(cells) if at in times else parse_numbers(cells, self.layout.decimal)
            )
        return np.where(np.isinf(block), np.nan, block)


def _parse_with_pandas(lines: list[str], delimiter: str, columns: Sequence[int]) -> Floats:
    """Nearly three times as fast as NumPy, but slow to import."""
    import pandas as pd

    text = io.StringIO("\n".join(lines))
    table = pd.read_csv(
        text, sep=delimiter, header=None, usecols=columns, dtype=float, quoting=csv.QUOTE_NONE
    )
    block = table[list(columns)].to_numpy()
    if np.isnan(block).all(axis=1).any():
        raise ValueError("An empty row may be a dropout or bare delimiters.")
    return block


def parse_numbers(cells: list[str], decimal: str) -> Sequence[float]:
    if decimal == ".":
        try:
            return [float(cell or "nan") for cell in cells]
        except ValueError:
            pass
    return [parse_number(cell, decimal) for cell in cells]


def make_times(layout: Layout, column: int, date_order: str | None) -> WrittenTimes:
    return WrittenTimes([row[column] for row in layout.rows], date_order)
