"""Empatica's IBI.csv: the session's start, then the time and the interval of each beat that it trusted."""

import re

import numpy as np

from analysis.core.errors import InputError
from analysis.core.recording import RecordingData
from analysis.core.spans import Gap
from analysis.readers.beat_lists import LEFT_OUT, gather_beats
from analysis.readers.intervals import OPTICAL
from analysis.readers.signals import start_clock
from analysis.readers.source import Reader, Source
from analysis.readers.table.layout import find_layout
from analysis.readers.table.parsing import Body
from analysis.readers.table.series import add_warnings, load_columns
from analysis.text.numbers import find_decimal_mark, parse_number
from analysis.text.times import find_unix_scale

_TITLE = re.compile(r'^"?(\d.{9,26}?)"?[ \t]*[\t,;][\s"]*IBI\b', re.IGNORECASE | re.MULTILINE)
# Two ticks of its 64 Hz pulse sensor.
_SLACK_S = 2 / 64


def matches(source: Source) -> bool:
    return _find_start(source) is not None


def _find_start(source: Source) -> float | None:
    title = _TITLE.search(source.text.head()[:1000])
    start = parse_number(title[1], find_decimal_mark([title[1]])) if title else 0.0
    return start if find_unix_scale(start) == 1 else None


def read(source: Source) -> RecordingData:
    """Times count from the start of the session, as its tags do."""
    body = Body(source.text, find_layout(source.text), [0, 1])
    table = load_columns(body)
    ends, lengths = table[:, (table > 0).all(axis=0)]
    begins = np.maximum(ends - lengths, 0)
    previous = np.r_[0.0, ends][:-1]
    if not len(ends) or (begins < previous - _SLACK_S).any() or (ends <= previous).any():
        raise InputError("The times in this Empatica file are missing or out of order. Download it again.")
    resumes = begins > previous + _SLACK_S
    gaps = [
        Gap(float(start), float(end), LEFT_OUT)
        for start, end in zip(previous[resumes], begins[resumes], strict=True)
    ]
    resumes[0] = True
    clock = start_clock(_find_start(source) or 0.0, utc_offset_s=0)
    share = f"Beats were left out: the intervals cover {100 * lengths.sum() / ends[-1]:.0f} % of the session."
    recording = gather_beats("empatica", np.unique(np.r_[begins[resumes], ends]), "rr", gaps, clock)
    return add_warnings(recording, body, [OPTICAL, *[share] * bool(gaps)])


READER = Reader("Empatica", matches, read, order=60, is_text=True, libraries=("pandas",))
