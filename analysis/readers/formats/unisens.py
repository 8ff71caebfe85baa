"""Unisens, as movisens writes it: unisens.xml describes the other files of its folder."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.core.recording import Marker, ReadOptions, RecordingData, Signal
from analysis.readers import names, shapes
from analysis.readers.beat_lists import gather_beats, insert_pause
from analysis.readers.frames import SAMPLE_TYPES, RawLayout, read_frames
from analysis.readers.intervals import Stamps, read_intervals
from analysis.readers.signals import calibrate, gather_channels, read_clock
from analysis.readers.source import CUT_SHORT, DAMAGED, Reader, Source, find_beside
from analysis.text.decoding import TextFile
from analysis.text.markup import read_xml
from analysis.text.numbers import is_number, parse_number

_HEADER = "unisens.xml"
_TYPES = {"float": "float32", "double": "float64"}


def _is_header(source: Source) -> bool:
    return bool(re.search(r"<(\w+:)?unisens\b", source.opening[:1000]))


def _list_entries(header: Path) -> dict[Path, Element]:
    entries = (
        one for one in read_xml(TextFile(header)).iter() if one.tag.endswith("Entry") and one.get("id")
    )
    return {find_beside(header, entry.get("id", "")): entry for entry in entries}


def list_companions(path: Path) -> list[Path]:
    if path.name.lower() == _HEADER and path.is_file():
        with suppress(InputError):
            return [other for other in _list_entries(path) if other != path]
    return []


def matches(source: Source) -> bool:
    return _is_header(source) or source.path in list_companions(source.path.with_name(_HEADER))


def read(source: Source) -> RecordingData:
    """Given one of the other files, it reads the signals all the same, or that file's beats or intervals."""
    header = source if _is_header(source) else source.open_beside(_HEADER)
    entries = _list_entries(header.path)
    clock = read_clock(read_xml(header.text)[0].get("timestampStart", ""))
    signals = {path: entry for path, entry in entries.items() if entry.tag == "signalEntry"}
    heart = [
        path
        for path, entry in signals.items()
        if names.names_ecg(_say(entry)) or names.names_pulse(_say(entry))
    ]
    listed = [path for path, entry in entries.items() if _holds_intervals(entry)]
    if header is not source and source.path not in signals:
        return replace(_read_list(source, entries[source.path]), clock=clock)
    if not heart and listed:
        return replace(_read_list(header.open_beside(listed[0].name), entries[listed[0]]), clock=clock)
    channels, is_cut = list[Signal](), False
    for path in (path for path in signals if path.is_file() or path in heart[:1]):
        own, is_own_cut = _read_signal(header.open_beside(path.name), signals[path])
        channels, is_cut = channels + own, is_cut or is_own_cut
    events = (
        _read_events(header.open_beside(path.name), entry)
        for path, entry in entries.items()
        if entry.tag == "eventEntry" and path.is_file()
    )
    markers = [marker for own in events if not _are_beats(own) for marker in own]
    return gather_channels("unisens", channels, [CUT_SHORT] * is_cut, clock, markers)


def _say(entry: Element) -> str:
    return entry.get("contentClass") or entry.get("id", "")


def _holds_intervals(entry: Element) -> bool:
    """RR may also stand for Riva-Rocci, the blood pressure."""
    return (
        entry.tag == "valuesEntry" and names.names_intervals(_say(entry)) and entry.get("unit") in ("ms", "s")
    )


def _number(entry: Element, key: str, default: float = np.nan) -> float:
    return parse_number(entry.get(key, "")) if key in entry.attrib else default


def _find_rate(entry: Element) -> float:
    limits.check_rate(fs := _number(entry, "sampleRate"))
    return fs


def _read_rows(source: Source, entry: Element) -> Iterator[list[list[str]]]:
    form = entry.find("csvFileFormat")
    if form is None:
        raise InputError(f"{source.path.name} is stored in a form that is not read. Export it as CSV.")
    separator = form.get("separator", ";").replace("\\t", "\t") or ";"
    for lines, _ in source.text.lines():
        yield [[*line.split(separator), "", ""] for line in lines if line.strip()]


def _make_parser(entry: Element) -> Callable[[str], float]:
    """Reads the numbers of an entry's CSV file, by the decimal mark that the entry declares."""
    form = entry.find("csvFileFormat")
    is_comma = form is not None and form.get("decimalSeparator") == ","
    return partial(parse_number, decimal="," if is_comma else ".")


def _read_signal(source: Source, entry: Element) -> tuple[list[Signal], bool]:
    titles, fs = [channel.get("name", "") for channel in entry.findall("channel")] or [""], _find_rate(entry)
    limits.check_channels(len(titles))
    if (form := entry.find("binFileFormat")) is not None:
        kind = _TYPES.get(kind := entry.get("dataType", "").lower(), kind)
        if kind not in SAMPLE_TYPES:
            raise InputError(DAMAGED)
        order = "big" if form.get("endianess", "").upper() == "BIG" else "little"
        codes, rest = read_frames(source, RawLayout(kind, order, channels=len(titles)), fs)
    else:
        spool, rest = source.make_spool(len(titles)), 0
        parse = _make_parser(entry)
        for rows in _read_rows(source, entry):
            spool.append(
                np.array(
                    [[parse(cell) for cell in (row + [""] * len(titles))[: len(titles)]] for row in rows]
                )
            )
        codes = [Signal("", "", fs, spool.n_rows, spool.column(at)) for at in range(len(titles))]
    gain = _number(entry, "lsbValue", 1.0)
    return [
        replace(
            calibrate(one, gain, -gain * _number(entry, "baseline", 0.0)),
            name=title or _say(entry),
            unit=entry.get("unit", ""),
            sensor=_say(entry),
        )
        for one, title in zip(codes, titles, strict=True)
    ], bool(rest)


def _read_events(source: Source, entry: Element) -> list[Marker]:
    """Each row has a number of samples, a type and a comment."""
    rows = (row for batch in _read_rows(source, entry) for row in batch)
    fs = _find_rate(entry)
    return [Marker(parse_number(row[0]) / fs, row[2].strip() or row[1]) for row in rows if is_number(row[0])]


def _are_beats(events: list[Marker]) -> bool:
    return len(events) > 10 and shapes.find_interval_scale(np.diff([one.time_s for one in events])) == 1


def _read_list(source: Source, entry: Element) -> RecordingData:
    if _holds_intervals(entry):
        rows = [row for batch in _read_rows(source, entry) for row in batch]
        parse = _make_parser(entry)
        stamps, values = np.array([[parse(cell) for cell in row[:2]] for row in rows]).reshape(-1, 2).T
        stamped = Stamps(stamps / _find_rate(entry))
        values *= _number(entry, "lsbValue", 1.0)
        recording = read_intervals(
            values, entry.get("unit"), ReadOptions(kind="rr"), lambda at: f"line {at + 1:,}", stamped
        )
        # The first interval began that long after the session did.
        lead_s = float(np.nanmin(stamped.seconds) - recording.beat_times_s[1])
        return replace(insert_pause(recording, 0, lead_s) if lead_s > 0 else recording, format="unisens")
    if entry.tag == "eventEntry" and _are_beats(events := _read_events(source, entry)):
        return gather_beats("unisens", np.unique([one.time_s for one in events]))
    what = "the blood pressure" if entry.get("unit") == "mmHg" else f"“{_say(entry)[:30]}”"
    raise InputError(
        f"By {_HEADER}, this file holds {what}, not heartbeats. Add the whole folder, or {_HEADER} with the "
        "ECG."
    )


READER = Reader("Unisens", matches, read, order=-35, has_markers=True, list_companions=list_companions)
