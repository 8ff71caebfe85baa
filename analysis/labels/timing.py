"""From the times written in a label file to seconds of the recording."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from analysis.core.errors import InputError, NeedsInput
from analysis.core.limits import DAY_S
from analysis.core.recording import Clock, ReadOptions, RecordingData
from analysis.labels.checks import refuse
from analysis.labels.clocks import choose_clock, find_start, is_unset, name_moment, to_elapsed
from analysis.labels.forms import TimeCell
from analysis.text.numbers import find_decimal_mark, parse_number
from analysis.text.times import SECONDS_IN, Moment, find_unix_scale, parse_moment, parse_span

# A protocol may begin a little before the recorder, and end a little after it.
NEAR_S = 600.0
_SPREADSHEET_EPOCH_DAYS = 25_569


@dataclass(frozen=True)
class PlacedTimes:
    """`hint` says how the times were read, for a complaint that they lie outside the recording."""

    seconds: dict[TimeCell, float]
    is_clock: bool = False
    hint: str = ""
    warnings: tuple[str, ...] = ()


def read_spans(cells: Sequence[TimeCell], unit: str | None) -> dict[TimeCell, float]:
    """Each cell as a length of time, or NaN."""
    decimal = find_decimal_mark(cell.text for cell in cells)
    numbers = {
        cell: parse_number(cell.text, decimal) * SECONDS_IN[cell.unit or unit or "s"] for cell in cells
    }
    return {cell: parse_span(cell.text) if math.isnan(number) else number for cell, number in numbers.items()}


def refuse_unreadable(cells: Sequence[TimeCell]) -> InputError:
    faults = [
        f"Row {cell.row} has “{cell.text[:40]}” for a time." if cell.text else f"Row {cell.row} lacks a time."
        for cell in cells
    ]
    return refuse(
        faults, "Write all times of the label file one way: as seconds, mm:ss, hh:mm:ss or times of day."
    )


def place_times(cells: Sequence[TimeCell], recording: RecordingData, options: ReadOptions) -> PlacedTimes:
    """Read the cells as elapsed times or as times of day, whichever fits the recording. Ask if both do."""
    clock = choose_clock(recording, options)
    moments = {cell: _read_moment(cell, options.date_order, recording) for cell in cells}
    spans = read_spans(cells, None)
    no_moment = [cell for cell in cells if moments[cell] is None]
    no_span = [
        cell for cell in cells if math.isnan(spans[cell]) or ((moment := moments[cell]) and moment.days)
    ]
    if unreadable := [cell for cell in no_span if moments[cell] is None]:
        raise refuse_unreadable(unreadable)
    if no_span and no_moment:
        raise refuse_unreadable(min(no_span, no_moment, key=len))
    elapsed = PlacedTimes(spans, hint=_hint_at_elapsed(spans, recording.duration_s))
    if no_moment or (options.label_times == "elapsed" and not no_span):
        if options.label_times == "clock" and any(":" in cell.text for cell in cells):
            raise refuse_unreadable(no_moment)
        return elapsed
    known = {cell: moment for cell, moment in moments.items() if moment}
    is_open = not no_span and options.label_times is None
    if is_open and clock is None and _seem_elapsed(elapsed, known, recording.duration_s):
        return elapsed
    by_clock = _read_as_clock(known, clock, recording.duration_s)
    return _choose_reading(elapsed, by_clock, clock, recording.duration_s) if is_open and clock else by_clock


def _read_moment(cell: TimeCell, date_order: str | None, recording: RecordingData) -> Moment | None:
    number = parse_number(cell.text, find_decimal_mark([cell.text]))
    if scale := find_unix_scale(number):
        return Moment.of_seconds(number * scale, utc_offset_s=0)
    is_serial_date = (
        36_000 < number < 73_000 and number % 1 and number > recording.duration_s and not cell.unit
    )
    if is_serial_date and re.search(r"[.,]\d{4}", cell.text):
        return Moment.of_seconds(round((number - _SPREADSHEET_EPOCH_DAYS) * DAY_S, 2))
    # A spreadsheet's sum runs on past midnight.
    if cell.text.count(":") == 2 and DAY_S <= (span_s := parse_span(cell.text)) < 3 * DAY_S:
        return Moment(span_s % DAY_S)
    return parse_moment(cell.text, date_order)


def _hint_at_elapsed(spans: dict[TimeCell, float], duration_s: float) -> str:
    in_hours = all(cell.text.count(":") == 2 and seconds % 60 == 0 for cell, seconds in spans.items())
    if in_hours and max(spans.values()) <= 60 * (duration_s + 60):
        return "A spreadsheet turns a typed 5:00 into five hours: type 0:05:00 for five minutes."
    if max(spans.values()) > 20 * duration_s and not any(":" in cell.text for cell in spans):
        return "Bare numbers are read as seconds, unless the heading names a unit, as in start_ms."
    return ""


def _count_fitting(timing: PlacedTimes, duration_s: float) -> float:
    """The share of the times that lie in the recording, or just outside it."""
    slack = min(NEAR_S, duration_s / 4)
    return float(np.mean([-slack <= seconds <= duration_s + slack for seconds in timing.seconds.values()]))


def _runs_forward(timing: PlacedTimes) -> bool:
    """Whether no row with two times has them the wrong way round."""
    rows = (list(times) for _, times in groupby(timing.seconds.items(), key=lambda pair: pair[0].row))
    return all(row[0][1] <= row[1][1] for row in rows if len(row) == 2)


def _ask_which(example: TimeCell) -> NeedsInput:
    return NeedsInput(
        f"Are the times in the label file, such as {example.text}, times of day or times elapsed since the "
        "recording began?",
        "label_times",
        ("elapsed", "clock"),
    )


def _choose_reading(
    elapsed: PlacedTimes, by_clock: PlacedTimes, clock: Clock, duration_s: float
) -> PlacedTimes:
    fits_elapsed, fits_clock = (_count_fitting(timing, duration_s) for timing in (elapsed, by_clock))
    if fits_elapsed and is_unset(clock):
        return elapsed
    if min(fits_clock, fits_elapsed) <= 0.5:
        hint = by_clock.hint if fits_clock else f"{elapsed.hint} {by_clock.hint}".strip()
        return elapsed if fits_elapsed > fits_clock else replace(by_clock, hint=hint)
    if _runs_forward(elapsed) == _runs_forward(by_clock):
        raise _ask_which(next(iter(elapsed.seconds)))
    return elapsed if _runs_forward(elapsed) else by_clock


def _seem_elapsed(elapsed: PlacedTimes, moments: dict[TimeCell, Moment], duration_s: float) -> bool:
    """For a recording without a clock."""
    times = np.unique(list(elapsed.seconds.values()))
    first_s = next(iter(elapsed.seconds.values()))
    if first_s > duration_s:
        return (
            next(iter(moments.values())).time_of_day_s < 4 * 3600 or _count_fitting(elapsed, duration_s) == 1
        )
    # As minutes and seconds, 14:05 to 14:10 would be a phase of five seconds.
    is_hurried = len(times) > 1 and times[0] >= 300 and np.median(np.diff(times)) <= 20
    if is_hurried and all(cell.text.count(":") == 1 for cell in moments):
        raise _ask_which(next(iter(moments)))
    return True


def _read_as_clock(moments: dict[TimeCell, Moment], clock: Clock | None, duration_s: float) -> PlacedTimes:
    if clock is None:
        raise NeedsInput(
            f"The labels are times of day, such as {next(iter(moments)).text}, and the recording has no "
            "clock. At what time of day did it start (hh:mm:ss)?",
            "clock_start",
        )
    day_first, month_first = (_place_on_clock(moments, clock, duration_s, choice) for choice in (0, -1))
    fits = _count_fitting(day_first, duration_s), _count_fitting(month_first, duration_s)
    if min(fits) > 0.5 and day_first.seconds != month_first.seconds:
        doubtful = next(cell.text for cell, moment in moments.items() if len(moment.days) > 1)
        raise NeedsInput(
            f"In {doubtful}, does the day or the month come first?", "date_order", ("dmy", "mdy")
        )
    timing = month_first if fits[1] > fits[0] else day_first
    began = name_moment(find_start(clock), clock.has_date, clock.utc_offset_s == 0)
    hint = f"By its clock it began at {began}: if that is wrong, give the time of day at which it did."
    label_zones = {moment.utc_offset_s for moment in moments.values()}
    is_zone_assumed = {clock.utc_offset_s, *label_zones} == {0, None}
    zones = "Only one of recording and labels names its time zone, UTC. Both were read as UTC: check that."
    return replace(timing, hint=hint, warnings=timing.warnings + (zones,) * is_zone_assumed)


def _place_on_clock(
    moments: dict[TimeCell, Moment], clock: Clock, duration_s: float, date_choice: int
) -> PlacedTimes:
    start = find_start(clock)
    # Undated times go to the day that brings them nearest to the recording. In a recording of about a
    # day or more, each follows the row before it.
    is_long = duration_s > DAY_S - 4 * NEAR_S
    earliest = start - (NEAR_S if is_long else (DAY_S - duration_s) / 2)
    day_shift, placed = None, {}
    for cell, moment in moments.items():
        seconds = moment.time_of_day_s
        if moment.utc_offset_s is not None and clock.utc_offset_s is not None:
            seconds += clock.utc_offset_s - moment.utc_offset_s
        nearest = earliest + (seconds - earliest) % DAY_S
        if moment.days:
            seconds += moment.days[date_choice] * DAY_S
            day_shift = 0 if clock.has_date else nearest - seconds if day_shift is None else day_shift
            nearest = seconds + day_shift
        placed[cell] = to_elapsed(clock, nearest)
        earliest = nearest - NEAR_S if is_long else earliest
    is_guessed = duration_s > DAY_S and not all(moment.days for moment in moments.values())
    days = (
        "The recording lasts over a day and the labels have no dates. They were laid in order from its start."
    )
    return PlacedTimes(placed, is_clock=True, warnings=(days,) * is_guessed)
