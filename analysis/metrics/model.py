"""What measuring a recording gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from analysis.core.arrays import Floats, Ints
from analysis.core.tables import MetricTable, MinuteTable

NO_FLOATS: Floats = np.empty(0)
NO_INTS: Ints = np.empty(0, np.int64)
# For each fast index, the sum and the count of its values in the baseline.
BaselineSums = Mapping[str, tuple[float, int]]


@dataclass(frozen=True)
class Displays:
    """Arrays that only figures need, thinned to a bounded size. Empty where the family did not run.

    A `*_segment` array gives each point's row in the segment table.
    """

    series_time_s: Floats = field(default_factory=NO_FLOATS.copy)
    series_ms: Floats = field(default_factory=NO_FLOATS.copy)
    detrended_ms: Floats = field(default_factory=NO_FLOATS.copy)
    spectrum_segment: Ints = field(default_factory=NO_INTS.copy)
    spectrum_hz: Floats = field(default_factory=NO_FLOATS.copy)
    spectrum_ms2_per_hz: Floats = field(default_factory=NO_FLOATS.copy)
    scalogram_time_s: Floats = field(default_factory=NO_FLOATS.copy)
    scalogram_hz: Floats = field(default_factory=NO_FLOATS.copy)
    # Frequency by time, as is `lomb_ms2_per_hz`.
    scalogram_ms2_per_hz: Floats = field(default_factory=NO_FLOATS.copy)
    lomb_time_s: Floats = field(default_factory=NO_FLOATS.copy)
    lomb_hz: Floats = field(default_factory=NO_FLOATS.copy)
    lomb_ms2_per_hz: Floats = field(default_factory=NO_FLOATS.copy)
    poincare_segment: Ints = field(default_factory=NO_INTS.copy)
    poincare_x_ms: Floats = field(default_factory=NO_FLOATS.copy)
    poincare_y_ms: Floats = field(default_factory=NO_FLOATS.copy)
    difference_segment: Ints = field(default_factory=NO_INTS.copy)
    difference_x_ms: Floats = field(default_factory=NO_FLOATS.copy)
    difference_y_ms: Floats = field(default_factory=NO_FLOATS.copy)


@dataclass(frozen=True)
class Measurements:
    # By family.
    windows: Mapping[str, MetricTable]
    segments: MetricTable
    minutes: MinuteTable
    # One row for the recording from end to end, with the metrics that only whole recordings have.
    whole: MetricTable
    # The baseline mean of each fast index; empty without a baseline.
    thresholds: Mapping[str, float]
    displays: Displays
    warnings: tuple[str, ...]
    # This recording's part in `thresholds`.
    baseline_sums: BaselineSums = field(default_factory=dict)
    # False if none was asked for, or EMD found no mode.
    detrended: bool = False
