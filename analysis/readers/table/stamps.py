"""The time axis of a table, from its time column, its sample counter or the lines above it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.limits import DAY_S
from analysis.core.recording import Clock, ReadOptions
from analysis.readers import names, shapes
from analysis.readers.lost_beats import LOOSE_SLACK_S
from analysis.readers.packet_order import are_exact
from analysis.readers.signals import SampleRuns, read_clock, start_clock
from analysis.readers.table.columns import Column, find_stamp_scale
from analysis.readers.timeline import measure_steps
from analysis.text.times import SECONDS_IN, SPREADSHEET_EPOCH_DAYS, find_unix_scale

# Narrower than the factor between two units, so that at most one unit fits.
ECG_RATES_HZ = (40.0, 10_500.0)
LOWEST_RATE_HZ = 10.0
_STATED_START = re.compile(
    r"\W*(?:(?:recording|measurement|session)[ _])?(?:start(?:ed)?|begin)"
    r"[ _]?(?:date|time|date ?(?:/|and)? ?time|at|zeit)?"
    r"[\s\"]*[:=,;\t][\s\",;]*(.+?)[\s\",;]*",
    re.IGNORECASE,
)


class Counter:
    """Finds lost samples from a counter that goes up by `step` and starts over after `period`."""

    def __init__(self, period: float = np.inf, step: float = 1) -> None:
        self._period, self._step = period, step
        self._last = np.nan
        self._count = 0
        self._breaks: list[np.ndarray] = [np.zeros((2, 1))]

    @classmethod
    def of(cls, column: Column) -> "Counter":
        starts_over = (np.diff(column.known) < 0).any()
        span = np.ptp(column.known) + column.step
        is_round = np.log2(span) % 1 == 0 or span % 100 == 0
        return cls(span if starts_over and is_round else np.inf, column.step)

    def add(self, values: Floats) -> None:
        steps = np.diff(values, prepend=self._last)
        if np.isfinite(self._period):
            steps %= self._period
        lost = np.round(steps / self._step) - 1
        # One wrong count makes two odd steps in a row, and loses nothing.
        odd = np.isfinite(lost) & (lost != 0)
        paired = odd[:-1] & odd[1:] & ((steps[:-1] + steps[1:]) % self._period == 2 * self._step)
        at = np.flatnonzero((lost > 0) & ~np.r_[paired, False] & ~np.r_[False, paired])
        self._breaks.append(np.array([self._count + at, np.minimum(lost[at], 1e12)]))
        self._count += len(values)
        self._last = values[-1]

    def restart(self) -> None:
        self._last = np.nan

    def find_runs(self) -> SampleRuns:
        stored, lost = np.concatenate(self._breaks, axis=1).astype(np.int64)
        return SampleRuns(stored, stored + np.cumsum(lost), self._count)


def choose_time(columns: Sequence[Column], options: ReadOptions) -> tuple[Column, float] | None:
    """The time column to go by, and its seconds per unit. A sensor's even stamps beat a phone's."""
    times = [column for column in columns if column.is_time or (column.is_counter and options.unit)]
    usable = [(column, scale) for column in times if (scale := _find_scale(column, options))]
    if not usable:
        return None
    column, scale = min(usable, key=lambda pair: (not are_exact(pair[0].known), pair[0].is_written_time))
    rate = 1 / (measure_steps(column.known)[0] * scale)
    if rate < LOWEST_RATE_HZ and options.fs:
        return None
    if rate < LOWEST_RATE_HZ:
        raise InputError(
            f"By its times, this table has {rate:.3g} rows a second: too few for an ECG, and no column holds "
            "intervals between beats. Export the ECG or the RR intervals."
        )
    return column, scale


def _find_scale(column: Column, options: ReadOptions) -> float | None:
    step = measure_steps(column.known)[0]
    if not step > 0:
        return None
    if column.is_written_time:
        return 1.0
    if stated := SECONDS_IN.get(options.unit or column.time_unit or ""):
        return stated
    low, high = ECG_RATES_HZ
    unix_scale = find_unix_scale(column.known[0])
    scales = [1.0, 1e-3, 1e-6, 1e-9] + ([DAY_S] if 20_000 < column.known[0] < 1e6 else [])
    fitting = next((scale for scale in scales if low <= 1 / (step * scale) <= high), None)
    return fitting or unix_scale or (1.0 if step < 1 else None)


def choose_interval_stamps(columns: Sequence[Column], intervals: Column) -> tuple[Column, float] | None:
    """The time column beside a column of intervals, and its seconds per unit.

    The first counts, unless another spans more time: the first may only be the intervals' running sum.
    """
    others = [column for column in columns if column is not intervals and len(column.known) > 1]
    timings = [(column, scale) for column in others if (scale := _find_interval_scale(column, intervals))]
    if not timings:
        return None
    spans_s = [float(np.ptp(column.known)) * scale for column, scale in timings]
    is_longer = max(spans_s) > spans_s[0] + LOOSE_SLACK_S
    is_sum = not (timings[0][0].clock or find_unix_scale(timings[0][0].known[0]))
    return timings[int(np.argmax(spans_s)) if is_sum and is_longer else 0]


def _find_interval_scale(time: Column, intervals: Column) -> float | None:
    if time.is_time and (scale := find_stamp_scale(time, intervals)):
        return scale
    # Packets and rounding make the usual step 0 or exactly 1, so go by the mean one.
    steps = np.diff(time.known)
    unix_scale = find_unix_scale(time.known[0])
    is_named = time.is_written_time or names.names_time(time.heading)
    if not (is_named or unix_scale) or (steps == 1).all() or time.known[-1] <= time.known[0]:
        return None
    step = float(np.clip(steps, *np.quantile(steps, [0.01, 0.99])).mean())
    if stated := SECONDS_IN.get(time.time_unit or "") or unix_scale:
        return stated if step * stated >= 0.05 else None
    given = intervals.head[intervals.head > 0]
    if not (interval_scale := shapes.find_interval_scale(given)):
        return None
    interval_s = float(np.median(given)) * interval_scale
    # A spreadsheet counts in days.
    return next((scale for scale in (1.0, 1e-3, 1e-6, DAY_S) if 0.5 < step * scale / interval_s < 3), None)


def find_stated_start(preamble: Sequence[str], date_order: str | None) -> Clock | None:
    """From a line above the table, such as `Start time: 03.06.2024 11:00:00`."""
    stated = (found[1] for line in preamble if (found := _STATED_START.fullmatch(line)))
    # Without its seconds it would misplace labels by up to a minute.
    precise = (re.sub(r"[\t;]+", " ", text) for text in stated if text.count(":") >= 2)
    return next(filter(None, (read_clock(text, date_order) for text in precise)), None)


def find_origin(columns: Sequence[Column], time: Column, scale: float) -> Clock | None:
    """The clock at the first value of the time column. A written time is local, so it is the better."""
    if written := next((column.clock for column in columns if column.clock), None):
        return written
    if scale == DAY_S and time.known[0] > SPREADSHEET_EPOCH_DAYS:
        return start_clock((time.known[0] - SPREADSHEET_EPOCH_DAYS) * DAY_S)
    if find_unix_scale(time.known[0] * scale) == 1:
        return start_clock(time.known[0] * scale, utc_offset_s=0)
    for other in columns:
        if (
            other.is_time
            and names.names_time(other.heading)
            and (unix_scale := find_unix_scale(other.known[0]))
        ):
            return start_clock(other.known[0] * unix_scale, utc_offset_s=0)
    return None


def tie_clock(origin: Clock | None, elapsed_s: Floats, stamps_s: Floats) -> Clock | None:
    return origin and replace(origin, elapsed_s=elapsed_s, clock_s=origin.clock_s[0] + stamps_s)
