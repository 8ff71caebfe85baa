"""A quiz log as a label file."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from analysis.core.errors import InputError
from analysis.core.recording import ReadOptions, RecordingData
from analysis.labels.checks import Labels, check_rows
from analysis.labels.clocks import STOPWATCH, choose_clock, to_clock, to_elapsed
from analysis.labels.entries import TimeCell
from analysis.labels.forms import match_code
from analysis.labels.timing import place_times
from analysis.quiz.log import LogEntry, list_ids, read_log
from analysis.quiz.model import RunEvent
from analysis.quiz.questions import FEEDBACK_S
from analysis.quiz.timeline import Period, describe_breaks, lay_quiz, lay_segments, list_periods
from analysis.text.sheet import Sheet, list_some


def labels_from_log(
    sheet: Sheet, recording: RecordingData, options: ReadOptions, participant: str | None
) -> Labels:
    """Periods become segments, and answers become the questions of `Labels.quiz`."""
    code, id_warnings = _choose_id(list_ids(sheet.rows), participant)
    entries, unit = read_log(sheet.rows, code)
    cells = [TimeCell(entry.row, entry.time, unit) for entry in entries]
    timing = place_times(cells, recording, options)
    # Lengths are taken by the log's own clock, so that a logger's drift cannot change a score.
    clock = (choose_clock(recording, options) if timing.is_clock else None) or STOPWATCH
    events = [
        replace(entry.event, time_s=to_clock(clock, timing.seconds[cell]))
        for entry, cell in zip(entries, cells, strict=True)
    ]
    _check_order(entries, events)

    def place(time_s: float) -> float:
        return round(to_elapsed(clock, time_s), 4)

    ended = events[-1].kind == "end"
    periods = list_periods(events)
    if not ended:
        # A rest says nothing of its end. A trial lasts at least as long as its last feedback.
        last = periods[-1]
        last.end_s = last.end_s + FEEDBACK_S if last.is_quiz else to_clock(clock, recording.duration_s)
    phases = [(entries[one.first].row, segment) for one in periods for segment in lay_segments(one, place)]
    labels = check_rows(phases, recording.duration_s, timing.hint)
    remarks = (*describe_breaks(periods), *_doubt(periods, ended))
    warnings = (*sheet.warnings, *id_warnings, *timing.warnings, *remarks, *labels.warnings)
    return Labels(labels.segments, warnings, lay_quiz(periods, place, ended))


def _choose_id(codes: tuple[str, ...], participant: str | None) -> tuple[str | None, tuple[str, ...]]:
    """A quiz program may number its participants in its own way, so a lone Id need not match."""
    if participant and (code := match_code(codes, participant)):
        return code, ()
    if len(codes) > 1:
        cure = f"none is “{participant}”. Correct the code" if participant else "none was named. Name one"
        raise InputError(f"The quiz log holds several participants ({list_some(codes)}), and {cure}.")
    if codes and participant:
        return None, (f"The quiz log’s Id is “{codes[0]}”, not “{participant}”. Check that it is theirs.",)
    return None, ()


def _check_order(entries: Sequence[LogEntry], events: Sequence[RunEvent]) -> None:
    period, before = None, None
    for entry, event in zip(entries, events, strict=True):
        period = event.kind if event.kind in ("rest", "quiz") else period
        where = f"Row {entry.row} of the quiz log"
        if period is None or (event.kind == "answer" and period != "quiz"):
            raise InputError(f"{where} lies in no quiz. Before it, add the row Quiz that starts its period.")
        if before and before.kind == "end":
            raise InputError(f"{where} comes after Quiz Complete. Keep each session in a file of its own.")
        if before and event.time_s < before.time_s:
            raise InputError(f"{where} is earlier than the row before it. Sort the rows by Current Time.")
        if before and event.kind == "answer" and event == before:
            raise InputError(f"{where} repeats the row before it. Remove one of them.")
        before = event


def _doubt(periods: Sequence[Period], ended: bool) -> Iterator[str]:
    if not ended:
        until = "its last feedback" if periods[-1].is_quiz else "the end of the recording"
        yield f"The quiz log lacks the event Quiz Complete. Its last period runs to {until}."
    for period in periods:
        answered_s = [period.count_until(answer.time_s) for answer in period.answers]
        # Times may be rounded to the second.
        if any(later - earlier < FEEDBACK_S - 1 for earlier, later in pairwise(answered_s)):
            yield (
                f"In “{period.label}”, answers follow each other within the {FEEDBACK_S:g} s that feedback "
                "is taken to last. Its times per question are too short."
            )
        numbers = [answer.number for answer in period.answers if answer.number]
        if any(later != earlier + 1 for earlier, later in pairwise(numbers)):
            yield f"In “{period.label}”, the questions’ numbers do not run on. Look for lost rows."
