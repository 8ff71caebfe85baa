"""What the columns of a table are, from their names and their first values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.errors import InputError, NeedsInput, NotARecording
from analysis.core.recording import Clock, Kind, ReadOptions, Signal
from analysis.readers import names, shapes
from analysis.readers.channels import find_name
from analysis.readers.impostors import HEART_RATE_LOG
from analysis.text.times import SECONDS_IN, find_time_unit, find_unix_scale

_WAVE_RATES_HZ = (20.0, 10_500.0)
_SHORTEST_WAVE_S = 8


@dataclass(frozen=True, eq=False)
class Column:
    """`head` holds the first values. Written times are seconds from the first, which `clock` dates."""

    index: int
    heading: str
    stated_unit: str
    head: Floats
    is_written_time: bool = False
    clock: Clock | None = None
    start_s: float = 0.0

    @property
    def name(self) -> str:
        return self.heading or f"col{self.index + 1}"

    @property
    def unit(self) -> str:
        named = re.search(r"(?<![a-z])[munµμ]?V\b", self.heading)
        return self.stated_unit.strip("[]()") or (named[0] if named else "")

    @property
    def time_unit(self) -> str | None:
        return (
            "s" if self.is_written_time else find_time_unit(self.stated_unit) or find_time_unit(self.heading)
        )

    @property
    def known(self) -> Floats:
        return self.head[np.isfinite(self.head)]

    @property
    def step(self) -> float:
        return float(np.median(np.diff(self.known))) if len(self.known) > 1 else 0.0

    @property
    def is_counter(self) -> bool:
        """Whether it goes up by one a row, maybe starting over, with no unit of time."""
        if self.time_unit or len(self.known) < 3 or not shapes.is_whole(self.head):
            return False
        is_named = names.names_counter(self.heading) and not names.names_time(self.heading)
        step = self.step if is_named and 1 < self.step <= 16 else 1
        return not find_unix_scale(self.known[0]) and bool(np.mean(np.diff(self.known) == step) > 0.85)

    @property
    def is_bookkeeping(self) -> bool:
        return names.names_bookkeeping(self.heading)

    @property
    def is_time(self) -> bool:
        if self.is_written_time or self.is_counter:
            return self.is_written_time
        if names.names_intervals(self.heading):
            return False
        if names.names_time(self.heading):
            return len(self.known) > 1 and self.step >= 0
        # Unix times in whole seconds repeat wherever two beats fall in one second.
        is_unix = len(self.known) > 1 and find_unix_scale(self.known[0]) and np.ptp(self.known) > 0
        return bool(is_unix and (np.diff(self.known) >= 0).all()) or shapes.is_beat_times(self.head)


def decide_kind(columns: Sequence[Column], options: ReadOptions) -> Kind:
    if options.kind:
        return options.kind
    times = [column for column in columns if column.is_time]
    values = list_measured(columns, options.channel)
    is_slow = any(keeps_beat_pace(column) for column in times)
    if (
        any(names.names_ecg(column.heading) for column in values)
        and not is_slow
        and len(values[0].head) > 1000
    ):
        return "ecg"
    if any(names.names_intervals(column.heading) for column in values):
        return "rr"
    if _holds_wave(values, times, options):
        return "ecg"
    if _is_heart_rate_log(values, times):
        raise NotARecording(HEART_RATE_LOG)
    if not is_slow and any(names.names_pulse(one.heading) and len(one.head) > 1000 for one in values):
        return "ecg"
    if not values and list_values(columns) and not is_slow:
        # Its channels are then refused by name.
        return "ecg"
    if not values and not times:
        last = columns[-1]
        is_counting = last.is_bookkeeping or names.names_counter(last.heading)
        if shapes.find_interval_scale(last.head) and not is_counting:
            return "rr"
        raise InputError("This file only counts its rows: no column holds samples, intervals or beat times.")
    if not values:
        return "beats"
    likely = [column for column in values if shapes.find_interval_scale(column.head)]
    if times:
        if any(_follows(time, column) for time in times for column in likely):
            _ask_if_too_slow(times[0])
            return "rr"
        is_uneven = any(np.ptp(np.diff(column.known)) > 0.02 * column.step for column in times if column.step)
        named = any(names.names_beats(column.heading) for column in times)
        return "beats" if named or (is_slow and is_uneven) else "ecg"
    if len(likely) < len(values) or any(shapes.has_qrs(column.head) for column in likely):
        return "ecg"
    if (len(likely) > 1 and len(likely[0].head) > 5000) or shapes.could_be_waveform(likely[0].head):
        raise NeedsInput(
            "Are the numbers in this file an ECG, or intervals between beats?", "kind", ("ecg", "rr")
        )
    return "rr"


def _holds_wave(values: Sequence[Column], times: Sequence[Column], options: ReadOptions) -> bool:
    """Whether a column that might pass for intervals or heart rates beats, once its times are taken as ms.

    A converter's codes lie where intervals in ms do, and a step of 2 ms where beats in seconds do.
    """
    if any(names.names_beats(time.heading) for time in times):
        return False
    rates = [1000 / time.step for time in times if time.time_unit in (None, "ms") and time.step > 0]
    fs = options.fs or next(iter(rates), 0)
    may_pass = any(map(keeps_beat_pace, times))
    columns = [
        column
        for column in values
        if (may_pass or shapes.find_interval_scale(column.head) or names.names_heart_rate(column.heading))
        and not any(_steps_match(time, column) for time in times)
    ]
    low_hz, high_hz = _WAVE_RATES_HZ
    if not low_hz < fs < high_hz or not columns or len(columns[0].known) < _SHORTEST_WAVE_S * fs:
        return False
    # Most lists of intervals never come here, and need not load the detector.
    from analysis.beats.pulse.recognition import PULSE_SCORE, pulse_score

    return any(
        shapes.has_qrs(column.head) or pulse_score(Signal.of(column.head, fs)) >= PULSE_SCORE
        for column in columns
    )


def _ask_if_too_slow(time: Column) -> None:
    """No series of intervals has thousands of rows that each lie several beats apart."""
    is_bare = not (time.time_unit or find_unix_scale(time.known[0]))
    if is_bare and shapes.LONGEST_INTERVAL_S < time.step <= 10 and len(time.known) > 1000:
        raise NeedsInput(
            f"The times in this file go up by {time.step:.3g} a row, and have no unit. Are its values an "
            "ECG or a pulse wave, timed in milliseconds, or intervals between beats?",
            "kind",
            ("ecg", "ppg", "rr"),
        )


def _is_heart_rate_log(values: Sequence[Column], times: Sequence[Column]) -> bool:
    """A rate for each beat beside that beat's time is a list of beats."""
    rates = [
        column
        for column in values
        if (names.names_heart_rate(column.heading) or column.heading.strip().casefold() == "pulse")
        and shapes.is_heart_rates(column.head)
    ]
    if not rates or any(names.names_beats(time.heading) for time in times):
        return False
    for time in times:
        scale = (
            SECONDS_IN.get(time.time_unit or "")
            or find_unix_scale(time.known[0])
            or (1e-3 if time.step > 100 else 1)
        )
        steps, own = np.diff(time.head) * scale, 60 / rates[0].head
        if len(values) > len(rates) and np.nanmedian(steps) < 0.05:
            return False
        if min(np.nanmedian(np.abs(steps - each)) for each in (own[1:], own[:-1])) < 0.012:
            return False
    return bool(times) or len(rates) == len(values)


def _follows(time: Column, values: Column) -> bool:
    """Whether unnamed values are intervals: the steps of the times, or a series on their grid."""
    scale = find_stamp_scale(time, values)
    if not scale:
        return False
    steps = np.diff(time.head) * scale
    is_on_grid = np.nanmax(steps) - np.nanmin(steps) < 0.01 or shapes.is_whole(steps)
    return bool(_steps_match(time, values) or is_on_grid or time.clock or find_unix_scale(time.known[0]))


def _steps_match(time: Column, values: Column) -> bool:
    scale = find_stamp_scale(time, values)
    if not scale:
        return False
    steps, seconds = np.diff(time.head) * scale, values.head * (shapes.find_interval_scale(values.head) or 1)
    return bool(min(np.nanmedian(np.abs(steps - each)) for each in (seconds[1:], seconds[:-1])) < 0.02)


def list_values(columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if not column.is_time and not column.is_counter]


def list_measured(columns: Sequence[Column], wanted: str | None = None) -> list[Column]:
    """The columns of values without a logger's bookkeeping, or the one that is wanted."""
    values = list_values(columns)
    named = [column for column in values if column.name.casefold() == (wanted or "").casefold()]
    return named or [column for column in values if not column.is_bookkeeping]


def keeps_beat_pace(time: Column) -> bool:
    """Whether the rows come about a heartbeat apart. Without a unit that can be told only for seconds."""
    scale = SECONDS_IN.get(time.time_unit or "") or (len(time.known) and find_unix_scale(time.known[0]))
    if not scale and shapes.is_whole(time.head):
        return False
    return shapes.SHORTEST_INTERVAL_S <= time.step * (scale or 1.0) <= shapes.LONGEST_INTERVAL_S


def find_stamp_scale(time: Column, intervals: Column) -> float | None:
    """Seconds per unit of a time column, if its rows come as far apart as the intervals could put them."""
    interval_scale = shapes.find_interval_scale(intervals.head[intervals.head > 0])
    if not (intervals.head > 0).any() or len(time.known) < 2:
        return None
    interval_s = float(np.median(intervals.head[intervals.head > 0])) * (interval_scale or np.nan)
    step = max(time.step, float(np.ptp(time.known)) / (len(time.known) - 1) if time.step == 0 else 0)
    if stated := SECONDS_IN.get(time.time_unit or "") or find_unix_scale(time.known[0]):
        return stated if step * stated >= 0.05 else None
    if 0.05 <= step <= 10 and not shapes.is_whole(time.head):
        return 1.0
    return next((scale for scale in (1.0, 1e-3) if 0.7 < step * scale / interval_s < 1.4), None)


def choose_intervals(columns: Sequence[Column], wanted: str | None) -> Column:
    values = list_values(columns) or list(columns)
    if wanted and len(values) > 1:
        return values[find_name([column.name for column in values], wanted)]
    values = list_measured(columns) or values
    likely = [column for column in values if shapes.find_interval_scale(column.head[column.head > 0])]
    named = [column for column in values if names.names_intervals(column.heading)]
    return choose_one(
        [column for column in named if column in likely] or named or likely or values, "intervals"
    )


def choose_beats(columns: Sequence[Column], wanted: str | None) -> Column:
    if wanted and len(columns) > 1:
        return columns[find_name([column.name for column in columns], wanted)]
    times = [column for column in columns if column.is_time] or list(columns[:1] if len(columns) == 1 else ())
    if not times:
        raise InputError("No column of this file holds rising beat times. Check the kind of data.")
    # Times in seconds need no rate; sample numbers are the finer if there is one.
    return max(times, key=lambda column: (names.names_beats(column.heading), keeps_beat_pace(column)))


def choose_one(columns: Sequence[Column], what: str) -> Column:
    if len(columns) > 1:
        choices = tuple(column.name for column in columns)
        raise NeedsInput(
            f"Which of these holds the {what} to analyse: {', '.join(choices[:12])}?", "channel", choices
        )
    return columns[0]
