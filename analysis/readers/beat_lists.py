"""Lists of beat times, whatever file they came in."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Floats
from analysis.core.errors import InputError, NeedsInput
from analysis.core.recording import Clock, Evidence, Kind, ReadOptions, RecordingData
from analysis.core.spans import Gap, merge_gaps
from analysis.readers import shapes
from analysis.readers.signals import start_clock
from analysis.readers.source import CUT_SHORT
from analysis.text.times import SECONDS_IN, find_unix_scale

LEFT_OUT = "beats left out of the file"
LATE_START_S = 1000.0
# Says where the value at an index stands in the file, such as "line 12".
Locate = Callable[[int], str]


def gather_beats(
    format: str,
    times_s: Floats,
    kind: Kind = "beats",
    gaps: Iterable[Gap] = (),
    clock: Clock | None = None,
    warnings: Iterable[str] = (),
) -> RecordingData:
    if len(times_s) < 2:
        raise InputError(
            "This file holds fewer than two beats. Check that it is the right one, and complete."
        )
    check_count(len(times_s))
    return RecordingData(
        format,
        kind,
        float(times_s[-1]),
        beat_times_s=times_s,
        gaps=merge_gaps(gaps),
        clock=clock,
        warnings=tuple(warnings),
    )


def insert_pause(recording: RecordingData, at_s: float, pause_s: float) -> RecordingData:
    """Move the beats from `at_s` on to later. The interval that begins there keeps its length."""
    times = recording.beat_times_s
    at = int(np.abs(times - at_s).argmin())
    gaps = [
        gap
        if gap.start_s < times[at]
        else replace(gap, start_s=gap.start_s + pause_s, end_s=gap.end_s + pause_s)
        for gap in recording.gaps
    ]
    return replace(
        recording,
        beat_times_s=np.r_[times[: at + 1 if at else 0], times[at:] + pause_s],
        duration_s=recording.duration_s + pause_s,
        gaps=merge_gaps([*gaps, Gap(float(times[at]), float(times[at] + pause_s), LEFT_OUT)]),
    )


def check_count(count: int) -> None:
    if count > limits.MAX_BEATS:
        raise InputError(
            f"This file has more than the limit of {limits.MAX_BEATS:,} beats. Is it an ECG? Then say so."
        )


def read_beat_times(
    values: Floats, unit: str | None, options: ReadOptions, locate: Locate, clock: Clock | None = None
) -> RecordingData:
    """`unit` is the one that the file states. A `clock` belongs to the first value."""
    known = np.flatnonzero(np.isfinite(values))
    warnings = []
    if len(known) > 2 and values[known[-1]] < values[known[-2]]:
        known, warnings = known[:-1], [CUT_SHORT]
    if len(known) < 2:
        return gather_beats("beats", values[known])
    steps = np.diff(values[known])
    if (steps < 0).any():
        where = locate(known[1:][steps < 0][0])
        raise InputError(f"The beat times run backwards at {where}. Mend that value, or sort the file.")
    if (steps == 0).any():
        warnings.append(f"{np.sum(steps == 0):,} beats were listed twice, and count once.")
        known = known[np.r_[True, steps > 0]]
    times, clock = _convert_to_seconds(values[known], unit, options, clock)
    if times[0] > LATE_START_S:
        warnings.append(f"The first beat lies at {times[0]:,.0f} s, and the time before it has no beats.")
    holes = np.flatnonzero(np.diff(np.cumsum(np.isnan(values))[known]))
    if len(holes):
        warnings.append(
            f"There is no number at {locate(known[holes[0]] + 1)}. Each such place is kept as a gap."
        )
    gaps = [Gap(float(times[at]), float(times[at + 1]), LEFT_OUT) for at in holes]
    evidence = Evidence(kind_by_look=True, unit_by_look=not (unit or options.fs or clock))
    return replace(gather_beats("beats", times, "beats", gaps, clock, warnings), evidence=evidence)


def _convert_to_seconds(
    values: Floats, unit: str | None, options: ReadOptions, clock: Clock | None
) -> tuple[Floats, Clock | None]:
    if len(values) < 2:
        return values, clock
    unix_scale = None if clock else find_unix_scale(values[0])
    if unix_scale:
        times, clock = (values - values[0]) * unix_scale, start_clock(values[0] * unix_scale, utc_offset_s=0)
    else:
        times = (values - (values[0] if clock else min(values[0], 0))) / _find_rate(values, unit, options)
    typical = float(np.median(np.diff(times)))
    if not 0.1 <= typical <= 3:
        raise InputError(
            f"Read as beat times, these numbers lie {typical:.3g} s apart, which is no heart rate. "
            "Check the kind of data, its unit and its sampling rate."
        )
    return times, clock


def _find_rate(values: Floats, unit: str | None, options: ReadOptions) -> float:
    """How many of the file's units make a second."""
    if unit := options.unit or unit:
        return 1 / SECONDS_IN[unit]
    if np.median(np.diff(values)) <= 10:
        return 1.0
    if options.fs:
        return options.fs
    if shapes.is_whole(values) or shapes.find_interval_scale(np.diff(values)) is None:
        raise NeedsInput(
            "These beat times are sample numbers or milliseconds. At how many Hz were they counted "
            "(1000 for milliseconds)?",
            "fs",
        )
    return 1000.0
