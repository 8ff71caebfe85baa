"""Empatica's EmbracePlus. It splits a wearing into Avro files of some minutes, which are joined here."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.core.recording import Clock, RecordingData
from analysis.readers.failures import explain_failure
from analysis.readers.signals import SampleRuns, gather_channels
from analysis.readers.source import DAMAGED, Reader, Source, Spool
from analysis.readers.tags import mark_tags
from analysis.text.sheet import list_some

# Two missing files of half an hour leave a gap. After a longer pause another wearing begins.
LONGEST_PAUSE_S = 65 * 60
# Files that were renamed, as for people or conditions, are joined only if they follow this closely.
_LONGEST_SEAM_S = 2.0
# A file follows the one before without a gap if its stamp is off by no more samples than this.
_SLACK_SAMPLES = 2
_SCHEMA_BYTES = 1 << 16
_LIBRARIES = ("fastavro",)
_SENSORS = ("bvp", "accelerometer", "eda", "temperature")


@dataclass(frozen=True)
class _Part:
    """A file's place in a wearing. Times are Unix seconds."""

    path: Path
    # The band and the participant that it was enrolled for. It is only compared, and never shown.
    wearer: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class _Stretch:
    """The pulse wave of one Avro record, as far as it was spooled."""

    first_row: int
    start_s: float
    end_s: float
    fs: float


def matches(source: Source) -> bool:
    return source.head.startswith(b"Obj\x01") and b"rawData" in source.bytes.read(0, _SCHEMA_BYTES)


def list_companions(path: Path) -> list[Path]:
    """The first file of a wearing has the later ones."""
    if _is_avro(path):
        with suppress(InputError):
            first, *later = _find_wearing(path)[0]
            return later if first == path else []
    return []


def read(source: Source) -> RecordingData:
    """The whole wearing, whichever of its files is given. Time counts from its first sample."""
    paths, unreadable = _find_wearing(source.path)
    spool = source.make_spool(1)
    stretches: list[_Stretch] = []
    tags_s: list[float] = []
    offsets_s: list[float] = []
    for path in paths:
        for record in _load(path):
            offsets_s.append(float(record.get("timezone") or 0))
            tags_s += [micros / 1e6 for micros in _list_tags(record)]
            _add_stretch(record["rawData"]["bvp"], spool, stretches)
    if not stretches:
        raise InputError(
            "This EmbracePlus file holds no pulse wave (BVP). Add the other files of the wearing, and check "
            "that the band was set to record it."
        )
    runs, fs = _place(stretches, spool.n_rows), stretches[0].fs
    starts_s = np.array([stretch.start_s for stretch in stretches])
    clock = Clock(runs.placed / fs, starts_s + offsets_s[0], True, offsets_s[0])
    channel = runs.make_signal("BVP", "", fs, spool.column(0))
    warnings = [*_describe_files(paths, unreadable), *runs.describe_losses(fs)]
    recording = gather_channels("embraceplus", [channel], warnings, clock)
    elapsed_s = (tag_s - np.interp(tag_s, starts_s, starts_s - clock.elapsed_s) for tag_s in tags_s)
    return replace(recording, markers=mark_tags(map(float, elapsed_s)))


def _is_avro(path: Path) -> bool:
    return path.suffix.lower() == ".avro" and not path.name.startswith(".") and path.is_file()


def _find_wearing(path: Path) -> tuple[list[Path], list[Path]]:
    """The files of its wearing in order of time, and the Avro files beside it that cannot be read."""
    own = _locate(path)
    parts, unreadable = [own], []
    for other in sorted(path.parent.iterdir()):
        if other != path and _is_avro(other):
            try:
                parts.append(_locate(other))
            except InputError:
                unreadable.append(other)
    wearing: list[_Part] = []
    end_s = -np.inf
    for part in sorted(parts, key=lambda part: (part.start_s, len(part.path.name), part.path.name)):
        if part.wearer != own.wearer:
            continue
        is_named_alike = bool(wearing) and _name_series(part.path) == _name_series(wearing[-1].path)
        if part.start_s - end_s > (LONGEST_PAUSE_S if is_named_alike else _LONGEST_SEAM_S):
            if own in wearing:
                break
            wearing = []
        wearing.append(part)
        end_s = max(end_s, part.end_s)
    return [part.path for part in wearing], unreadable


def _name_series(path: Path) -> str:
    """The name without the number at its end, which is a time stamp. A code such as P01 stays."""
    stem = re.sub(r" ?\(\d+\)$", "", path.stem.casefold())
    return re.sub(r"(^|[\W_]|[a-z]{3})\d+$", r"\1", stem)


def _locate(path: Path) -> _Part:
    status = path.stat()
    return _locate_version(path, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=limits.MAX_ARCHIVE_FILES)
def _locate_version(path: Path, size: int, changed_ns: int) -> _Part:
    """A file must be unpacked to be placed, and each file of a folder asks for the places of all."""
    records = _load(path)
    data = [record["rawData"] for record in records]
    pulses = [one["bvp"] for one in data if one["bvp"]["values"]]
    # A file without a pulse wave may still have tags.
    sensors = pulses or [one[name] for one in data for name in _SENSORS if one.get(name)]
    starts_s = [sensor["timestampStart"] / 1e6 for sensor in sensors if sensor.get("timestampStart")]
    start_s = min(starts_s, default=0.0)
    end_s = max(map(_find_end, pulses), default=start_s)
    wearer = repr((records[0].get("deviceSn"), records[0].get("enrollment")))
    return _Part(path, wearer, start_s, end_s)


def _load(path: Path) -> list[Any]:
    import fastavro

    limits.check_bytes(path.stat().st_size, limits.MAX_DOCUMENT_BYTES, "This EmbracePlus file")
    with explain_failure(_LIBRARIES), path.open("rb") as file:
        records = list(fastavro.reader(file))
    if not records or not all(map(_is_whole, records)):
        raise InputError(DAMAGED)
    return records


def _is_whole(record: Any) -> bool:
    try:
        pulse = record["rawData"]["bvp"]
        is_timed = not pulse["values"] or (pulse["timestampStart"] > 0 and pulse["samplingFrequency"] > 0)
        return (
            is_timed
            and isinstance(_list_tags(record), list)
            and abs(record.get("timezone") or 0) < limits.DAY_S
        )
    except (KeyError, TypeError, AttributeError):
        return False


def _list_tags(record: Any) -> list[int]:
    return (record["rawData"].get("tags") or {}).get("tagsTimeMicros", [])


def _find_end(pulse: dict[str, Any]) -> float:
    return pulse["timestampStart"] / 1e6 + len(pulse["values"]) / pulse["samplingFrequency"]


def _add_stretch(pulse: dict[str, Any], spool: Spool, stretches: list[_Stretch]) -> None:
    """Spool the samples that the stretch before does not have: a file may have been downloaded twice."""
    if not pulse["values"]:
        return
    fs, start_s = pulse["samplingFrequency"], pulse["timestampStart"] / 1e6
    if stretches and abs(fs / stretches[0].fs - 1) > 0.001:
        raise InputError(
            "The EmbracePlus files in this folder differ in their sampling rate, so they cannot be joined. "
            "Put each in a folder of its own."
        )
    overlap = round((stretches[-1].end_s - start_s) * fs) if stretches else 0
    repeated = overlap if overlap > _SLACK_SAMPLES else 0
    if repeated + _SLACK_SAMPLES < len(pulse["values"]):
        stretches.append(_Stretch(spool.n_rows, start_s + repeated / fs, _find_end(pulse), fs))
        spool.append(np.array(pulse["values"][repeated:], np.float64))


def _place(stretches: Sequence[_Stretch], n_rows: int) -> SampleRuns:
    stored = np.array([stretch.first_row for stretch in stretches])
    starts_s = np.array([stretch.start_s for stretch in stretches])
    ends_s = np.array([stretch.end_s for stretch in stretches])
    limits.check_duration(ends_s[-1] - starts_s[0])
    lost = np.round((starts_s[1:] - ends_s[:-1]) * stretches[0].fs).astype(np.int64)
    lost[lost <= _SLACK_SAMPLES] = 0
    return SampleRuns(stored, stored + np.r_[0, np.cumsum(lost)], n_rows)


def _describe_files(paths: Sequence[Path], unreadable: Sequence[Path]) -> list[str]:
    warnings = []
    if len(paths) > 1:
        warnings.append(
            f"The {len(paths):,} files from {paths[0].name} to {paths[-1].name} are one wearing, and were "
            "joined by their time stamps. To analyse some of them apart, give those a folder of their own."
        )
    if unreadable:
        warnings.append(
            f"These files beside it cannot be read, and were left out: "
            f"{list_some(path.name for path in unreadable)}. Download them again if they belong to it."
        )
    return warnings


READER = Reader(
    "EmbracePlus",
    matches,
    read,
    order=-15,
    has_markers=True,
    libraries=_LIBRARIES,
    list_companions=list_companions,
    is_in_pieces=True,
)
