"""The time-domain metrics of the 1996 Task Force, and two of them adjusted for the heart rate."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from analysis.core.arrays import Floats, Ints
from analysis.core.notes import Cause
from analysis.core.settings import Settings
from analysis.metrics.definitions import FOR_BEATS, Family, Metric, Trait, name_series
from analysis.metrics.findings import NOISE_MS, Measured, explain_missing
from analysis.metrics.outliers import apply_outlier_rule
from analysis.metrics.range_sums import reduce_ranges, sum_products
from analysis.metrics.series import Series
from analysis.metrics.windows import Columns, Spans, divide, map_ranges, measure_sd, slide_windows

# Each coefficient of variation, and the metric that it expresses as a percentage of the mean interval.
_COEFFICIENTS = {"cv_sdnn_pct": "sdnn_ms", "cv_rmssd_pct": "rmssd_ms"}
_COEFFICIENT_SOURCE = "Coefficient of variation"
_BLOCK_S = 300.0
_RATES = {
    "beats": "the mean of the beat-to-beat rates",
    "mean-interval": "60,000 over the mean interval",
    "series": "the mean rate of {}",
}


def measure_time(series: Series, spans: Spans, settings: Settings) -> Measured:
    """Mean interval and heart rate come from before detrending. No difference is taken across a gap."""
    values = _measure_beats(series, spans)
    samples = series.locate_samples(spans)

    def average_rate(windows: Floats) -> Columns:
        even_ms = apply_outlier_rule(windows, settings)
        # A spline seldom dips to zero, and `divide` takes longer for its guard against that.
        rates = 60000 / even_ms if even_ms.min() > 0 else divide(60000.0, even_ms)
        return {"hr_bpm": rates.mean(axis=1)}

    def measure_spread(windows: Floats) -> Columns:
        return {"sdnn_ms": measure_sd(apply_outlier_rule(windows, settings))}

    if settings.heart_rate_from == "mean-interval":
        values["hr_bpm"] = 60000 / values["mean_nn_ms"]
    elif settings.heart_rate_from == "series":
        values |= map_ranges(average_rate, ["hr_bpm"], samples, series.raw_even_ms)
    if settings.sdnn_from == "series":
        values |= map_ranges(measure_spread, ["sdnn_ms"], samples, series.even_ms)
    for name, of_metric in _COEFFICIENTS.items():
        values[name] = 100 * values[of_metric] / values["mean_nn_ms"]
    return Measured(values)


def measure_blocks(series: Series, spans: Spans, settings: Settings) -> Measured:
    """SDANN and the SDNN index, over the whole and well covered 5-minute blocks from each span's start."""
    values = {name: np.full(len(spans), np.nan) for name in ("sdann_ms", "sdnn_index_ms")}
    blocks, span_of = _cut_blocks(spans)
    # All at once, since each call goes through the whole series.
    each = _measure_beats(series, blocks)
    is_usable = series.select_covered(blocks, settings) & np.isfinite(each["sdnn_ms"])
    for row in np.unique(span_of):
        measured = is_usable & (span_of == row)
        if measured.sum() >= 2:
            values["sdann_ms"][row] = each["mean_nn_ms"][measured].std(ddof=1)
            values["sdnn_index_ms"][row] = each["sdnn_ms"][measured].mean()
    return Measured(
        values, explain_missing(values, Cause("few-blocks", "fewer than two usable 5-minute blocks"), *values)
    )


def _cut_blocks(spans: Spans) -> tuple[Spans, Ints]:
    """The whole blocks of all spans, and the row of each one's span."""
    offsets = [slide_windows(length_s, _BLOCK_S, _BLOCK_S) for length_s in spans.length_s]
    span_of = np.repeat(np.arange(len(spans)), list(map(len, offsets)))
    start_s = np.concatenate([[], *(own.start_s for own in offsets)])
    end_s = np.concatenate([[], *(own.end_s for own in offsets)])
    return Spans(spans.start_s[span_of] + start_s, spans.start_s[span_of] + end_s), span_of


def _measure_beats(series: Series, spans: Spans) -> Columns:
    first, stop = ranges = series.locate_beats(spans)
    raw_ms, nn_ms = series.raw.nn_ms, series.beats.nn_ms
    count = (stop - first).astype(float)
    # Each interval's step from the one before. That of a range's first interval lies outside the range.
    steps_ms = np.abs(np.diff(nn_ms, prepend=nn_ms[:1])) * series.pairs

    def sum_steps(values: NDArray) -> Floats:
        return reduce_ranges(np.add, values, (first + 1, stop), least=2)

    n_steps = sum_steps(series.pairs)
    return {
        "hr_bpm": divide(reduce_ranges(np.add, 60000 / raw_ms, ranges), count),
        "mean_nn_ms": divide(reduce_ranges(np.add, raw_ms, ranges), count),
        "sdnn_ms": np.sqrt(divide(sum_products(nn_ms, nn_ms, ranges), count - 1)),
        "rmssd_ms": np.sqrt(divide(sum_steps(steps_ms**2), n_steps)),
        # A step of exactly 50 ms does not count, whichever way it was rounded.
        "pnn50_pct": divide(100 * sum_steps(steps_ms > 50 + NOISE_MS), n_steps),
    }


def _describe(settings: Settings, names: Collection[str]) -> str:
    even, sentences = name_series(settings, takes_outlier_rule=True), []
    if "hr_bpm" in names:
        sentences.append(f"Heart rate was {_RATES[settings.heart_rate_from].format(even)}.")
    if set(names) - {"hr_bpm", *_COEFFICIENTS}:
        sentences.append("Time-domain metrics followed the Task Force (1996).")
    if "cv_sdnn_pct" in names:
        sentences.append("cvSDNN was SDNN as a percentage of the mean interval.")
    if "cv_rmssd_pct" in names:
        sentences.append("cvRMSSD was RMSSD as a percentage of the mean interval.")
    if ("sdnn_ms" in names or "cv_sdnn_pct" in names) and settings.sdnn_from == "series":
        sentences.append(f"SDNN was taken on {even}.")
    return " ".join(sentences)


# fmt: off
_METRICS = (
    Metric("hr_bpm", "Heart rate", "bpm", 1, "Beats per minute, on average.", *FOR_BEATS,
           Trait.RATE | Trait.KEY | Trait.WHOLE | Trait.COURSE | Trait.TRADITIONAL),
    Metric("mean_nn_ms", "Mean interval", "ms", 1, "The average time from one beat to the next.", *FOR_BEATS,
           Trait.RATE),
    Metric("sdnn_ms", "SDNN", "ms", 1,
           "The standard deviation of the intervals: overall variability. It grows with the length "
           "measured, so compare equal lengths.", *FOR_BEATS,
           Trait.SPREAD | Trait.KEY | Trait.WHOLE | Trait.TRADITIONAL, log_name="ln_sdnn"),
    Metric("rmssd_ms", "RMSSD", "ms", 1,
           "The typical change from one interval to the next. It mostly reflects vagal activity.", *FOR_BEATS,
           Trait.SUCCESSIVE | Trait.KEY | Trait.WHOLE | Trait.COURSE, log_name="ln_rmssd",
           spelled_out="the root mean square of successive differences between intervals"),
    Metric("pnn50_pct", "pNN50", "%", 1, "The share of successive intervals that differ by more than 50 ms.",
           *FOR_BEATS,
           Trait.SUCCESSIVE),
    Metric("cv_sdnn_pct", "cvSDNN", "%", 2,
           "SDNN as a percentage of the mean interval: overall variability, adjusted for the heart rate. "
           "It grows with the length measured, so compare equal lengths.", *FOR_BEATS,
           Trait.SPREAD, source=_COEFFICIENT_SOURCE),
    Metric("cv_rmssd_pct", "cvRMSSD", "%", 2,
           "RMSSD as a percentage of the mean interval: the change from one interval to the next, adjusted "
           "for the heart rate.", *FOR_BEATS,
           Trait.SUCCESSIVE, source=_COEFFICIENT_SOURCE),
    Metric("sdann_ms", "SDANN", "ms", 1,
           "The standard deviation of the 5-minute mean intervals: slow variation in a long recording.",
           600, 1800, Trait.WHOLE, windowed=False),
    Metric("sdnn_index_ms", "SDNN index", "ms", 1, "The mean of the 5-minute SDNN values.", 600, 1800,
           Trait.WHOLE, windowed=False),
)
FAMILIES = (
    Family("time", "Time domain", "Heart rate, and how much the intervals between beats vary.",
           "Task Force 1996", _METRICS, measure_time, _describe, order=10,
           settings=("heart_rate_from", "sdnn_from"), measure_segments=measure_blocks),
)
# fmt: on
