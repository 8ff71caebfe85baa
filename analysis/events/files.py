"""Events from a table of onsets and kinds, in any form that a label file may take."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from analysis.core.digest import digest
from analysis.core.errors import InputError
from analysis.core.recording import RecordingData
from analysis.core.spans import LABEL, SESSION, label_key
from analysis.events.levels import tidy_cell, tidy_levels
from analysis.events.model import Event, Events
from analysis.events.onsets import count_in_samples, place_onsets
from analysis.events.own_rows import choose_own_rows, refuse_restarts
from analysis.labels.entries import Entries, LabelEntry, TimeCell, read_cell
from analysis.labels.event_columns import EventsSheet, list_coded_columns, list_kind_columns
from analysis.labels.events import is_device_note, read_edge, split_edge
from analysis.labels.forms import list_codes, read_recorder_start
from analysis.labels.headings import Header, simplify_heading
from analysis.labels.levels import Levels, find_further_columns, read_levels
from analysis.labels.onset_columns import IN_SAMPLES, list_clocks, list_rivals
from analysis.labels.request import LabelRequest
from analysis.labels.sessions import read_session
from analysis.labels.timing import describe_unreadable
from analysis.labels.wide import read_wide
from analysis.text.sheet import Row, list_some

# The kind of an event that the file does not name.
UNNAMED = "event"
_MOST_NAMED = 3


def read_events(sheet: EventsSheet, recording: RecordingData, request: LabelRequest) -> Events:
    """The request picks the rows of a sheet for a whole study. A bad row is named."""
    header = sheet.header
    if not header.body:
        raise InputError("The events file has headings but no rows. Add a row for each event: onset, kind.")
    own = choose_own_rows(header, request)
    body, kind_columns = own.rows, [at for at in list_kind_columns(header) if at not in own.picked_by]
    if header.label in own.picked_by:
        header = replace(header, label=next(iter(kind_columns), None))
    form = _read_wide(header, body) if header.start is None else _read_long(header, body)
    if not form.entries:
        raise InputError(" ".join(["The events file has no events.", *form.warnings]))
    form = replace(form, levels=_read_further_cells(header, body, own.picked_by, bool(request.session_names)))
    if header.start is not None and re.fullmatch(IN_SAMPLES, simplify_heading(header.names[header.start])):
        form = count_in_samples(form, recording)
    seconds, remarks = place_onsets(form, recording, request.options)
    events = tuple(
        Event(seconds[entry.start], entry.label, form.levels[entry.start.row])
        for entry in form.entries
        if entry.start in seconds
    )
    numbers = [entry.start.row for entry in form.entries if entry.start in seconds]
    refuse_restarts(events, numbers)
    unread = [entry for entry in form.entries if entry.start not in seconds]
    warnings = (
        *sheet.warnings,
        *own.warnings,
        *_tell_onset_column(header),
        *_tell_kind_column(header, kind_columns),
        *form.warnings,
        *remarks,
        *_name_unread(unread),
        *_doubt_copies(events),
    )
    claim = (digest((numbers, [event.onset_s for event in events])), *map(str, own.picked_by))
    return Events(events, "file", warnings, claim if len(list_codes(header)) > 1 else ())


def _read_wide(header: Header, body: list[Row]) -> Entries:
    form = read_wide(header, body)
    entries = [
        LabelEntry(entry.label or UNNAMED, entry.start) for entry in form.entries if entry.edge != "end"
    ]
    return replace(form, entries=entries)


def _read_long(header: Header, body: list[Row]) -> Entries:
    entries, nameless, notes, recorder_start = [], [], [], None
    for row in body:
        kind = UNNAMED if header.label is None else tidy_cell(row.get(header.label))
        start = read_cell(header, row, header.start) or TimeCell(row.number, row.get(header.start))
        if not kind:
            nameless.append(row.number)
        elif is_device_note(kind):
            notes.append(f"“{kind[:60]}”")
            recorder_start = recorder_start or read_recorder_start(kind, start)
        else:
            edge = None if header.edge is None else read_edge(row.get(header.edge))
            entries.append(LabelEntry(kind, start, edge=edge))
    entries = _find_named_edges(entries)
    warnings = []
    if any(entry.edge == "end" for entry in entries):
        column = header.names[(header.label if header.edge is None else header.edge) or 0]
        where = f" by the column “{column}”" if column else ""
        warnings.append(
            f"The events were taken from rows that pair up as starts and ends{where}. Only the starts are "
            "events. If the ends are events too, use other words there, such as A and B."
        )
    if nameless:
        warnings.append(
            f"Rows of the events file that name no event type were left out (row {list_some(nameless)})."
        )
    if notes:
        listed = list_some(dict.fromkeys(notes))
        warnings.append(f"The device’s notes on itself were not taken as events: {listed}.")
    starts = [entry for entry in entries if entry.edge != "end"]
    return Entries(starts, warnings, header.are_onsets, recorder_start)


def _find_named_edges(entries: list[LabelEntry]) -> list[LabelEntry]:
    """“cue start” and “cue end” are edges only if all kinds come in such pairs. “stop signal” is a kind."""
    parts = {kind: split_edge(kind) for kind in {entry.label for entry in entries}}
    names = {
        edge: {label_key(name) for name, own in parts.values() if own == edge}
        for edge in ("start", "end", None)
    }
    if names[None] or names["start"] != names["end"] or "" in names["start"]:
        return entries
    return [replace(entry, label=parts[entry.label][0], edge=parts[entry.label][1]) for entry in entries]


def _tell_onset_column(header: Header) -> Iterator[str]:
    if header.start is not None and (rivals := list_rivals(header)):
        yield (
            f"The onsets were taken from the column “{header.names[header.start]}”, and not from "
            f"{_quote(header, rivals)}. To use another, head it “onset”."
        )


def _tell_kind_column(header: Header, candidates: Sequence[int]) -> Iterator[str]:
    """BIDS says that trial_type is the kind, and that value is its trigger code."""
    if header.start is None or not any(header.names):
        return
    if header.label is None:
        if coded := list_coded_columns(header):
            yield (
                "No column of the events file is headed as the event type, so all events are of one. To take "
                f"the types from one of {_quote(header, coded)}, head it “kind”."
            )
        return
    chosen = simplify_heading(header.names[header.label])
    others = [at for at in candidates if at != header.label]
    is_bids = (chosen, [header.names[at] for at in others]) == ("trial type", ["value"])
    taken = f"The event types were taken from the column “{header.names[header.label]}”"
    if not candidates and header.label in list_coded_columns(header):
        yield f"{taken}. If its codes are something else, add a column “kind”."
    elif others and chosen != "kind" and not is_bids:
        yield f"{taken}, and not from {_quote(header, others)}. To use another, head it “kind”."


def _quote(header: Header, columns: Sequence[int]) -> str:
    return list_some(f"“{header.names[at]}”" for at in columns)


def _read_further_cells(
    header: Header, body: list[Row], picked_by: Collection[int], has_session: bool
) -> dict[int, Levels]:
    """By the number of the row. A recording's own session comes before that of the rows."""
    times = (header.start, header.end, header.duration, header.edge, header.date)
    taken = {header.participant, header.session, header.label, *times, *picked_by}
    taken |= {*list_rivals(header), *list_clocks(header)}
    taken |= {at for at, name in enumerate(header.names) if re.fullmatch(IN_SAMPLES, simplify_heading(name))}
    headings = [f"{name} column" if label_key(name) == LABEL else name for name in header.names]
    # In the wide form, the other columns are kinds.
    columns = {} if header.start is None else find_further_columns(headings, body, taken)
    levels: dict[int, Levels] = {}
    for row in body:
        session = "" if has_session or header.session is None else read_session(row, header.session)
        levels[row.number] = tidy_levels(read_levels(row, columns)) | ({SESSION: session} if session else {})
    return levels


def _name_unread(entries: Sequence[LabelEntry]) -> Iterator[str]:
    for entry in entries[:_MOST_NAMED]:
        yield f"{describe_unreadable(entry.start, entry.label)} That event was left out."
    if others := [entry.start.row for entry in entries[_MOST_NAMED:]]:
        yield f"Further events without a readable time were left out (row {list_some(others)})."


def _doubt_copies(events: Sequence[Event]) -> Iterator[str]:
    counts = Counter((event.onset_s, label_key(event.kind)) for event in events)
    if n_copies := len(events) - len(counts):
        yield (
            f"Some rows of the events file ({n_copies:,}) repeat the onset and type of another, and each "
            "counts. If they are copies, remove them."
        )
