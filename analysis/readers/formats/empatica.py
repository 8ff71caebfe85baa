"""Empatica's files. IBI.csv has the time and interval of each trusted beat, and BVP.csv the pulse wave."""

import re
from dataclasses import replace

import numpy as np

from analysis.core.errors import InputError
from analysis.core.limits import DAY_S
from analysis.core.recording import Evidence, RecordingData, Signal
from analysis.core.spans import Gap
from analysis.readers.beat_lists import LEFT_OUT, gather_beats
from analysis.readers.signals import gather_channels, start_clock
from analysis.readers.source import CUT_SHORT, Reader, Source
from analysis.readers.table.layout import find_layout
from analysis.readers.table.parsing import Body
from analysis.readers.table.series import add_warnings, load_columns
from analysis.text.numbers import find_decimal_mark, parse_number
from analysis.text.times import find_unix_scale, parse_moment

_TITLE = re.compile(r'^"?(\d.{9,26}?)"?[ \t]*[\t,;][\s"]*IBI\b', re.IGNORECASE | re.MULTILINE)
# Two ticks of its 64 Hz pulse sensor.
_SLACK_S = 2 / 64
_PULSE_HZ = 64


def matches(source: Source) -> bool:
    return _find_start(source) is not None or _find_signal(source) is not None


def _find_start(source: Source) -> float | None:
    title = _TITLE.search(source.text.head()[:1000])
    start = parse_number(title[1], find_decimal_mark([title[1]])) if title else 0.0
    return start if find_unix_scale(start) == 1 else None


def read(source: Source) -> RecordingData:
    """Times count from the start of the session, as its tags do."""
    if signal := _find_signal(source):
        return _read_pulse_wave(source, *signal)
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
    return add_warnings(replace(recording, evidence=Evidence(is_optical=True)), body, [share] * bool(gaps))


def _find_signal(source: Source) -> tuple[float, float] | None:
    """The start and the rate, which are the first two rows of a signal's file."""
    rows = [
        re.split(r"[\t;]|, ", line.strip())[0].strip('"') for line in source.text.head()[:300].split("\n")[:2]
    ]
    if len(rows) < 2:
        return None
    start, fs = (parse_number(row.split(",")[0] if row.count(",") > 1 else row) for row in rows)
    if (moment := parse_moment(rows[0])) and len(moment.days) == 1:
        start = moment.days[0] * DAY_S + moment.time_of_day_s
    return (start, fs) if find_unix_scale(start) == 1 and fs in (1, 4, 32, _PULSE_HZ) else None


def _read_pulse_wave(source: Source, start_s: float, fs: float) -> RecordingData:
    if fs != _PULSE_HZ:
        what = {
            1: "log of the heart rate, which is smoothed and not beat-to-beat",
            4: "skin conductance or temperature",
        }
        raise InputError(
            f"This is Empatica’s {what.get(int(fs), 'movement')}. Add BVP.csv or IBI.csv from the same "
            "folder."
        )
    layout = find_layout(source.text)
    body, spool = (
        Body(source.text, replace(layout, preamble=("", ""), numbers=(0,), times=()), [0]),
        source.make_spool(1),
    )
    for block in body.blocks():
        spool.append(block)
    signal = Signal("BVP", "", fs, spool.n_rows, spool.column(0))
    return gather_channels(
        "empatica", [signal], [CUT_SHORT] * body.is_cut, start_clock(start_s, utc_offset_s=0)
    )


READER = Reader("Empatica", matches, read, order=60, is_text=True, libraries=("pandas",))
