"""A study's segments, each with its metrics as measured on the whole of it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.core.arrays import to_number
from analysis.core.notes import Cause, Note
from analysis.core.settings import Settings
from analysis.core.tables import MetricTable
from analysis.metrics.baseline import add_ratios, pool_thresholds, sum_baseline
from analysis.metrics.catalogue import FAMILIES, LOGARITHMS, METRICS
from analysis.metrics.cautions import SHORT, TOO_SHORT
from analysis.metrics.model import BaselineSums
from analysis.study.design import Design, Person
from analysis.study.factors import Cell
from analysis.study.inputs import StudyRecording

# By a recording's key and fast index: the baseline mean that the ratio R is taken against.
Thresholds = Mapping[str, Mapping[str, float]]
_ZERO = Cause("zero", "zero has no logarithm")


@dataclass(frozen=True)
class SegmentRow:
    """`values` has every metric that was measured, with R ratios against the participant's baseline."""

    key: str
    participant: str
    group: str
    file: str
    start_s: float
    end_s: float
    label: str
    # The label after pooling, in the study's spelling.
    compared_as: str
    coverage_pct: float | None
    corrected_pct: float | None
    values: Mapping[str, float | None]
    notes: tuple[Note, ...]
    # Its level of each of the design's factors after the label.
    levels: tuple[str, ...] = ()

    @property
    def cell(self) -> Cell:
        return self.compared_as, *self.levels

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


def find_thresholds(recordings: Sequence[StudyRecording], design: Design) -> Thresholds:
    """As on the recordings' pages: from the session's own baseline, or else from all the participant's."""
    sums: dict[str, list[tuple[str, BaselineSums]]] = {code: [] for code in design.codes}
    for recording in recordings:
        if "fast" in recording.windows:
            found = sum_baseline(recording.windows["fast"], design.baseline_labels)
            sums[recording.participant].append((recording.session, found))
    thresholds = {}
    for recording in recordings:
        of_person = sums[recording.participant]
        of_session = [found for session, found in of_person if found and session == recording.session]
        thresholds[recording.key] = pool_thresholds(of_session or [found for _, found in of_person])
    return thresholds


def tabulate_segments(
    recordings: Sequence[StudyRecording], design: Design, settings: Settings, thresholds: Thresholds
) -> tuple[SegmentRow, ...]:
    """In the order of the participants, then of their recordings."""
    rows: list[SegmentRow] = []
    for person in design.participants:
        for recording in recordings:
            if recording.participant != person.code:
                continue
            table = recording.segments
            if "fast" in recording.windows:
                table = add_ratios(
                    table, recording.windows["fast"], thresholds[recording.key], settings.buffer_s
                )
            rows += _list_rows(recording, table, person, design)
    return tuple(_blame_windows(add_logarithms(row), settings) for row in rows)


def add_logarithms(row: SegmentRow) -> SegmentRow:
    """With the natural logarithm of each metric that has one in the catalogue. It shares that one's notes."""
    bases = {name: metric.log_of for name, metric in LOGARITHMS.items() if metric.log_of in row.values}
    values = dict(row.values)
    for name, base in bases.items():
        value = row.values[base]
        values[name] = math.log(value) if value and value > 0 else None
    notes = []
    for note in row.notes:
        logarithms = [
            name for name, base in bases.items() if base in note.metrics and name not in note.metrics
        ]
        notes.append(replace(note, metrics=(*note.metrics, *logarithms)))
    if of_zero := tuple(name for name, base in bases.items() if row.values[base] == 0):
        notes.append(Note(_ZERO, True, of_zero))
    return replace(row, values=values, notes=tuple(notes))


def is_window_mean(name: str, settings: Settings) -> bool:
    """Whether a segment's value of this metric is the mean of its windows, and not measured in one go."""
    metric = METRICS[METRICS[name].log_of or name]
    return FAMILIES[metric.family].window_s is not None or (settings.summary != "whole" and metric.windowed)


def follows_window_setting(name: str, settings: Settings) -> bool:
    """Whether it is a mean of windows whose length the setting `window_s` gives."""
    return FAMILIES[METRICS[name].family].window_s is None and is_window_mean(name, settings)


def _list_rows(
    recording: StudyRecording, table: MetricTable, person: Person, design: Design
) -> Iterator[SegmentRow]:
    for row, label in enumerate(table.label):
        yield SegmentRow(
            key=recording.key,
            participant=person.code,
            group=person.group,
            file=recording.file,
            start_s=float(table.start_s[row]),
            end_s=float(table.end_s[row]),
            label=str(label),
            compared_as=design.counts_as[label],
            coverage_pct=to_number(table.coverage_pct[row]),
            corrected_pct=to_number(table.corrected_pct[row]),
            values={name: to_number(column[row]) for name, column in table.values.items()},
            notes=table.notes[row],
            levels=design.locate(recording, row)[1:],
        )


def _blame_windows(row: SegmentRow, settings: Settings) -> SegmentRow:
    """A mean of windows inherits their notes on length, which would read as if about the segment."""

    def reword(note: Note) -> Note:
        is_on_length = note.cause.code in (TOO_SHORT.code, SHORT.code) and note.metrics
        if not is_on_length or not all(follows_window_setting(name, settings) for name in note.metrics):
            return note
        wording = note.cause.wording + ", and the windows last {:g} s"
        return replace(note, cause=Cause(note.cause.code, wording, (*note.cause.values, settings.window_s)))

    return replace(row, notes=tuple(map(reword, row.notes)))


@dataclass(frozen=True)
class LabelQuality:
    """Over a label's segments: the share of beats corrected in all of them, and in the worst."""

    label: str
    n_participants: int
    n_segments: int
    corrected_pct: float | None
    worst_corrected_pct: float | None


def measure_quality(segments: Sequence[SegmentRow], label: str) -> LabelQuality:
    """Each segment counts by its number of beats."""
    rows = [row for row in segments if row.compared_as == label]
    known = [row for row in rows if row.corrected_pct is not None]
    shares = np.array([row.corrected_pct for row in known], np.float64)
    beats = np.array([_count_beats(row) for row in known])
    overall = float(np.average(shares, weights=beats)) if beats.sum() > 0 else None
    worst = float(shares.max()) if known else None
    return LabelQuality(label, len({row.participant for row in rows}), len(rows), overall, worst)


def _count_beats(row: SegmentRow) -> float:
    """From the covered time; a segment without a mean interval is taken to beat once a second."""
    covered_ms = 1000 * row.length_s * (row.coverage_pct or 0.0) / 100
    return covered_ms / (row.values.get("mean_nn_ms") or 1000.0)
