"""A result as one file: a NumPy archive of its arrays, with JSON that says where each belongs."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, get_origin

import numpy as np

from analysis.core.notes import Note
from analysis.core.serialise import make_converter, to_json
from analysis.core.tables import MetricTable
from analysis.pipeline.result import Result

FORMAT = 1
_TIMES = ("start_s", "end_s", "coverage_pct", "corrected_pct")


def save_result(result: Result, path: Path) -> None:
    arrays: dict[str, Any] = {}

    def put(array: np.ndarray) -> str:
        arrays[name := f"a{len(arrays)}"] = array
        return name

    def put_repeating(values: Sequence[Any]) -> tuple[list[Any], str]:
        # A day has 86,400 rows in some tables, and a handful of different labels and notes.
        codes: dict[Any, int] = {}
        rows = np.array([codes.setdefault(value, len(codes)) for value in values], dtype=np.int32)
        return list(codes), put(rows)

    def put_table(table: MetricTable) -> dict[str, Any]:
        notes, note_rows = put_repeating(table.notes)
        return {
            **{name: put(getattr(table, name)) for name in _TIMES},
            "values": {name: put(values) for name, values in table.values.items()},
            "label": put_repeating(table.label),
            "notes": ([[asdict(note) for note in row] for row in notes], note_rows),
        }

    converter = make_converter()
    converter.register_unstructure_hook_func(_is_array, put)
    converter.register_unstructure_hook(MetricTable, put_table)
    outline = to_json({"format": FORMAT, "result": converter.unstructure(result)})
    with path.open("wb") as file:
        np.savez(file, outline=np.frombuffer(outline, np.uint8), **arrays)


def load_result(path: Path) -> Result:
    with np.load(path) as arrays:

        def get_table(stored: Mapping[str, Any], _: type) -> MetricTable:
            (labels, label_rows), (notes, note_rows) = stored["label"], stored["notes"]
            notes = [converter.structure(row, tuple[Note, ...]) for row in notes]
            return MetricTable(
                **{name: arrays[stored[name]] for name in _TIMES},
                values={name: arrays[key] for name, key in stored["values"].items()},
                label=[labels[code] for code in arrays[label_rows].tolist()],
                notes=[notes[code] for code in arrays[note_rows].tolist()],
            )

        converter = make_converter()
        converter.register_structure_hook_func(_is_array, lambda name, _: arrays[name])
        converter.register_structure_hook(MetricTable, get_table)
        return converter.structure(json.loads(arrays["outline"].tobytes())["result"], Result)


def _is_array(annotation: Any) -> bool:
    return np.ndarray in (annotation, get_origin(annotation))
