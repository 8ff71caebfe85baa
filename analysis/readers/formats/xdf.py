"""XDF files from Lab Streaming Layer, through pyxdf: several streams, each with its own time stamps."""

import gzip
import zlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.recording import Marker, RecordingData, Signal
from analysis.readers import names
from analysis.readers.source import CUT_SHORT, DAMAGED, Reader, Source, Spool, quiet_logger
from analysis.readers.timeline import Timeline, lay_timeline
from analysis.readers.xdf_faults import hide_faults

MAGIC = b"XDF:"
_LONGEST_TRIGGER_S = 1.0


@dataclass
class _Stream:
    """A stream on its way to disk. pyxdf keeps a stamp a second, and so shows its clock correction."""

    samples: Spool
    stamps: Spool
    kept_at: list[int] = field(default_factory=list)
    kept_stamps: list[float] = field(default_factory=list)

    def take(self, values: np.ndarray, stamps: Floats) -> int:
        """Spool a chunk, and say how many of its first samples pyxdf is to keep."""
        keep = len(stamps) > 0 and not (self.kept_stamps and 0 <= stamps[0] - self.kept_stamps[-1] < 1)
        if keep:
            self.kept_at.append(self.stamps.n_rows)
            self.kept_stamps.append(float(stamps[0]))
        self.samples.append(values)
        self.stamps.append(stamps)
        return int(keep)

    def lay(self, corrected: Floats, nominal_fs: float, given_fs: float | None) -> Timeline:
        count = min(len(corrected), len(self.kept_at))
        at, shifts = np.array(self.kept_at[:count]), corrected[:count] - self.kept_stamps[:count]

        def read_stamps(start: int, stop: int) -> Floats:
            latest = np.searchsorted(at, np.arange(start, stop), "right") - 1
            return self.stamps.column(0)(start, stop) + shifts[latest]

        return lay_timeline(
            read_stamps,
            self.stamps.n_rows,
            given_fs or nominal_fs or None,
            bool(given_fs),
            self.samples.column(0),
        )


def matches(source: Source) -> bool:
    try:
        return source.head.startswith(MAGIC) or zlib.decompressobj(31).decompress(source.head, 4) == MAGIC
    except zlib.error:
        return False


def read(source: Source) -> RecordingData:
    """Time counts from the first sample of the ECG stream, or else of the earliest."""
    loaded, spooled = _load(source)
    laid: list[tuple[dict[str, Any], _Stream, Timeline]] = []
    for stream in loaded:
        info, own = stream["info"], spooled.get(stream["info"]["stream_id"])
        if own and own.stamps.n_rows > 10:
            try:
                nominal_fs, given_fs = float(_text(info, "nominal_srate")), source.options.fs
                # A rate from the user settles a doubt about a stream. It is not meant for the others.
                is_meant = given_fs and (not nominal_fs or abs(given_fs / nominal_fs - 1) < 0.1)
                laid.append(
                    (info, own, own.lay(stream["time_stamps"], nominal_fs, given_fs if is_meant else None))
                )
            except InputError:
                if _is_ecg(info):
                    raise
    if not laid:
        raise InputError(
            "This XDF file holds no evenly sampled stream. Check that the ECG stream was recorded."
        )
    main = min(laid, key=lambda each: (not _is_ecg(each[0]), each[2].stamps_s[0]))[2]
    channels = [signal for info, own, timeline in laid for signal in _make_signals(info, own, timeline, main)]
    is_cut = any("footer" not in stream for stream in loaded)
    return main.gather("xdf", channels, [CUT_SHORT] * is_cut, markers=_read_markers(loaded, main))


def _text(node: Any, *path: str) -> str:
    """The text at a path of pyxdf's rendering of XML, or nothing."""
    for key in path:
        node = (node.get(key) or [None])[0] if isinstance(node, dict) else None
    return node.strip() if isinstance(node, str) else ""


def _is_sampled(info: dict[str, Any]) -> bool:
    is_even = float(_text(info, "nominal_srate")) > 0 or _is_ecg(info)
    return is_even and _text(info, "channel_format") != "string"


def _is_ecg(info: dict[str, Any]) -> bool:
    return any(
        map(
            names.names_ecg,
            [_text(info, "type"), _text(info, "name"), *(name for name, _ in _describe(info))],
        )
    )


def _describe(info: dict[str, Any]) -> list[tuple[str, str]]:
    """The label and the unit of each channel that the header lists."""
    try:
        listed = info["desc"][0]["channels"][0]["channel"]
    except (LookupError, TypeError):
        return []
    return [(_text(each, "label") or _text(each, "name"), _text(each, "unit")) for each in listed]


def _load(source: Source) -> tuple[list[dict[str, Any]], dict[int, _Stream]]:
    import pyxdf

    spooled: dict[int, _Stream] = {}
    # pyxdf takes whatever a callback raises for damage, and reads on.
    failures: list[Exception] = []

    def spool_chunk(values: Any, stamps: Floats, header: dict[str, Any], stream_id: int) -> tuple:
        if stream_id not in spooled and not _is_sampled(header["info"]):
            return values, stamps, header
        keep = 0
        try:
            if stream_id not in spooled:
                limits.check_channels(values.shape[1])
                spooled[stream_id] = _Stream(source.make_spool(values.shape[1]), source.make_spool(1))
            keep = spooled[stream_id].take(values, stamps)
        except (InputError, OSError) as error:
            failures.append(error)
        nothing = np.empty((keep, 0))
        return nothing, stamps[:keep].copy(), header

    opener = open if source.head.startswith(MAGIC) else gzip.open
    with opener(source.path, "rb") as file, quiet_logger("pyxdf"):
        try:
            streams, _ = pyxdf.load_xdf(hide_faults(file), on_chunk=spool_chunk, dejitter_timestamps=False)
        except MemoryError as error:
            # Samples go to disk, so only a damaged chunk length asks for so much.
            raise InputError(DAMAGED) from error
    if failures:
        raise failures[0]
    return streams, spooled


def _make_signals(info: dict[str, Any], stream: _Stream, timeline: Timeline, main: Timeline) -> list[Signal]:
    shift = round(_place(timeline.stamps_s[0], main) * timeline.fs)
    count, name, described = int(_text(info, "channel_count")), _text(info, "name"), _describe(info)
    signals = []
    for at in range(count):
        label, unit = described[at] if at < len(described) else ("", "")
        own_name = name if count == 1 else f"{name} {label or at + 1}"
        signal = timeline.make_signal(own_name, unit, stream.samples.column(at), shift)
        signals.append(
            replace(
                signal,
                sensor=label
                if names.names_ecg(label) or names.names_other_signal(label)
                else _text(info, "type"),
            )
        )
    return signals


def _place(stamp: float, main: Timeline) -> float:
    return float(stamp - np.interp(stamp, main.stamps_s, main.stamps_s - main.elapsed_s))


def _read_markers(streams: list[dict[str, Any]], main: Timeline) -> list[Marker]:
    return [
        Marker(_place(stamp, main), text)
        for stream in streams
        for stamp, text in zip(stream["time_stamps"], _list_marker_texts(stream), strict=False)
        if text
    ]


def _list_marker_texts(stream: dict[str, Any]) -> list[str]:
    """One for each sample of a stream of words or codes, and none for any other stream."""
    info, rows = stream["info"], stream["time_series"]
    if _text(info, "channel_format") == "string":
        return [row[0].strip() if row else "" for row in rows]
    if _is_sampled(info) or not _holds_codes(info) or not np.size(rows):
        return []
    codes = rows[:, 0]
    # A trigger port goes back to 0 just after each code.
    is_reset = (codes == 0) & (np.diff(stream["time_stamps"], prepend=-np.inf) < _LONGEST_TRIGGER_S)
    return ["" if resets else f"{code:.10g}" for code, resets in zip(codes, is_reset, strict=True)]


def _holds_codes(info: dict[str, Any]) -> bool:
    """A strap's intervals and heart rates come unevenly too."""
    said = f"{_text(info, 'type')} {_text(info, 'name')}"
    if names.names_intervals(said) or names.names_heart_rate(said) or names.names_beats(said):
        return False
    is_whole = _text(info, "channel_format").startswith("int") and _text(info, "channel_count") == "1"
    return names.names_trigger(said) or (is_whole and not names.names_device_state(said))


READER = Reader("XDF", matches, read, order=-10, has_markers=True, libraries=("pyxdf",))
