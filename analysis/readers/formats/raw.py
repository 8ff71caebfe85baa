"""Raw binary samples, in a layout that the user describes."""

import re
from dataclasses import dataclass

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Floats
from analysis.core.errors import InputError, NeedsInput
from analysis.core.recording import RecordingData, Signal
from analysis.readers.signals import decode_int24, gather_channels, mask_rails, require_rate
from analysis.readers.source import CUT_SHORT, Reader, Source
from analysis.text.numbers import parse_number

SAMPLE_TYPES = ("int8", "uint8", "int16", "uint16", "int24", "int32", "uint32", "float32", "float64")
PRESETS = {"ads1298": "type=int24 order=big channels=8 skip=3"}
EXAMPLE = "type=int16 channels=1 order=little fs=500"
_COUNTS = ("header", "channels", "skip", "pad")
_KEYS = ("type", "order", "fs", *_COUNTS)


@dataclass(frozen=True)
class RawLayout:
    """After `header` bytes come frames: `skip` bytes, a sample of each channel, then `pad` bytes."""

    type: str
    order: str = "little"
    fs: float | None = None
    header: int = 0
    channels: int = 1
    skip: int = 0
    pad: int = 0

    @property
    def sample_bytes(self) -> int:
        return int(self.type.lstrip("uintfloa")) // 8

    @property
    def frame_bytes(self) -> int:
        return self.skip + self.channels * self.sample_bytes + self.pad


def parse_layout(text: str) -> RawLayout:
    """From `key=value` pairs, parted by spaces, commas or semicolons."""
    text = re.sub(r"\w+", lambda word: PRESETS.get(word[0], word[0]), re.sub(r"\s*=\s*", "=", text.lower()))
    pairs = dict(pair.partition("=")[::2] for pair in re.findall(r"[^\s,;]+", text))
    if unknown := sorted(set(pairs) - set(_KEYS)):
        raise _refuse(f"“{unknown[0]}” is not one of its keys: {', '.join(_KEYS)}")
    if pairs.get("type") not in SAMPLE_TYPES:
        raise _refuse(f"type must be one of {', '.join(SAMPLE_TYPES)}")
    if pairs.setdefault("order", "little") not in ("little", "big"):
        raise _refuse("order must be little or big")
    for key in _COUNTS:
        if key in pairs and not (
            re.fullmatch(r"[0-9]{1,9}", pairs[key]) and int(pairs[key]) >= (key == "channels")
        ):
            raise _refuse(f"{key} must be a whole number{', 1 or more' * (key == 'channels')}")
    fs = parse_number(pairs["fs"]) if "fs" in pairs else None
    if fs is not None and not fs > 0:
        raise _refuse("fs must be the sampling rate in Hz")
    layout = RawLayout(
        pairs["type"], pairs["order"], fs, **{key: int(pairs[key]) for key in _COUNTS if key in pairs}
    )
    limits.check_channels(layout.channels)
    return layout


def _refuse(reason: str) -> NeedsInput:
    return NeedsInput(
        f"The layout cannot be used: {reason}. How are the samples laid out (such as: {EXAMPLE})?", "layout"
    )


def matches(source: Source) -> bool:
    """A study's layout does not apply to its text files."""
    if not source.options.layout:
        return False
    start = source.text.head()[:8000]
    return not (
        source.text.is_text and len(re.findall(r"[\d\s,.;-]", start[len(start) // 2 :])) > len(start) / 4
    )


def read(source: Source) -> RecordingData:
    layout = parse_layout(source.options.layout or "")
    fs = source.options.fs or layout.fs or require_rate(source.options)
    n_frames, rest = divmod(source.size - layout.header, layout.frame_bytes)
    if n_frames <= 0:
        raise InputError(
            "By this layout the file ends before its first sample. Check the size of the header."
        )
    channels = [_make_signal(source, layout, index, fs, n_frames) for index in range(layout.channels)]
    doubt = f"{CUT_SHORT} If it was not cut, the layout is wrong: {rest} bytes are left over."
    return gather_channels("raw", channels, [doubt] * bool(rest))


def _make_signal(source: Source, layout: RawLayout, index: int, fs: float, n_frames: int) -> Signal:
    first = layout.skip + index * layout.sample_bytes
    is_big = layout.order == "big"

    def read_range(start: int, stop: int) -> Floats:
        columns = slice(first, first + layout.sample_bytes)
        raw = source.bytes.read_rows(layout.header, layout.frame_bytes, start, stop, columns)
        if layout.type == "int24":
            return decode_int24(raw, is_big).astype(np.float64)
        return raw.view(np.dtype(layout.type).newbyteorder(">" if is_big else "<")).ravel().astype(np.float64)

    signal = Signal(f"ch{index + 1}", "", fs, n_frames, read_range)
    if layout.type.startswith("float"):
        return signal
    span = 2 ** (8 * layout.sample_bytes)
    low = 0 if layout.type.startswith("u") else -span // 2
    return mask_rails(signal, low, low + span - 1)


READER = Reader("raw binary", matches, read, order=900)
