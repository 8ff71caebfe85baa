"""From corrected intervals to the tables of windows, segments and minutes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.beats.model import Intervals
from analysis.core.arrays import Floats
from analysis.core.settings import Settings
from analysis.core.spans import Segment
from analysis.core.tables import MetricTable, MinuteTable
from analysis.metrics.advice import list_warnings
from analysis.metrics.apply import apply_method, list_windows, size_window
from analysis.metrics.baseline import add_ratios, pool_thresholds, sum_baseline
from analysis.metrics.catalogue import FAMILIES, in_families, sort_columns, uses_bands
from analysis.metrics.cautions import check_coverage, flag_beats, flag_breathing
from analysis.metrics.displays import draw_displays
from analysis.metrics.fast_rhythms import FastPower, check_fast_power, measure_fast_power
from analysis.metrics.findings import Measured, join_results, settle_result, write_notes
from analysis.metrics.model import BaselineSums, Displays, Measurements
from analysis.metrics.series import Series, build_series
from analysis.metrics.summary import average_windows, list_minutes
from analysis.metrics.windows import Spans, label_windows

# These filter the whole series, for which there is more memory before the others' windows take theirs.
_ON_WHOLE_SERIES = ("amplitude", "nonlinear", "wavelet")


@dataclass(frozen=True)
class _Course:
    """A family's windows and their settled values."""

    windows: Spans
    result: Measured


@dataclass(frozen=True)
class _Analysis:
    """What every table is made from."""

    series: Series
    settings: Settings
    courses: Mapping[str, _Course]
    # For each family, what was measured over whole segments.
    at_once: Mapping[str, Sequence[Measured]]
    # None if no chosen family reads the bands.
    fast_power: FastPower | None


def measure(
    intervals: Intervals,
    duration_s: float,
    segments: Sequence[Segment],
    settings: Settings,
    *,
    heights: tuple[Floats, Floats] | None = None,
    baseline: str | None = None,
    other_baselines: Sequence[BaselineSums] = (),
    progress: Callable[[float], None] | None = None,
) -> Measurements:
    """Every chosen family, for each window, segment and minute.

    `heights` are the times and QRS heights of the normal beats of an ECG. `other_baselines` come from the
    participant's other recordings. `progress` gets shares from 0 to 1.
    """
    report = progress or (lambda share: None)
    series = build_series(intervals, duration_s, settings, heights)
    fast_power = measure_fast_power(series, settings) if any(map(uses_bands, settings.families)) else None
    inner = Spans.of(segments).shrink(settings.buffer_s)
    # The segments less their buffers, then the whole recording.
    spans = Spans(np.append(inner.start_s, 0.0), np.append(inner.end_s, duration_s))
    # Work on whole segments needs the most memory, so it comes before the windows take theirs.
    arrays = draw_displays(series, inner, settings)
    at_once = {family: _measure_at_once(series, family, spans, settings) for family in settings.families}
    analysis = _Analysis(series, settings, _follow_families(series, settings, report), at_once, fast_power)
    by_segment, whole = _tabulate_segments(analysis, segments, spans)
    report(len(analysis.courses) / (len(analysis.courses) + 1))
    windows = {family: _tabulate_windows(analysis, family, segments) for family in settings.families}
    sums = sum_baseline(windows["fast"], [baseline]) if baseline and "fast" in windows else {}
    in_use = pool_thresholds([sums, *other_baselines]) if "fast" in windows else {}
    if "fast" in windows:
        by_segment = add_ratios(by_segment, windows["fast"], in_use, settings.buffer_s)
    for course in analysis.courses.values():
        arrays |= course.result.displays
    minutes = _tabulate_minutes(analysis, segments)
    warnings = list_warnings(series, windows, by_segment, settings)
    report(1.0)
    return Measurements(
        windows,
        by_segment,
        minutes,
        whole,
        in_use,
        Displays(**arrays),
        warnings,
        sums,
        series.detrend != "none",
    )


def measure_spans(series: Series, family: str, spans: Spans, settings: Settings) -> Measured:
    """A family's values, computed once over each span. What is withheld is NaN, and a finding says why."""
    own = FAMILIES[family]
    methods = [own.measure, *([own.measure_segments] if own.measure_segments else [])]
    result = join_results(apply_method(method, series, spans, settings) for method in methods)
    return settle_result(
        replace(result, findings=[*check_coverage(series, spans, settings), *result.findings])
    )


def _follow_families(
    series: Series, settings: Settings, report: Callable[[float], None]
) -> dict[str, _Course]:
    # Breathing flags LF and HF, so it is measured even where it is not asked for.
    chosen = dict.fromkeys((*settings.families, "breathing"))
    families = sorted(chosen, key=lambda family: family not in _ON_WHOLE_SERIES)
    courses = {}
    for done, family in enumerate(families):
        report(done / (len(families) + 1))
        windows = list_windows(family, series, settings)
        result = apply_method(FAMILIES[family].measure, series, windows, settings)
        findings = [*check_coverage(series, windows, settings), *result.findings]
        courses[family] = _Course(windows, settle_result(replace(result, findings=findings)))
    return courses


def _tabulate_windows(analysis: _Analysis, family: str, segments: Sequence[Segment]) -> MetricTable:
    course = analysis.courses[family]
    labels = label_windows(course.windows, segments, analysis.settings.buffer_s)
    return _build_table(analysis, course.result, course.windows, labels)


def _tabulate_segments(
    analysis: _Analysis, segments: Sequence[Segment], spans: Spans
) -> tuple[MetricTable, MetricTable]:
    """The segment table, and the row for the whole recording, which is the last of `spans`."""
    outer, inner = Spans.of(segments), spans[:-1]
    result = join_results(_summarise_family(analysis, family, spans) for family in analysis.settings.families)
    table = _build_table(analysis, result, spans, [*(segment.label for segment in segments), "all"])
    rows = table.take(np.arange(len(segments)))
    coverage = np.where(inner.length_s > 0, rows.coverage_pct, analysis.series.measure_coverage(outer))
    by_segment = replace(rows, start_s=outer.start_s, end_s=outer.end_s, coverage_pct=coverage)
    return by_segment, table.take(np.array([-1]))


def _averages_windows(series: Series, name: str, settings: Settings) -> bool:
    family = FAMILIES[name]
    in_one_go = family.window_s is None and settings.summary == "whole"
    return not (in_one_go or (family.needs_ecg and not series.shows_breathing))


def _measure_at_once(series: Series, name: str, spans: Spans, settings: Settings) -> list[Measured]:
    family = FAMILIES[name]
    methods = [] if _averages_windows(series, name, settings) else [family.measure]
    if family.measure_segments:
        methods.append(family.measure_segments)
    return [apply_method(method, series, spans, settings) for method in methods]


def _summarise_family(analysis: _Analysis, name: str, spans: Spans) -> Measured:
    parts = list(analysis.at_once[name])
    if _averages_windows(analysis.series, name, analysis.settings):
        course, (length_s, _) = analysis.courses[name], size_window(name, analysis.settings)
        parts.insert(0, average_windows(course.result, course.windows, spans, length_s))
    return parts[0] if len(parts) == 1 else join_results(parts)


def _tabulate_minutes(analysis: _Analysis, segments: Sequence[Segment]) -> MinuteTable:
    wavelet = analysis.courses.get("wavelet")
    minutes, numbers = list_minutes(segments if wavelet else ())
    spans = Spans.of(minutes)
    if wavelet:
        result = average_windows(wavelet.result, wavelet.windows, spans, 1)
    else:
        result = Measured({name: np.empty(0) for name in in_families("wavelet")})
    return MinuteTable(numbers, _build_table(analysis, result, spans, [minute.label for minute in minutes]))


def _build_table(analysis: _Analysis, result: Measured, spans: Spans, labels: Sequence[str]) -> MetricTable:
    series, settings, breathing = analysis.series, analysis.settings, analysis.courses["breathing"]
    findings = [
        *check_coverage(series, spans, settings),
        *flag_beats(series, spans, settings),
        *flag_breathing(spans, breathing.windows, breathing.result.values["breathing_per_min"], settings),
        *result.findings,
        *(check_fast_power(analysis.fast_power, spans, settings) if analysis.fast_power else ()),
    ]
    settled = settle_result(Measured(sort_columns(result.values), findings))
    quality = series.measure_coverage(spans), series.measure_corrected(spans)
    return MetricTable(
        spans.start_s, spans.end_s, labels, *quality, settled.values, write_notes(settled, len(spans))
    )
