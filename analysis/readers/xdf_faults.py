"""What a crash or a bad connection leaves in an XDF file, hidden from pyxdf, which would take it for data."""

import io
import struct
from collections import defaultdict
from typing import Any

import numpy as np

from analysis.core.errors import InputError

_HEADER, _CLOCK_OFFSET, _FOOTER = 2, 4, 6
_UNKNOWN_TAG = b"\xff\xff"
_LONGEST_XML = 1 << 24
# Neighbouring measurements of a clock's offset agree to milliseconds, and come seconds apart.
_MOST_STRAY_S = np.array([1000.0, 0.5])


class _Patched(io.RawIOBase):
    def __init__(self, file: Any, patches: dict[int, bytes], end: float) -> None:
        self._file, self._patches, self._end = file, patches, end

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        start = self._file.tell()
        data = bytearray(self._file.read(int(max(0, min(len(buffer), self._end - start)))))
        for at, patch in self._patches.items():
            low, high = max(at, start), min(at + len(patch), start + len(data))
            if low < high:
                data[low - start : high - start] = patch[low - at : high - at]
        buffer[: len(data)] = data
        return len(data)


def hide_faults(file: Any) -> io.BufferedReader:
    """The file without a last chunk that is cut, stray clock offsets, and NULs in its XML."""
    patches: dict[int, bytes] = {}
    offsets: defaultdict[bytes, dict[int, tuple[float, ...]]] = defaultdict(dict)
    start, end = file.seek(4), np.inf
    try:
        while (width := file.read(1)) in (b"\x01", b"\x04", b"\x08"):
            length = int.from_bytes(file.read(width[0]), "little")
            at, tag = file.tell(), int.from_bytes(file.read(2), "little")
            if not 2 <= length < 1 << 40:
                break
            if tag == _CLOCK_OFFSET and len(content := file.read(20)) == 20:
                offsets[content[:4]][at] = struct.unpack("<2d", content[4:])
            elif tag in (1, _HEADER, _FOOTER):
                patches |= _check_xml(file.read(min(length - 2, _LONGEST_XML)), at + 2, 4 * (tag != 1))
            # The last byte of the chunk, and what follows it.
            file.seek(at + length - 1)
            edge = file.read(1) + file.peek(1)[:1]
            if edge in (b"", b"\0\0"):
                end = start if not file.read(4096).strip(b"\0") else np.inf
                break
            start = file.tell()
    except EOFError:
        end = start
    for own in offsets.values():
        patches |= {
            at: _UNKNOWN_TAG
            for at, is_stray in zip(own, _find_strays(list(own.values())), strict=True)
            if is_stray
        }
    file.seek(0)
    return io.BufferedReader(_Patched(file, patches, end), 1 << 20)


def _check_xml(content: bytes, at: int, skipped: int) -> dict[int, bytes]:
    text = content[skipped:]
    if b"<!DOCTYPE" in text:
        raise InputError(
            "The XML in this XDF file declares a document type, which no recorder does. Record or export "
            "it again."
        )
    return {at + skipped: text.replace(b"\0", b" ")} if b"\0" in text else {}


def _find_strays(offsets: list[tuple[float, ...]]) -> np.ndarray:
    """A clock that is reset stays so, and the median follows it."""
    values = np.clip(np.nan_to_num(offsets, nan=1e30), -1e30, 1e30)
    size = min(5, len(values))
    usual = np.quantile(
        np.lib.stride_tricks.sliding_window_view(values, size, axis=0), 0.5, axis=2, method="lower"
    )
    usual = usual[np.clip(np.arange(len(values)) - size // 2, 0, len(usual) - 1)]
    return ((np.abs(values - usual) > _MOST_STRAY_S) & (size > 2) | (np.abs(values) > 1e11)).any(axis=1)
