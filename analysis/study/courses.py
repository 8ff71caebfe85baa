"""How metrics move within a segment: ClassA trajectories, and wavelet means by the minute."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from analysis.core.arrays import Floats, Ints
from analysis.core.settings import Settings
from analysis.core.spans import Segment
from analysis.metrics.catalogue import METRICS, in_families, leading_first
from analysis.metrics.measure import measure_spans
from analysis.metrics.series import build_series
from analysis.metrics.summary import list_minutes
from analysis.metrics.windows import Spans
from analysis.study.design import Design
from analysis.study.model import MinuteCourse, StudyRecording, Trajectory
from analysis.study.values import Part, average, summarise

BIN_S = 30.0
AXES = (("classa", "pq1"), ("classa", "pq24"), ("classa_long", "pq3"))
BY_MINUTE = ("hr_bpm", "rmssd_ms", *leading_first(in_families("wavelet")))


def trace_classa(parts: Sequence[Part], design: Design) -> Iterator[Trajectory]:
    """Each person's trajectory under each label, then the mean of them. A bin needs all three values."""
    for label in design.labels:
        by_person: dict[str, list[Floats]] = {}
        for part in parts:
            if part.label == label and all(family in part.recording.windows for family, _ in AXES):
                by_person.setdefault(part.recording.participant, []).append(_bin_classa(part))
        people = {code: average(_stack(repeats)) for code, repeats in by_person.items()}
        for code, bins in people.items():
            yield from _make_trajectory(code, label, bins[None])
        if people:
            yield from _make_trajectory("", label, _stack(list(people.values())))


def collect_minutes(
    recordings: Sequence[StudyRecording], design: Design, settings: Settings
) -> dict[str, dict[str, Floats]]:
    """By metric and label, a row per minute and a column per participant. Repeats of a label are averaged."""
    metrics = [name for name in design.metrics if name in BY_MINUTE]
    found: dict[str, dict[str, list[tuple[int, int, float]]]] = {
        m: {x: [] for x in design.labels} for m in metrics
    }
    for recording in recordings:
        person = design.codes.index(recording.participant)
        for labels, numbers, columns in _read_minutes(
            recording, settings, "time" in {METRICS[m].family for m in metrics}
        ):
            for metric in columns.keys() & found.keys():
                for label, minute, value in zip(labels, numbers, columns[metric], strict=True):
                    found[metric].get(design.counts_as[label], []).append((minute - 1, person, value))

    def arrange(cells: list[tuple[int, int, float]]) -> Floats:
        (minutes, people, values), n = np.reshape(cells, (-1, 3)).T, len(design.codes)
        size = int(minutes.max(initial=-1) + 1) * n
        return _average_bins((minutes * n + people).astype(np.int64), values, size).reshape(-1, n)

    return {metric: {label: arrange(cells) for label, cells in own.items()} for metric, own in found.items()}


def _read_minutes(
    recording: StudyRecording, settings: Settings, with_time: bool
) -> Iterator[tuple[Sequence[str], Ints, Mapping[str, Floats]]]:
    yield recording.minutes.rows.label, recording.minutes.minute, recording.minutes.rows.values
    if with_time and recording.intervals:
        table = recording.segments
        minutes, numbers = list_minutes(list(map(Segment, table.label, table.start_s, table.end_s)))
        series = build_series(recording.intervals, recording.duration_s, settings)
        yield (
            [one.label for one in minutes],
            numbers,
            measure_spans(series, "time", Spans.of(minutes), settings),
        )


def summarise_minutes(metric: str, minutes: Mapping[str, Floats]) -> Iterator[MinuteCourse]:
    for label, course in minutes.items():
        if rows := [summarise(metric, label, values) for values in course]:
            means, sems, counts = zip(*((row.mean, row.sem, row.n) for row in rows), strict=True)
            yield MinuteCourse(metric, label, tuple(range(1, len(rows) + 1)), means, sems, counts)


def _bin_classa(part: Part) -> Floats:
    start_s, end_s = part.span_s
    columns = []
    for family, metric in AXES:
        table = part.recording.windows[family]
        rows = part.find_windows(table)
        bins = (((table.start_s[rows] + table.end_s[rows]) / 2 - start_s) // BIN_S).astype(np.int64)
        columns.append(_average_bins(bins, table.values[metric][rows], int((end_s - start_s) // BIN_S) + 1))
    means = np.column_stack(columns)
    return np.where(np.isfinite(means).all(axis=1, keepdims=True), means, np.nan)


def _average_bins(bins: Ints, values: Floats, size: int) -> Floats:
    there = np.isfinite(values)
    count = np.bincount(bins[there], minlength=size)
    return np.where(count > 0, np.bincount(bins[there], values[there], size) / np.maximum(count, 1), np.nan)


def _stack(courses: Sequence[Floats]) -> Floats:
    stack = np.full((len(courses), max(map(len, courses)), len(AXES)), np.nan)
    for layer, course in zip(stack, courses, strict=True):
        layer[: len(course)] = course
    return stack


def _make_trajectory(participant: str, label: str, people: Floats) -> Iterator[Trajectory]:
    n = np.isfinite(people[:, :, 0]).sum(axis=0)
    if len(bins := np.flatnonzero(n)):
        pq1, pq24, pq3 = map(tuple, average(people)[bins].round(6).T.tolist())
        time_s = tuple(((bins + 0.5) * BIN_S).tolist())
        yield Trajectory(participant, label, time_s, pq1, pq24, pq3, tuple(n[bins].tolist()))
