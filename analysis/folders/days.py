"""Whether a label file and a recording are from the same day, as far as they say."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path

from analysis.core.limits import DAY_S
from analysis.core.recording import ReadOptions
from analysis.core.zones import HOUR_S
from analysis.labels.clocks import choose_clock, find_start, is_unset
from analysis.labels.dates import label_dates
from analysis.readers import open_recording
from analysis.text.sheet import list_some

_DATE_IN_NAME = re.compile(r"(?<!\d)(20\d\d)[-_.]?([01]\d)[-_.]?([0-3]\d)(?!\d)")
# How far local time can be from UTC.
_BEHIND_S, _AHEAD_S = 12 * HOUR_S, 14 * HOUR_S
_EPOCH = date(1970, 1, 1)
# A clock that was never set starts in 1970, 1985 or 2000.
_FIRST_REAL_DAY = date(2001, 1, 1)


@dataclass(frozen=True)
class Dated:
    """A recording, which is opened only if a label file gives a date to compare with."""

    file: Path
    name: str
    participant: str
    options: ReadOptions

    @cached_property
    def days(self) -> list[date]:
        """By its clock and by its name, as either may be wrong. The likeliest comes first."""
        days = _read_name(self.name)
        # Whatever goes wrong here goes wrong again in the file's analysis, which reports it.
        with suppress(Exception):
            days += self._read_clock()
        return days

    def _read_clock(self) -> list[date]:
        with open_recording(self.file, self.options) as recording:
            clock, duration_s = choose_clock(recording, self.options), recording.duration_s
        if clock is None or not clock.has_date or is_unset(clock):
            return []
        start_s = find_start(clock)
        # Labels in Unix time give their date in UTC.
        shifts_s = [0.0, -(clock.utc_offset_s or 0)]
        if clock.utc_offset_s == 0 and not self.options.time_zone:
            shifts_s += [-_BEHIND_S, _AHEAD_S]
        days = [day for shift_s in shifts_s for day in _list_days(start_s + shift_s, duration_s)]
        return days if days[0] >= _FIRST_REAL_DAY else []


class LabelDays:
    """The dates of one label file."""

    def __init__(self, file: Path, is_for_study: bool) -> None:
        self._file, self._is_for_study = file, is_for_study
        self._stated: dict[str | None, frozenset[date]] = {}

    def describe_clash(self, recording: Dated) -> str | None:
        """A sentence if they are from different days."""
        participant = recording.participant if self._is_for_study else None
        if participant not in self._stated:
            self._stated[participant] = label_dates(self._file, participant)
        days = set(self._stated[participant])
        # Otherwise the date in its name may be when it was last saved.
        if not days and not self._is_for_study and _read_name(recording.name):
            days = set(_read_name(self._file.name))
        if not days or not recording.days or days & set(recording.days):
            return None
        stated = list_some(map(str, sorted(days)), 2)
        return (
            f"It is from {recording.days[0]}, so it was not given {self._file.name}, which is from {stated}."
        )


def _read_name(name: str) -> list[date]:
    days = []
    for found in _DATE_IN_NAME.finditer(name):
        with suppress(ValueError):
            days.append(date(*map(int, found.groups())))
    return days


def _list_days(start_s: float, duration_s: float) -> Iterable[date]:
    first, last = int(start_s // DAY_S), int((start_s + duration_s) // DAY_S)
    return (_EPOCH + timedelta(day) for day in range(first, last + 1))
