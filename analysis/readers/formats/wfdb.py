"""PhysioNet's WFDB records, through the wfdb package: a header, signal files and annotation files."""

import re
import shutil
from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.limits import DAY_S
from analysis.core.recording import Clock, Marker, RecordingData, Signal
from analysis.readers.beat_lists import gather_beats
from analysis.readers.signals import gather_channels, start_clock
from analysis.readers.source import CUT_SHORT, Reader, Source
from analysis.text.times import parse_date

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
ANNOTATION_SUFFIXES = (".atr", ".qrs", ".ecg", ".ann", ".wqrs", ".gqrs")
_BYTES_PER_SAMPLE = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4, "212": 1.5}
_BYTES_PER_SAMPLE |= {"310": 4 / 3, "311": 4 / 3}
_RECORD_LINE = re.compile(r"[A-Za-z0-9_-]+(/\d+)?[ \t]+\d+([ \t]+\d\S*)?([ \t]+\S+)*")
_TIME = re.compile(r"((([01]?\d|2[0-3]):)?[0-5]?\d:)?[0-5]?\d(\.\d{1,6})?")


def _read_lines(header: Path) -> list[str]:
    with header.open("rb") as file:
        lines = file.read(1 << 20).decode("ascii", "ignore").splitlines()
    return [line.strip() for line in lines if line.strip() and not line.lstrip().startswith("#")]


def _is_header(path: Path) -> bool:
    return path.suffix.lower() == ".hea" and path.is_file()


def list_files(header: Path) -> list[str]:
    """The names of the signal files, or of the segments' headers, that a header gives."""
    record, *lines = _read_lines(header) or [""]
    suffix = ".hea" if re.match(r"\S+/\d", record) else ""
    return list(dict.fromkeys(name + suffix for line in lines if (name := line.split()[0]) != "~"))


def find_header(path: Path) -> Path | None:
    """The header of the record that this file is a part of."""
    if _is_header(path):
        return path
    header = path.with_name(path.stem + ".hea")
    if _is_header(header) and (path.suffix in ANNOTATION_SUFFIXES or path.name in list_files(header)):
        return header
    return None


def matches(source: Source) -> bool:
    return find_header(source.path) is not None


def read(source: Source) -> RecordingData:
    import wfdb

    path = find_header(source.path) or source.path
    _check_header(path)
    record = _mend_header(path, source)
    header = wfdb.rdheader(record, rd_segments=True)
    limits.check_channels(header.n_sig)
    limits.check_rate(header.fs)
    limits.check_duration((header.sig_len or 0) / header.fs)
    files = [source.path, *map(path.with_suffix, ANNOTATION_SUFFIXES)]
    notes = [
        file
        for file in files
        if file.suffix in ANNOTATION_SUFFIXES and file.is_file() and file.name not in list_files(path)
    ]
    missing = [name for name in list_files(path) if not (path.parent / name).is_file()]
    if source.options.kind in ("beats", "rr") or source.path in notes or not header.n_sig:
        return _read_beats(header, notes)
    if missing:
        raise InputError(f"This WFDB record also needs {missing[0]}. Add it together with {path.name}.")
    return _read_signals(header, record, path.parent, notes, source)


def _check_header(path: Path, is_segment: bool = False) -> None:
    """Refuse a header that points out of its folder, before the library follows it."""
    if path.suffix != ".hea":
        raise InputError(f"Rename {path.name} so that it ends in .hea, in small letters.")
    lines = _read_lines(path)
    if not lines or not _RECORD_LINE.fullmatch(lines[0]) or (is_segment and "/" in lines[0].split()[0]):
        raise InputError(f"{path.name} is not a WFDB header, or it is damaged. Copy it again.")
    name, count = lines[0].split()[:2]
    if len(lines) - 1 != int(name.partition("/")[2] or count):
        raise InputError(f"{path.name} is damaged: it has lines too few or too many. Copy it again.")
    for name in list_files(path):
        if not re.fullmatch(r"[\w-]+(\.\w+)?", name):
            raise InputError(
                f"{path.name} names a file outside its own folder. Keep a record's files together."
            )
        if name.endswith(".hea") and not is_segment and (path.parent / name).is_file():
            _check_header(path.parent / name, is_segment=True)
        elif name.endswith(".hea"):
            raise InputError(f"This WFDB record also needs {name}. Add it together with {path.name}.")
    if len(lines[0].split()) < 3:
        raise InputError(f"{path.name} gives no sampling rate. Add it to its first line, after the channels.")


def _mend_header(path: Path, source: Source) -> str:
    """The record's path for the library, which takes neither a length of 0 nor a date that is none."""
    first, *lines = _read_lines(path)
    fields = first.split()
    kept = fields[:4]
    if len(fields) > 4 and _TIME.fullmatch(fields[4]):
        days = parse_date(fields[5], "dmy") if len(fields) > 5 else ()
        kept += [fields[4], *((date(1970, 1, 1) + timedelta(day)).strftime("%d/%m/%Y") for day in days)]
    is_unstated = len(fields) < 4 or not re.fullmatch(r"0*[1-9]\d*", fields[3])
    if kept == fields and not (is_unstated and len(fields) > 3):
        return str(path.absolute().with_suffix(""))
    folder = source.make_folder()
    for name in (other.name for other in list_companions(path) if other.is_file()):
        try:
            (folder / name).symlink_to((path.parent / name).absolute())
        except OSError:
            shutil.copyfile(path.parent / name, folder / name)
    record, copy = str(folder / path.stem), folder / path.name
    if is_unstated and "/" not in fields[0] and lines:
        import wfdb

        copy.write_text("\n".join([" ".join(fields[:3]), *lines, ""]))
        kept[3] = str(_count_frames(wfdb.rdheader(record), path.parent))
    copy.write_text("\n".join([" ".join(kept), *lines, ""]))
    return record


def _load_whole(signal: Signal, source: Source) -> Signal:
    limits.check_bytes(8 * signal.n_samples, limits.MAX_LOADED_BYTES, "A channel of this file")
    spool = source.make_spool(1)
    spool.append(signal.read(0, signal.n_samples))
    return replace(signal, read=spool.column(0))


def _read_signals(header: Any, record: str, folder: Path, notes: list[Path], source: Source) -> RecordingData:
    segments = [segment for segment in getattr(header, "segments", ()) if segment]
    described = segments[0] if segments else header
    n_frames = header.sig_len if segments else _count_frames(header, folder)
    warnings = [CUT_SHORT] if n_frames < (header.sig_len or 0) else []
    channels = [_make_signal(record, described, index, n_frames) for index in range(header.n_sig)]
    # Format 8 stores each sample as a step from the one before, so it can only be read from the start.
    channels = [
        _load_whole(channel, source) if fmt == "8" else channel
        for channel, fmt in zip(channels, described.fmt, strict=False)
    ]
    markers: list[Marker] = []
    try:
        markers = _read_annotations(notes[0], header.fs)[1] if notes else []
    except InputError as error:
        warnings.append(str(error))
    return gather_channels("wfdb", channels, warnings, _read_clock(header), markers)


def _count_frames(header: Any, folder: Path) -> int:
    """As many as the header promises and every signal file holds."""
    if not set(header.fmt) <= set(_BYTES_PER_SAMPLE):
        return int(header.sig_len or 0)
    frame_bytes: defaultdict[str, float] = defaultdict(float)
    for name, fmt, samples in zip(header.file_name, header.fmt, header.samps_per_frame, strict=True):
        frame_bytes[name] += _BYTES_PER_SAMPLE[fmt] * (samples or 1)
    offsets = dict(zip(header.file_name, header.byte_offset, strict=True))
    held = min(
        int(((folder / name).stat().st_size - (offsets[name] or 0)) / size + 1e-6)
        for name, size in frame_bytes.items()
    )
    return max(0, min(held, header.sig_len or held))


def _make_signal(record: str, header: Any, index: int, n_frames: int) -> Signal:
    import wfdb

    per_frame = header.samps_per_frame[index] or 1

    def read_range(start: int, stop: int) -> Floats:
        if start == stop:
            return np.empty(0)
        first = start // per_frame
        # Where the header gives no length, wfdb can only read to the end.
        last = None if header.sig_len is None else -(-stop // per_frame)
        part = wfdb.rdrecord(record, first, last, channels=[index], smooth_frames=False)
        return part.e_p_signal[0][start % per_frame :][: stop - start]

    name, unit = header.sig_name[index] or "", header.units[index] or ""
    return Signal(name, unit, float(header.fs * per_frame), n_frames * per_frame, read_range)


def _read_beats(header: Any, notes: list[Path]) -> RecordingData:
    if not notes:
        raise InputError(
            "This WFDB record has no annotation file with beats. Add its .atr file, or read it as ECG."
        )
    times, markers = _read_annotations(notes[0], header.fs)
    recording = gather_beats("wfdb", np.unique(times), clock=_read_clock(header))
    duration_s = max(recording.duration_s, (header.sig_len or 0) / header.fs)
    return replace(recording, duration_s=duration_s, markers=tuple(markers))


def _read_annotations(path: Path, fs: float) -> tuple[Floats, list[Marker]]:
    """The times of the beats, and the comments. Notes on rhythm and noise are no phases of a protocol."""
    import wfdb

    try:
        notes = wfdb.rdann(str(path.absolute().with_suffix("")), path.suffix[1:])
    except (ValueError, LookupError, TypeError):
        raise InputError(f"The annotations in {path.name} are damaged and were not read.") from None
    times = notes.sample / (notes.fs or fs)
    comments = [
        Marker(float(time), text.strip("\0 "))
        for time, symbol, text in zip(times, notes.symbol, notes.aux_note, strict=False)
        if symbol == '"' and text
    ]
    return times[[symbol in BEAT_SYMBOLS for symbol in notes.symbol]], comments


def _read_clock(header: Any) -> Clock | None:
    time, day = header.base_time, header.base_date
    if time is None:
        return None
    seconds = time.hour * 3600 + time.minute * 60 + time.second + time.microsecond / 1e6
    return start_clock(seconds + (DAY_S * (day - date(1970, 1, 1)).days if day else 0), has_date=bool(day))


def list_companions(path: Path) -> list[Path]:
    if path.suffix.lower() != ".hea" or not path.is_file():
        return []
    named = [path.parent / name for name in list_files(path) if Path(name).name == name]
    segments = [other for other in named if other.suffix == ".hea" and other != path and other.is_file()]
    named += [path.parent / name for segment in segments for name in list_files(segment)]
    files = [*named, *map(path.with_suffix, (*ANNOTATION_SUFFIXES, ".xws"))]
    return [other for other in dict.fromkeys(files) if other != path]


READER = Reader("WFDB", matches, read, order=-30, libraries=("wfdb",), list_companions=list_companions)
