"""Suunto's exports: .sml, .json and the older .xml. Only the intervals and the header's times are read."""

import json
import re
from dataclasses import replace

import numpy as np

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.core.recording import RecordingData
from analysis.core.spans import Gap, merge_gaps
from analysis.readers.beat_lists import LEFT_OUT
from analysis.readers.intervals import read_listed
from analysis.readers.signals import read_clock
from analysis.readers.source import DAMAGED, Reader, Source
from analysis.text.markup import read_xml
from analysis.text.numbers import is_number, parse_number

_SIGNS = r"(?i)suunto|<sml\b|DeviceLog|<header>[\s\S]{0,3000}<(Duration|PeakTrainingEffect)>"


def matches(source: Source) -> bool:
    head = source.text.head()[:5000].lstrip()
    return head.startswith(("<", "{")) and bool(re.search(_SIGNS, head))


def read(source: Source) -> RecordingData:
    is_json = source.text.head().lstrip().startswith("{")
    listed, duration, start = _read_json(source) if is_json else _read_xml(source)
    ms = np.array([parse_number(value) for value in re.findall(r"[^\s,\[\]]+", listed)])
    if len(ms) < 2:
        raise InputError(
            "This Suunto file has no intervals between beats. Record with a chest strap, and export the "
            "log again."
        )
    recording = read_listed("suunto", ms, parse_number(duration) if is_number(duration) else None)
    # The watch starts between two beats.
    fragment = Gap(0.0, float(recording.beat_times_s[1]), LEFT_OUT)
    is_fragment = ms[0] < 0.8 * np.nanmedian(ms[1:10])
    return replace(
        recording, clock=read_clock(start), gaps=merge_gaps([*recording.gaps, *[fragment] * int(is_fragment)])
    )


def _read_xml(source: Source) -> tuple[str, str, str]:
    root = read_xml(source.text)
    lists = (one.text or "" for one in (*root.findall(".//R-R/Data"), *root.findall(".//IBI")))
    header = next((one for one in root.iter() if one.tag.lower() == "header"), root)
    return " ".join(lists), header.findtext("Duration", ""), header.findtext("DateTime", "")


def _read_json(source: Source) -> tuple[str, str, str]:
    try:
        log = json.loads(source.text.read_whole(limits.MAX_DOCUMENT_BYTES))
        log = log.get("DeviceLog", log)
        header, listed = log.get("Header", {}), log.get("R-R", {}).get("Data", "")
        return str(listed), str(header.get("Duration", "")), str(header.get("DateTime", ""))
    except (ValueError, AttributeError, RecursionError):
        raise InputError(DAMAGED) from None


READER = Reader("Suunto", matches, read, order=70)
