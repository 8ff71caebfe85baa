"""Suunto's exports: .sml, .json and the older .xml. Only the intervals and the header's times are read."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.recording import Clock, ReadOptions, RecordingData
from analysis.core.spans import Gap, merge_gaps
from analysis.readers.beat_lists import LEFT_OUT
from analysis.readers.intervals import Stamps, read_intervals, read_listed
from analysis.readers.signals import read_clock
from analysis.readers.source import DAMAGED, Reader, Source
from analysis.text.markup import read_xml
from analysis.text.numbers import is_number, parse_number

_SIGNS = r"(?i)suunto|R-R.\s*:|<sml\b|DeviceLog|<header>[\s\S]{0,3000}<(Duration|PeakTrainingEffect)>"
# Stamps that span less than this share of the intervals' sum cannot be those of the beats.
_LEAST_STAMPED_SHARE = 0.9
_UNFIT_STAMPS = (
    "The time stamps in this file do not fit its intervals, so only the first was used. If beats were lost, "
    "that cannot be seen."
)


def matches(source: Source) -> bool:
    head = source.text.head()[:5000].lstrip()
    return head.startswith(("<", "{")) and bool(re.search(_SIGNS, head))


def read(source: Source) -> RecordingData:
    if not source.text.head().lstrip().startswith("{"):
        return _read_list(*_read_xml(source))
    try:
        log = json.loads(source.text.read_whole(limits.MAX_DOCUMENT_BYTES))
        log = log.get("DeviceLog", log)
        header, listed = log.get("Header", {}), log.get("R-R", {}).get("Data", "")
        duration, start = str(header.get("Duration", "")), str(header.get("DateTime", ""))
        packets = [] if listed else _list_packets(log.get("Data", log).get("Samples", []))
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(DAMAGED) from None
    return _read_packets(packets) if packets else _read_list(str(listed), duration, start)


def _list_packets(samples: list[dict[str, Any]]) -> list[tuple[Clock | None, Floats]]:
    """The Suunto app spreads the intervals over its samples, a few in each, with the time of their end."""
    packets = []
    for sample in samples:
        content = sample.get("Attributes", {}).get("suunto/sml", sample)
        ms = np.array(content.get("R-R", {}).get("IBI", []), np.float64).ravel()
        if len(ms):
            packets.append((read_clock(str(sample.get("TimeISO8601", ""))), ms))
    return packets


def _read_packets(packets: list[tuple[Clock | None, Floats]]) -> RecordingData:
    ms = np.concatenate([own_ms for _, own_ms in packets])
    first = packets[0][0]
    ends_s = np.array(
        [clock.clock_s[0] - (clock.utc_offset_s or 0) if clock else np.nan for clock, _ in packets]
    )
    ends_s -= ends_s[0]
    later_s = np.nansum(ms[len(packets[0][1]) :]) / 1000
    if not ends_s[-1] >= _LEAST_STAMPED_SHARE * later_s:
        recording = read_listed("suunto", ms)
        return replace(recording, clock=first, warnings=(*recording.warnings, _UNFIT_STAMPS))
    stamps_s = [
        end_s - (np.nansum(own_ms) - np.nancumsum(own_ms)) / 1000
        for end_s, (_, own_ms) in zip(ends_s, packets, strict=True)
    ]
    stamps = Stamps(np.concatenate(stamps_s), first)
    recording = read_intervals(ms, "ms", ReadOptions(kind="rr"), lambda at: f"interval {at + 1:,}", stamps)
    return replace(recording, format="suunto")


def _read_list(listed: str, duration: str, start: str) -> RecordingData:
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


READER = Reader("Suunto", matches, read, order=70)
