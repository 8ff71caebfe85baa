"""EDF, EDF+ and BDF.

edfio reads the header. The records are read here, by position: edfio holds a BDF file in memory whole,
and does not place the records of an interrupted recording.
"""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.limits import DAY_S
from analysis.core.recording import Clock, Marker, RecordingData, Signal
from analysis.readers import names
from analysis.readers.signals import (
    SampleRuns,
    calibrate,
    decode_int24,
    gather_channels,
    mask_rails,
    start_clock,
)
from analysis.readers.source import BLOCK_BYTES, CUT_SHORT, Reader, Source
from analysis.text.decoding import decode_loosely
from analysis.text.times import parse_date

BDF_MAGIC = b"\xffBIOSEMI"
# edfio hides channels named "EDF Annotations", and their place in a record is needed.
NOTES = "EDF-Annotations"
_NOTE = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\x00]*)")
_BAD_HEADER = "The header of this EDF file is damaged or cut short. Copy or export the file again."


@dataclass(frozen=True)
class _Records:
    source: Source
    offset: int
    sample_bytes: int
    # Where in a record each signal begins, in bytes, and where the last ends.
    edges: list[int]

    @property
    def count(self) -> int:
        return (self.source.size - self.offset) // self.edges[-1]

    def read(self, index: int, start: int, stop: int) -> np.ndarray:
        columns = slice(self.edges[index], self.edges[index + 1])
        return self.source.bytes.read_rows(self.offset, self.edges[-1], start, stop, columns)

    def read_codes(self, index: int, start: int, stop: int) -> Floats:
        length = (self.edges[index + 1] - self.edges[index]) // self.sample_bytes
        raw = self.read(index, start // length, -(-stop // length))
        codes = raw.view("<i2").ravel() if self.sample_bytes == 2 else decode_int24(raw, big_endian=False)
        return codes[start % length :][: stop - start].astype(np.float64)


def matches(source: Source) -> bool:
    head = source.head
    return head.startswith(BDF_MAGIC) or (head.startswith(b"0       ") and b"\n" not in head[:256])


def read(source: Source) -> RecordingData:
    header, records = _read_header(source)
    record_s, claimed = header.data_record_duration, int(source.head[236:244])
    count = min(records.count, claimed) if claimed > 0 else records.count
    limits.check_duration(max(count, claimed) * record_s)
    warnings = [CUT_SHORT] if count < claimed else []
    if records.count > count:
        count = records.count
        warnings.append(
            "The file holds more than its header says, as after a flat battery. All of it was read."
        )
    notes = [index for index, signal in enumerate(header.signals) if signal.label == NOTES]
    onsets, markers = _read_notes(records, notes, count)
    starts = _find_starts(onsets, record_s, header.reserved[3:5] == "+D")
    channels = [
        _make_signal(
            signal, records, index, _place_records(signal, onsets, starts, count, record_s), record_s
        )
        for index, signal in enumerate(header.signals)
        if index not in notes and signal.samples_per_data_record
    ]
    if len(starts) > 1:
        warnings.append(f"The recording has {len(starts) - 1:,} interruptions. Their time is kept as gaps.")
    first_s = float(np.nan_to_num(onsets[0])) if count else 0.0
    markers = [Marker(marker.time_s - first_s, marker.text, marker.duration_s) for marker in markers]
    name = "edf" if records.sample_bytes == 2 else "bdf"
    return gather_channels(name, channels, warnings, _read_clock(source.head, first_s), markers)


def _read_header(source: Source) -> tuple[Any, _Records]:
    import edfio

    is_bdf = source.head.startswith(BDF_MAGIC)
    try:
        n_signals = int(source.head[252:256])
        limits.check_channels(n_signals)
        size = 256 * (max(n_signals, 0) + 1)
        raw = re.sub(rb"[EB]DF Annotations", NOTES.encode(), source.bytes.read(0, size))
        # Some writers pad with NULs, or write decimal commas.
        raw = re.sub(rb"(?<=\d),(?=\d)", b".", raw.replace(b"\0", b" "))
        header = (edfio.read_bdf if is_bdf else edfio.read_edf)(raw, header_encoding="latin-1")
        lengths = [signal.samples_per_data_record for signal in header.signals]
        ranges = [(*signal.physical_range, *signal.digital_range) for signal in header.signals]
        int(source.head[236:244])
        sound = len(raw) == size and min(lengths) >= 0 and header.data_record_duration >= 0
    except (ValueError, ArithmeticError, IndexError, NameError):
        raise InputError(_BAD_HEADER) from None
    if not sound or not np.isfinite(ranges).all():
        raise InputError(_BAD_HEADER)
    if header.data_record_duration == 0:
        raise InputError("This EDF file holds only annotations. Choose the file with the signals.")
    sample_bytes = 3 if is_bdf else 2
    return header, _Records(source, size, sample_bytes, (np.cumsum([0, *lengths]) * sample_bytes).tolist())


def _read_notes(records: _Records, indices: list[int], count: int) -> tuple[Floats, list[Marker]]:
    """When each record begins (NaN if it does not say), and the annotations."""
    onsets, markers = np.full(count, np.nan), []
    step = max(1, BLOCK_BYTES // records.edges[-1])
    for index in indices:
        for first in range(0, count, step):
            for record, raw in enumerate(records.read(index, first, min(first + step, count)), first):
                notes = _NOTE.findall(raw.tobytes())
                if notes and index == indices[0]:
                    onsets[record] = float(notes[0][0])
                markers += [
                    Marker(float(onset), decode_loosely(text).strip(), float(duration or 0))
                    for onset, duration, texts in notes
                    for text in texts.split(b"\x14")
                    if text.strip()
                ]
    return onsets, markers


def _find_starts(onsets: Floats, record_s: float, is_interrupted: bool) -> np.ndarray:
    """The first record of each unbroken run."""
    if not is_interrupted or not len(onsets):
        return np.zeros(1, np.int64)
    pauses = np.diff(onsets) - record_s
    if not (pauses > -0.01).all():
        raise InputError(
            "The times of this EDF+ file's records are missing or run backwards. Export it again."
        )
    limits.check_duration(onsets[-1] - onsets[0] if len(pauses) else 0)
    return np.flatnonzero(np.r_[True, pauses > 0.002])


def _place_records(
    signal: Any, onsets: Floats, starts: np.ndarray, count: int, record_s: float
) -> SampleRuns:
    length = signal.samples_per_data_record
    if len(starts) == 1:
        return SampleRuns.unbroken(count * length)
    lost = np.round(((onsets[starts] - onsets[0]) / record_s - starts) * length).astype(np.int64)
    return SampleRuns(starts * length, starts * length + np.maximum.accumulate(lost), count * length)


def _make_signal(signal: Any, records: _Records, index: int, runs: SampleRuns, record_s: float) -> Signal:
    codes = runs.make_signal(
        signal.label,
        signal.physical_dimension,
        round(signal.samples_per_data_record / record_s, 9),
        lambda start, stop: records.read_codes(index, start, stop),
    )
    if records.sample_bytes == 3 and signal.label.strip().casefold() == "status":
        # BioSemi keeps its trigger lines in the low 16 bits, and the amplifier's state above them.
        return replace(codes, read=lambda start, stop: codes.read(start, stop) % 2**16)
    (low, high), (bottom, top) = signal.digital_range, signal.physical_range
    if low >= high or bottom == top:
        return codes
    gain = (top - bottom) / (high - low)
    # A trigger line rests at an end of its range.
    masked = codes if names.names_trigger(signal.label) else mask_rails(codes, low, high)
    return calibrate(masked, gain, bottom - gain * low)


def _read_clock(head: bytes, first_s: float) -> Clock | None:
    time = re.fullmatch(rb"([ 01]\d|2[0-3])\D([0-5]\d)\D([0-5]\d)", head[176:184])
    if not time:
        return None
    seconds = int(time[1]) * 3600 + int(time[2]) * 60 + int(time[3]) + first_s
    # An anonymised file has this date, and this time too if that was removed.
    days = () if head[168:176] == b"01.01.85" else parse_date(head[168:176].decode("latin-1"), "dmy")
    if not days and seconds == 0:
        return None
    return start_clock(seconds + DAY_S * sum(days), has_date=bool(days))


READER = Reader("EDF and BDF", matches, read, order=-20, has_markers=True, libraries=("edfio",))
