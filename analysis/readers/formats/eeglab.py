"""EEGLAB's data sets: a MATLAB file (.set) that holds the samples, or names the file (.fdt) that does."""

import re
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.core.recording import Marker, ReadOptions, RecordingData, Signal
from analysis.core.spans import format_time
from analysis.readers.failures import explain_failure
from analysis.readers.formats import matlab
from analysis.readers.frames import RawLayout, read_frames
from analysis.readers.signals import gather_channels
from analysis.readers.source import CUT_SHORT, DAMAGED, Reader, Source, find_beside
from analysis.readers.variables import make_column_reader

# Since 2021 the fields are variables of their own. Before, they lay in one struct.
_STRUCT = "EEG"
_REQUIRED = {"data", "srate", "nbchan", "pnts"}
_FIELDS = (*_REQUIRED, "trials", "chanlocs", "event")
_SUBFIELDS = ("labels", "type", "latency", "duration")
# Sets with numbers as event types use the second.
_BOUNDARIES = ("boundary", "-99")


def matches(source: Source) -> bool:
    if source.path.suffix.lower() == ".fdt":
        return find_beside(source.path, f"{source.path.stem}.set").is_file()
    if not matlab.matches(source):
        return False
    with suppress(InputError), explain_failure(matlab.READER.libraries):
        names = matlab.list_names(source)
        return names >= _REQUIRED or (_STRUCT in names and _load_fields(source).keys() >= _REQUIRED)
    return False


def list_companions(path: Path) -> list[Path]:
    if path.suffix.lower() != ".set" or not path.is_file():
        return []
    if (renamed := find_beside(path, f"{path.stem}.fdt")).is_file():
        return [renamed]
    with suppress(InputError), explain_failure(matlab.READER.libraries), ExitStack() as cleanup:
        source = Source(path, ReadOptions(), cleanup)
        if matches(source) and isinstance(name := _load_fields(source)["data"], str):
            return [other for other in [find_beside(path, name)] if other != path]
    return []


def read(source: Source) -> RecordingData:
    """Times are the set's own, which leave out whatever was cut from it."""
    if not matlab.matches(source):
        source = source.open_beside(f"{source.path.stem}.set")
    fields = _load_fields(source) if matlab.matches(source) else {}
    fs, count, length = (_get_number(fields, name) for name in ("srate", "nbchan", "pnts"))
    if "data" not in fields or not (fs > 0 and 1 <= count < np.inf and 1 <= length < np.inf):
        raise InputError(DAMAGED)
    if (epochs := _get_number(fields, "trials")) > 1:
        raise InputError(
            f"This EEGLAB set is cut into {epochs:,.0f} epochs, so the beats between them are lost or "
            "repeated. Add the continuous set, from before the epochs were extracted."
        )
    limits.check_channels(int(count))
    if isinstance(fields["data"], str):
        signals = _read_beside(source, fields["data"], int(count), int(length), fs)
    else:
        signals = _read_inline(fields["data"], int(count), int(length), fs)
    channels = _name_channels(signals, _list_structs(fields.get("chanlocs")), source.options.channel)
    markers, cuts_s = _read_events(_list_structs(fields.get("event")), fs, signals[0].n_samples)
    recording = gather_channels("eeglab", channels, markers=markers, joins_s=cuts_s)
    warnings = [CUT_SHORT] if signals[0].n_samples < length else []
    return replace(recording, warnings=(*warnings, *_describe_cuts(cuts_s)))


def _load_fields(source: Source) -> dict[str, Any]:
    """Texts are strings, structs are dicts, and the samples may still be on disk (version 7.3)."""
    if not matlab.is_hdf5(source):
        variables = matlab.load_version5(source)
        fields = variables if variables.keys() >= _REQUIRED else variables.get(_STRUCT)
        return fields if isinstance(fields, dict) else {}
    file = matlab.open_hdf5(source)
    group = file if set(file) >= _REQUIRED else matlab.get_node(file, _STRUCT)
    nodes = {name: matlab.get_node(group, name) for name in _FIELDS} if hasattr(group, "keys") else {}
    return {name: _read_node(node) for name, node in nodes.items() if node is not None}


def _read_node(node: Any) -> Any:
    """In version 7.3, each field of an array of structs is an array of references."""
    if not hasattr(node, "keys"):
        return _read_value(node)
    columns: dict[str, list[Any]] = {}
    for name in _SUBFIELDS:
        field = matlab.get_node(node, name)
        if getattr(field, "dtype", None) == np.dtype(object):
            columns[name] = [_read_value(node.file[reference]) for reference in np.ravel(field[()])]
        elif field is not None:
            columns[name] = [_read_value(field)]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=False)]


def _read_value(node: Any) -> Any:
    if hasattr(node, "keys") or not matlab.holds_values(node):
        return None
    return "".join(matlab.read_texts(node)) if matlab.is_text(node) else node


def _get_number(struct: dict[str, Any], name: str) -> float:
    value = struct.get(name)
    if isinstance(value, int | float):
        return float(value)
    is_number = getattr(value, "size", 0) == 1 and getattr(value, "dtype", np.dtype(object)).kind in "iuf"
    return float(np.ravel(np.asarray(value))[0]) if is_number else np.nan


def _get_text(struct: dict[str, Any], name: str) -> str:
    if isinstance(value := struct.get(name), str):
        return value.strip()
    number = _get_number(struct, name)
    return f"{number:.10g}" if np.isfinite(number) else ""


def _list_structs(value: Any) -> list[dict[str, Any]]:
    """An array of one struct loads as that struct."""
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]


def _read_inline(data: Any, count: int, length: int, fs: float) -> list[Signal]:
    shapes = [(count, length), (length, count), *([(length,)] if count == 1 else [])]
    if getattr(data, "shape", None) not in shapes or data.dtype.kind not in "iuf":
        raise InputError("This EEGLAB set does not hold the samples that it lists. Save it again in EEGLAB.")
    return [Signal("", "", fs, length, make_column_reader(data, at)) for at in range(count)]


def _read_beside(source: Source, name: str, count: int, length: int, fs: float) -> list[Signal]:
    """People rename both files, and the set still has the old name."""
    renamed = find_beside(source.path, f"{source.path.stem}.fdt")
    data = source.open_beside(renamed.name if renamed.is_file() else name)
    # The older .dat has one channel after the other.
    is_by_channel = data.path.suffix.lower() == ".dat"
    size = 4 * count * length
    if data.size > size or (is_by_channel and data.size < size):
        raise InputError(
            f"{data.path.name} is not of the size that {source.path.name} states, so they do not belong "
            "together. Save the set again in EEGLAB, and add both files."
        )
    if not is_by_channel:
        return read_frames(data, RawLayout("float32", channels=count), fs)[0]
    layouts = (RawLayout("float32", header=4 * length * at) for at in range(count))
    return [replace(read_frames(data, layout, fs)[0][0], n_samples=length) for layout in layouts]


def _name_channels(signals: list[Signal], places: list[dict[str, Any]], wanted: str | None) -> list[Signal]:
    places = places if len(places) == len(signals) else [{}] * len(signals)
    names = [_get_text(place, "labels") for place in places]
    # A channel can also be asked for as in any MATLAB file, by its row of the matrix.
    row = re.fullmatch(r"(?i)(?:EEG\.)?data(?: (\d{1,3}))?", wanted or "")
    if row and 1 <= (number := int(row[1] or 1)) <= len(names):
        names[number - 1] = row[0]
    return [
        replace(signal, name=name, unit="uV", sensor=_get_text(place, "type"))
        for signal, name, place in zip(signals, names, places, strict=True)
    ]


def _read_events(events: list[dict[str, Any]], fs: float, length: int) -> tuple[list[Marker], list[float]]:
    """The markers, and the times of the boundaries. Latencies count samples from 1."""
    markers, cuts_s = [], set()
    for event in events:
        text, at = _get_text(event, "type"), _get_number(event, "latency") - 1
        if text.casefold() not in _BOUNDARIES:
            markers.append(Marker(at / fs, text, float(np.nan_to_num(_get_number(event, "duration"))) / fs))
        elif 0 < at < length - 1:
            cuts_s.add(at / fs)
    return [marker for marker in markers if np.isfinite(marker.time_s)], sorted(cuts_s)


def _describe_cuts(cuts_s: list[float]) -> list[str]:
    if not cuts_s:
        return []
    more = f" and in {len(cuts_s) - 1:,} more places" if len(cuts_s) > 1 else ""
    return [
        f"This set was cut or joined at {format_time(cuts_s[0])}{more}, as its boundary events say. No "
        "interval is taken across a cut. Times are the set’s own, and leave out what was removed."
    ]


READER = Reader(
    "EEGLAB",
    matches,
    read,
    order=-28,
    has_markers=True,
    libraries=matlab.READER.libraries,
    list_companions=list_companions,
)
