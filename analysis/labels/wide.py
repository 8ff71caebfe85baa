"""Label sheets with a row per participant, and columns for the phases."""

import re
from collections.abc import Sequence
from dataclasses import replace

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.labels.entries import Entries, LabelEntry, TimeCell, describe_unused, read_cell
from analysis.labels.events import split_edge
from analysis.labels.headings import BRACKETED_UNIT, Header, PhaseColumn, is_time
from analysis.labels.session_rows import list_sessions
from analysis.text.numbers import is_number
from analysis.text.sheet import Row, list_some

_NOT_A_PHASE = re.compile(
    r"\b(age|sex|gender|group|condition|order|session|visit|weight|height|bmi|date|notes?|comments?|score)\b"
)
# What is left of “Start” and “Start time”.
_NO_NAME = ("", "time")


def read_wide(header: Header, body: list[Row]) -> Entries:
    """A row per participant, and a column for each start and end."""
    if len(body) > 1:
        if len(sessions := list_sessions(body, header.session)) > 1:
            raise InputError(
                f"The label file has a row for each of this participant’s sessions: {list_some(sessions)}. "
                "Give the recording its session."
            )
        rows = list_some(row.number for row in body)
        raise InputError(
            f"Rows {rows} of the label file are for the same participant. Keep one row for each."
        )
    row = body[0]
    columns = header.phases or _list_columns(header)
    pairs = _pair_columns(columns)
    is_paired = bool(pairs) and (bool(header.phases) or 2 * len(pairs) == len(_list_named_edges(columns)))
    form = _read_pairs(header, row, pairs, columns) if is_paired else _read_events(header, row, columns)
    if not form.entries:
        raise InputError(f"Row {row.number} of the label file has no times. Fill in when each phase starts.")
    nameless = [at for at in range(len(row.cells)) if not any(header.names[at : at + 1])]
    return replace(form, warnings=form.warnings + describe_unused(header, nameless, body))


def _list_columns(header: Header) -> list[PhaseColumn]:
    places = [
        at
        for at, name in enumerate(header.names)
        if name
        and at not in (header.participant, header.date, header.session)
        and any(is_time(row.get(at)) for row in header.body)
    ]
    written = [
        at for at in places if any(is_time(row.get(at)) and not is_number(row.get(at)) for row in header.body)
    ]
    places = written or [at for at in places if not _NOT_A_PHASE.search(label_key(header.names[at]))]
    return [PhaseColumn(at, *split_edge(BRACKETED_UNIT.sub("", header.names[at]))) for at in places]


def _list_named_edges(columns: Sequence[PhaseColumn]) -> list[PhaseColumn]:
    return [column for column in columns if column.part and label_key(column.name) not in _NO_NAME]


def _pair_columns(columns: Sequence[PhaseColumn]) -> list[tuple[PhaseColumn, PhaseColumn]]:
    """Each start with the nearest end of its name."""
    named = _list_named_edges(columns)
    ends = [column for column in named if column.part != "start"]
    pairs = []
    for start in (column for column in named if column.part == "start"):
        own = [end for end in ends if label_key(end.name) == label_key(start.name)]
        if own:
            end = min(own, key=lambda end: abs(end.at - start.at))
            ends.remove(end)
            pairs.append((start, end))
    return pairs


def _read_pairs(
    header: Header, row: Row, pairs: Sequence[tuple[PhaseColumn, PhaseColumn]], columns: Sequence[PhaseColumn]
) -> Entries:
    """A start and an end without a name are those of the whole visit, and make no phase."""
    entries, lacking = [], []
    for first, second in pairs:
        is_length = second.part == "duration"
        start, other = read_cell(header, row, first.at), read_cell(header, row, second.at, is_length)
        if start or other:
            end, duration = (None, other) if is_length else (other, None)
            entries.append(LabelEntry(first.name, start or TimeCell(row.number, ""), end, duration))
        else:
            lacking.append(f"“{first.name}”")
    warnings = []
    if lacking:
        warnings.append(f"Row {row.number} of the label file has no time for {list_some(lacking)}.")
    paired = {column for pair in pairs for column in pair}
    lone = [column for column in columns if column not in paired and label_key(column.name) not in _NO_NAME]
    if unused := [f"“{header.names[column.at]}”" for column in lone if row.get(column.at)]:
        warnings.append(
            f"Columns that make no pair of a start and an end were left out: {list_some(unused)}."
        )
    return Entries(entries, warnings)


def _read_events(header: Header, row: Row, columns: Sequence[PhaseColumn]) -> Entries:
    entries, lacking = [], []
    for column in columns:
        if column.part == "duration":
            continue
        if cell := read_cell(header, row, column.at):
            entries.append(LabelEntry(column.name, cell, edge=column.part))
        else:
            lacking.append(f"“{header.names[column.at]}”")
    warning = (
        f"Row {row.number} of the label file has no time for {list_some(lacking)}. "
        "Check that the phase before does not run on too long."
    )
    return Entries(entries, [warning] if lacking else [])
