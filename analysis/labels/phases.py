"""From a label file's entries, once their times are placed, to phases that have yet to be checked."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis.core.spans import Segment, label_key
from analysis.labels.checks import Phase, name_row
from analysis.labels.entries import LabelEntry, TimeCell
from analysis.labels.events import LabelEvent, find_unended, pair_events
from analysis.labels.timing import describe_unreadable, read_spans, refuse_unreadable
from analysis.text.sheet import list_some

# A time that could not be read is absent.
Seconds = Mapping[TimeCell, float]


@dataclass
class Phases:
    rows: list[Phase] = field(default_factory=list)
    # What is already known to be wrong, by the place in `rows`.
    faults: dict[int, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    # False where a bad row leaves in doubt how long the others last.
    can_lose_rows: bool = True

    def add(self, row: int, segment: Segment, fault: str = "") -> None:
        if fault:
            self.faults[len(self.rows)] = fault
        self.rows.append((row, segment))


def make_phases(entries: Sequence[LabelEntry], seconds: Seconds, duration_s: float) -> Phases:
    """Entries with an end or a duration are phases. Without any such, all are events that make phases."""
    lengths = read_spans([entry.duration for entry in entries if entry.duration], None)

    def has_end(entry: LabelEntry) -> bool:
        return bool(entry.end or (entry.duration and lengths[entry.duration]))

    if not any(map(has_end, entries)):
        return _pair_entries(entries, seconds, duration_s)
    phases = Phases()
    starts_s = sorted(seconds[entry.start] for entry in entries if entry.start in seconds)
    for entry, following in zip(entries, [*entries[1:], None], strict=True):
        start_s = seconds.get(entry.start, math.nan)
        if entry.end:
            end_s = seconds.get(entry.end, math.nan)
        elif entry.duration and has_end(entry):
            end_s = start_s + lengths[entry.duration]
        elif lengths:
            continue
        elif following and following.start not in seconds:
            end_s = math.nan
        else:
            end_s = next((later for later in starts_s if later > start_s), max(duration_s, start_s + 1e-2))
            phases.remarks.append(_describe_open_end(entry.start.row, Segment(entry.label, start_s, end_s)))
        unread = entry.start if math.isnan(start_s) else entry.end or entry.duration
        fault = describe_unreadable(unread, entry.label) if unread and math.isnan(start_s + end_s) else ""
        phases.add(entry.start.row, Segment(entry.label, start_s, end_s), fault)
    if lengths and (brief := [entry.start.row for entry in entries if not has_end(entry)]):
        phases.remarks.append(f"Events without a duration were left out (row {list_some(brief)}).")
    return phases


def _pair_entries(entries: Sequence[LabelEntry], seconds: Seconds, duration_s: float) -> Phases:
    times_s, is_unknown = _stand_in_for_unknown(entries, seconds, duration_s)
    events = [
        LabelEvent(entry.start.row, float(time_s), entry.label, entry.edge)
        for entry, time_s in zip(entries, times_s, strict=True)
    ]
    unknown = {times_s[at]: entries[at].start for at in np.flatnonzero(is_unknown).tolist()}
    paired, stray_ends = pair_events(events, duration_s)
    has_own_ends = 2 * sum(event.edge == "end" for event in events) >= len(paired) > 1
    phases = Phases(can_lose_rows=has_own_ends or _is_rising(times_s))
    ends_s = {event.time_s for event in events if event.edge == "end"}
    for row, segment in paired:
        key = label_key(segment.label)
        stray = next((end for end in stray_ends if label_key(end.name) == key), None)
        if cell := unknown.get(segment.start_s) or unknown.get(segment.end_s):
            phases.add(row, segment, _describe_unknown((row, segment), cell, cell in seconds))
        elif stray and segment.end_s not in ends_s:
            stray_ends.remove(stray)
            phases.add(row, segment, f"{name_row(row, segment)} runs backwards: it ends before it starts.")
        else:
            phases.add(row, segment)
    for end in stray_ends:
        fault = f"Row {end.row} ends “{end.name or 'a phase'}”, which has not started by then."
        phases.add(end.row, Segment(end.name, math.nan, end.time_s), fault)
        # It may be the misspelt end of a phase, which would now run on.
        phases.can_lose_rows &= not find_unended(events, paired) and has_own_ends
    sound = [phase for at, phase in enumerate(paired) if at not in phases.faults]
    phases.remarks += [_describe_open_end(*phase) for phase in find_unended(events, sound)]
    starts_s = {segment.start_s for _, segment in paired}
    if unused := [event.row for event in events if not event.edge and event.time_s not in starts_s]:
        phases.remarks.append(
            f"Events that are neither a start nor an end were left out (row {list_some(unused)})."
        )
    return phases


def _stand_in_for_unknown(
    entries: Sequence[LabelEntry], seconds: Seconds, duration_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each event's time, and whether that is unknown: unreadable, or a start past the end and out of order.

    An unknown time is put between its neighbours in the file, which shows the phases that depend on it.
    """
    times_s = np.array([seconds.get(entry.start, math.nan) for entry in entries])
    is_unknown = np.isnan(times_s)
    is_stray = (times_s >= duration_s) & np.array([entry.edge != "end" for entry in entries])
    if not _is_rising(times_s[~is_unknown]) and _is_rising(times_s[~is_unknown & ~is_stray]):
        is_unknown |= is_stray
    if not is_unknown.any():
        return times_s, is_unknown
    known_s = times_s[~is_unknown]
    if not len(known_s) or not _is_rising(known_s):
        raise refuse_unreadable([entries[at].start for at in np.flatnonzero(is_unknown).tolist()])
    places = [-1, *np.flatnonzero(~is_unknown), len(entries)]
    return np.interp(range(len(entries)), places, [known_s[0] - 1, *known_s, known_s[-1] + 1]), is_unknown


def _is_rising(times_s: np.ndarray) -> bool:
    return bool((np.diff(times_s) >= 0).all())


def _describe_unknown(phase: Phase, cell: TimeCell, is_readable: bool) -> str:
    cause = "lies outside the recording" if is_readable else "is no time"
    return f"{name_row(*phase)} starts or ends at “{cell.text[:40]}” (row {cell.row}), which {cause}."


def _describe_open_end(row: int, segment: Segment) -> str:
    return f"{name_row(row, segment)} has no end. It runs to the next start, or to the very end."
