"""ISHNE Holter files. The header holds a name and a birth date, which are not read."""

import struct
from dataclasses import replace

from analysis.core.errors import InputError
from analysis.core.recording import Clock, RecordingData
from analysis.readers.frames import RawLayout, read_frames
from analysis.readers.signals import calibrate, gather_channels, read_clock
from analysis.readers.source import CUT_SHORT, DAMAGED, Reader, Source

_FIXED_BYTES = 522
_LEADS = dict(
    enumerate(
        [
            "X",
            "Y",
            "Z",
            "I",
            "II",
            "III",
            "aVR",
            "aVL",
            "aVF",
            "V1",
            "V2",
            "V3",
            "V4",
            "V5",
            "V6",
            "ES",
            "AS",
            "AI",
        ],
        2,
    )
)


def matches(source: Source) -> bool:
    return source.head.startswith(b"ISHNE1.0")


def read(source: Source) -> RecordingData:
    head = source.head
    if len(head) < _FIXED_BYTES:
        raise InputError(DAMAGED)
    notes_bytes, stated, _, offset = struct.unpack_from("<4i", head, 10)
    count, *leads = struct.unpack_from("<13h", head, 156)
    nanovolts, (fs,) = struct.unpack_from("<12h", head, 206), struct.unpack_from("<H", head, 272)
    if not 1 <= count <= len(leads):
        raise InputError(DAMAGED)
    layout = RawLayout(
        "int16",
        header=offset if offset >= _FIXED_BYTES else _FIXED_BYTES + max(notes_bytes, 0),
        channels=count,
    )
    codes, rest = read_frames(source, layout, float(fs))
    channels = [
        replace(
            calibrate(one, gain * 1e-6) if gain > 0 else one,
            name=_LEADS.get(lead, one.name),
            unit="mV" * (gain > 0),
            sensor="ECG",
        )
        for one, lead, gain in zip(codes, leads, nanovolts, strict=False)
    ]
    # The stated count may be of one lead or of all.
    is_cut = bool(rest) or (
        stated not in (codes[0].n_samples, count * codes[0].n_samples) and stated > codes[0].n_samples
    )
    return gather_channels("ishne", channels, [CUT_SHORT] * is_cut, _read_clock(head))


def _read_clock(head: bytes) -> Clock | None:
    day, month, year = struct.unpack_from("<3h", head, 138)
    hour, minute, second = struct.unpack_from("<3h", head, 150)
    return read_clock(f"{year:04}-{month}-{day} {hour}:{minute:02}:{second:02}") or read_clock(
        f"{hour}:{minute:02}:{second:02}"
    )


READER = Reader("ISHNE", matches, read, order=-40)
