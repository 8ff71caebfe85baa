"""Strictly periodic pulses, such as a scanner's bursts or a stimulator's, which can pass for beats.

A machine shows in one of two ways. If its pulses were taken for the beats, those keep to a grid and lack a
heart's other waves. If not, much of the signal repeats itself seconds later, out of step with the beats.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.beats.ecg.trace import Trace
from analysis.core.arrays import Floats
from analysis.core.spans import Gap, merge_gaps

MACHINE = "a machine’s pulses"


@dataclass(frozen=True)
class Tuning:
    """hrvweb's own choices, set on real ECGs with and without pulses drawn into them."""

    # A grid is sought in blocks of this length. The steadiest real hearts keep to one for half as long.
    train_block_s: float = 40.0
    fewest_pulses: int = 8
    # This share of the beats lies this near to it, and they fill this share of its places.
    on_grid_share: float = 0.4
    grid_tolerance_s: float = 0.004
    filled_share: float = 0.65
    # So many other beats may lie between two pulses.
    most_between: int = 2
    as_common_share: float = 0.8
    # A pulse reaches this far to each side, or this share of the period if that is less.
    pulse_reach_s: float = 0.15
    pulse_reach_share: float = 0.3
    # Between the pulses, the median cycle is flat if its range is under this share of theirs.
    flat_share: float = 0.03
    # It is first smoothed over so many samples, against the ringing of a burst.
    smoothing: int = 10
    # Their heights are uneven if the middle half spans this share of the median.
    uneven_share: float = 0.3
    # A heart beats between them if, in this share of the cycles, a slope there is this share of the pulses'
    # own, and so many times the median.
    between_cycles: float = 0.3
    between_share: float = 0.2
    between_times_median: float = 8.0

    # In blocks of this length, the slope is set against itself this much later.
    repeat_block_s: float = 16.0
    lags_s: tuple[float, float] = (2.5, 5.5)
    # A block with fewer beats is a gap as it is.
    fewest_beats: int = 5
    # Two moments are in step with the heart if their times from a beat differ by less than this.
    in_step_s: float = 0.05
    # From about this share of the slope's power on, what repeats out of step displaces the beats.
    repeating_share: float = 0.3
    # Its gap reaches this much further.
    margin_s: float = 0.5


_TUNED = Tuning()
# The FFT is twice as quick on several blocks at once.
_BLOCKS_AT_ONCE = 16
# Its multiples are quick lengths for an FFT.
_FFT_STEP = 512


@dataclass(frozen=True)
class _Repeat:
    """A block of the trace whose slope is like itself `lag` samples later."""

    start: int
    stop: int
    lag: int
    # The mean product of the two slopes from which a machine would displace the beats.
    least_power: float


def find_machine_gaps(trace: Trace, beats_s: Floats) -> tuple[Gap, ...]:
    """The stretches in which a machine's pulses were taken for beats, or are large enough to displace them.

    `beats_s` are the detected beats. A pacemaker is no such machine: its beats have a T wave, and nothing as
    steep lies between them.
    """
    trains = (
        _find_pulse_train(trace, beats_s[slice(*np.searchsorted(beats_s, np.array(block) / trace.fs))])
        for block in _list_blocks(trace, _TUNED.train_block_s)
    )
    repeats = (_find_interference(trace, beats_s, repeat) for repeat in _find_repeats(trace))
    spans_s = filter(None, (*trains, *repeats))
    duration_s = len(trace.samples) / trace.fs
    return merge_gaps(Gap(max(start_s, 0.0), min(end_s, duration_s), MACHINE) for start_s, end_s in spans_s)


def _list_blocks(trace: Trace, length_s: float) -> Iterator[tuple[int, int]]:
    """The first sample of each, and the one past its last. They overlap by half."""
    length = min(round(length_s * trace.fs), len(trace.samples))
    last_start = len(trace.samples) - length
    for start in (*range(0, last_start, length // 2), last_start):
        yield start, start + length


def _find_pulse_train(trace: Trace, beats_s: Floats) -> tuple[float, float] | None:
    """The span of these beats, if many are a machine's."""
    needed = max(_TUNED.on_grid_share * len(beats_s), _TUNED.fewest_pulses)
    if len(beats_s) < needed:
        return None
    interval_s, count = _find_commonest_interval(beats_s)
    if count < needed:
        return None
    period_s, on_grid_s = _fit_grid(beats_s, interval_s)
    if len(on_grid_s) < max(needed, _TUNED.filled_share * np.ptp(beats_s) / period_s):
        return None
    reach = round(min(_TUNED.pulse_reach_s, _TUNED.pulse_reach_share * period_s) * trace.fs)
    offsets = np.arange(-reach, round(period_s * trace.fs) - reach)
    cycles = trace.samples.take(np.round(on_grid_s * trace.fs).astype(int)[:, None] + offsets, mode="clip")
    pulses, between = cycles[:, : 2 * reach], cycles[:, 2 * reach :]
    if _is_flat(pulses, between) or _are_uneven(pulses) or _beats_between(pulses, between):
        return float(on_grid_s[0] - period_s), float(on_grid_s[-1] + period_s)
    return None


def _find_commonest_interval(beats_s: Floats) -> tuple[float, int]:
    """The time that most often parts two beats, with or without others between them, and how often."""
    apart_s = np.sort(np.concatenate([beats_s[n:] - beats_s[:-n] for n in range(1, _TUNED.most_between + 2)]))
    stops = np.searchsorted(apart_s, apart_s + 2 * _TUNED.grid_tolerance_s)
    counts = stops - np.arange(len(apart_s))
    # Its multiples are about as common.
    first = int(np.argmax(counts >= _TUNED.as_common_share * counts.max()))
    return float(apart_s[first : stops[first]].mean()), int(counts[first])


def _fit_grid(beats_s: Floats, interval_s: float) -> tuple[float, Floats]:
    """The period, near this interval, of the even grid that fits most beats, and the beats that lie on it."""
    tolerance_s = _TUNED.grid_tolerance_s
    # From one period to the next, the grid's far end moves by the tolerance.
    periods_s = interval_s + np.arange(
        -tolerance_s / 2, tolerance_s / 2, tolerance_s * interval_s / np.ptp(beats_s)
    )
    periods_s = periods_s[:, None, None]
    apart_s = np.subtract.outer(beats_s, beats_s)
    # For each period and each beat that the grid may pass through, whether each other beat is on it.
    is_on = np.abs(apart_s - np.round(apart_s / periods_s) * periods_s) < tolerance_s
    period, anchor = np.unravel_index(is_on.sum(axis=2).argmax(), is_on.shape[:2])
    return periods_s[period].item(), beats_s[is_on[period, anchor]]


def _is_flat(pulses: Floats, between: Floats) -> bool:
    """Whether there is no P or T wave. Both arrays have a row for each cycle."""
    usual = np.median(between - np.median(between, axis=1, keepdims=True), axis=0)
    smoothed = np.convolve(usual, np.ones(_TUNED.smoothing) / _TUNED.smoothing, "valid")
    return bool(np.ptp(smoothed) < _TUNED.flat_share * np.median(np.ptp(pulses, axis=1)))


def _are_uneven(pulses: Floats) -> bool:
    low, middle, high = np.quantile(np.ptp(pulses, axis=1), [0.25, 0.5, 0.75])
    return bool(high - low > _TUNED.uneven_share * middle)


def _beats_between(pulses: Floats, between: Floats) -> bool:
    """Whether steep waves come between the pulses, at another place in each cycle."""
    slopes = np.diff(between, axis=1)
    stray = np.abs(slopes - np.median(slopes, axis=0))
    steep = np.quantile(stray.max(axis=1), 1 - _TUNED.between_cycles)
    pulse_slope = np.median(np.abs(np.diff(pulses, axis=1)).max(axis=1))
    return bool(
        steep > max(_TUNED.between_share * pulse_slope, _TUNED.between_times_median * np.median(stray))
    )


def _find_repeats(trace: Trace) -> Iterator[_Repeat]:
    """The blocks in which much of the slope repeats itself, each with the lag at which most does."""
    shortest, longest = (round(lag_s * trace.fs) for lag_s in _TUNED.lags_s)
    blocks = list(_list_blocks(trace, _TUNED.repeat_block_s))
    for first in range(0, len(blocks), _BLOCKS_AT_ONCE):
        batch = blocks[first : first + _BLOCKS_AT_ONCE]
        slopes = np.array([_take_slope(trace, start, stop) for start, stop in batch], np.float32)
        length = slopes.shape[1]
        if length < 2 * longest:
            return
        size = _FFT_STEP * math.ceil((length + longest) / _FFT_STEP)
        # With a norm, NumPy keeps to single precision.
        spectra = np.fft.rfft(slopes, size, norm="ortho")
        sums = size * np.fft.irfft(spectra * spectra.conj(), size)
        lags = shortest + sums[:, shortest:longest].argmax(axis=1)
        repeating = sums[np.arange(len(batch)), lags] / (length - lags)
        least_power = _TUNED.repeating_share * sums[:, 0] / length
        for row in np.flatnonzero(repeating > least_power):
            start, stop = batch[row]
            yield _Repeat(start, stop, int(lags[row]), float(least_power[row]))


def _find_interference(trace: Trace, beats_s: Floats, repeat: _Repeat) -> tuple[float, float] | None:
    """The span in and around a block over which the signal repeats itself, out of step with the beats."""
    start, stop, lag = repeat.start, repeat.stop, repeat.lag
    n_beats = np.ptp(np.searchsorted(beats_s, [start / trace.fs, stop / trace.fs]))
    if n_beats < _TUNED.fewest_beats:
        return None
    power = _multiply_out_of_step(trace, beats_s, start, stop, lag).mean()
    if power <= repeat.least_power:
        return None
    # It may begin or end beyond the block. Its span is that over which the power most exceeds half of this.
    margin = (stop - start) // 2
    start, stop = max(start - margin, 0), min(stop + margin, len(trace.samples))
    excess = np.cumsum(_multiply_out_of_step(trace, beats_s, start, stop, lag) - power / 2)
    last = int(np.argmax(excess - np.minimum.accumulate(excess)))
    first = int(np.argmin(excess[: last + 1]))
    return (start + first) / trace.fs - _TUNED.margin_s, (start + last + lag) / trace.fs + _TUNED.margin_s


def _take_slope(trace: Trace, start: int, stop: int) -> Floats:
    """Without a steady drift or the straight lines that bridge damage, which repeat themselves too."""
    slope = np.diff(trace.samples[start:stop])
    is_live = trace.live[start + 1 : stop]
    if len(slope) and is_live.all():
        return slope - slope.mean()
    return np.where(is_live, slope - slope[is_live].mean(), 0) if is_live.any() else np.zeros(len(slope))


def _multiply_out_of_step(trace: Trace, beats_s: Floats, start: int, stop: int, lag: int) -> Floats:
    """The slope times the slope `lag` samples later, or 0 where both are at one phase of the heartbeat."""
    slope = _take_slope(trace, start, stop)
    times_s = np.arange(start, stop - 1) / trace.fs
    following = np.searchsorted(beats_s, times_s)
    products = slope[:-lag] * slope[lag:]
    for neighbour in (following - 1, following):
        from_beat_s = times_s - beats_s.take(neighbour, mode="clip")
        products[np.abs(from_beat_s[lag:] - from_beat_s[:-lag]) < _TUNED.in_step_s] = 0
    return products
