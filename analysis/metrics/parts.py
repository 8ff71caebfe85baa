"""Bounds the methods whose cost grows with the square of a span's length."""

from collections.abc import Callable

import numpy as np

from analysis.metrics.findings import IN_PARTS, Measured, flag
from analysis.metrics.series import Series
from analysis.metrics.windows import LONGEST_PART_S, Columns, Spans, divide, split_long_spans


def average_parts(compute: Callable[[Spans], Columns], series: Series, spans: Spans) -> Measured:
    """A span over an hour gets the mean of equal parts, weighted by their coverage."""
    parts, row = split_long_spans(spans)
    coverage = series.measure_coverage(parts) / 100
    values = {}
    for name, column in compute(parts).items():
        weight = coverage * np.isfinite(column)
        total = np.bincount(row, weight * np.nan_to_num(column), len(spans))
        values[name] = divide(total.astype(float), np.bincount(row, weight, len(spans)).astype(float))
    return Measured(values, [flag(spans.length_s > LONGEST_PART_S, IN_PARTS)])
