"""Means minute by minute, and tests of the wavelet metrics between minutes: wavelet-2011, Table I."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.beats.model import Intervals
from analysis.core.arrays import Bools, Floats, Ints, Numbers, average_bins
from analysis.core.settings import Settings
from analysis.core.spans import Segment
from analysis.core.tables import Table
from analysis.metrics.catalogue import in_families, leading_first
from analysis.metrics.measure import measure_spans
from analysis.metrics.series import build_series
from analysis.metrics.summary import list_minutes
from analysis.metrics.windows import Spans
from analysis.study.design import Design, Pair
from analysis.study.findings.descriptives import describe
from analysis.study.findings.rank_tests import TEST_COLUMNS, RankTest, Tester, adjust_tests
from analysis.study.inputs import StudyRecording
from analysis.study.observations.exclusions import blank_variability, find_overcorrected
from analysis.study.papers.interface import Material, Paper, Progress

# A recording's own table of minutes has the wavelet metrics. These are measured here.
_MEASURED_HERE = ("hr_bpm", "rmssd_ms")
WAVELET = leading_first(in_families("wavelet"))
BY_MINUTE = (*_MEASURED_HERE, *WAVELET)
# The paper sets the first minute of a task against the fourth.
EARLY_MINUTE, LATE_MINUTE = 1, 4
LAST_TESTED_MINUTE = 10
# By label: a row per minute and a column per participant.
Courses = Mapping[str, Floats]


@dataclass(frozen=True)
class MinuteCourse:
    """A metric's mean and standard error over participants, minute by minute."""

    metric: str
    label: str
    minute: tuple[int, ...]
    mean: Numbers
    sem: Numbers
    n: tuple[int, ...]


@dataclass(frozen=True)
class Found:
    courses: tuple[MinuteCourse, ...]
    tests: tuple[RankTest, ...]


@dataclass(frozen=True)
class _Minutes:
    """A recording's. Labels are those after pooling, and `number` counts from 1 in each segment."""

    label: Sequence[str]
    number: Ints
    values: Mapping[str, Floats]


@dataclass(frozen=True)
class _Source:
    """One recording. `participant` is a position."""

    participant: int
    wavelet: _Minutes
    segments: Sequence[Segment]
    overcorrected: Bools
    intervals: Intervals | None
    duration_s: float


@dataclass(frozen=True)
class Inputs:
    sources: Sequence[_Source]
    n_participants: int
    labels: tuple[str, ...]
    pairs: tuple[Pair, ...]
    # By the metrics to follow.
    testers: Mapping[str, Tester]
    settings: Settings


def collect_courses(inputs: Inputs) -> dict[str, Courses]:
    """By metric. A participant's repeats of a label are averaged."""
    tables = [(source.participant, source.wavelet) for source in inputs.sources]
    if inputs.testers.keys() & _MEASURED_HERE:
        tables += [(source.participant, _measure(source, inputs.settings)) for source in inputs.sources]
    return {
        metric: {label: _arrange(tables, metric, label, inputs.n_participants) for label in inputs.labels}
        for metric in inputs.testers
    }


def compare_minutes(
    metric: str, courses: Courses, pairs: Sequence[Pair], tester: Tester
) -> Iterator[RankTest]:
    """Signed-rank tests of the early against the late minute of each label, then of pairs by minute."""
    rows = []
    for label, course in courses.items():
        if len(course) >= LATE_MINUTE:
            a, b = f"{label} minute {EARLY_MINUTE}", f"{label} minute {LATE_MINUTE}"
            row = RankTest(metric, "minutes", "signed-rank", a, b, label=label)
            rows.append(tester.run(row, [course[EARLY_MINUTE - 1], course[LATE_MINUTE - 1]], [label]))
    yield from adjust_tests(rows)
    for minute in range(1, LAST_TESTED_MINUTE + 1):
        rows = []
        for a, b in pairs:
            if minute <= min(len(courses[a]), len(courses[b])):
                row = RankTest(metric, "minutes", "signed-rank", a, b, minute)
                rows.append(tester.run(row, [courses[a][minute - 1], courses[b][minute - 1]], (a, b)))
        yield from adjust_tests(rows)


def _read(material: Material) -> Inputs:
    design = material.design
    metrics = [name for name in design.metrics if name in BY_MINUTE]
    return Inputs(
        sources=[_read_recording(recording, design) for recording in material.recordings],
        n_participants=len(design.codes),
        labels=design.labels,
        pairs=design.pairs,
        testers={name: Tester.of(name, material.observations, design, material.settings) for name in metrics},
        settings=material.settings,
    )


def _run(inputs: Inputs, progress: Progress) -> Found:
    means, tests = [], []
    for metric, courses in collect_courses(inputs).items():
        means += [_summarise(metric, label, course) for label, course in courses.items() if len(course)]
        if metric in WAVELET:
            tests += list(compare_minutes(metric, courses, inputs.pairs, inputs.testers[metric]))
    return Found(tuple(means), tuple(tests))


def _tabulate(found: Found) -> Iterator[tuple[str, Table]]:
    yield "tests", Table.of_rows(TEST_COLUMNS, found.tests)
    yield "minutes", Table.of_series("metric label", "minute n mean sem", found.courses)


def _read_recording(recording: StudyRecording, design: Design) -> _Source:
    minutes, table = recording.minutes, recording.segments
    pooled = [design.counts_as[label] for label in table.label]
    return _Source(
        participant=design.codes.index(recording.participant),
        wavelet=_Minutes(
            [design.counts_as[label] for label in minutes.rows.label], minutes.minute, minutes.rows.values
        ),
        segments=list(map(Segment, pooled, table.start_s.tolist(), table.end_s.tolist())),
        overcorrected=find_overcorrected(recording),
        intervals=recording.intervals,
        duration_s=recording.duration_s,
    )


def _measure(source: _Source, settings: Settings) -> _Minutes:
    minutes, numbers = list_minutes(source.segments)
    table = _Minutes([minute.label for minute in minutes], numbers, {})
    if source.intervals is None:
        return table
    series = build_series(source.intervals, source.duration_s, settings)
    values = measure_spans(series, "time", Spans.of(minutes), settings).values
    n_minutes = [len(list_minutes([segment])[0]) for segment in source.segments]
    return replace(table, values=blank_variability(values, np.repeat(source.overcorrected, n_minutes)))


def _arrange(tables: Sequence[tuple[int, _Minutes]], metric: str, label: str, n_participants: int) -> Floats:
    cells, values = [], []
    for participant, table in tables:
        if metric in table.values:
            rows = [row for row, own_label in enumerate(table.label) if own_label == label]
            cells += ((table.number[rows] - 1) * n_participants + participant).tolist()
            values += table.values[metric][rows].tolist()
    n_minutes = max(cells) // n_participants + 1 if cells else 0
    means = average_bins(np.array(cells, np.int64), np.array(values, np.float64), n_minutes * n_participants)
    return means.reshape(n_minutes, n_participants)


def _summarise(metric: str, label: str, course: Floats) -> MinuteCourse:
    rows = [describe(metric, label, values) for values in course]
    return MinuteCourse(
        metric,
        label,
        minute=tuple(range(1, len(rows) + 1)),
        mean=tuple(row.mean for row in rows),
        sem=tuple(row.sem for row in rows),
        n=tuple(row.n for row in rows),
    )


PAPER = Paper("minutes", "Following the minutes", Found, _read, _run, _tabulate, follows=BY_MINUTE)
