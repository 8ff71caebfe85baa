"""What a bare column of numbers is, by its shape.

Range alone cannot tell: an ECG in converter codes lies near 500 or 2000, just where intervals in ms do.
"""

import numpy as np

from analysis.core.arrays import Floats

SHORTEST_INTERVAL_S = 0.2
LONGEST_INTERVAL_S = 2.5


def find_interval_scale(values: Floats) -> float | None:
    """Seconds per unit, if most values could be the intervals of a heart in s or ms."""
    values = values[np.isfinite(values)]
    values = values[1:] if len(values) > 2 else values
    if not len(values) or np.mean(values < 0) > 0.05:
        return None
    for scale in (1.0, 1e-3):
        if np.mean((values * scale >= SHORTEST_INTERVAL_S) & (values * scale <= LONGEST_INTERVAL_S)) >= 0.7:
            return scale
    return None


def is_rising(values: Floats) -> bool:
    """Whether these could be times: they rise, but for ties and a few slips."""
    steps = np.diff(values[np.isfinite(values)])
    if not (steps > 0).any() or np.sum(steps < 0) > 0.02 * len(steps) + (len(steps) > 20):
        return False
    return bool(np.sum(steps > 0) >= min(len(steps) / 2, 3) and np.sum(steps > 0) > 10 * np.sum(steps < 0))


def is_beat_times(values: Floats) -> bool:
    """Rising, and no list of intervals that happens to."""
    values = values[np.isfinite(values)]
    steps = np.diff(values)
    if not is_rising(values) or np.mean(steps > 0) < 0.9:
        return False
    if len(steps) > 15 and find_interval_scale(steps) == 1 and not is_whole(values) and np.ptp(steps) > 0.02:
        return True
    in_range = find_interval_scale(values) and values[-1] < 3 * values[1]
    return not (in_range and np.median(steps) < 0.2 * np.median(values))


def is_whole(values: Floats) -> bool:
    return bool((values[np.isfinite(values)] % 1 == 0).all())


def is_time_axis(times_s: Floats) -> bool:
    """Whether nearly all steps are the same, but for rounding to the millisecond. No heart's are."""
    steps = np.diff(times_s)
    return len(steps) >= 10 and bool(np.mean(np.abs(steps - np.median(steps)) < 0.0011) > 0.95)


def keeps_to_a_clock(times_s: Floats, is_suspect: bool) -> bool:
    """Whether times stay on an even grid. A heart wanders off it; a logger's late row is followed by an early
    one.
    """
    steps = np.diff(times_s)
    if len(steps) < 30:
        return False
    pace = float(np.median(np.diff(times_s[:: min(20, len(steps) // 5)]))) / min(20, len(steps) // 5)
    if abs(np.log2(pace) - round(np.log2(pace))) > 0.004:
        return False
    slips = (steps - pace)[np.abs(steps - pace) < pace / 2]
    if len(slips) < 0.8 * len(steps):
        return False
    if np.ptp(slips) < 0.004:
        return is_suspect
    # Jitter cancels within a row or two, and a heart's own swings take longer.
    over = [float(np.std(np.convolve(slips, np.ones(count), "valid"))) for count in range(2, 9)]
    return max(over) < 1.3 * slips.std() and min(over) > 0.7 * slips.std()


def is_heart_rates(values: Floats) -> bool:
    """Whether values lie where beats per minute do, and change slowly."""
    values = values[values > 0]
    if len(values) < 5:
        return False
    low, high = np.quantile(values, [0.02, 0.98])
    return bool(30 <= low < high <= 220 and np.median(np.abs(np.diff(values))) < 6)


def has_qrs(values: Floats) -> bool:
    """Whether sharp waves, several samples wide, come at a steady pace. Ectopic intervals are lone values."""
    values = values[np.isfinite(values)][:60_000]
    return any(
        _has_steady_waves(np.diff(values[: len(values) // size * size].reshape(-1, size).mean(axis=1)))
        for size in (1, 2, 5, 10, 20)
        if len(values) >= 600 * size
    )


def _has_waves(slopes: Floats) -> bool:
    steep = np.quantile(np.abs(slopes), 0.99)
    slopes = np.clip(slopes, -2 * steep, 2 * steep)
    return bool(steep > 6 * np.median(np.abs(slopes)) and slopes[1:] @ slopes[:-1] > 0.15 * (slopes @ slopes))


def _has_steady_waves(slopes: Floats) -> bool:
    at = np.flatnonzero(np.abs(slopes) > 0.5 * np.quantile(np.abs(slopes), 0.99))
    spacing = np.diff(at[np.diff(at, prepend=-99) > 15])
    if len(spacing) < 5 or not _has_waves(slopes):
        return False
    return bool(np.median(np.abs(np.diff(spacing))) < 0.2 * np.median(spacing))


def _measure_slope_spectrum(values: Floats) -> Floats | None:
    """The share of the power of successive differences at each frequency, up to half a cycle per value."""
    slopes = np.diff(values[np.isfinite(values)][1:20_000])
    if len(slopes) < 60:
        return None
    power = np.abs(np.fft.rfft((slopes - slopes.mean()) * np.hanning(len(slopes)))) ** 2
    return power / power.sum() if power.sum() > 1e-18 else None


def is_smooth(values: Floats) -> bool:
    """Whether the values lack the fast changes that a heart makes, as those of an interpolated series do.

    Real lists of intervals have over 5 % of the power of their differences above 0.3 cycles per value.
    """
    power = _measure_slope_spectrum(values)
    if power is None:
        return False
    slow, fast = power[: round(0.4 * len(power))], power[round(0.6 * len(power)) :]
    # Medians look past sharp peaks, such as that of paced breathing, to the floor.
    return bool(fast.sum() < 0.06 and np.median(fast) < 0.25 * np.median(slow))


def is_resampled(ms: Floats) -> bool:
    """Whether intervals were interpolated at even times. It errs towards no, since that needs an answer."""
    ms = ms[np.isfinite(ms)][1:20_000]
    if len(ms) < 60 or is_few_tones(ms):
        return False
    first, second, fourth = (float(np.quantile(np.abs(np.diff(ms, order)), 0.75)) for order in (1, 2, 4))
    if not is_whole(np.round(ms, 3)):
        # Lines between beats leave steps that are equal to the last digit.
        steps = np.diff(ms)
        is_straight = np.abs(np.diff(steps)) < 0.01 * np.abs(steps[1:])
        is_quantised = len(np.unique(ms.round(3))) < len(ms) / 2
        if is_smooth(ms) or fourth < 1.65 * second or (is_straight.mean() > 0.1 and not is_quantised):
            return True
    # Rounding to whole ms alone gives fourth differences of up to about 3.
    return first >= 3 and (
        second < 0.6 * first or (fourth < 1.65 * second and is_smooth(ms) and fourth < max(4.5, 0.6 * first))
    )


def is_stepped(values: Floats) -> bool:
    """Whether each value is held for many rows, as when a device repeats its latest interval."""
    changes = np.count_nonzero(np.diff(values))
    return bool(30 <= changes < 0.35 * len(values)) and len(np.unique(values)) > 10


def is_few_tones(values: Floats) -> bool:
    """Whether the values are a sum of a few sine waves, as simulated intervals are."""
    power = _measure_slope_spectrum(values)
    return power is not None and bool(np.sort(power)[-max(16, len(power) // 12) :].sum() > 0.98)


def could_be_waveform(values: Floats) -> bool:
    """Whether a long column in the range of intervals may be an irregular ECG, or a loose lead."""
    values = values[np.isfinite(values)]
    if len(values) < 5000:
        return False
    low, middle, high = np.quantile(values, [0.01, 0.5, 0.99])
    slopes = np.diff(values)
    is_wavy = _has_waves(slopes) and slopes[1:] @ slopes[:-1] > 0.4 * (slopes @ slopes)
    return bool(is_wavy or (0 < high - low < 0.015 * middle and is_whole(values)))
