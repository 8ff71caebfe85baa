"""Raw binary samples, in a layout that the user describes."""

import re

from analysis.core import limits
from analysis.core.errors import InputError, NeedsInput
from analysis.core.recording import RecordingData
from analysis.readers.frames import SAMPLE_TYPES, RawLayout, read_frames
from analysis.readers.signals import gather_channels, require_rate
from analysis.readers.source import CUT_SHORT, Reader, Source
from analysis.text.numbers import parse_number

PRESETS = {"ads1298": "type=int24 order=big channels=8 skip=3"}
EXAMPLE = "type=int16 channels=1 order=little fs=500"
_COUNTS = ("header", "channels", "skip", "pad")
_KEYS = ("type", "order", "fs", *_COUNTS)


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
    channels, rest = read_frames(source, layout, fs)
    if not channels[0].n_samples:
        raise InputError(
            "By this layout the file ends before its first sample. Check the size of the header."
        )
    doubt = f"{CUT_SHORT} If it was not cut, the layout is wrong: {rest} bytes are left over."
    return gather_channels("raw", channels, [doubt] * bool(rest))


READER = Reader("raw binary", matches, read, order=900)
