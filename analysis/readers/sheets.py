"""Tells label files, manifests and sheets of participants from recordings, which may be tables too."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Literal

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.labels.experiment_logs import read_experiment_log
from analysis.labels.forms import list_participants, read_entries
from analysis.labels.headings import PARTICIPANT, Header, find_header, is_time
from analysis.labels.manifest import find_columns
from analysis.labels.sessions import read_session
from analysis.quiz.log import is_quiz_log
from analysis.readers import names
from analysis.text.numbers import parse_number
from analysis.text.sheet import Row, read_sheet
from analysis.text.times import find_unix_scale, parse_moment, split_words

# Larger ones can still be given as label files; they are only not recognised as such.
_LARGEST_BYTES = 500_000
# Beats with a column of types look like labels with only starts, but for their number.
_MOST_BARE_EVENTS = 60
_MOST_ROWS_EACH = 20
# Where the heading leaves no doubt that the column holds people, each may have rated many stimuli.
_MOST_RATINGS_EACH = 200
_TIMED = r"\b(start|begin\w*|onset|ende?|stop|from|von|bis)\b|^(time|timestamp|t)( (s|ms|sec|min))?$"


def find_sheet_role(path: Path) -> Literal["labels", "manifest", "people"] | None:
    try:
        if read_experiment_log(path):
            return "labels"
        if path.stat().st_size > _LARGEST_BYTES:
            return None
        rows = read_sheet(path, "file").rows
        if find_columns(rows):
            return "manifest"
        if not is_quiz_log(rows) and describes_people(rows):
            return "people"
        return "labels" if is_quiz_log(rows) or _is_labels(rows, find_header(rows)) else None
    except InputError:
        return None


def _is_labels(rows: Sequence[Row], header: Header) -> bool:
    headings = [cell for row in rows[: len(rows) - len(header.body)][-2:] for cell in row.cells]
    if header.label is None and sum(map(names.names_result, headings)) > 2 and header.start is not None:
        return False
    visits = {(label_key(row.get(header.participant)), row.get(header.session)) for row in header.body}
    is_phases = header.start is None and len(header.body) == len(visits)
    if not is_phases and any(names.names_intervals(cell) or names.names_ecg(cell) for cell in headings):
        return False
    if header.start is None:
        if not is_phases:
            return False
        session = read_session(header.body[0], header.session)
        participant = next(iter(list_participants(rows)), None)
        return bool(read_entries(rows, participant, [session] if session else []).entries)
    if not any(header.names) and len(header.body) > _MOST_BARE_EVENTS:
        return False
    if header.label is not None and (header.end is not None or header.duration is not None):
        return any(header.names) or all(len(row.get(header.label)) > 1 for row in header.body)
    if header.are_onsets or header.edge is not None:
        return True
    times = [_read_seconds(row.get(header.start), header.label is not None) for row in header.body]
    steps = [later - earlier for earlier, later in pairwise(times)]
    is_sparse = not any(map(math.isnan, times)) and (not steps or median(steps) > 3)
    return is_sparse and 0 < len(times) <= _MOST_BARE_EVENTS


def _read_seconds(text: str, is_named: bool) -> float:
    """NaN for a bare number without a label, which is far more often an interval."""
    if moment := parse_moment(text):
        return moment.time_of_day_s
    number = parse_number(text)
    return number * (find_unix_scale(number) or (1.0 if is_named else math.nan))


def describes_people(rows: Sequence[Row]) -> bool:
    """It has a column of codes, a few rows for each, and no times of phases."""
    width = max(sum(map(bool, row.cells)) for row in rows)
    titles, *body = (row for row in rows if sum(map(bool, row.cells)) >= 0.5 * width)
    headings = [" ".join(split_words(cell)) for cell in titles.cells]

    def holds_codes(at: int) -> bool:
        cells = [row.get(at) for row in body]
        is_coded = sum(bool(re.fullmatch(r"[^\W\d]+[- ]?\d+", cell)) for cell in cells) > 0.8 * len(cells)
        if re.fullmatch(PARTICIPANT, headings[at]) and headings[at] not in ("id", "code"):
            return len(set(cells)) > 2 and len(cells) <= _MOST_RATINGS_EACH * len(set(cells))
        few = len(set(cells)) > 2 and len(cells) <= _MOST_ROWS_EACH * len(set(cells))
        return few and (is_coded or (bool(re.fullmatch(PARTICIPANT, headings[at])) and len(cells) < 1000))

    timed = [
        at
        for at, cell in enumerate(headings)
        if re.search(_TIMED, cell) and not re.search("date|language", cell)
    ]
    clocks = sum(":" in cell and is_time(cell) for row in body for cell in row.cells)
    measured = any(names.names_intervals(cell) or names.names_ecg(cell) for cell in titles.cells)
    is_survey = width > 8 and 3 * clocks < width * len(body) and len(timed) < 2
    return (
        width > 1
        and any(map(holds_codes, range(len(headings))))
        and not measured
        and (is_survey or not (timed or 2 * clocks > len(body)))
    )
