"""From label files, markers and protocols to the segments of a recording."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from analysis.core.errors import InputError, NeedsInput
from analysis.core.recording import ReadOptions, RecordingData
from analysis.core.spans import SESSION, Segment, label_key
from analysis.labels.checks import Labels, check_rows, refuse
from analysis.labels.events import LabelEvent, find_unended, pair_events
from analysis.labels.experiment_logs import read_experiment_log
from analysis.labels.forms import Entries, LabelEntry, TimeCell, list_participants, read_entries
from analysis.labels.headings import find_header
from analysis.labels.markers import labels_from_markers
from analysis.labels.picking import pick_phases
from analysis.labels.quiz_log import labels_from_log
from analysis.labels.runs import labels_from_runs
from analysis.labels.session_rows import list_sessions
from analysis.labels.timing import place_times, read_spans, refuse_unreadable
from analysis.quiz.log import is_quiz_log, list_ids
from analysis.text.numbers import is_number
from analysis.text.sheet import list_some, read_sheet
from analysis.text.times import parse_elapsed

__all__ = [
    "Labels",
    "check_segments",
    "labels_from_markers",
    "labels_from_runs",
    "lay_protocol",
    "parse_elapsed",
    "read_labels",
    "sheet_participants",
    "sheet_sessions",
]

_NO_OPTIONS = ReadOptions()
_Phases = list[tuple[int, Segment]]


def read_labels(
    path: Path,
    recording: RecordingData,
    options: ReadOptions = _NO_OPTIONS,
    participant: str | None = None,
    session_names: Sequence[str] = (),
) -> Labels:
    """The segments that a label file gives.

    `participant` picks the rows of a sheet for a whole study, and so do the names of the recording's session.
    """
    if events := read_experiment_log(path):
        return pick_phases(events, recording, options, is_own_clock=False)
    sheet = read_sheet(path, "label file")
    if is_quiz_log(sheet.rows):
        return labels_from_log(sheet, recording, options, participant)
    form = read_entries(sheet.rows, participant, session_names)
    if not form.entries:
        raise InputError("The label file marks no phases. Add a row for each: label, start, end.")
    try:
        labels = _lay_entries(form, recording, options)
    except InputError as error:
        if isinstance(error, NeedsInput) or len(form.sessions) < 2:
            raise
        raise InputError(
            f"The label file covers several sessions: {list_some(form.sessions)}. If the recording holds "
            f"only one of them, give it its session. Taken together, the rows do not fit. {error}"
        ) from None
    return replace(labels, warnings=(*sheet.warnings, *labels.warnings))


def _lay_entries(form: Entries, recording: RecordingData, options: ReadOptions) -> Labels:
    if (
        form.recorder_start
        and not (recording.clock or options.clock_start)
        and form.recorder_start.count(":") == 2
        and not form.recorder_start.startswith(("0:00:00", "00:00:00"))
    ):
        options = replace(options, clock_start=form.recorder_start)
    cells = [cell for entry in form.entries for cell in (entry.start, entry.end) if cell]
    timing = place_times(cells, recording, options)
    origin_s = recording.onset_origin_s if form.are_onsets and not timing.is_clock else 0.0
    seconds = {cell: round(time_s + origin_s, 6) for cell, time_s in timing.seconds.items()}
    _check_sessions_apart(form, seconds)
    phases, remarks = _make_phases(form.entries, seconds, recording.duration_s)
    labels = check_rows(phases, recording.duration_s, timing.hint)
    if _may_be_minutes(seconds, recording.duration_s):
        remarks.append(
            "The label file's times were read as seconds, which puts every phase at the very start of the "
            "recording. If they are minutes, write them as mm:ss, or head their columns like “start (min)”."
        )
    warnings = (*form.warnings, *timing.warnings, *remarks, *labels.warnings)
    in_order = sorted(phases, key=lambda phase: phase[1].start_s)
    levels = tuple(form.levels[row] for row, _ in in_order)
    return Labels(labels.segments, warnings, levels=levels if any(levels) else ())


def _check_sessions_apart(form: Entries, seconds: dict[TimeCell, float]) -> None:
    """Phases without an end run to the next start, so two days' rows would mingle and never overlap."""
    starts = [entry.start for entry in form.entries if not (entry.end or entry.duration)]
    sessions = [form.levels[start.row].get(SESSION) for start in sorted(starts, key=seconds.__getitem__)]
    turns = [session for session, _ in groupby(label_key(session) for session in sessions if session)]
    if len(turns) > len(set(turns)):
        raise InputError("The times of one session lie among those of another.")


def sheet_participants(path: Path) -> tuple[str, ...]:
    """The codes in a sheet for a whole study. A plain label file has none."""
    if read_experiment_log(path):
        return ()
    rows = read_sheet(path, "label file").rows
    return list_ids(rows) if is_quiz_log(rows) else list_participants(rows)


def sheet_sessions(path: Path) -> tuple[str, ...]:
    """Those that a label file has rows for."""
    if read_experiment_log(path):
        return ()
    rows = read_sheet(path, "label file").rows
    if is_quiz_log(rows):
        return ()
    header = find_header(rows)
    return list_sessions(header.body, header.session)


def check_segments(segments: Iterable[Segment], duration_s: float) -> Labels:
    """Hold typed segments to the rules of a label file. Their rows count from 1."""
    return check_rows(list(enumerate(segments, 1)), duration_s)


def lay_protocol(phases: Sequence[tuple[str, float]], start_s: float) -> tuple[Segment, ...]:
    """Phases of (label, seconds), one after the other. One without a label is a pause."""
    segments = []
    for number, (label, length_s) in enumerate(phases, 1):
        if not 0 < length_s < math.inf:
            raise InputError(f"Phase {number} of the protocol (“{label}”) needs a duration above zero.")
        if label.strip():
            segments.append(Segment(label.strip(), start_s, start_s + length_s))
        start_s += length_s
    return tuple(segments)


def _may_be_minutes(seconds: dict[TimeCell, float], duration_s: float) -> bool:
    are_bare = all(is_number(cell.text) and not cell.unit for cell in seconds)
    return are_bare and 0 < 60 * max(seconds.values()) <= 1.1 * duration_s


def _make_phases(
    entries: list[LabelEntry], seconds: dict[TimeCell, float], duration_s: float
) -> tuple[_Phases, list[str]]:
    lengths = read_spans([entry.duration for entry in entries if entry.duration], None)
    if unreadable := [cell for cell, length_s in lengths.items() if math.isnan(length_s)]:
        raise refuse_unreadable(unreadable)
    phases, moments = [], []
    for entry in entries:
        start_s = seconds[entry.start]
        length_s = lengths[entry.duration] if entry.duration else 0.0
        if entry.end or length_s:
            end_s = seconds[entry.end] if entry.end else start_s + length_s
            phases.append((entry.start.row, Segment(entry.label, start_s, end_s)))
        else:
            moments.append(entry)
    if not phases:
        return _pair_entries(moments, seconds, duration_s)
    if lengths:
        rows = list_some(entry.start.row for entry in moments)
        return phases, [f"Events without a duration were left out (row {rows})."] * bool(moments)
    starts = sorted(seconds[entry.start] for entry in entries)
    remarks = []
    for entry in moments:
        start_s = seconds[entry.start]
        end_s = next((later for later in starts if later > start_s), max(duration_s, start_s + 1e-2))
        phases.append((entry.start.row, Segment(entry.label, start_s, end_s)))
        remarks.append(_describe_open_end(*phases[-1]))
    return phases, remarks


def _pair_entries(
    entries: list[LabelEntry], seconds: dict[TimeCell, float], duration_s: float
) -> tuple[_Phases, list[str]]:
    events = [LabelEvent(entry.start.row, seconds[entry.start], entry.label, entry.edge) for entry in entries]
    phases, faults = pair_events(events, duration_s)
    if faults:
        raise refuse(faults, "Correct the labels and try again.")
    remarks = [_describe_open_end(*phase) for phase in find_unended(events, phases)]
    starts = {segment.start_s for _, segment in phases}
    if unused := [event.row for event in events if not event.edge and event.time_s not in starts]:
        remarks.append(f"Events that are neither a start nor an end were left out (row {list_some(unused)}).")
    return phases, remarks


def _describe_open_end(row: int, segment: Segment) -> str:
    return f"Row {row} (“{segment.label}”) has no end. It runs to the next start, or to the very end."
