"""The quiz log of Malinovic 2019, Table 2.1, as rows of text.

To it a run adds what the thesis had no need of, and only where it occurs: the events Pause, Resume and Skip,
and a column Label if its phases are not named "rest 1", "quiz 1" and so on.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.quiz.model import EventKind, RunEvent, RunLog
from analysis.text.numbers import is_missing, parse_number
from analysis.text.sheet import Row
from analysis.text.times import find_time_unit, split_words

HEADER = ("Id", "Event", "Question #", "Answer", "Is Correct", "Time Left", "Current Time")
_EVENTS: dict[EventKind, str] = {
    "rest": "Rest",
    "quiz": "Quiz",
    "answer": "Submit Answer",
    "end": "Quiz Complete",
    "pause": "Pause",
    "resume": "Resume",
    "skip": "Skip",
}
_HEADINGS = {
    "id": r"(participant|subject)?id|participant|subject",
    "event": r"event",
    "number": r"question(no|nr|number)?",
    "answer": r"answer",
    "correct": r"(is)?correct",
    "time": r"(currenttime|time(stamp)?)(s|ms|secs?|seconds)?",
    "label": r"label",
}
_NEEDED = {"event": "Event", "correct": "Is Correct", "time": "Current Time"}
# With the words that spreadsheets in other languages put for TRUE and FALSE.
_RIGHT = re.compile(r"true|t|yes|y|1([.,]0+)?|correct|right|wahr|vrai|verdadero|verdadeiro|vero|waar")
_WRONG = re.compile(r"false|f|no|n|0([.,]0+)?|incorrect|wrong|falsch|faux|falso|onwaar")


@dataclass(frozen=True)
class LogEntry:
    """An event whose time is still as it was written."""

    row: int
    time: str
    event: RunEvent


def is_quiz_log(rows: Sequence[Row]) -> bool:
    return _find_columns(rows) is not None


def list_ids(rows: Sequence[Row]) -> tuple[str, ...]:
    return tuple({label_key(code): code for code, _ in _list_rows(rows) if code}.values())


def read_log(rows: Sequence[Row], code: str | None) -> tuple[list[LogEntry], str | None]:
    """The entries of one Id, or of all, and the unit of bare times if their heading names one."""
    header, columns = _find_columns(rows) or (rows[0], {})
    if lacking := next((title for name, title in _NEEDED.items() if name not in columns), None):
        raise InputError(f"The quiz log has no column “{lacking}”. Its columns are {', '.join(HEADER)}.")
    chosen = [row for own, row in _list_rows(rows) if code is None or label_key(own) in (label_key(code), "")]
    if not chosen:
        raise InputError("The quiz log has no events. Save or export it again.")
    entries = [LogEntry(row.number, row.get(columns["time"]), _read_event(row, columns)) for row in chosen]
    events = [entry.event for entry in entries]
    named = events if "label" in columns else _name_periods(events)
    entries = [replace(entry, event=event) for entry, event in zip(entries, named, strict=True)]
    # A row of units may follow the headings.
    above = [row.get(columns["time"]) for row in rows[rows.index(header) :][:2] if row not in chosen[:1]]
    return entries, find_time_unit(" ".join(above))


def write_log(run: RunLog, participant: str) -> tuple[tuple[str, ...], list[tuple[object, ...]]]:
    """The header and rows. Times are by the clock, with its zone."""
    zone = timezone(timedelta(seconds=run.utc_offset_s))
    events = [event for event in run.events if event.kind in _EVENTS]
    has_labels = events != _name_periods(events)
    rows: list[tuple[object, ...]] = []
    for event in events:
        is_answer = event.kind == "answer"
        answer = (event.number, event.text, str(event.correct), event.left_s) if is_answer else ("",) * 4
        time = datetime.fromtimestamp(event.time_s, zone).isoformat(timespec="milliseconds")
        label = ("" if is_answer else event.text,) * has_labels
        rows.append((participant, _EVENTS[event.kind], *answer, time, *label))
    return HEADER + ("Label",) * has_labels, rows


def _squeeze(text: str) -> str:
    return "".join(split_words(text))


def _find_columns(rows: Sequence[Row]) -> tuple[Row, dict[str, int]] | None:
    for row in rows[:30]:
        columns = {
            name: place
            for name, pattern in _HEADINGS.items()
            for place, cell in reversed(list(enumerate(row.cells)))
            if re.fullmatch(pattern, _squeeze(cell))
        }
        if len(columns.keys() & {"event", "number", "answer", "correct"}) > 2:
            return row, columns
    return None


def _list_rows(rows: Sequence[Row]) -> Iterator[tuple[str, Row]]:
    """The rows of events, each with its Id, which may be written only where it changes."""
    header, columns = _find_columns(rows) or (rows[-1], {})
    code = ""
    for row in rows[rows.index(header) + 1 :]:
        event, time, verdict = (row.get(columns.get(name)) for name in ("event", "time", "correct"))
        is_remark = not (event or verdict or re.search(r"\d", time))
        if not (is_remark or row.cells == header.cells or re.fullmatch(r":?-{2,}:?", event)):
            code = row.get(columns.get("id")) or code
            yield code, row


def _read_event(row: Row, columns: dict[str, int]) -> RunEvent:
    name = row.get(columns["event"])
    kind = next((kind for kind, known in _EVENTS.items() if _squeeze(known) == _squeeze(name)), None)
    if kind is None:
        raise InputError(
            f"Row {row.number} of the quiz log has “{name[:40]}” for an event. "
            "Write Rest, Quiz, Submit Answer or Quiz Complete."
        )
    if kind != "answer":
        return RunEvent(kind, 0.0, row.get(columns.get("label")))
    answer, verdict = row.get(columns.get("answer")), row.get(columns["correct"]).casefold()
    answer = "" if is_missing(answer) else re.sub(r"[.,]0{1,2}$", "", answer)
    is_time_out = not answer and "answer" in columns and is_missing(verdict)
    if not (_RIGHT.fullmatch(verdict) or _WRONG.fullmatch(verdict) or is_time_out):
        raise InputError(
            f"Row {row.number} of the quiz log has “{verdict[:40]}” under Is Correct. Write True or False."
        )
    number = parse_number(row.get(columns.get("number")))
    return RunEvent(
        kind, 0.0, answer, bool(_RIGHT.fullmatch(verdict)), 0 if math.isnan(number) else int(number)
    )


def _name_periods(events: Sequence[RunEvent]) -> list[RunEvent]:
    counts: Counter[str] = Counter()
    named = []
    for event in events:
        counts[event.kind] += 1
        starts = event.kind in ("rest", "quiz")
        named.append(replace(event, text=f"{event.kind} {counts[event.kind]}") if starts else event)
    return named
