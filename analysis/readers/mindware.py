"""MindWare's HRV workbook. Its sheet IBI has a column per segment, cut at the segment's edges."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.recording import RecordingData
from analysis.core.spans import Gap
from analysis.readers.beat_lists import LEFT_OUT, gather_beats
from analysis.text.numbers import is_number, parse_number

Rows = list[list[str]]


def is_mindware(sheets: Collection[str]) -> bool:
    return "HRV Stats" in sheets


def read_mindware(sheets: Mapping[str, Rows]) -> RecordingData:
    """Time counts from the start of the first segment."""
    table = sheets.get("IBI") or sheets.get("IBI Series")
    stats = {row[0].strip(): row[1:] for row in sheets["HRV Stats"] if row}
    if not table or "Start Time" not in stats:
        raise InputError(
            "This MindWare workbook has only results. Write it again with the sheet of intervals (IBI)."
        )
    starts_s = np.array([parse_number(cell) for cell in stats["Start Time"]])
    times: list[Floats] = []
    gaps, end_s, last_s = [], -np.inf, 0.0
    for start_s, cells in zip(starts_s - starts_s[0], zip(*table[1:], strict=False), strict=False):
        ms = np.array([parse_number(cell) for cell in cells if is_number(cell)])
        if len(ms) < 2 or not start_s >= 0:
            continue
        # The first and last values run from and to the edges, so the beats are the sums between.
        edges = start_s + np.cumsum(ms) / 1000
        # Segments may overlap.
        beats = edges[:-1][edges[:-1] > (last_s + 0.05 if times else -1)]
        if len(beats) and start_s > end_s + 0.05:
            gaps.append(Gap(last_s, float(beats[0]), LEFT_OUT))
        times.append(beats)
        end_s, last_s = float(edges[-1]), float(beats.max(initial=last_s))
    recording = gather_beats("mindware", np.unique(np.concatenate([[], *times])), "rr", gaps[1:])
    return replace(recording, duration_s=max(end_s, recording.duration_s))
