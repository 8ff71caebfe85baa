"""From the values of windows to those of segments and minutes."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.core.arrays import Floats, Ints
from analysis.core.notes import Cause
from analysis.core.spans import Segment
from analysis.metrics.findings import Finding, Measured, flag, withhold
from analysis.metrics.windows import Ranges, Spans, sum_ranges

# A flag on this share of the windows passes to their mean.
_FLAGGED_SHARE = 0.25
# With fewer of the windows than this, a mean would describe the exceptions.
LEAST_SHARE = 0.25
# A recording of nominally two minutes is often a beat short of it.
_LEAST_MINUTE_S = 54.0
NO_WINDOW = Cause("no-window", "no {:g} s window fits")
FEW_WINDOWS = Cause("few-windows", "under a quarter of the windows have a value")


def average_windows(result: Measured, windows: Spans, spans: Spans, length_s: float) -> Measured:
    """The mean of the settled `result` over the windows that lie wholly in each span and have a value."""
    first, last = ranges = spans.locate_windows(windows)
    findings = [withhold(first == last, NO_WINDOW.of(length_s))]
    values = {}
    for name, column in result.values.items():
        n_values = sum_ranges(np.isfinite(column), ranges)
        values[name] = np.array(
            [np.nanmean(column[a:b]) if n else np.nan for a, b, n in zip(first, last, n_values, strict=True)]
        )
        findings += _pass_on_findings(result, name, ranges, n_values)
    return Measured(values, findings)


def list_minutes(segments: Sequence[Segment]) -> tuple[list[Segment], Ints]:
    """The minutes from each segment's start, and their numbers from 1."""
    minutes, numbers = [], []
    for segment in segments:
        for number in range(1, int((segment.end_s - segment.start_s + 60 - _LEAST_MINUTE_S) // 60) + 1):
            end_s = segment.start_s + 60 * number
            minutes.append(Segment(segment.label, end_s - 60, min(end_s, segment.end_s)))
            numbers.append(number)
    return minutes, np.array(numbers, np.int64)


def _pass_on_findings(result: Measured, name: str, ranges: Ranges, n_values: Floats) -> Iterator[Finding]:
    """A mean of too few windows is withheld for their main reason. Any other takes their common flags."""
    has_value = np.isfinite(result.values[name])
    n_windows = ranges[1] - ranges[0]
    too_few = n_values < LEAST_SHARE * n_windows
    for finding in result.findings:
        if finding.note.metrics and name not in finding.note.metrics:
            continue
        if finding.note.withheld:
            main = 2 * sum_ranges(finding.rows, ranges) >= n_windows - n_values
            yield withhold(too_few & main, finding.note.cause, name)
        else:
            n_flagged = sum_ranges(finding.rows & has_value, ranges)
            yield flag((n_flagged > 0) & (n_flagged >= _FLAGGED_SHARE * n_values), finding.note.cause, name)
    yield withhold(too_few, FEW_WINDOWS, name)
    yield flag(
        2 * n_values < n_windows, Cause("half-of-windows", "under half of the windows have a value"), name
    )
