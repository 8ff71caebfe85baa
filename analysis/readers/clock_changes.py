"""Stamps in local time that jump by an hour, as the clocks are put forward or back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.limits import DAY_S
from analysis.core.recording import Clock, RecordingData
from analysis.core.spans import format_time
from analysis.core.zones import HOUR_S, change_at
from analysis.labels.clocks import find_start
from analysis.readers.source import Read

_CHUNK = 1 << 20
# Beside the hour, the step between two rows may hold a short dropout, or the jitter of packets.
_SHORT_STEP_S = 60.0
# It may hold a longer one where the date and hour are those of a known change.
_LONGEST_STEP_S = 900.0
_JITTER_S = 3.0
# Clocks are changed by this hour of the night.
_LATEST_S = 4 * HOUR_S


@dataclass(frozen=True)
class Jump:
    # The first row after it.
    row: int
    shift_s: float
    # What the clock would have shown then, had it never been changed.
    steady_s: float


@dataclass(frozen=True)
class ClockChanges:
    jumps: tuple[Jump, ...] = ()

    @classmethod
    def find(cls, read: Read, count: int, origin: Clock | None) -> "ClockChanges":
        """`read` gives the stamps as seconds since `origin`. Those that name their zone do not jump.

        Any zone's change explains a jump, so that setting a study's zone never moves a beat, or its edits.
        """
        if origin is None or origin.utc_offset_s is not None:
            return cls()
        jumps: list[Jump] = []
        for first in range(0, count - 1, _CHUNK):
            stamps_s = read(first, min(count, first + _CHUNK + 1)) + origin.clock_s[0]
            known = np.flatnonzero(np.isfinite(stamps_s))
            for at in np.flatnonzero(np.abs(np.diff(stamps_s[known])) > HOUR_S - _LONGEST_STEP_S):
                before_s, after_s = stamps_s[known[at : at + 2]]
                if change := _explain(float(before_s), float(after_s), origin.has_date):
                    local_s, shift_s = change
                    steady_s = local_s - sum(jump.shift_s for jump in jumps)
                    jumps.append(Jump(first + int(known[at + 1]), shift_s, steady_s))
        return cls(tuple(jumps))

    @classmethod
    def of(cls, stamps_s: Floats, origin: Clock | None) -> "ClockChanges":
        return cls.find(lambda start, stop: stamps_s[start:stop], len(stamps_s), origin)

    def remove(self, stamps_s: Floats, first_row: int = 0) -> Floats:
        """The stamps as a clock would have given them that was left alone."""
        for jump in self.jumps:
            stamps_s = stamps_s - jump.shift_s * (first_row + np.arange(len(stamps_s)) >= jump.row)
        return stamps_s

    def note_in(self, recording: RecordingData) -> RecordingData:
        """Tell the user, and the clock, by which labels are placed."""
        noted = note_offsets(recording, [(jump.steady_s, jump.shift_s) for jump in self.jumps])
        if noted.clock is None or not self.jumps:
            return recording
        warnings = (
            f"At {format_time(after_s)} the time stamps jump {'forward' if shift_s > 0 else 'back'} by an "
            "hour. That was taken as the change of the clocks, in which no time passed."
            for after_s, shift_s in noted.clock.changes
        )
        return replace(noted, warnings=(*recording.warnings, *warnings))


def note_offsets(recording: RecordingData, stated: Sequence[tuple[float, float]]) -> RecordingData:
    """Tell the clock where the stamps' own offset from UTC changes: at which reading of it, and how much."""
    clock = recording.clock
    if clock is None or not stated:
        return recording
    changes = tuple((steady_s - find_start(clock), shift_s) for steady_s, shift_s in stated)
    return replace(recording, clock=replace(clock, changes=changes))


def _explain(before_s: float, after_s: float, has_date: bool) -> tuple[float, float] | None:
    """The time at which the clocks were changed between these two stamps, and by how much. Else None."""
    shift_s = HOUR_S if after_s > before_s else -HOUR_S
    step_s = after_s - shift_s - before_s
    if not -_JITTER_S < step_s < _LONGEST_STEP_S:
        return None
    hour_s = np.ceil((before_s - _JITTER_S) / HOUR_S) * HOUR_S
    is_at_the_hour = hour_s <= after_s - shift_s + _JITTER_S
    is_short = step_s < _SHORT_STEP_S
    # No pause runs backwards, and a phone may catch up with the change some time after it.
    if shift_s < 0 and is_short:
        return float(hour_s) if is_at_the_hour else before_s, shift_s
    if not is_at_the_hour:
        return None
    is_due = change_at(hour_s, shift_s) if has_date else is_short and hour_s % DAY_S <= _LATEST_S
    return (float(hour_s), shift_s) if is_due else None
