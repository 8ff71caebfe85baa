"""Between a recording's seconds and its device's clock, which may drift against them."""

import numpy as np

from analysis.core.errors import InputError
from analysis.core.limits import DAY_S
from analysis.core.recording import Clock, ReadOptions, RecordingData
from analysis.core.spans import format_time
from analysis.text.times import parse_moment

# Stands in where there is no clock.
STOPWATCH = Clock(np.zeros(1), np.zeros(1), has_date=False)


def choose_clock(recording: RecordingData, options: ReadOptions) -> Clock | None:
    """A start that the user gives moves the device's clock, and keeps its drift."""
    if not options.clock_start:
        return recording.clock
    start = parse_moment(options.clock_start)
    if start is None:
        raise InputError(
            f"“{options.clock_start}” is not a time of day. Write the start as hh:mm:ss, such as 14:05:30."
        )
    own = recording.clock or STOPWATCH
    return Clock(own.elapsed_s, own.clock_s - find_start(own) + start.time_of_day_s, has_date=False)


def find_start(clock: Clock) -> float:
    return float(clock.clock_s[0] - clock.elapsed_s[0])


def is_unset(clock: Clock) -> bool:
    """Anonymised files, and devices without a clock, start at midnight sharp."""
    return find_start(clock) % DAY_S == 0


def to_elapsed(clock: Clock, clock_s: float) -> float:
    return clock_s - float(np.interp(clock_s, clock.clock_s, clock.clock_s - clock.elapsed_s))


def to_clock(clock: Clock, elapsed_s: float) -> float:
    return elapsed_s + float(np.interp(elapsed_s, clock.elapsed_s, clock.clock_s - clock.elapsed_s))


def name_moment(clock_s: float, has_date: bool = True, is_utc: bool = False) -> str:
    day = f" on {np.datetime64(int(clock_s // DAY_S), 'D')}" if has_date else ""
    return f"{format_time(clock_s % DAY_S, with_hours=True)}{' UTC' * is_utc}{day}"
