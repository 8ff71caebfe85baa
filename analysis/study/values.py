"""The study's segment table, and from it one value per participant and label."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.core.arrays import Floats, Ints
from analysis.core.notes import Cause, Note
from analysis.core.tables import MetricTable
from analysis.metrics.baseline import add_ratios, pool_thresholds, sum_baseline
from analysis.metrics.catalogue import BREATHING, LOGARITHMS, METRICS
from analysis.metrics.definitions import Trait
from analysis.study.design import Design
from analysis.study.model import Descriptives, LabelQuality, Numbers, SegmentRow, StudyRecording

# By metric and label: a value per participant, NaN where there is none.
Values = Mapping[str, Mapping[str, Floats]]


@dataclass(frozen=True)
class Part:
    """One segment of a recording, under its pooled label."""

    recording: StudyRecording
    row: int
    label: str

    @property
    def span_s(self) -> tuple[float, float]:
        return float(self.recording.segments.start_s[self.row]), float(
            self.recording.segments.end_s[self.row]
        )

    def find_windows(self, table: MetricTable) -> Ints:
        start_s, end_s = self.span_s
        inside = np.flatnonzero((table.start_s >= start_s - 1e-6) & (table.end_s <= end_s + 1e-6))
        own = self.recording.segments.label[self.row]
        return np.array([row for row in inside.tolist() if table.label[row] == own], np.int64)


def list_parts(recordings: Iterable[StudyRecording], design: Design) -> list[Part]:
    return [
        Part(recording, row, design.counts_as[label])
        for recording in recordings
        for row, label in enumerate(recording.segments.label)
    ]


def to_number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def to_numbers(values: Floats) -> Numbers:
    return tuple(map(to_number, values.tolist()))


def average(values: Floats) -> Floats:
    """The mean down the first axis of the values that there are, or NaN."""
    count = np.isfinite(values).sum(axis=0)
    return np.where(count > 0, np.nansum(values, axis=0) / np.maximum(count, 1), np.nan)


def tabulate_segments(
    recordings: Sequence[StudyRecording],
    design: Design,
    buffer_s: float,
    thresholds: Mapping[str, Mapping[str, float]],
) -> tuple[SegmentRow, ...]:
    rows: list[SegmentRow] = []
    for participant in design.participants:
        for recording in (one for one in recordings if one.participant == participant.code):
            table = recording.segments
            if "fast" in recording.windows:
                table = add_ratios(table, recording.windows["fast"], thresholds[participant.code], buffer_s)
            rows += _list_rows(recording, table, participant.group, design)
    return tuple(rows)


def add_logarithms(values: Mapping[str, float | None]) -> dict[str, float | None]:
    found = {name: values[one.log_of] for name, one in LOGARITHMS.items() if one.log_of in values}
    return {**values, **{name: math.log(own) if own and own > 0 else None for name, own in found.items()}}


def _extend_notes(notes: Sequence[Note], values: Mapping[str, float | None]) -> tuple[Note, ...]:
    """A logarithm shares the notes of its metric."""
    zero = tuple(name for name, one in LOGARITHMS.items() if values.get(one.log_of) == 0)
    extended = (
        replace(
            note,
            metrics=(
                *note.metrics,
                *(name for name, one in LOGARITHMS.items() if one.log_of in note.metrics),
            ),
        )
        for note in notes
    )
    return (*extended, *[Note(Cause("zero", "zero has no logarithm"), True, zero)] * bool(zero))


def collect_values(rows: Sequence[SegmentRow], design: Design, metrics: Sequence[str]) -> Values:
    """Segments of one participant that share a label are averaged, each counting once."""
    found: dict[tuple[str, str], list[list[float | None]]] = {}
    for row in rows:
        found.setdefault((row.participant, row.compared_as), []).append([row.values.get(m) for m in metrics])
    values = np.full((len(metrics), len(design.all_labels), len(design.codes)), np.nan)
    codes = design.codes
    for (code, label), repeats in found.items():
        values[:, design.all_labels.index(label), codes.index(code)] = average(np.array(repeats, np.float64))
    return {metric: dict(zip(design.all_labels, values[i], strict=True)) for i, metric in enumerate(metrics)}


def subtract_baseline(values: Values, design: Design) -> Values:
    """The change from baseline under every other label compared."""
    if design.baseline is None:
        return {metric: {} for metric in design.metrics}
    others = [label for label in design.labels if label != design.baseline]
    return {m: {x: values[m][x] - values[m][design.baseline] for x in others} for m in design.metrics}


def summarise_values(values: Values, design: Design) -> tuple[Descriptives, ...]:
    return tuple(
        summarise(metric, label, values[metric][label])
        for metric in list_described(values, design)
        for label in design.labels
        if label in values[metric]
    )


def list_described(values: Values, design: Design) -> list[str]:
    """HF cannot be read without the breathing rate, so that is described even where it is not tested."""
    has_breathing = any(np.isfinite(own).any() for own in values.get(BREATHING, {}).values())
    needs_breathing = has_breathing and any(Trait.HF in METRICS[name].traits for name in design.metrics)
    return list(dict.fromkeys([*design.metrics, *[BREATHING] * needs_breathing]))


def summarise(metric: str, label: str, values: Floats) -> Descriptives:
    there = values[np.isfinite(values)]
    if not len(there):
        return Descriptives(metric, label, to_numbers(values), 0)
    sd = there.std(ddof=1) if len(there) > 1 else np.nan
    quantiles = np.quantile(there, [0.5, 0.25, 0.75, 0, 1])
    figures = np.array([there.mean(), sd, sd / np.sqrt(len(there)), *quantiles])
    return Descriptives(metric, label, to_numbers(values), len(there), *to_numbers(figures))


def measure_quality(rows: Sequence[SegmentRow], design: Design) -> Iterator[LabelQuality]:
    for label in design.labels:
        own = [row for row in rows if row.compared_as == label]
        shares = np.array([row.corrected_pct for row in own], np.float64)
        beats = np.array([_count_beats(row) for row in own])[np.isfinite(shares)]
        shares = shares[np.isfinite(shares)]
        overall = float(np.average(shares, weights=beats)) if beats.sum() > 0 else None
        worst = float(shares.max()) if len(shares) else None
        yield LabelQuality(label, len({row.participant for row in own}), len(own), overall, worst)


def _count_beats(row: SegmentRow) -> float:
    """From the covered time; a segment without a mean interval is taken to beat once a second."""
    covered_ms = 10 * (row.end_s - row.start_s) * (row.coverage_pct or 0.0)
    return covered_ms / (row.values.get("mean_nn_ms") or 1000.0)


def find_fast_thresholds(recordings: Sequence[StudyRecording], design: Design) -> dict[str, float]:
    """As on the recordings' own pages, whatever is pooled with the baseline."""
    tables = [recording.windows["fast"] for recording in recordings if "fast" in recording.windows]
    return pool_thresholds([sum_baseline(table, design.baseline_labels) for table in tables])


def _list_rows(
    recording: StudyRecording, table: MetricTable, group: str, design: Design
) -> Iterator[SegmentRow]:
    for row, label in enumerate(table.label):
        values = {name: to_number(column[row]) for name, column in table.values.items()}
        yield SegmentRow(
            key=recording.key,
            participant=recording.participant,
            group=group,
            file=recording.file,
            start_s=float(table.start_s[row]),
            end_s=float(table.end_s[row]),
            label=str(label),
            compared_as=design.counts_as[label],
            coverage_pct=to_number(table.coverage_pct[row]),
            corrected_pct=to_number(table.corrected_pct[row]),
            values=add_logarithms(values),
            notes=_extend_notes(table.notes[row], values),
        )
