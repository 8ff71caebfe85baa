"""Studies whose tables are written directly, so that the right answers are known."""

import numpy as np

from analysis.core.settings import Settings
from analysis.core.tables import MetricTable, MinuteTable
from analysis.study.analyse import analyse_study
from analysis.study.model import StudyOptions, StudyRecording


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


def analyse(recordings, **options):
    settings = {name: options.pop(name) for name in vars(Settings()) if name in options and name != "seed"}
    return analyse_study(recordings, (), StudyOptions(**options), settings=Settings(**settings))


def pick(rows, **wanted):
    return [row for row in rows if all(getattr(row, name) == value for name, value in wanted.items())]


def one(rows, **wanted):
    (row,) = pick(rows, **wanted)
    return row
