"""Tells label files and manifests from recordings, which may be tables too."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Literal

from analysis.core.errors import InputError
from analysis.labels.forms import list_participants, read_entries
from analysis.labels.headings import Header, find_header
from analysis.labels.manifest import find_columns
from analysis.quiz.log import is_quiz_log
from analysis.readers import names
from analysis.text.numbers import parse_number
from analysis.text.sheet import Row, read_sheet
from analysis.text.times import find_unix_scale, parse_moment

# Larger ones can still be given as label files; they are only not recognised as such.
_LARGEST_BYTES = 500_000
# Beats with a column of types look like labels with only starts, but for their number.
_MOST_BARE_EVENTS = 60


def find_sheet_role(path: Path) -> Literal["labels", "manifest"] | None:
    if path.stat().st_size > _LARGEST_BYTES:
        return None
    try:
        rows = read_sheet(path, "file").rows
        if find_columns(rows):
            return "manifest"
        return "labels" if is_quiz_log(rows) or _is_labels(rows, find_header(rows)) else None
    except InputError:
        return None


def _is_labels(rows: Sequence[Row], header: Header) -> bool:
    headings = [cell for row in rows[: len(rows) - len(header.body)][-2:] for cell in row.cells]
    is_phases = header.start is None and len(header.body) == len(list_participants(rows) or [""])
    if not is_phases and any(names.names_intervals(cell) or names.names_ecg(cell) for cell in headings):
        return False
    if header.start is None:
        return is_phases and bool(read_entries(rows, next(iter(list_participants(rows)), None)).entries)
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
