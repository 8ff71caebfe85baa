"""BIOPAC AcqKnowledge files, through bioread."""

import io
import struct
from typing import Any

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.core.recording import Marker, RecordingData, Signal
from analysis.readers.signals import calibrate, gather_channels
from analysis.readers.source import CUT_SHORT, Reader, Source, Spool, quiet_logger

_APPENDED = "apnd"
_BAD_HEADER = "The header of this AcqKnowledge file is damaged or cut short. Copy it again."


class _WatchedFile(io.FileIO):
    """A damaged count makes bioread read one header over and over, up to two billion times."""

    _last_at = _repeats = 0

    def seek(self, offset: int, whence: int = 0) -> int:
        self._repeats = self._repeats + 1 if offset == self._last_at else 0
        self._last_at = offset
        if self._repeats > limits.MAX_CHANNELS:
            raise InputError(_BAD_HEADER)
        return super().seek(offset, whence)


def matches(source: Source) -> bool:
    """There is no magic number, so four fields of the first header must all make sense."""
    if len(source.head) < 24:
        return False
    for order in "<>":
        version, header_bytes, channels, sample_ms = struct.unpack_from(f"{order}2xiih4xd", source.head)
        if 30 <= version < 300 and 100 < header_bytes < 10**6 and channels > 0 and 1e-3 < sample_ms < 1e5:
            return True
    return False


def read(source: Source) -> RecordingData:
    from bioread.reader import Reader as AcqReader

    with _WatchedFile(source.path) as file, quiet_logger("bioread"):
        reader = AcqReader.read_headers(file)
        if reader.datafile is None:
            raise InputError(_BAD_HEADER)
        described = reader.datafile.channels
        limits.check_channels(len(described))
        limits.check_duration(max(channel.point_count / channel.samples_per_second for channel in described))
        spools = [source.make_spool(1) for _ in described]
        if reader.is_compressed:
            _unpack(reader, file, spools)
        else:
            _stream(reader, spools)
    channels = [_make_signal(channel, spool) for channel, spool in zip(described, spools, strict=True)]
    is_cut = any(spool.n_rows < channel.point_count for channel, spool in zip(described, spools, strict=True))
    markers, joins_s, warnings = _read_markers(reader, max(channel.duration_s for channel in channels))
    return gather_channels("biopac", channels, [CUT_SHORT] * is_cut + warnings, None, markers, joins_s)


def _stream(reader: Any, spools: list[Spool]) -> None:
    try:
        for buffers in reader.stream(target_chunk_size=1 << 16):
            for spool, part in zip(spools, buffers, strict=True):
                spool.append(part.buffer)
    except ValueError:
        return  # The file ends within a chunk.


def _unpack(reader: Any, file: Any, spools: list[Spool]) -> None:
    """A compressed file can only be read a whole channel at a time."""
    for index, spool in enumerate(spools):
        limits.check_bytes(
            reader.datafile.channels[index].data_length, limits.MAX_LOADED_BYTES, "A channel of this file"
        )
        spool.append(type(reader).read(file, [index]).datafile.channels[index].raw_data)


def _make_signal(channel: Any, spool: Spool) -> Signal:
    signal = Signal(
        channel.name, channel.units, float(channel.samples_per_second), spool.n_rows, spool.column(0)
    )
    return calibrate(signal, channel.raw_scale_factor, channel.raw_offset)


def _read_markers(reader: Any, duration_s: float) -> tuple[list[Marker], list[float], list[str]]:
    """Also gives the times at which the recording was appended to. Positions count in the base rate."""
    events = [(event.sample_index / reader.samples_per_second, event) for event in reader.event_markers or ()]
    inside = [(time_s, event) for time_s, event in events if 0 <= time_s <= duration_s]
    warnings = []
    if len(inside) < len(events):
        warnings.append(f"{len(events) - len(inside)} markers lie outside the recording and were left out.")
    joins_s = [time_s for time_s, event in inside if event.type_code == _APPENDED and time_s > 0]
    return [Marker(time_s, event.text or "") for time_s, event in inside], joins_s, warnings


READER = Reader("BIOPAC", matches, read, order=20, has_markers=True, libraries=("bioread",))
