"""Tables with a row per sample."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.recording import RecordingData
from analysis.readers.clock_changes import ClockChanges, note_offsets
from analysis.readers.signals import SampleRuns, gather_channels, require_rate
from analysis.readers.source import CUT_SHORT, Source, Spool
from analysis.readers.table.columns import Column, list_values
from analysis.readers.table.dropouts import Dropouts
from analysis.readers.table.parsing import Body
from analysis.readers.table.stamps import Counter, choose_time, find_origin, find_stated_start, tie_clock
from analysis.readers.timeline import lay_timeline
from analysis.text.numbers import find_decimal_mark, parse_number

FEWEST_SAMPLES = 50
_NUMBER = r"(\d+(?:[.,]\d+)*)"
_RATES = (
    rf"(?:sampl\w*[ _-]*(?:rate|freq\w*)|\bfs\b|\bs?rate\b|abtastrate)"
    rf"[^\d\n]{{0,14}}{_NUMBER} *(k?)(?:hz|\b)",
    rf"{_NUMBER} *(k?)(?:samples?/s|samples per sec|sps\b)",
    rf"^\W*{_NUMBER} *(k?)hz\W*$",
    # In other languages, as a watch writes its ECG in its owner's.
    rf"(?:mess?rate|[ée]chantillon|muestreo|campionamento|amostragem|bemonster|samplings|próbkowani)"
    rf"[^\d\n]{{0,20}}{_NUMBER}\s*(k?)(?:hz|hertz)",
    rf"^(?!.*(?:filt|notch|mains|netz|pass))[^\d\n]{{1,40}}[,;\t]\W*{_NUMBER}\s*()"
    r"(?:hert[zs]|herc|герц|гц|ヘルツ|赫兹|赫茲|헤르츠)\w*\W*$",
    # Movesense writes the date, the time and the rate without a space between them.
    r"\d\d\.\d\d\.\d{4}\.\d\d\.\d\d(\d+)() *$",
)
_PERIOD = rf"{_NUMBER} *(m?)s(?:ec)?/sample|^(?:sampling )?interval ?[=:]\s*{_NUMBER} *(m?)s\b"


def find_stated_rate(preamble: Sequence[str]) -> float | None:
    """The sampling rate that the lines above the table give."""
    text = "\n".join(line for line in preamble if not re.search(r"heart|pulse|resp|baud|filter", line, re.I))
    for pattern in _RATES:
        if match := re.search(pattern, text, re.IGNORECASE | re.MULTILINE):
            number = re.sub(r"^(\d),(000)$", r"\1\2", match[1]) if not match[2] else match[1]
            rate = parse_number(number, find_decimal_mark([number])) * (1000 if match[2] else 1)
            return rate if rate >= 10 else None
    if match := re.search(_PERIOD, text, re.IGNORECASE | re.MULTILINE):
        period = parse_number((match[1] or match[3]).replace(",", ".")) / (
            1000 if match[2] or match[4] else 1
        )
        return 1 / period if period > 0 else None
    return None


def read_ecg(source: Source, body: Body, columns: Sequence[Column], stated_fs: float | None) -> RecordingData:
    options = source.options
    values = list_values(columns)
    if not values or len(values[0].head) < FEWEST_SAMPLES:
        raise InputError(
            "This file has too few rows of samples for an ECG, and its numbers are not intervals or beat "
            "times. Check that it is the right file, and complete."
        )
    timing = choose_time(columns, options)
    if timing:
        return _read_stamped(source, body, columns, *timing, stated_fs)
    fs = options.fs or stated_fs or require_rate(options)
    spool, runs, warnings = spool_counted(
        source, body, values, next((c for c in columns if c.is_counter), None)
    )
    if stated_fs and fs != stated_fs:
        warnings.append(f"The file gives a rate of {stated_fs:g} Hz. It was read at {fs:g} Hz, as asked.")
    channels = [
        runs.make_signal(column.name, column.unit, fs, spool.column(at)) for at, column in enumerate(values)
    ]
    clock = find_stated_start(body.layout.preamble, options.date_order)
    return gather_channels("table", channels, warnings + runs.describe_losses(fs), clock)


def spool_counted(
    source: Source, body: Body, values: Sequence[Column], counting: Column | None
) -> tuple[Spool, SampleRuns, list[str]]:
    """Spool the value columns. A counter column, if there is one, shows where rows were lost."""
    body = replace(body, columns=[column.index for column in [*values, *filter(None, [counting])]])
    counter = Counter.of(counting) if counting else None
    body.dropouts = None if counter else Dropouts(body.layout)
    spool, last_known = source.make_spool(len(values)), 0
    for block in body.blocks():
        if counter:
            block = block[np.isfinite(block[:, -1])]
            if len(block):
                counter.add(block[:, -1])
        known = np.flatnonzero(np.isfinite(block).any(axis=1))
        last_known = spool.n_rows + int(known[-1]) + 1 if len(known) else last_known
        spool.append(block[:, : len(values)])
    # A line or two of words below the table is no dropout.
    count = last_known if spool.n_rows - last_known <= 5 else spool.n_rows
    warnings = [CUT_SHORT] * body.is_cut + (body.dropouts.describe() if body.dropouts else [])
    return spool, counter.find_runs() if counter else SampleRuns.unbroken(count), warnings


def _read_stamped(
    source: Source, body: Body, columns: Sequence[Column], time: Column, scale: float, stated_fs: float | None
) -> RecordingData:
    values = list_values(columns)
    body = replace(body, columns=[column.index for column in [time, *values]])
    stamps, spool = source.make_spool(1), source.make_spool(len(values))
    for block in body.blocks():
        # A card that was pulled leaves rows of zeros, in which even the time is 0.
        is_blank = ~block.any(axis=1) & (stamps.n_rows + np.arange(len(block)) > 0)
        is_blank &= is_blank.sum() > 1
        body.is_cut |= bool(is_blank.any())
        block = block[np.isfinite(block[:, 0]) & ~is_blank]
        stamps.append((block[:, 0] - time.known[0]) * scale)
        spool.append(block[:, 1:])
    read_written = stamps.column(0)
    changes = ClockChanges.find(read_written, stamps.n_rows, time.clock)

    def read_steady(start: int, stop: int) -> Floats:
        return changes.remove(read_written(start, stop), start)

    given = source.options.fs
    timeline = lay_timeline(read_steady, stamps.n_rows, given or stated_fs, bool(given), spool.column(0))
    channels = [
        timeline.make_signal(column.name, column.unit, spool.column(at)) for at, column in enumerate(values)
    ]
    origin = find_origin(columns, time, scale) if timeline.runs_forward else None
    clock = tie_clock(origin, timeline.elapsed_s, timeline.stamps_s)
    recording = changes.note_in(timeline.gather("table", channels, [CUT_SHORT] * body.is_cut, clock))
    return note_offsets(recording, body.offset_changes)
