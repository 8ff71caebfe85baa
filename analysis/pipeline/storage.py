"""A result as one file: a NumPy archive of its arrays, with JSON that says where each belongs."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, get_origin

import numpy as np
from cattrs import Converter

from analysis.beats.model import Beats
from analysis.beats.rows import fold_beats
from analysis.core.notes import Note
from analysis.core.serialise import make_converter, to_json
from analysis.core.tables import MetricTable
from analysis.pipeline.result import Result

FORMAT = 1
_TIMES = ("start_s", "end_s", "coverage_pct", "corrected_pct")
# The fields of a beat's shape as version 0.2.0 stored them, and their names now.
_RENAMED_SHAPE_FIELDS = {
    "p_like": "p_correlation",
    "p_off": "p_distance",
    "p_odd": "p_relative_distance",
    "pr_like": "pr_correlation",
    "pr_off": "pr_distance",
    "pr_odd": "pr_relative_distance",
    "qrs_like": "qrs_correlation",
    "qrs_off": "qrs_distance",
    "qrs_odd": "qrs_relative_distance",
    "wide_like": "complex_correlation",
    "wide_gain": "complex_gain",
    "wide_off": "complex_distance",
    "wide_odd": "complex_relative_distance",
    "t_like": "t_correlation",
    "t_off": "t_distance",
    "t_odd": "t_relative_distance",
    "size": "relative_amplitude",
    "broader": "relative_width",
    "breadth": "width",
    "rougher": "relative_noise",
    "before_like": "previous_beat_correlation",
    "after_like": "next_beat_correlation",
    "kin": "similar_beat_share",
    "p_size": "normal_p_amplitude",
    "p_usual": "normal_p_correlation",
    "usual_like": "dominant_correlation",
    "group_rush": "group_rr_ratio",
    "group_like": "group_correlation",
    "stir": "hidden_beat_steepness",
    "stir_at": "hidden_beat_position",
    "spike": "pacing_spike",
}
# Those of the file that is being written or read. A converter is slow to make, so one serves all files.
_ARRAYS: ContextVar[Any] = ContextVar("arrays")


def save_result(result: Result, path: Path) -> None:
    """Write the whole result to `path`, with no pickle in it."""
    arrays: dict[str, Any] = {}
    with _using(arrays):
        outline = to_json({"format": FORMAT, "result": _prepare_converter().unstructure(result)})
    with path.open("wb") as file:
        np.savez(file, outline=np.frombuffer(outline, np.uint8), **arrays)


def load_result(path: Path, with_windows: bool = True) -> Result:
    """Read what `save_result` wrote, in this version or any earlier one. Do not write to its arrays.

    The windows are half of a long result. Without them, `measurements.windows` is empty.
    """
    with np.load(path) as arrays, _using(arrays):
        outline = json.loads(arrays["outline"].tobytes())["result"]
        if not with_windows:
            outline["measurements"]["windows"] = {}
        return _prepare_converter().structure(outline, Result)


@contextmanager
def _using(arrays: Mapping[str, np.ndarray]) -> Iterator[None]:
    token = _ARRAYS.set(arrays)
    try:
        yield
    finally:
        _ARRAYS.reset(token)


@cache
def _prepare_converter() -> Converter:
    converter = make_converter()
    converter.register_unstructure_hook_func(_is_array, _put)
    converter.register_unstructure_hook(MetricTable, _put_table)
    converter.register_structure_hook_func(_is_array, lambda name, _: _rename_fields(_ARRAYS.get()[name]))
    get_beats = converter.get_structure_hook(Beats)
    converter.register_structure_hook(Beats, lambda stored, kind: fold_beats(get_beats(stored, kind)))
    converter.register_structure_hook(MetricTable, _get_table)
    return converter


def _put(array: np.ndarray) -> str:
    arrays = _ARRAYS.get()
    name = f"a{len(arrays)}"
    arrays[name] = array
    return name


def _put_repeating(values: Sequence[Any]) -> tuple[list[Any], str]:
    # A day has 86,400 rows in some tables, and a handful of different labels and notes.
    codes: dict[Any, int] = {}
    rows = np.array([codes.setdefault(value, len(codes)) for value in values], dtype=np.int32)
    return list(codes), _put(rows)


def _put_table(table: MetricTable) -> dict[str, Any]:
    notes, note_rows = _put_repeating(table.notes)
    return {
        **{name: _put(getattr(table, name)) for name in _TIMES},
        "values": {name: _put(values) for name, values in table.values.items()},
        "label": _put_repeating(table.label),
        "notes": ([[asdict(note) for note in row] for row in notes], note_rows),
    }


def _get_table(stored: Mapping[str, Any], _: type) -> MetricTable:
    arrays = _ARRAYS.get()
    labels, label_rows = stored["label"]
    notes, note_rows = stored["notes"]
    notes = [_prepare_converter().structure(row, tuple[Note, ...]) for row in notes]
    return MetricTable(
        **{name: arrays[stored[name]] for name in _TIMES},
        values={name: arrays[key] for name, key in stored["values"].items()},
        label=[labels[code] for code in arrays[label_rows].tolist()],
        notes=[notes[code] for code in arrays[note_rows].tolist()],
    )


def _rename_fields(array: np.ndarray) -> np.ndarray:
    """The same array, under the present names of its fields. Only the beats' shapes have fields."""
    if array.dtype.names is None:
        return array
    fields = [(_RENAMED_SHAPE_FIELDS.get(name, name), array.dtype[name]) for name in array.dtype.names]
    return array.view(fields)


def _is_array(annotation: Any) -> bool:
    return np.ndarray in (annotation, get_origin(annotation))
