"""Binary files of frames, each with one sample of every channel."""

from dataclasses import dataclass

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.recording import Signal
from analysis.readers.signals import decode_int24, mask_rails
from analysis.readers.source import DAMAGED, Source

SAMPLE_TYPES = ("int8", "uint8", "int16", "uint16", "int24", "int32", "uint32", "float32", "float64")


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


def read_frames(source: Source, layout: RawLayout, fs: float) -> tuple[list[Signal], int]:
    """The channels, in the converter's codes, and the number of bytes left over after the last frame."""
    if layout.channels < 1:
        raise InputError(DAMAGED)
    limits.check_channels(layout.channels)
    limits.check_rate(fs)
    n_frames, rest = divmod(max(source.size - layout.header, 0), layout.frame_bytes)
    return [_make_signal(source, layout, index, fs, n_frames) for index in range(layout.channels)], rest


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
