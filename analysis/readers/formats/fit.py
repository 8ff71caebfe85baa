"""Garmin's FIT, through fitdecode. Only intervals and times are read, never a position."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.recording import Evidence, RecordingData
from analysis.readers.beat_lists import insert_pause
from analysis.readers.intervals import read_listed
from analysis.readers.lost_beats import describe_pauses, measure_delayed_pauses
from analysis.readers.signals import start_clock
from analysis.readers.source import CUT_SHORT, Reader, Source

_SHORTEST_PAUSE_S = 3.0
# A strap takes a few beats to report the first.
_LONGEST_LEAD_S = 5.0
_FARTHEST_ZONE_S = 14 * 3600


@dataclass
class _Log:
    """Intervals have no times of their own. Other messages do, and are noted with the count until then."""

    intervals_s: list[float] = field(default_factory=list)
    # When the timer started and stopped.
    timer: list[tuple[str, float, int]] = field(default_factory=list)
    # The `record` messages, which come every second or few.
    records: list[tuple[float, int]] = field(default_factory=list)
    utc_offset_s: float = 0.0
    is_cut: bool = False

    def add(self, message: Any) -> None:
        def get(name: str) -> Any:
            return message.get_value(name, fallback=None)

        if message.name == "hrv":
            self.intervals_s += [value for value in np.atleast_1d(get("time")) if isinstance(value, float)]
            return
        moment = get("timestamp")
        if not isinstance(moment, datetime):
            return
        if message.name == "record":
            self.records.append((moment.timestamp(), len(self.intervals_s)))
        elif message.name == "event" and get("event") == "timer":
            self.timer.append((str(get("event_type")), moment.timestamp(), len(self.intervals_s)))
        elif message.name == "activity" and isinstance(local := get("local_timestamp"), datetime):
            offset_s = 900.0 * round((local - moment).total_seconds() / 900)
            self.utc_offset_s = offset_s if abs(offset_s) <= _FARTHEST_ZONE_S else 0.0


def matches(source: Source) -> bool:
    return source.head[8:12] == b".FIT"


def read(source: Source) -> RecordingData:
    log = _read_log(source)
    if len(log.intervals_s) < 2:
        raise InputError(
            "This FIT file has only a smoothed heart rate, and no intervals between beats. Record with a "
            "chest strap, and turn on “Log HRV” in the watch’s settings."
        )
    recording = read_listed("fit", 1000 * np.array(log.intervals_s))
    stops_s = _measure_stops(log)
    losses_s = _measure_losses(log, stops_s)
    pauses_s, sums_s = stops_s + losses_s, np.cumsum([0, *log.intervals_s])
    for at in np.flatnonzero(pauses_s)[::-1]:
        recording = insert_pause(recording, float(sums_s[at]), float(pauses_s[at]))
    warnings = [CUT_SHORT] * log.is_cut + describe_pauses(losses_s)
    recording = replace(recording, warnings=(*recording.warnings, *warnings))
    if not log.timer:
        return recording
    (_, first_s, _), (last, last_s, _) = log.timer[0], log.timer[-1]
    return replace(
        recording,
        clock=start_clock(first_s + log.utc_offset_s, utc_offset_s=log.utc_offset_s),
        evidence=Evidence(duration_s=last_s - first_s if last.startswith("stop") else None),
    )


def _read_log(source: Source) -> _Log:
    import fitdecode

    limits.check_bytes(source.size, limits.MAX_DOCUMENT_BYTES, "This FIT file")
    log = _Log()
    try:
        with fitdecode.FitReader(
            source.path, check_crc=fitdecode.CrcCheck.RAISE, error_handling=fitdecode.ErrorHandling.IGNORE
        ) as file:
            for frame in file:
                if isinstance(frame, fitdecode.FitDataMessage):
                    log.add(frame)
    except fitdecode.FitEOFError:
        log.is_cut = True
    return log


def _measure_stops(log: _Log) -> Floats:
    """The pause before each interval. Most watches log none while their timer is stopped."""
    stops_s = np.zeros(len(log.intervals_s))
    for (kind, stopped_s, before), (then, started_s, after) in pairwise(log.timer):
        lost_s = started_s - stopped_s - sum(log.intervals_s[before:after])
        is_stop = kind.startswith("stop") and then == "start"
        if is_stop and lost_s > _SHORTEST_PAUSE_S and 0 < before < len(stops_s):
            stops_s[before] += lost_s
    return stops_s


def _measure_losses(log: _Log, stops_s: Floats) -> Floats:
    """The time before each interval in which the strap was silent. The next record stamps an interval."""
    losses_s = np.zeros(len(stops_s))
    stamps_s, counts = np.array(log.records).reshape(-1, 2).T
    count = int(counts.max(initial=0))
    if count < 2:
        return losses_s
    stamps_s = stamps_s[np.searchsorted(counts, np.arange(count), "right")]
    intervals_s = np.array(log.intervals_s[:count])
    lags_s = stamps_s - np.cumsum(intervals_s + stops_s[:count])
    losses_s[:count] = measure_delayed_pauses(lags_s, intervals_s)
    if (
        log.timer
        and (lead_s := (lags_s - np.cumsum(losses_s[:count])).min() - log.timer[0][1]) > _LONGEST_LEAD_S
    ):
        losses_s[0] = lead_s
    return losses_s


READER = Reader("FIT", matches, read, order=-5, libraries=("fitdecode",))
