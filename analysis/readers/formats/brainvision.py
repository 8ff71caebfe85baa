"""BrainVision: a header (.vhdr) that names the files with the samples (.eeg) and the markers (.vmrk)."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.core.recording import Clock, Marker, RecordingData
from analysis.readers.frames import RawLayout, read_frames
from analysis.readers.signals import SampleRuns, calibrate, gather_channels, read_clock
from analysis.readers.source import CUT_SHORT, Reader, Source, find_beside
from analysis.text.decoding import TextFile
from analysis.text.numbers import parse_number

_TITLE = re.compile(r"\W*Brain ?Vision.{0,40}(Header|Marker) File", re.IGNORECASE)
_TYPES = {"INT_16": "int16", "UINT_16": "uint16", "INT_32": "int32", "IEEE_FLOAT_32": "float32"}
_BAD_HEADER = "This BrainVision header is damaged or cut short. Copy it again, with its .eeg and .vmrk."
_PARTS = {"datafile": ".eeg", "markerfile": ".vmrk"}


def _read_fields(path: Path) -> dict[str, str]:
    """By their keys in small letters. Past [Comment] there is only free text."""
    text = TextFile(path).read_whole(limits.MAX_SHEET_BYTES).partition("[Comment]")[0]
    pairs = (line.partition("=") for line in text.split("\n") if not line.startswith(";"))
    return {key.strip().lower(): value.strip() for key, equals, value in reversed(list(pairs)) if equals}


def _find_part(header: Path, fields: dict[str, str], key: str) -> Path:
    """People rename the three files and leave the header as it was."""
    named = find_beside(header, fields.get(key, "").replace("$b", header.stem))
    renamed = find_beside(header, header.stem + (named.suffix or _PARTS[key]))
    return renamed if renamed.is_file() or key not in fields else named


def matches(source: Source) -> bool:
    is_part = (
        source.path.suffix.lower() == ".eeg"
        and find_beside(source.path, f"{source.path.stem}.vhdr").is_file()
    )
    return is_part or bool(_TITLE.match(source.opening))


def read(source: Source) -> RecordingData:
    title = _TITLE.match(source.opening)
    if not title or title[1].lower() != "header":
        source = source.open_beside(f"{source.path.stem}.vhdr")
    fields = _read_fields(source.path)
    if fields.get("dataformat", "BINARY").upper() != "BINARY" or "FREQ" in fields.get("datatype", "").upper():
        raise InputError("This BrainVision export holds text or spectra. Export the signals in binary form.")
    try:
        count, fs = int(fields["numberofchannels"]), 1e6 / float(fields["samplinginterval"].replace(",", "."))
        order = "big" if fields.get("usebigendianorder", "").upper() == "YES" else "little"
        layout = RawLayout(_TYPES[fields.get("binaryformat", "INT_16").upper()], order, channels=count)
        described = [f"{fields[f'ch{at + 1}']},,,".split(",") for at in range(count)]
        gains = [float(parts[2] or 1) for parts in described]
    except (KeyError, ValueError, ZeroDivisionError):
        raise InputError(_BAD_HEADER) from None
    data = source.open_beside(_find_part(source.path, fields, "datafile").name)
    codes, rest = read_frames(data, layout, fs)
    length = codes[0].n_samples
    if fields.get("dataorientation", "").upper() == "VECTORIZED":
        # Each channel is whole before the next begins, so in a cut file no one can say where.
        if rest or fields.get("datapoints", str(length)) != str(length):
            raise InputError(
                f"{data.path.name} is cut short, and stores one channel after the other. Copy it again."
            )
        own = (replace(layout, channels=1, header=at * length * layout.sample_bytes) for at in range(count))
        codes = [read_frames(data, one, fs)[0][0] for one in own]
    marker_file = _find_part(source.path, fields, "markerfile")
    runs, clock, markers = _read_markers(
        _read_fields(marker_file) if marker_file.is_file() else {}, length, fs
    )
    channels = [
        calibrate(runs.make_signal(parts[0].replace("\\1", ","), parts[3] or "uV", fs, one.read), gain)
        for one, parts, gain in zip(codes, described, gains, strict=True)
    ]
    lacking = f"{marker_file.name} is missing, so the markers, the clock and any pauses are not known."
    warnings = [CUT_SHORT] * bool(rest) + [lacking] * ("markerfile" in fields and not marker_file.is_file())
    return gather_channels(
        "brainvision", channels, warnings + runs.describe_losses(fs), clock, markers, runs.list_joins(fs)
    )


def _read_markers(
    fields: dict[str, str], length: int, fs: float
) -> tuple[SampleRuns, Clock | None, list[Marker]]:
    """A marker is: type, description, sample from 1, number of samples, channel and maybe a date."""
    rows = [f"{value},,,,,".split(",") for key, value in fields.items() if re.fullmatch(r"mk\d+", key)]
    marks = [(int(at), row) for row in rows if 0 <= (at := parse_number(row[2]) - 1) < length]
    clocks = {0: None} | {at: _read_date(row[5]) for at, row in marks if row[0].strip() == "New Segment"}
    stored = sorted(clocks)
    starts_s = [clock.clock_s[0] if (clock := clocks[at]) else np.nan for at in stored]
    runs = SampleRuns.of_blocks(stored, starts_s, length, fs)
    markers = [
        Marker(
            float(runs.locate(np.array(at))) / fs,
            (row[1] or row[0]).replace("\\1", ","),
            np.nan_to_num(parse_number(row[3])) / fs,
        )
        for at, row in marks
        if row[0].strip() not in ("New Segment", "SyncStatus", "Bad Interval", "DC Correction")
    ]
    return runs, clocks[0], markers


def _read_date(text: str) -> Clock | None:
    date = re.fullmatch(r"(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d{6})", text.strip())
    return read_clock("{}-{}-{} {}:{}:{}.{}".format(*date.groups())) if date else None


def list_companions(path: Path) -> list[Path]:
    if path.suffix.lower() != ".vhdr" or not path.is_file():
        return []
    with suppress(InputError):
        return [part for key in _PARTS if (part := _find_part(path, _read_fields(path), key)) != path]
    return []


READER = Reader("BrainVision", matches, read, order=-25, has_markers=True, list_companions=list_companions)
