"""Between a recording's seconds and its device's clock, which may drift against them."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from analysis.core.errors import InputError
from analysis.core.limits import DAY_S
from analysis.core.recording import Clock, ReadOptions, RecordingData
from analysis.core.spans import format_time
from analysis.core.zones import find_zone, list_changes, name_offset, offset_at, offset_at_local
from analysis.text.times import parse_moment

# Stands in where there is no clock.
STOPWATCH = Clock(np.zeros(1), np.zeros(1), has_date=False)
# A damaged header can give any date. This is in the year 2100.
_LAST_START_S = 4.1e9
# A device may follow the change of the clocks this much too early or too late.
_LAG_S = 60.0


def choose_clock(recording: RecordingData, options: ReadOptions) -> Clock | None:
    """The clock in local time. A start that the user gives is local, and keeps the device's drift."""
    zone = find_zone(options.time_zone)
    if not options.clock_start:
        clock = recording.clock
        return _localise(clock, zone, recording) if clock and zone else clock
    start = parse_moment(options.clock_start)
    if start is None:
        raise InputError(
            f"“{options.clock_start}” is not a time of day. Write the start as hh:mm:ss, such as 14:05:30."
        )
    own = recording.clock or STOPWATCH
    clock_s = own.clock_s - find_start(own) + start.time_of_day_s
    changes = own.changes
    if zone:
        # The device's own date tells whether the zone's clocks changed meanwhile.
        error_s = start.time_of_day_s - find_start(_localise(own, zone, recording))
        error_s = (error_s + DAY_S / 2) % DAY_S - DAY_S / 2
        changes = _localise(replace(own, clock_s=own.clock_s + error_s), zone, recording).changes
    return Clock(own.elapsed_s, clock_s, has_date=False, changes=changes)


def _localise(clock: Clock, zone: ZoneInfo, recording: RecordingData) -> Clock:
    """A clock in UTC moves to the zone. One with an offset of its own, or with none, is local already."""
    start_s, duration_s = find_start(clock), recording.duration_s
    if not clock.has_date or not 0 < start_s < _LAST_START_S:
        return clock
    if clock.utc_offset_s is None:
        unix_s = start_s - offset_at_local(zone, start_s)
        changes = list_changes(zone, unix_s, duration_s)
        unfollowed = tuple(change for change in changes if not _skips(clock, recording, *change))
        return replace(clock, changes=clock.changes or unfollowed)
    unix_s = start_s - clock.utc_offset_s
    offset_s = offset_at(zone, unix_s)
    if clock.utc_offset_s not in (0, offset_s):
        return clock
    return replace(
        clock,
        clock_s=clock.clock_s + offset_s - clock.utc_offset_s,
        utc_offset_s=offset_s,
        changes=list_changes(zone, unix_s, duration_s),
    )


def _skips(clock: Clock, recording: RecordingData, after_s: float, shift_s: float) -> bool:
    """Whether the stamps leave out the time that the zone's clocks did, so that a gap already holds it."""
    skipped_s = find_start(clock) + after_s
    from_s, until_s = to_elapsed(clock, skipped_s + _LAG_S), to_elapsed(clock, skipped_s + shift_s - _LAG_S)
    if shift_s < 0:
        return False
    if any(gap.start_s <= from_s and until_s <= gap.end_s for gap in recording.gaps):
        return True
    if not recording.channels or until_s > recording.duration_s:
        return False
    signal = recording.channels[0]
    return bool(np.isnan(signal.read(int(from_s * signal.fs), int(until_s * signal.fs))).all())


def to_utc(clock: Clock) -> Clock:
    """One that names no zone is taken to be in UTC."""
    return replace(clock, clock_s=clock.clock_s - (clock.utc_offset_s or 0), utc_offset_s=0, changes=())


def list_steady_times(clock: Clock, local_s: float) -> list[float]:
    """When, on `clock_s`, the local clocks showed this. They show an hour twice when they go back."""
    bounds_s = [-np.inf, *(find_start(clock) + after_s for after_s, _ in clock.changes), np.inf]
    shifts_s = np.cumsum([0.0, *(shift_s for _, shift_s in clock.changes)])
    steady = [
        float(local_s - shift_s)
        for shift_s, from_s, until_s in zip(shifts_s, bounds_s, bounds_s[1:], strict=False)
        if from_s <= local_s - shift_s < until_s
    ]
    # A time in the hour that was skipped is from a watch that had not been put forward yet.
    return steady or [local_s]


def find_start(clock: Clock) -> float:
    return float(clock.clock_s[0] - clock.elapsed_s[0])


def is_unset(clock: Clock) -> bool:
    """Anonymised files, and devices without a clock, start at midnight sharp."""
    return find_start(clock) % DAY_S == 0 or (find_start(clock) - (clock.utc_offset_s or 0)) % DAY_S == 0


def to_elapsed(clock: Clock, clock_s: float) -> float:
    return clock_s - float(np.interp(clock_s, clock.clock_s, clock.clock_s - clock.elapsed_s))


def to_clock(clock: Clock, elapsed_s: float) -> float:
    return elapsed_s + float(np.interp(elapsed_s, clock.elapsed_s, clock.clock_s - clock.elapsed_s))


def name_moment(clock_s: float, has_date: bool = True, utc_offset_s: float | None = None) -> str:
    zone = "" if utc_offset_s is None else f" {name_offset(utc_offset_s)}"
    day = f" on {np.datetime64(int(clock_s // DAY_S), 'D')}" if has_date else ""
    return f"{format_time(clock_s % DAY_S, with_hours=True)}{zone}{day}"


def describe_clock(clock: Clock | None) -> dict[str, str] | None:
    """The time of day at the start, and its zone if known. The date is left out, as it can identify."""
    if clock is None:
        return None
    offset_s = clock.utc_offset_s
    return {
        "start": "" if is_unset(clock) else name_moment(find_start(clock), has_date=False),
        "zone": "" if offset_s is None else name_offset(offset_s),
    }
