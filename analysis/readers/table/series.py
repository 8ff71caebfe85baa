"""Tables with a row per beat."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.errors import InputError, NeedsInput
from analysis.core.limits import DAY_S
from analysis.core.recording import ReadOptions, RecordingData
from analysis.readers import names
from analysis.readers.beat_lists import check_count, read_beat_times
from analysis.readers.clock_changes import ClockChanges, note_offsets
from analysis.readers.intervals import Stamps, read_intervals
from analysis.readers.source import CUT_SHORT
from analysis.readers.table.columns import (
    Column,
    choose_beats,
    choose_intervals,
    list_values,
)
from analysis.readers.table.dropouts import Dropouts
from analysis.readers.table.ecg import find_stated_rate
from analysis.readers.table.parsing import Body
from analysis.readers.table.stamps import choose_interval_stamps, find_origin, find_stated_start


def load_columns(body: Body) -> Floats:
    blocks = [np.empty((0, len(body.columns)))]
    for block in body.blocks():
        blocks.append(block)
        check_count(sum(map(len, blocks)))
    return np.concatenate(blocks).T


def read_interval_table(body: Body, columns: Sequence[Column], options: ReadOptions) -> RecordingData:
    _refuse_several_people(body)
    column = choose_intervals(columns, options.channel)
    timing = choose_interval_stamps(columns, column)
    body = replace(body, columns=[column.index, timing[0].index] if timing else [column.index])
    if not timing:
        _refuse_newest_first([other for other in columns if other is not column])
        body.dropouts = Dropouts(body.layout)
    table, stamps, changes = load_columns(body), None, ClockChanges()
    start = find_stated_start(body.layout.preamble, options.date_order)
    if timing:
        time, scale = timing
        seconds = (table[1] - time.known[0]) * scale
        changes = ClockChanges.of(seconds, time.clock)
        first_s = time.start_s + time.known[0] * scale
        stated = start and replace(start, clock_s=start.clock_s + first_s) if first_s < DAY_S else None
        stamps = Stamps(changes.remove(seconds), find_origin(columns, time, scale) or stated)
    values, unit = table[0], column.time_unit
    if not unit and not options.unit and re.search(r"(?i)\bsamples\b", column.heading.replace("_", " ")):
        if not (fs := options.fs or find_stated_rate(body.layout.preamble)):
            raise NeedsInput("These intervals count samples. At how many Hz was the ECG recorded?", "fs")
        values, unit = values / fs, "s"
    recording = changes.note_in(read_intervals(values, unit, options, body.locate, stamps, start))
    recording = replace(
        recording, evidence=replace(recording.evidence, is_optical=names.names_optical(column.heading))
    )
    recording = note_offsets(recording, body.offset_changes)
    return add_warnings(recording, body, list(_list_doubts(column, columns, options)))


def _refuse_several_people(body: Body) -> None:
    for at, heading in enumerate(body.layout.names):
        if not names.names_person(heading):
            continue
        # A word that stands in only a few rows is a heading or a footer.
        people = [
            code
            for code, count in Counter(map(str.casefold, body.read_cells(at))).items()
            if code and count > 5
        ]
        if len(people) > 1:
            raise InputError(
                f"By the column “{heading}”, this file holds the intervals of {len(people):,} people. "
                "Save a file for each."
            )


def _refuse_newest_first(columns: Sequence[Column]) -> None:
    for column in columns:
        steps = np.diff(column.known)
        is_time = column.is_written_time or names.names_time(column.heading)
        if is_time and np.sum(steps < 0) > 10 * (1 + np.sum(steps > 0)):
            raise InputError(
                f"The times in the column “{column.name}” run backwards. Sort the rows from the earliest to "
                "the latest."
            )


def _list_doubts(column: Column, columns: Sequence[Column], options: ReadOptions) -> Iterator[str]:
    heading = column.heading
    is_named = names.names_intervals(heading) or names.names_time(heading)
    if any(map(str.isalpha, heading)) and not (is_named or options.kind or options.channel):
        yield (
            f"The column “{heading}” was read as intervals between heartbeats only because its values are of "
            "that size. Check that it holds them."
        )
    for other in columns:
        is_even = other.is_counter and (np.diff(other.known) == 1).all()
        if is_even and names.names_time(other.heading) and not options.fs:
            yield (
                f"The column “{other.heading}” goes up by one a row, and was taken to count beats. If the "
                "file has a row each second instead, these results are wrong: give its rate as 1 Hz."
            )


def read_beat_table(
    body: Body, columns: Sequence[Column], options: ReadOptions, fs: float | None
) -> RecordingData:
    column = choose_beats(columns, options.channel)
    body = replace(body, columns=[column.index])
    values = load_columns(body)[0]
    changes = ClockChanges.of(values, column.clock)
    values = changes.remove(values)
    if column.is_written_time:
        options = replace(options, unit=None)
        values += 0 if column.clock else column.start_s
    recording = read_beat_times(
        values, column.time_unit, replace(options, fs=options.fs or fs), body.locate, column.clock
    )
    is_named = names.names_beats(column.heading)
    evidence = replace(
        recording.evidence, kind_by_look=not is_named, beside_values=bool(list_values(columns))
    )
    clock = recording.clock or find_stated_start(body.layout.preamble, options.date_order)
    recording = changes.note_in(replace(recording, evidence=evidence, clock=clock))
    return add_warnings(note_offsets(recording, body.offset_changes), body, [])


def add_warnings(recording: RecordingData, body: Body, warnings: list[str]) -> RecordingData:
    return replace(recording, warnings=(*recording.warnings, *[CUT_SHORT] * body.is_cut, *warnings))
