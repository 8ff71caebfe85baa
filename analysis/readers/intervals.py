"""Lists of intervals between beats, with or without a time stamp each, whatever file they came in."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Bools, Floats
from analysis.core.errors import InputError, NeedsInput
from analysis.core.recording import Clock, ReadOptions, RecordingData
from analysis.core.spans import Gap
from analysis.readers import shapes
from analysis.readers.beat_lists import LEFT_OUT, Locate, gather_beats
from analysis.readers.lost_beats import LOOSE_SLACK_S, are_exact, describe_pauses, measure_pauses
from analysis.readers.source import CUT_SHORT
from analysis.readers.units import find_unit
from analysis.text.times import SECONDS_IN

OFFSET_FROM_S = 60.0
HIGHEST_EVEN_RATE_HZ = 20.0
_LEAST_FINE_RATE_HZ = 2.0
_ROUGHLY_PLACED = (
    "The stamps place each gap only to within a few beats, so RMSSD and its kin may be a few per cent high."
)


@dataclass(frozen=True)
class Stamps:
    """A time for each interval. `clock` says what a stamp of 0 is on the clock, if that is known."""

    seconds: Floats
    clock: Clock | None = None


def read_intervals(
    values: Floats,
    unit: str | None,
    options: ReadOptions,
    locate: Locate,
    stamps: Stamps | None = None,
    start: Clock | None = None,
) -> RecordingData:
    """`unit` is the one that the file states. The first beat lies at 0.

    `start` is the clock where the first value begins, for a list without stamps.
    """
    is_given = values > 0
    if is_given.sum() < 2:
        raise InputError(
            "This file holds fewer than two intervals. Check that it is the right one, and complete."
        )
    # A column beside a faster signal, or in a log with a row each second, is filled in only at the beats.
    is_sparse = np.mean(is_given[is_given.argmax() : len(values) - is_given[::-1].argmax()]) < 0.3
    if is_sparse or (stamps and _adds_up_without_holes(values, stamps)):
        values, stamps = values[is_given], stamps and replace(stamps, seconds=stamps.seconds[is_given])
    chosen, evidence = find_unit(values, unit, options, stamps.seconds if stamps else None)
    seconds = values * SECONDS_IN[chosen]
    if rate := _find_even_rate(seconds, options, stamps):
        return replace(
            _rebuild_beats(seconds, rate), evidence=replace(evidence, is_coarse=rate < _LEAST_FINE_RATE_HZ)
        )
    rows, warnings = _choose_rows(seconds, locate)
    if not stamps and (shapes.is_smooth(seconds) or shapes.is_stepped(seconds)):
        warnings.append(
            "The intervals change very smoothly. They were read as one per beat: if they are an evenly "
            "resampled series, give its rate."
        )
    if stamps and np.isfinite(stamps.seconds[rows]).sum() > 1:
        recording = _follow_stamps(seconds[rows], replace(stamps, seconds=stamps.seconds[rows]), warnings)
    else:
        offset_s = np.nansum(seconds[: rows[0]])
        clock = start and replace(start, clock_s=start.clock_s + offset_s)
        recording = replace(_add_up(seconds[rows], warnings), clock=clock)
    return replace(recording, evidence=evidence)


def read_listed(format: str, ms: Floats, stated_s: float | None = None) -> RecordingData:
    """Intervals of a format that has one per beat in milliseconds."""
    ms = np.where(ms < 1000 * limits.MAX_DURATION_S, ms, np.nan)
    recording = read_intervals(ms, "ms", ReadOptions(kind="rr"), lambda at: f"interval {at + 1:,}")
    return replace(recording, format=format, evidence=replace(recording.evidence, duration_s=stated_s))


def _adds_up_without_holes(values: Floats, stamps: Stamps) -> bool:
    """Whether the empty rows are only ticks of a clock in which no beat fell."""
    known = stamps.seconds[np.isfinite(stamps.seconds)]
    scale = shapes.find_interval_scale(values[values > 0])
    if (
        not scale
        or (values > 0).all()
        or len(known) < 30
        or np.nansum(values[values > 0]) * scale < 0.95 * np.ptp(known)
    ):
        return False
    return shapes.keeps_to_a_clock(np.unique(known), is_suspect=True)


def _find_even_rate(seconds: Floats, options: ReadOptions, stamps: Stamps | None) -> float | None:
    """The rate, if this is a series at even times and not a value per beat."""
    if stamps and len(seconds) > 10:
        low, step, high = np.nanquantile(np.diff(stamps.seconds), [0.02, 0.5, 0.98])
        is_even = step > 0 and high - low < 0.01 * step
        if (
            not is_even
            and low > 0
            and shapes.keeps_to_a_clock(stamps.seconds[np.isfinite(stamps.seconds)], False)
        ):
            is_even, step = True, 2.0 ** round(np.log2(step))
        return float(1 / step) if is_even and abs(np.nanmean(seconds[1:]) / step - 1) > 0.02 else None
    if options.fs and options.fs <= HIGHEST_EVEN_RATE_HZ:
        return options.fs
    if options.kind is None and shapes.is_resampled(1000 * seconds):
        raise ask_even_rate()
    return None


def ask_even_rate() -> NeedsInput:
    return NeedsInput(
        "These intervals look like an evenly resampled series, not a list with one per beat. "
        "If they are such a list, give the kind of data as rr. "
        "If not, at how many Hz were they resampled (4 is usual)?",
        "fs",
    )


def _rebuild_beats(seconds: Floats, rate: float) -> RecordingData:
    """Beats such that each interval is the value of the series at the beat that ends it."""
    limits.check_duration(len(seconds) / rate)
    known = seconds >= shapes.SHORTEST_INTERVAL_S / 2
    times = np.arange(len(seconds)) / rate
    # When the interval that ends at each time began.
    began = np.maximum.accumulate(times[known] - seconds[known])
    ends, beats = times[known], [0.0]
    while beats[-1] < began[-1]:
        following = float(np.interp(beats[-1], began, ends))
        beats.append(max(following, beats[-1] + shapes.SHORTEST_INTERVAL_S / 2))
    holes = np.flatnonzero(np.diff(np.flatnonzero(known), prepend=-1) > 1)
    gaps = [Gap(float(ends[at - 1]) if at else 0.0, float(ends[at]), LEFT_OUT) for at in holes]
    warning = (
        f"This is an evenly resampled series ({rate:.4g} Hz), not a list of beats. Beats were rebuilt "
        "from it, so beat-to-beat measures such as RMSSD come out too low. Use the ECG or the original "
        "intervals if you can."
    )
    return gather_beats("intervals", np.array(beats), "rr", gaps, warnings=[warning])


def _choose_rows(seconds: Floats, locate: Locate) -> tuple[np.ndarray, list[str]]:
    """The rows that are intervals, or stand for one that is missing."""
    first, last = np.flatnonzero(seconds > 0)[[0, -1]]
    warnings = []
    if np.isnan(seconds[:first]).any():
        warnings.append(
            f"There is no number at {locate(0)}. Times count from the first interval that is given."
        )
    if seconds[first] >= OFFSET_FROM_S:
        warnings.append(
            f"The first value, {seconds[first]:.0f} s, was taken as an offset. The first beat lies at 0."
        )
        first += 1
    if last - first > 2 and np.isclose(seconds[last], np.nansum(seconds[:last]), rtol=1e-6):
        warnings.append("The last value is the total of the others, and was left out.")
        last -= 1
    elif last > first and seconds[last] < 0.15 * np.nanmedian(seconds[first : last + 1]):
        warnings.append(CUT_SHORT)
        last -= 1
    rows = np.arange(first, last + 1)
    if len(bad := rows[~(seconds[rows] > 0)]):
        warnings.append(
            f"There is no usable interval at {locate(bad[0])}"
            + (f" and in {len(bad) - 1:,} more places" if len(bad) > 1 else "")
            + ". A gap stands in for it, so later times may be a little off."
        )
    return rows, warnings


def _add_up(seconds: Floats, warnings: list[str]) -> RecordingData:
    missing = ~(seconds > 0)
    return _lay_beats(_fill(seconds, missing), missing, np.zeros(len(seconds)), warnings)


def _fill(values: Floats, missing: Bools) -> Floats:
    index = np.arange(len(values))
    return np.where(missing, np.interp(index, index[~missing], values[~missing]), values)


def _lay_beats(seconds: Floats, missing: Bools, pauses: Floats, warnings: list[str]) -> RecordingData:
    """Each interval follows a pause, mostly of 0. Pauses and the stand-ins for missing intervals are gaps."""
    lengths = np.column_stack([pauses, seconds]).ravel()
    is_gap = np.column_stack([pauses > 0, missing]).ravel()[lengths > 0]
    times = np.r_[0.0, np.cumsum(lengths[lengths > 0])]
    gaps = [Gap(float(times[at]), float(times[at + 1]), LEFT_OUT) for at in np.flatnonzero(is_gap)]
    inside_gap = np.r_[False, is_gap[:-1] & is_gap[1:], False]
    return gather_beats("intervals", times[~inside_gap], "rr", gaps, warnings=warnings)


def _follow_stamps(seconds: Floats, stamps: Stamps, warnings: list[str]) -> RecordingData:
    """The intervals time the beats. The stamps only show where beats were left out."""
    missing = ~(seconds > 0)
    # The stamps will show how long a missing interval was, so a short stand-in does.
    seconds = np.where(missing, shapes.SHORTEST_INTERVAL_S / 2, seconds)
    ends = np.cumsum(seconds)
    lags = _fill(stamps.seconds - ends, np.isnan(stamps.seconds))
    # A stamp may belong to the beat that ends its interval, or to the one that begins it.
    if np.median(np.abs(np.diff(lags + seconds))) < 0.3 * np.median(np.abs(np.diff(lags))):
        lags += seconds
    if not are_exact(lags) and missing.any():
        filled = _fill(seconds, missing)
        lags -= np.cumsum(filled - seconds)
        seconds = filled
    pauses = measure_pauses(lags, seconds)
    warnings += describe_pauses(pauses)
    if not are_exact(lags) and np.mean(pauses > 0) > 0.02:
        warnings.append(_ROUGHLY_PLACED)
    unexplained_s = np.median(lags[-15:]) - np.median(lags[:15]) - pauses.sum()
    if abs(unexplained_s) > max(2 * LOOSE_SLACK_S, 0.01 * seconds.sum()):
        warnings.append(_describe_mismatch(unexplained_s))
    clock = stamps.clock and _fit_clock(np.cumsum(seconds + pauses), lags - np.cumsum(pauses), stamps.clock)
    return replace(_lay_beats(seconds, missing, pauses, warnings), clock=clock)


def _describe_mismatch(unexplained_s: float) -> str:
    if unexplained_s > 0:
        return (
            f"The intervals add up to {unexplained_s:,.0f} s less than their time stamps span. Beats are "
            "missing here and there, and it cannot be told where."
        )
    return (
        f"The intervals add up to {-unexplained_s:,.0f} s more than their time stamps span. Check for "
        "repeated rows, and for intervals in 1/1024 s, as Bluetooth straps send them."
    )


def _fit_clock(ends: Floats, lags: Floats, origin: Clock) -> Clock | None:
    pieces = np.array_split(np.arange(len(ends)), -(-len(ends) // 300))
    elapsed = np.array([0.0, *(ends[piece].mean() for piece in pieces)])
    clock_s = origin.clock_s[0] + elapsed + [np.median(lags[piece]) for piece in [pieces[0], *pieces]]
    return replace(origin, elapsed_s=elapsed, clock_s=clock_s) if (np.diff(clock_s) > 0).all() else None
