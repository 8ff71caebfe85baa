"""Text tables of ECG samples, intervals or beat times."""

from dataclasses import replace

import numpy as np

from analysis.core.errors import InputError, NoHeartbeats, NotARecording
from analysis.core.recording import RecordingData
from analysis.readers import names
from analysis.readers.impostors import find_unused_signal, refuse_report, refuse_results
from analysis.readers.source import Reader, Source
from analysis.readers.table import bids
from analysis.readers.table.columns import Column, decide_kind, list_measured
from analysis.readers.table.ecg import find_stated_rate, read_ecg
from analysis.readers.table.layout import NO_TABLE, Layout, find_layout
from analysis.readers.table.packets import unpack_intervals
from analysis.readers.table.parsing import Body, make_times
from analysis.readers.table.series import read_beat_table, read_interval_table

EXAMINED_ROWS = 60_000


def matches(source: Source) -> bool:
    return source.text.is_text


def read(source: Source) -> RecordingData:
    source = unpack_intervals(source)
    layout = find_layout(source.text)
    if not (source.options.kind or source.options.channel):
        refuse_results(layout.names, [row[0] for row in layout.rows[:60]])
    sidecar = bids.find_sidecar(source.path)
    if sidecar and len(sidecar.names) == len(layout.names):
        layout = replace(layout, names=sidecar.names, units=sidecar.units)
    body, columns = examine(source, layout)
    kind = source.options.kind or ("ecg" if sidecar else decide_kind(columns, source.options))
    fs = sidecar.fs if sidecar else find_stated_rate(layout.preamble)
    if kind == "rr":
        return read_interval_table(body, columns, source.options)
    if kind == "beats":
        return read_beat_table(body, columns, source.options, fs)
    is_chosen = source.options.kind or source.options.channel
    if not is_chosen and (unused := find_unused_signal([one.heading for one in list_measured(columns)])):
        raise NoHeartbeats(unused)
    recording = read_ecg(source, body, columns, fs)
    return replace(recording, format="bids", onset_origin_s=-sidecar.start_s) if sidecar else recording


def explain_unused(source: Source) -> str | None:
    if bids.find_sidecar(source.path):
        return None
    try:
        refuse_report(source.text.head())
        layout = find_layout(source.text)
        refuse_results(layout.names, [row[0] for row in layout.rows[:60]])
        headings = [layout.names[at] for at in layout.numbers]
        # Most recordings say what they are, and their rows need not be parsed.
        if any(names.names_ecg(one) or names.names_intervals(one) or not one for one in headings):
            return None
        columns = examine(source, layout)[1]
        if decide_kind(columns, source.options) != "ecg":
            return None
    except NotARecording as refusal:
        return str(refusal)
    return find_unused_signal([column.heading for column in list_measured(columns)])


def examine(source: Source, layout: Layout) -> tuple[Body, list[Column]]:
    """The table's columns of numbers and times, each with its first values."""
    order = source.options.date_order
    body = Body(source.text, layout, sorted(layout.numbers + layout.times), order)
    blocks = []
    for block in replace(body).blocks():
        blocks.append(block)
        if sum(map(len, blocks)) >= EXAMINED_ROWS / len(body.columns):
            break
    if not sum(map(len, blocks)):
        raise InputError(NO_TABLE)
    columns: list[Column] = []
    for at, head in zip(body.columns, np.concatenate(blocks).T, strict=True):
        column = Column(at, layout.names[at], layout.units[at], head)
        if at in layout.times:
            times = make_times(layout, at, order)
            column = replace(column, is_written_time=True, clock=times.clock, start_s=times.origin_s)
        columns.append(column)
    return body, columns


READER = Reader(
    "text tables",
    matches,
    read,
    order=1000,
    is_text=True,
    is_table=True,
    libraries=("pandas",),
    explain_unused=explain_unused,
)
