"""Times of day without AM or PM, which may be of either half of the day."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby, pairwise

from analysis.core.limits import DAY_S
from analysis.core.zones import HOUR_S
from analysis.labels.entries import TimeCell
from analysis.text.times import Moment

Moments = Mapping[TimeCell, Moment]
HALF_DAY_S = DAY_S / 2
# A time that lies no more than this before the one above it is a slip, and not half a day later.
_SLIP_S = HOUR_S


def is_open(moment: Moment) -> bool:
    """Whether it is from 1:00 to 12:59, and nothing tells its half."""
    is_bare = not moment.has_half and moment.utc_offset_s is None
    return is_bare and HOUR_S <= moment.time_of_day_s < HALF_DAY_S + HOUR_S


def swap_half(moment: Moment) -> Moment:
    if is_open(moment):
        return replace(moment, time_of_day_s=(moment.time_of_day_s + HALF_DAY_S) % DAY_S)
    return moment


def follow_rows(moments: Moments, start_s: float) -> Moments:
    """Each time in the half in which it comes soonest after the one before, from the recording's start.

    Times that show a 24-hour clock, or have several dates, stay as they are.
    """
    is_twelve_hour = all(is_open(moment) or moment.has_half for moment in moments.values())
    if not is_twelve_hour or len({moment.days for moment in moments.values()}) > 1:
        return moments
    followed, previous_s = {}, start_s
    for cell, moment in moments.items():
        readings = (moment, swap_half(moment))
        waits_s = [(reading.time_of_day_s - previous_s + _SLIP_S) % DAY_S for reading in readings]
        followed[cell] = readings[waits_s.index(min(waits_s))]
        previous_s = followed[cell].time_of_day_s
    return followed


def start_over_at_one(moments: Moments) -> bool:
    """Whether the hours fall back within a phase, as only a 12-hour clock's do. Rows may be in any order."""
    rows = (list(cells) for _, cells in groupby(moments, key=lambda cell: cell.row))
    phases = [cells for cells in rows if len(cells) == 2]
    falls_back = any(
        moments[end].time_of_day_s < moments[start].time_of_day_s - _SLIP_S for start, end in phases
    )
    # With starts alone, the order of the rows is that of the phases.
    wraps = not phases and any(
        moments[earlier].time_of_day_s >= HALF_DAY_S > moments[later].time_of_day_s + _SLIP_S
        for earlier, later in pairwise(moments)
    )
    return (falls_back or wraps) and not pad_hours(moments)


def pad_hours(moments: Moments) -> bool:
    """Whether any is written like 02:00, as is usual on a 24-hour clock."""
    return any(re.search(r"(?<![\d:])0\d:", cell.text) for cell in moments)
