"""Studies whose tables are written directly, so that the right answers are known."""

from dataclasses import replace

import numpy as np

from analysis.beats.correction.correct import intervals_of
from analysis.core.settings import Settings
from analysis.core.tables import MetricTable, MinuteTable, pick
from analysis.metrics.measure import measure
from analysis.settings.resolve import resolve_settings
from analysis.simulation.heart import Phase, segments_of, simulate_beats
from analysis.study.analyse import analyse_study
from analysis.study.choices import OPTIONS, Choices
from analysis.study.inputs import Study, StudyRecording


def make_table(start_s, end_s, labels, **values):
    n = len(labels)
    columns = {name: np.asarray(column, float) for name, column in values.items()}
    spans = np.asarray(start_s, float), np.asarray(end_s, float)
    return MetricTable(*spans, list(labels), np.full(n, 100.0), np.zeros(n), columns, [()] * n)


def make_recording(code, labels, length_s=600, windows=None, group="", **values):
    starts = length_s * np.arange(len(labels))
    segments = make_table(starts, starts + length_s, labels, **values)
    minutes = MinuteTable(np.empty(0, int), make_table([], [], []))
    return StudyRecording(f"{code}-{labels[0]}", code, group, f"{code}.txt", segments, windows or {}, minutes)


def make_study(table, labels, groups=None):
    """From a row of heart rates per participant."""
    return [
        make_recording(f"p{i}", labels, group=groups[i] if groups else "", hr_bpm=row)
        for i, row in enumerate(table)
    ]


def make_sessions(sessions, labels, groups=None, **values):
    """A recording per participant and session. Each metric's values go by participant, session and label."""
    recordings = []
    for person, at in np.ndindex(len(next(iter(values.values()))), len(sessions)):
        own = {name: table[person][at] for name, table in values.items()}
        made = make_recording(f"p{person}", list(labels), group=groups[person] if groups else "", **own)
        recordings.append(replace(made, key=f"{made.key}-{sessions[at]}", session=sessions[at]))
    return recordings


def measure_person(number, lengths_s, gaps=(), families="time", group=""):
    """Simulated beats, with one segment after the other of these lengths by label."""
    phases = [
        Phase(label, length_s, 60 + number + 8 * at, 25, 30, broadband_ms=10)
        for at, (label, length_s) in enumerate(lengths_s.items())
    ]
    segments = segments_of(phases)
    duration_s = segments[-1].end_s
    intervals = intervals_of(simulate_beats(phases, number), "none", gaps)
    found = measure(
        intervals, duration_s, segments, resolve_settings({"families": families}), baseline=segments[0].label
    )
    code = f"p{number}"
    tables = found.segments, found.windows, found.minutes
    return StudyRecording(code, code, group, f"{code}.txt", *tables, None, intervals, duration_s)


def analyse(recordings, earlier=None, **options):
    """The options are settings, choices and the study's own fields, all by their names."""
    settings = Settings(**{name: options.pop(name) for name in vars(Settings()) if name in options})
    choices = Choices(**{name: options.pop(name) for name in OPTIONS if name in options})
    return analyse_study(Study(recordings, choices, settings, **options), earlier=earlier)


def every(result, part):
    """That part of every metric's findings, such as its contrasts."""
    return [row for findings in result.findings.values() for row in getattr(findings, part)]


def one(rows, **wanted):
    (row,) = pick(rows, **wanted)
    return row
