"""Polar's .hrm: sections of text, with intervals or heart rates under [HRData] and laps under [IntTimes]."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.core.recording import Marker, RecordingData
from analysis.readers.intervals import read_listed
from analysis.readers.signals import read_clock
from analysis.readers.source import Reader, Source
from analysis.text.numbers import parse_number
from analysis.text.times import parse_span

_BEAT_TO_BEAT = "238"


def matches(source: Source) -> bool:
    return bool(re.search(r"(?m)^\W*\[(Params|HRData)\]", source.text.head()[:2000]))


def read(source: Source) -> RecordingData:
    parts = re.split(r"(?m)^\W*?\[([\w-]+)\].*$", source.text.read_whole(limits.MAX_DOCUMENT_BYTES))
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    params = dict(re.findall(r"(?m)^(\w+)=(\S*)", sections.get("Params", "")))
    if params.get("Interval", _BEAT_TO_BEAT) != _BEAT_TO_BEAT:
        raise InputError(
            "This Polar file is a log of the heart rate every few seconds, which is not beat-to-beat. Set "
            "the watch’s "
            "recording rate to R-R, and record again."
        )
    ms = np.array(
        [parse_number(line.split()[0]) for line in sections.get("HRData", "").split("\n") if line.strip()]
    )
    length_s = parse_span(params.get("Length", ""))
    recording = read_listed("hrm", ms, length_s if length_s > 0 else None)
    day = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", params.get("Date", ""))
    clock = read_clock(f"{day} {params.get('StartTime', '')}".strip())
    # A lap is listed by its end.
    ends_s = [parse_span(time) for time in re.findall(r"(?m)^\d+:\d\d:[\d.]+", sections.get("IntTimes", ""))]
    notes = dict(re.findall(r"(?m)^(\d+)\t(.+)", sections.get("IntNotes", "")))
    laps = (
        Marker(start_s, notes.get(str(number), f"Lap {number}"), end_s - start_s)
        for number, (start_s, end_s) in enumerate(pairwise([0.0, *ends_s]), 1)
    )
    return replace(recording, clock=clock, markers=tuple(laps) if len(ends_s) > 1 else ())


READER = Reader("Polar .hrm", matches, read, order=80, has_markers=True)
