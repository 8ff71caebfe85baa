"""Named arrays, from a MATLAB file or from Python. Each vector, and each column of a matrix, is a channel."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.recording import WAVES, Kind, ReadOptions, RecordingData, Signal
from analysis.readers import names, shapes
from analysis.readers.beat_lists import check_count, read_beat_times
from analysis.readers.channels import find_name
from analysis.readers.intervals import HIGHEST_EVEN_RATE_HZ, ask_even_rate, read_intervals
from analysis.readers.signals import gather_channels, require_rate
from analysis.readers.source import Read
from analysis.readers.table.columns import Column, choose_one
from analysis.readers.table.stamps import choose_time
from analysis.readers.timeline import lay_timeline
from analysis.text.times import SECONDS_IN, split_words

_RATE = r"(ecg )?(fs|f s|sr|s ?rate|s ?freq|freq|frequency|sampl(e|ing) ?(rate|freq|frequency))( ecg| hz)?"
_NAMES = r"desc|labels?|(channel|chan|sig|signal) ?(names?|labels?)|channels|names|leads"
_FEWEST_VALUES = 5


@dataclass(frozen=True, eq=False)
class _Vector:
    column: Column
    length: int
    read: Read

    @property
    def is_bookkeeping(self) -> bool:
        """Whether it is a counter, an even time axis, or the like by its name."""
        heading, known = self.column.heading.split(".")[-1], self.column.known
        if names.names_beats(heading) or names.names_intervals(heading):
            return False
        is_even = shapes.is_rising(known) and shapes.is_time_axis(known)
        return is_even or self.column.is_counter or names.names_bookkeeping(heading)

    @property
    def kind(self) -> Kind:
        heading, head = self.column.heading, self.column.head
        if shapes.is_beat_times(head) and not names.names_intervals(heading):
            return "beats"
        is_bare = (
            not names.names_ecg(heading)
            and not names.names_pulse(heading)
            and not shapes.has_qrs(head)
            and not shapes.could_be_waveform(head)
        )
        return (
            "rr"
            if names.names_intervals(heading) or (is_bare and shapes.find_interval_scale(head))
            else "ecg"
        )


def read_variables(variables: dict[str, Any], options: ReadOptions, format: str) -> RecordingData:
    vectors = [vector for name in variables for vector in _list_vectors(name, variables)]
    limits.check_channels(len(vectors))
    if not vectors:
        raise InputError(
            "There is no vector of numbers in it. Give the ECG as a plain array (from a MATLAB table, by "
            "table2array), with its rate as fs."
        )
    columns = [vector.column for vector in vectors]
    wanted = (
        [vectors[find_name([column.name for column in columns], options.channel)]] if options.channel else []
    )
    # An axis says nothing of what the other vectors are.
    judged = wanted or [vector for vector in vectors if not vector.is_bookkeeping] or vectors
    kinds = {vector.kind for vector in judged}
    kind = options.kind or next(kind for kind in ("ecg", "rr", "beats") if kind in kinds)
    if kind in WAVES:
        return replace(_read_signals(vectors, variables, options), format=format)
    fitting = [vector for vector in judged if vector.kind == kind] or judged
    column = choose_one([vector.column for vector in fitting], "intervals" if kind == "rr" else "beats")
    return replace(_read_series(vectors[columns.index(column)], kind, variables, options), format=format)


def _find(variables: dict[str, Any], pattern: str) -> list[Any]:
    return [
        value
        for name, value in variables.items()
        if re.fullmatch(pattern, " ".join(split_words(name.split(".")[-1])))
    ]


def _find_numbers(variables: dict[str, Any], pattern: str) -> set[float]:
    arrays = [value for value in _find(variables, pattern) if not isinstance(value, list) and value.size == 1]
    return {number for array in arrays if (number := float(np.ravel(array[()])[0])) > 0}


def _find_texts(variables: dict[str, Any], pattern: str, count: int) -> list[str]:
    lists = (value for value in _find(variables, pattern) if isinstance(value, list) and len(value) == count)
    return next(lists, [""] * count)


def _find_rate(variables: dict[str, Any]) -> float | None:
    """The one rate that the file gives. AcqKnowledge exports the time between samples, as `isi`."""
    rates = _find_numbers(variables, _RATE)
    if scale := SECONDS_IN.get(_find_texts(variables, "isi units", 1)[0]):
        rates |= {1 / (isi * scale) for isi in _find_numbers(variables, "isi")}
    return rates.pop() if len(rates) == 1 else None


def _list_vectors(name: str, variables: dict[str, Any]) -> list[_Vector]:
    array = variables[name]
    if (
        isinstance(array, list)
        or array.ndim not in (1, 2)
        or max(array.shape) < _FEWEST_VALUES
        or not array.size
    ):
        return []
    length = max(array.shape)
    count = array.size // length
    if count > limits.MAX_CHANNELS:
        return []
    labels, units = (_find_texts(variables, pattern, count) for pattern in (_NAMES, "units?"))
    vectors = []
    for at in range(count):
        read_range = make_column_reader(array, at)
        heading = name if count == 1 else labels[at] or f"{name} {at + 1}"
        vectors.append(
            _Vector(Column(at, heading, units[at], read_range(0, min(length, 60_000))), length, read_range)
        )
    return vectors


def make_column_reader(array: Any, at: int) -> Read:
    """Reads a vector, or one channel of a matrix, whose longer side is time."""

    def read_range(start: int, stop: int) -> Floats:
        rows = slice(start, stop)
        place = rows if array.ndim == 1 else (rows, at) if array.shape[0] >= array.shape[1] else (at, rows)
        return np.array(array[place], np.float64)

    return read_range


def _read_signals(vectors: list[_Vector], variables: dict[str, Any], options: ReadOptions) -> RecordingData:
    signals = [
        vector
        for vector in vectors
        if vector.kind != "beats" and not names.names_intervals(vector.column.heading)
    ]
    longest = max((vector.length for vector in signals), default=0)
    signals = [vector for vector in signals if vector.length >= min(longest, 1000)]
    stated = _find_rate(variables)
    times = {
        vector.column: vector for vector in vectors if vector.length == longest and vector not in signals
    }
    timing = choose_time(list(times), options) if signals else None
    if timing:
        read_stamps, scale = times[timing[0]].read, timing[1]
        line = lay_timeline(
            lambda start, stop: read_stamps(start, stop) * scale,
            longest,
            options.fs or stated,
            bool(options.fs),
        )
        timed = (one for one in signals if one.length == longest)
        return line.gather(
            "", [line.make_signal(one.column.name, one.column.unit, one.read) for one in timed]
        )
    fs, warnings = options.fs or stated or require_rate(options), []
    if stated and fs != stated:
        warnings.append(f"The file gives a rate of {stated:g} Hz. It was read at {fs:g} Hz, as asked.")
    channels = [
        Signal(vector.column.name, vector.column.unit, fs, vector.length, vector.read) for vector in signals
    ]
    return gather_channels("", channels, warnings)


def _read_series(
    vector: _Vector, kind: Kind, variables: dict[str, Any], options: ReadOptions
) -> RecordingData:
    check_count(vector.length)
    values, column = vector.read(0, vector.length), vector.column
    options = replace(options, fs=options.fs or _find_rate(variables))

    def locate(index: int) -> str:
        return f"{column.name}({index + 1})"

    if kind == "beats":
        recording = read_beat_times(values, column.time_unit, options, locate)
        evidence = replace(recording.evidence, kind_by_look=not names.names_beats(column.heading))
        return replace(recording, evidence=evidence)
    # The iAmp's own MATLAB tools save an even series under this name.
    is_even = "rri" in column.heading.casefold() and (options.kind is None or shapes.is_smooth(values))
    if is_even and not (options.fs and options.fs <= HIGHEST_EVEN_RATE_HZ):
        raise ask_even_rate()
    return read_intervals(values, column.time_unit, options, locate)
