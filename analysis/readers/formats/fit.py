"""Garmin's FIT, through fitdecode. Only intervals and times are read, never a position."""

from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Floats
from analysis.core.errors import InputError
from analysis.core.recording import Evidence, RecordingData
from analysis.readers.beat_lists import insert_pause
from analysis.readers.intervals import read_listed
from analysis.readers.signals import start_clock
from analysis.readers.source import CUT_SHORT, Reader, Source

_SHORTEST_PAUSE_S = 3.0


def matches(source: Source) -> bool:
    return source.head[8:12] == b".FIT"


def read(source: Source) -> RecordingData:
    import fitdecode

    limits.check_bytes(source.size, limits.MAX_DOCUMENT_BYTES, "This FIT file")
    seconds: list[float] = []
    # When the timer started and stopped, each with the number of intervals until then.
    timer: list[tuple[str, float, int]] = []
    is_cut = False
    try:
        with fitdecode.FitReader(
            source.path, check_crc=fitdecode.CrcCheck.RAISE, error_handling=fitdecode.ErrorHandling.IGNORE
        ) as file:
            for message in (frame for frame in file if isinstance(frame, fitdecode.FitDataMessage)):
                if message.name == "hrv":
                    seconds += [
                        one
                        for one in np.atleast_1d(message.get_value("time", fallback=None))
                        if isinstance(one, float)
                    ]
                elif message.name == "event" and message.get_value("event", fallback=None) == "timer":
                    moment = message.get_value("timestamp", fallback=None)
                    if isinstance(moment, datetime):
                        timer.append(
                            (
                                str(message.get_value("event_type", fallback="")),
                                moment.timestamp(),
                                len(seconds),
                            )
                        )
    except fitdecode.FitEOFError:
        is_cut = True
    if len(seconds) < 2:
        raise InputError(
            "This FIT file has only a smoothed heart rate, and no intervals between beats. Record with a "
            "chest strap, "
            "and turn on “Log HRV” in the watch’s settings."
        )
    recording = _add_pauses(read_listed("fit", 1000 * np.array(seconds)), np.cumsum([0, *seconds]), timer)
    if not timer:
        return replace(recording, warnings=(*recording.warnings, *[CUT_SHORT] * is_cut))
    stated_s = timer[-1][1] - timer[0][1] if timer[-1][0].startswith("stop") else None
    return replace(
        recording,
        clock=start_clock(timer[0][1], utc_offset_s=0),
        warnings=(*recording.warnings, *[CUT_SHORT] * is_cut),
        evidence=Evidence(duration_s=stated_s),
    )


def _add_pauses(
    recording: RecordingData, sums_s: Floats, timer: list[tuple[str, float, int]]
) -> RecordingData:
    """Most watches log no intervals while their timer is stopped."""
    for (kind, stopped_s, before), (then, started_s, after) in reversed(list(pairwise(timer))):
        lost_s = started_s - stopped_s - (sums_s[after] - sums_s[before])
        if (
            kind.startswith("stop")
            and then == "start"
            and lost_s > _SHORTEST_PAUSE_S
            and 0 < before < len(sums_s) - 1
        ):
            recording = insert_pause(recording, float(sums_s[before]), lost_s)
    return recording


READER = Reader("FIT", matches, read, order=-5, libraries=("fitdecode",))
