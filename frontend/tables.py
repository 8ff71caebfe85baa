"""Results as rows of plain values, and rows as CSV. A missing value is None, and an empty cell."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import islice, zip_longest
from types import NoneType
from typing import Any

import numpy as np

from analysis.beats.model import Beats
from analysis.core.arrays import Floats
from analysis.core.notes import reason_text
from analysis.core.tables import MetricTable, MinuteTable, Table
from analysis.events.model import FAULTS, Event, Responses, find_segments
from analysis.metrics.catalogue import EVENT_CHANGE
from analysis.pipeline.result import Result

_RESPONSE_COLUMNS = ("onset_s", "event", "second", "hr_bpm", "change_bpm", "reason")
_EVENT_COLUMNS = ("onset_s", "event", "label", "baseline_bpm", EVENT_CHANGE.name, "reason")
_PIECE_ROWS = 10_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def metric_table(table: MetricTable) -> Table:
    return Table.of(_metric_columns(table))


def minutes_table(minutes: MinuteTable) -> Table:
    columns = _metric_columns(minutes.rows)
    leading = {"label": columns["label"], "minute": minutes.minute.tolist()}
    return Table.of(leading | {name: columns[name] for name in minutes.rows.values} | columns)


def beats_table(beats: Beats) -> Table:
    return Table.of(
        {
            "time_s": _nullable(beats.time_s.round(6)),
            "source": beats.source.tolist(),
            "kind": beats.kind.tolist(),
            "confidence": _nullable(beats.confidence.round(3)),
        }
    )


def responses_table(responses: Responses | None) -> Table:
    """A row per event and second. `second` is the start of its bin, counted from the onset."""
    if responses is None:
        return Table(_RESPONSE_COLUMNS, [])
    n_seconds = responses.hr_bpm.shape[1]
    reasons = [
        _explain_left_out(fault) if fault else _explain_second(second_fault)
        for fault, row in zip(responses.fault.tolist(), responses.second_fault.tolist(), strict=True)
        for second_fault in row
    ]
    columns = (
        responses.onset_s.repeat(n_seconds).tolist(),
        [event.kind for event in responses.events for _ in range(n_seconds)],
        list(range(n_seconds)) * len(responses.events),
        _nullable(responses.hr_bpm.ravel()),
        _nullable(responses.curves_bpm.ravel()),
        reasons,
    )
    return Table(_RESPONSE_COLUMNS, zip(*columns, strict=True))


def event_changes_table(result: Result | None) -> Table:
    """A row per event, which ends in its cells in the events file's further columns."""
    if result is None or result.responses is None:
        return Table(_EVENT_COLUMNS, [])
    responses, segments = result.responses, result.measurements.segments
    rows = find_segments(responses.onset_s, segments).tolist()
    further = _name_further_columns(responses.events)
    columns = (
        responses.onset_s.tolist(),
        [event.kind for event in responses.events],
        [segments.label[row] if row >= 0 else "" for row in rows],
        _nullable(responses.baseline_bpm),
        _nullable(responses.change_bpm),
        [_explain_left_out(fault) if fault else "" for fault in responses.fault.tolist()],
        *([event.levels.get(heading, "") for event in responses.events] for heading in further),
    )
    return Table((*_EVENT_COLUMNS, *further.values()), zip(*columns, strict=True))


def _name_further_columns(events: Iterable[Event]) -> dict[str, str]:
    """Each heading of the events file with its name in the table, where our own columns keep theirs."""
    headings = dict.fromkeys(heading for event in events for heading in event.levels)
    taken = {*_EVENT_COLUMNS, *(heading.casefold() for heading in headings)}
    names = {}
    for heading in headings:
        name = heading
        if heading.casefold() in _EVENT_COLUMNS:
            while name.casefold() in taken:
                name += "_in_file"
            taken.add(name.casefold())
        names[heading] = name
    return names


def _explain_left_out(fault: str) -> str:
    return f"the event is left out: {FAULTS[fault].text}"


def _explain_second(fault: str) -> str:
    return f"this second is withheld: {FAULTS[fault].text}" if fault else ""


def csv_chunks(table: Table) -> Iterator[str]:
    rows = iter(table.rows)
    batch: list[Sequence[Any]] = [table.header]
    while batch:
        # By column, since the csv module would search every digit of every number for a comma.
        columns = map(_write_column, zip_longest(*batch))
        # A lone empty cell is quoted, or its row would pass for a blank line.
        lines = [",".join(cells) or '""' for cells in zip(*columns, strict=True)]
        yield "\n".join(lines) + "\n"
        batch = list(islice(rows, 2000))


def _write_column(values: Sequence[Any]) -> list[str]:
    kinds = set(map(type, values))
    if kinds <= {float, NoneType}:
        return _write_numbers(values)
    return list(map(_write_text if kinds == {str} else _write_cell, values))


def _write_cell(value: Any) -> str:
    if value is None or isinstance(value, float):
        return _write_numbers([None if value is None else float(value)])[0]
    if isinstance(value, bool):
        return "true" if value else "false"
    return _write_text(value) if isinstance(value, str) else _quote(str(value))


def _write_numbers(values: Sequence[float | None]) -> list[str]:
    # In full: rounding would make ties, and a rank test on the export would then differ from ours.
    text = ",".join(map(repr, values)) + ","
    # On the whole column at once, this takes half the time.
    return text.replace(".0,", ",").replace("None", "").replace("nan", "").split(",")[:-1]


@lru_cache(maxsize=256)
def _write_text(text: str) -> str:
    # A spreadsheet would run it as a formula.
    return _quote(f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text)


def _quote(text: str) -> str:
    """As RFC 4180 asks."""
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _metric_columns(table: MetricTable) -> dict[str, Iterable[Any]]:
    return {
        "start_s": _nullable(table.start_s),
        "end_s": _nullable(table.end_s),
        "label": table.label,
        "coverage_pct": _nullable(table.coverage_pct),
        "corrected_pct": _nullable(table.corrected_pct),
        **{name: _nullable(values) for name, values in table.values.items()},
        "reason": map(cache(reason_text), table.notes),
    }


def _nullable(values: Floats) -> Iterator[float | None]:
    # Piece by piece, since Python's numbers take four times the room, and a week's column has 600,000.
    for start in range(0, len(values), _PIECE_ROWS):
        piece = values[start : start + _PIECE_ROWS]
        yield from np.where(np.isfinite(piece), piece, None).tolist()  # type: ignore[call-overload]
