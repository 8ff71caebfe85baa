"""Times such as 14:05 that were read as minutes and seconds, and may be hours and minutes."""

import re
from collections.abc import Mapping

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.errors import NeedsInput
from analysis.core.limits import DAY_S
from analysis.core.recording import Clock
from analysis.core.zones import HOUR_S
from analysis.labels.clocks import find_start
from analysis.labels.entries import TimeCell
from analysis.labels.times_of_day import find_slack

_HOURS_AND_MINUTES = re.compile(r"([01]?\d|2[0-3]):[0-5]\d")
# The other cells may be slips of the pen.
_LEAST_SHARE = 0.75
# Phases of half a minute are ordinary. Those of up to this length are not.
BRIEF_S = 20
_EARLIEST_VISIT_S = 7 * HOUR_S


def ask_if_hours(elapsed_s: Mapping[TimeCell, float]) -> NeedsInput:
    first, last = (choose(elapsed_s, key=elapsed_s.__getitem__) for choose in (min, max))
    return NeedsInput(
        f"As minutes and seconds, the labels from {first.text} to {last.text} would last only "
        f"{elapsed_s[last] - elapsed_s[first]:.0f} s in all. Are they times of day or times "
        "elapsed since the recording began? (For elapsed hours and minutes, write h:mm:ss in the file.)",
        "label_times",
        ("elapsed", "clock"),
    )


def doubt_minutes(
    elapsed_s: Mapping[TimeCell, float], clock: Clock | None, duration_s: float, has_zone: bool
) -> tuple[str, ...]:
    """Raises `NeedsInput` where much speaks for hh:mm, and gives a warning where a little does.

    The recording must have room for them as hh:mm, and as mm:ss the phases must last under a minute.
    """
    doubtful = {cell: time_s for cell, time_s in elapsed_s.items() if _HOURS_AND_MINUTES.fullmatch(cell.text)}
    minutes_s = np.unique(list(doubtful.values()))
    if len(minutes_s) < 2 or len(doubtful) < _LEAST_SHARE * len(elapsed_s):
        return ()
    step_s = np.median(np.diff(minutes_s))
    room_s = duration_s + 2 * find_slack(duration_s)
    hours_s = 60 * minutes_s
    if np.ptp(hours_s) > room_s and len(hours_s) > 3:
        hours_s = min(hours_s[1:], hours_s[:-1], key=np.ptp)
    if step_s >= 60 or np.ptp(hours_s) > room_s:
        return ()

    doubtful = {cell: time_s for cell, time_s in doubtful.items() if 60 * time_s in hours_s}
    has_slips = len(doubtful) < len(elapsed_s)
    is_daytime = hours_s[0] >= _EARLIEST_VISIT_S
    hour_is_unknown = clock is None or (clock.utc_offset_s == 0 and not has_zone)
    # Labels may be on a 12-hour clock, or in any zone where the device keeps UTC.
    period_s = HOUR_S if is_daytime and hour_is_unknown else DAY_S / 2
    fits_clock = clock is not None and _fit_clock(hours_s, clock, duration_s, period_s)
    fills_recording = np.ptp(hours_s) >= duration_s / 2
    if step_s <= BRIEF_S:
        if is_daytime or fits_clock or not has_slips:
            raise ask_if_hours(doubtful)
    elif fills_recording and fits_clock and len(hours_s) > 2:
        raise ask_if_hours(doubtful)
    elif fills_recording and is_daytime and hour_is_unknown:
        return (
            "The label file’s times were read as minutes and seconds since the recording began. If they are "
            "times of day, say that the labels are timed by the clock.",
        )
    return ()


def _fit_clock(times_s: Floats, clock: Clock, duration_s: float, period_s: float) -> bool:
    """Whether these times of day lie in the recording, once moved by some multiple of `period_s`."""
    slack_s = find_slack(duration_s)
    first_s = (times_s[0] - find_start(clock) + slack_s) % period_s - slack_s
    # Elapsed times mostly begin with 0:, which a 12-hour clock never shows.
    return bool(times_s[0] >= HOUR_S and first_s + np.ptp(times_s) <= duration_s + slack_s)
