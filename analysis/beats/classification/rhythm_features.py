"""The features by which a rhythm is judged irregular. Breathing and ectopy both repeat, and chance does not.

Each describes a *span* of successive intervals, by their natural logs: a difference of 0.1 is about 10 %.
A *change at lag k* is the absolute difference of two such logs that lie k intervals apart.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.core.arrays import Floats, Ints


@dataclass(frozen=True)
class Tuning:
    """The spans, and what is read from them. The definitions below say what each value is for.

    All are part of those definitions, so a change needs a refit. They were chosen with the folds of
    `fitting.beats` in view.
    """

    # The rhythm is described every so many intervals, each time over spans of these lengths.
    step_intervals: int = 8
    span_intervals: tuple[int, ...] = (32, 96)
    skewness_quantiles: tuple[float, float] = (0.1, 0.9)
    trimmed_intervals: int = 2
    change_quantiles: tuple[float, ...] = (0.1, 0.25, 0.5, 0.75, 0.9)
    longest_lag: int = 8
    autocorrelation_lags: tuple[int, ...] = (1, 2, 3)
    # Added to the interquartile range and to each lag's median change, so that a steady rhythm does not
    # divide by zero. They are 0.4 and 0.2 %.
    range_floor: float = 0.004
    change_floor: float = 0.002


_TUNING = Tuning()
# It bounds memory: the spans of a week would take 400 MB at once.
_BATCH_SPANS = 4096
# Of values spread evenly over a range of 1, as scaled ranks are.
_INVERSE_UNIFORM_VARIANCE = 12

# The model was fitted with the features in this order.
_SPAN_FEATURES = {
    "median_rr": "Log of the median interval in seconds.",
    "interquartile_range": "The upper quartile less the lower.",
    "skewness": "The sum of the `skewness_quantiles` less twice the median, in interquartile ranges.",
    "densest_third_range": "The narrowest range that holds a third of the intervals.",
    "widest_empty_range": (
        "The widest range that holds no interval, in interquartile ranges, without the `trimmed_intervals` "
        "at each extreme. Large where intervals fall into clusters, as in bigeminy."
    ),
    **{
        f"change_p{100 * quantile:.0f}": f"The {quantile} quantile of the changes at lag 1."
        for quantile in _TUNING.change_quantiles
    },
    "change_over_range": "The median change at lag 1, in interquartile ranges.",
    "lag2_change_ratio": "The median change at lag 2, over that at lag 1. Near 1 by chance; low in bigeminy.",
    "lag3_change_ratio": "The median change at lag 3, over that at lag 1. Low in trigeminy.",
    "least_lagged_change": "The least median change at any lag up to `longest_lag`.",
    "lagged_change_contrast": "The greatest median change at those lags, over the least. 1 or more.",
    "turning_point_share": "The share of intervals longer or shorter than both neighbours. 2/3 by chance.",
    **{
        f"autocorrelation_lag{lag}": f"The autocorrelation of the intervals' ranks at lag {lag}. 0 by chance."
        for lag in _TUNING.autocorrelation_lags
    },
}
RHYTHM_FEATURES = {
    f"{name}_{span}": f"Over {span} intervals: {definition}"
    for span in _TUNING.span_intervals
    for name, definition in _SPAN_FEATURES.items()
}


def describe_rhythm(rr_s: Floats) -> dict[str, Floats]:
    """The `RHYTHM_FEATURES` by name, with a value for each of the rows that `list_described_rows` gives.

    `rr_s` are intervals in seconds, with no NaN, and more of them than `longest_lag`. A span is centred on
    its row, but stays inside the series, and is the whole series if that is shorter.
    """
    log_rr: np.ndarray = np.log(rr_s).astype(np.float32)
    features: dict[str, Floats] = {}
    for span in _TUNING.span_intervals:
        length = min(span, len(log_rr))
        starts = np.clip(list_described_rows(len(log_rr)) - length // 2, 0, len(log_rr) - length)
        spans = sliding_window_view(log_rr, length)
        batches = np.array_split(starts, len(starts) // _BATCH_SPANS + 1)
        parts = [_describe_spans(spans[batch]) for batch in batches]
        for name in _SPAN_FEATURES:
            features[f"{name}_{span}"] = np.concatenate([part[name] for part in parts])
    return features


def list_described_rows(count: int) -> Ints:
    """The rows, among so many intervals, around which the rhythm is described."""
    return np.arange(_TUNING.step_intervals // 2, count, _TUNING.step_intervals)


def _describe_spans(spans: np.ndarray) -> dict[str, Floats]:
    described = _describe_distribution(spans)
    described |= _describe_changes(spans, described["interquartile_range"])
    return described | _describe_order(spans)


def _describe_distribution(spans: np.ndarray) -> dict[str, Floats]:
    """How the intervals of each span are spread, whatever their order."""
    ordered = np.sort(spans)
    median = _read_quantile(ordered, 0.5)
    interquartile_range = _read_quantile(ordered, 0.75) - _read_quantile(ordered, 0.25) + _TUNING.range_floor
    low, high = (_read_quantile(ordered, quantile) for quantile in _TUNING.skewness_quantiles)
    third = spans.shape[1] // 3
    trimmed = ordered[:, _TUNING.trimmed_intervals : -_TUNING.trimmed_intervals]
    return {
        "median_rr": median,
        "interquartile_range": interquartile_range,
        "skewness": (high + low - 2 * median) / interquartile_range,
        "densest_third_range": (ordered[:, third:] - ordered[:, :-third]).min(axis=1),
        "widest_empty_range": np.diff(trimmed).max(axis=1) / interquartile_range,
    }


def _describe_changes(spans: np.ndarray, interquartile_range: Floats) -> dict[str, Floats]:
    """How far intervals lie from those before them. A pattern that repeats makes that small at its lag."""
    lags = range(1, _TUNING.longest_lag + 1)
    ordered = {lag: np.sort(np.abs(spans[:, lag:] - spans[:, :-lag])) for lag in lags}
    median = {lag: _read_quantile(ordered[lag], 0.5) + _TUNING.change_floor for lag in lags}
    least = np.min(list(median.values()), axis=0)
    greatest = np.max(list(median.values()), axis=0)
    return {
        **{
            f"change_p{100 * quantile:.0f}": _read_quantile(ordered[1], quantile)
            for quantile in _TUNING.change_quantiles
        },
        "change_over_range": median[1] / interquartile_range,
        "lag2_change_ratio": median[2] / median[1],
        "lag3_change_ratio": median[3] / median[1],
        "least_lagged_change": least,
        "lagged_change_contrast": greatest / least,
    }


def _describe_order(spans: np.ndarray) -> dict[str, Floats]:
    """Whether long and short intervals follow each other by chance, however much they differ."""
    differences = np.diff(spans)
    turns = differences[:, 1:] * differences[:, :-1] < 0
    features = {"turning_point_share": turns.mean(axis=1)}
    ranks = np.argsort(np.argsort(spans)).astype(np.float32)
    centred = ranks / (spans.shape[1] - 1) - 0.5
    for lag in _TUNING.autocorrelation_lags:
        autocovariance = (centred[:, lag:] * centred[:, :-lag]).mean(axis=1)
        features[f"autocorrelation_lag{lag}"] = _INVERSE_UNIFORM_VARIANCE * autocovariance
    return features


def _read_quantile(ordered: np.ndarray, quantile: float) -> np.ndarray:
    """Of each sorted row: the nearest value, with no interpolation."""
    return ordered[:, round(quantile * (ordered.shape[1] - 1))]
