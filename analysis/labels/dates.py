"""The days that a label file says it is about."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

from analysis.core.errors import InputError
from analysis.labels.entries import TimeCell
from analysis.labels.experiment_logs import read_experiment_log
from analysis.labels.forms import match_code, read_entries
from analysis.labels.headings import find_header
from analysis.labels.session_rows import list_sessions
from analysis.labels.timing import read_moment
from analysis.quiz.log import is_quiz_log, list_ids, read_log
from analysis.text.sheet import Row, read_sheet


def label_dates(path: Path, participant: str | None = None) -> frozenset[date]:
    """The dates of a label file's times, in any of the participant's sessions.

    Empty if it states none, cannot be read, or serves a whole study and lacks the participant. A date that
    reads both day first and month first gives both. Unix times give their date in UTC, which may be a day
    off the local one.
    """
    try:
        if read_experiment_log(path):
            return frozenset()
        cells = list(_list_times(read_sheet(path, "label file").rows, participant))
    except InputError:
        return frozenset()
    moments = filter(None, (read_moment(cell, None, duration_s=0) for cell in cells))
    return frozenset(date(1970, 1, 1) + timedelta(day) for moment in moments for day in moment.days)


def _list_times(rows: Sequence[Row], participant: str | None) -> Iterator[TimeCell]:
    if is_quiz_log(rows):
        entries, unit = read_log(rows, match_code(list_ids(rows), participant or ""))
        yield from (TimeCell(entry.row, entry.time, unit) for entry in entries)
        return
    header = find_header(rows)
    for names in [[session] for session in list_sessions(header.body, header.session)] or [[]]:
        # Not everyone came to every session.
        with suppress(InputError):
            yield from read_entries(rows, participant, names).times
