"""The features by which a beat is judged ectopic: its timing, and in an ECG its shape and its neighbours'.

A beat's *interval* is the one that ends at it. A *change* is the log of an interval over the one before it.
Logs are natural, so -0.1 is about 10 % shorter. Running quantiles are centred on the beat. The beat at -1
is the one before. `analysis.beats.morphology` defines the features of shape.
"""

from dataclasses import dataclass

import numpy as np

from analysis.beats.morphology import SHAPE_FEATURES
from analysis.beats.signals.quantiles import roll_quantile
from analysis.core.arrays import Floats


@dataclass(frozen=True)
class Tuning:
    """The neighbourhoods that a beat is set against. The definitions below say what each is for.

    All are part of those definitions, so a change needs a refit. They were chosen with the folds of
    `fitting.beats` in view.
    """

    # An interval in a gap, or beyond an end of the recording, is taken as the median of so many nearby.
    filling_intervals: int = 11
    # So many beats on each side lend their interval, and their change.
    interval_reach_beats: int = 3
    change_reach_beats: int = 2
    local_pairs: int = 9
    long_intervals: int = 91
    slow_intervals: int = 31
    slow_quantile: float = 0.75
    fast_intervals: int = 61
    fast_quantile: float = 0.15
    side_intervals: int = 7
    change_intervals: int = 61
    small_change_quantile: float = 0.25
    large_change_quantile: float = 0.75
    # Added to each quantile of the changes, so that a steady rhythm does not divide by zero. It is 0.4 %.
    change_floor: float = 0.004
    p_wave_beats: int = 7


_TUNING = Tuning()
_INTERVAL_OFFSETS = range(-_TUNING.interval_reach_beats, _TUNING.interval_reach_beats + 1)
_CHANGE_OFFSETS = range(-_TUNING.change_reach_beats, _TUNING.change_reach_beats + 1)

# The models were fitted with the features in this order.
TIMING_FEATURES = {
    **{
        f"relative_rr{offset:+}": f"Log of the interval of the beat at {offset:+}, over the local interval."
        for offset in _INTERVAL_OFFSETS
    },
    **{f"rr_change{offset:+}": f"The change at the beat at {offset:+}." for offset in _CHANGE_OFFSETS},
    "local_rr": "Log of the local interval in seconds: the median of `local_pairs` means of two intervals.",
    "rr_over_long_median": "Log of the interval, over the median of `long_intervals`.",
    "rr_over_slow_rr": "Log of the interval, over the `slow_quantile` of `slow_intervals`.",
    "rr_over_fast_rr": "Log of the interval, over the `fast_quantile` of `fast_intervals`.",
    "rr_over_earlier_median": "Log of the interval, over the median of the `side_intervals` before it.",
    "rr_over_later_median": "Log of the interval, over the median of the `side_intervals` after the next.",
    "pair_over_previous_rr": (
        "Log of the mean of the interval and the next, over the one before. 0 for a full compensatory pause."
    ),
    "pair_over_local_rr": "Log of the mean of the interval and the next, over the local interval.",
    "next_over_previous_rr": "Log of the next interval, over the one before the beat's.",
    "prematurity": (
        "Log of the shorter of the two neighbouring intervals, over the beat's. Positive only if the beat's "
        "is shorter than both."
    ),
    "small_change": "The `small_change_quantile` of the absolute changes over `change_intervals`.",
    "large_change": "The `large_change_quantile` of the absolute changes over `change_intervals`.",
    "alternation": (
        "The median absolute difference of successive changes over `change_intervals`, in median absolute "
        "changes. Low for a smooth swing, and near 2 where long and short intervals alternate."
    ),
    "change_over_median_change": "The change at the beat, in median absolute changes.",
    "next_change_over_median_change": "The change at the next beat, in median absolute changes.",
    "change_over_large_change": "The change at the beat, over `large_change`.",
    "prematurity_over_small_change": "`prematurity`, over `small_change`.",
}
# They say nothing of the beat itself.
_UNUSED_SHAPE_FEATURES = ("hidden_beat_steepness", "hidden_beat_position", "pacing_spike")
_NEIGHBOURS_SHAPE_FEATURES = (
    "complex_correlation",
    "complex_relative_distance",
    "p_correlation",
    "p_relative_distance",
    "t_relative_distance",
)
ECG_FEATURES = {
    **{name: meaning for name, meaning in SHAPE_FEATURES.items() if name not in _UNUSED_SHAPE_FEATURES},
    **{
        f"{name}{offset:+}": f"The `{name}` of the beat at {offset:+}."
        for name in _NEIGHBOURS_SHAPE_FEATURES
        for offset in (-1, 1)
    },
    "local_p_correlation": "The median `p_correlation` of `p_wave_beats`. From -1 to 1.",
}


def describe_beats(rr_ms: Floats, shapes: np.ndarray) -> dict[str, np.ndarray]:
    """By name, a value for each beat: the `TIMING_FEATURES`, then the `ECG_FEATURES` if there are shapes.

    `rr_ms` lie between the beats, so there is one fewer of them. They are NaN in gaps, but not all of them.
    `shapes` has a `SHAPE` record for each beat, or is empty for a list of intervals.
    """
    log_rr = _fill_unknown(np.log(rr_ms / 1000))
    timing = _describe_intervals(log_rr) | _describe_changes(log_rr)
    # The last row is the interval after the last beat.
    features = {name: timing[name][:-1] for name in TIMING_FEATURES}
    if len(shapes):
        features |= _describe_waves(shapes)
    return features


def shift(values: np.ndarray, by: int) -> np.ndarray:
    """Each row's value `by` rows later. The ends are repeated."""
    return values.take(np.arange(len(values)) + by, mode="clip")


def _fill_unknown(log_rr: Floats) -> Floats:
    """Add an interval before the first beat and after the last. Those, and any in a gap, are estimated."""
    log_rr = np.pad(log_rr, 1, constant_values=np.nan)
    known = np.isfinite(log_rr)
    medians = roll_quantile(log_rr[known], _TUNING.filling_intervals)
    estimates = np.interp(np.arange(len(log_rr)), np.flatnonzero(known), medians)
    return np.where(known, log_rr, estimates)


def _describe_intervals(log_rr: Floats) -> dict[str, Floats]:
    """How long each interval is, against those around it."""
    previous = shift(log_rr, -1)
    following = shift(log_rr, 1)
    pair = np.logaddexp(log_rr, following) - np.log(2)
    # A premature beat and its pause even out in pairs, where a median would pick one of them.
    pair_mean_s = (np.exp(log_rr) + np.exp(following)) / 2
    local = roll_quantile(np.log(pair_mean_s), _TUNING.local_pairs)
    side_median = roll_quantile(log_rr, _TUNING.side_intervals)
    to_side = _TUNING.side_intervals // 2 + 1
    return {
        **{f"relative_rr{offset:+}": shift(log_rr, offset) - local for offset in _INTERVAL_OFFSETS},
        "local_rr": local,
        "rr_over_long_median": log_rr - roll_quantile(log_rr, _TUNING.long_intervals),
        "rr_over_slow_rr": log_rr - roll_quantile(log_rr, _TUNING.slow_intervals, _TUNING.slow_quantile),
        "rr_over_fast_rr": log_rr - roll_quantile(log_rr, _TUNING.fast_intervals, _TUNING.fast_quantile),
        "rr_over_earlier_median": log_rr - shift(side_median, -to_side),
        "rr_over_later_median": log_rr - shift(side_median, to_side + 1),
        "pair_over_previous_rr": pair - previous,
        "pair_over_local_rr": pair - local,
        "next_over_previous_rr": following - previous,
    }


def _describe_changes(log_rr: Floats) -> dict[str, Floats]:
    """How abruptly each interval changes, against how much this person's intervals usually do."""
    change = log_rr - shift(log_rr, -1)
    next_change = shift(log_rr, 1) - log_rr
    prematurity = np.minimum(-change, next_change)
    small, median, large = (
        roll_quantile(np.abs(change), _TUNING.change_intervals, quantile) + _TUNING.change_floor
        for quantile in (_TUNING.small_change_quantile, 0.5, _TUNING.large_change_quantile)
    )
    return {
        **{f"rr_change{offset:+}": shift(change, offset) for offset in _CHANGE_OFFSETS},
        "prematurity": prematurity,
        "small_change": small,
        "large_change": large,
        "alternation": roll_quantile(np.abs(next_change - change), _TUNING.change_intervals) / median,
        "change_over_median_change": change / median,
        "next_change_over_median_change": next_change / median,
        "change_over_large_change": change / large,
        "prematurity_over_small_change": prematurity / small,
    }


def _describe_waves(shapes: np.ndarray) -> dict[str, np.ndarray]:
    features = {name: shapes[name] for name in SHAPE_FEATURES if name not in _UNUSED_SHAPE_FEATURES}
    for name in _NEIGHBOURS_SHAPE_FEATURES:
        for offset in (-1, 1):
            features[f"{name}{offset:+}"] = shift(shapes[name], offset)
    features["local_p_correlation"] = roll_quantile(shapes["p_correlation"], _TUNING.p_wave_beats)
    return features
