"""Stretches of equal length. Length alone changes the size or the skew of every metric but a mean rate."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.settings import Settings
from analysis.metrics.apply import size_window
from analysis.metrics.catalogue import FAMILIES, MEASURED
from analysis.metrics.definitions import Trait
from analysis.metrics.measure import measure_spans
from analysis.metrics.series import Series, build_series
from analysis.metrics.summary import LEAST_SHARE
from analysis.metrics.windows import Spans
from analysis.study.design import Design
from analysis.study.estimates import Stretches
from analysis.study.model import SegmentRow, StudyRecording
from analysis.study.values import add_logarithms, to_number

# Conditions and groups whose typical lengths lie within this ratio are compared whole.
_MOST_RATIO = 1.1
# One segment that was cut short must not shorten everyone's stretch by more than this.
_LEAST_SHARE_OF_TYPICAL = 0.5
_PLACES = {"start": 0.0, "middle": 0.5, "end": 1.0}
Span = tuple[float, float]


def equalise(
    rows: Sequence[SegmentRow],
    recordings: Sequence[StudyRecording],
    design: Design,
    settings: Settings,
    thresholds: Mapping[str, Mapping[str, float]],
) -> tuple[list[SegmentRow], list[Stretches]]:
    """The rows with the values to test. `thresholds` are each participant's, for the ratios R."""
    cutter, values = _Cutter(recordings, settings), [dict(row.values) for row in rows]
    lengths = np.array([row.end_s - row.start_s - 2 * settings.buffer_s for row in rows])
    compared = np.array([row.compared_as in (*design.tested_labels, design.baseline) for row in rows], bool)
    cells = np.array([f"{row.compared_as}\n{row.group}" for row in rows])
    batches: dict[tuple[str, bool, float], list[str]] = {}
    for metric in (one for one in MEASURED.values() if Trait.RATE not in one.traits):
        there = compared & np.array([row.values.get(metric.name) is not None for row in rows], bool)
        if length_s := _choose_length(lengths[there], cells[there]):
            batches.setdefault((metric.family, is_window_mean(metric.name, settings), length_s), []).append(
                metric.name
            )
    stretches = []
    for (family, by_windows, length_s), names in batches.items():
        used = np.flatnonzero(compared & (lengths >= length_s - 1e-6)).tolist()
        own = [rows[at] for at in used]
        cuts = (
            cutter.average(own, family, names, length_s, thresholds)
            if by_windows
            else cutter.measure(own, family, length_s)
        )
        found = dict(zip(used, cuts, strict=True))
        for at in np.flatnonzero(compared).tolist():
            measured = found[at][1] if at in found else {}
            values[at] |= {
                name: None if values[at].get(name) is None else measured.get(name) for name in names
            }
        spans = tuple(found[at][0] if at in found else None for at in range(len(rows)))
        first = next(filter(None, spans), (0.0, length_s))
        logarithms = filter(None, (MEASURED[name].log_name for name in names))
        stretches.append(Stretches((*names, *logarithms), round(first[1] - first[0], 3), spans))
    return [
        replace(row, values=add_logarithms(own)) for row, own in zip(rows, values, strict=True)
    ], stretches


def is_window_mean(name: str, settings: Settings) -> bool:
    metric = MEASURED[name]
    return FAMILIES[metric.family].window_s is not None or (settings.summary != "whole" and metric.windowed)


def _choose_length(lengths: Floats, cells: np.ndarray) -> float:
    """Zero if the segments can be compared whole."""
    by_cell = [lengths[cells == cell] for cell in np.unique(cells)]
    if len(by_cell) < 2 or np.ptp([np.log(own).mean() for own in by_cell]) <= np.log(_MOST_RATIO):
        return 0.0
    least_s = _LEAST_SHARE_OF_TYPICAL * min(np.median(own) for own in by_cell)
    return float(lengths[lengths >= least_s].min())


class _Cutter:
    def __init__(self, recordings: Sequence[StudyRecording], settings: Settings) -> None:
        self.recordings, self.settings = {one.key: one for one in recordings}, settings
        self.place, self.series = _PLACES[settings.stretch], cache(self._build_series)

    def measure(
        self, rows: Sequence[SegmentRow], family: str, length_s: float
    ) -> Iterator[tuple[Span | None, dict[str, Any]]]:
        for row in rows:
            spare_s = row.end_s - row.start_s - 2 * self.settings.buffer_s - length_s
            start_s = row.start_s + self.settings.buffer_s + self.place * spare_s
            span = round(start_s, 6), round(start_s + length_s, 6)
            if spare_s < 1e-6:
                yield span, dict(row.values)
            elif series := self.series(row.key):
                values = measure_spans(series, family, Spans(*np.array([span]).T), self.settings)
                yield span, {name: to_number(column[0]) for name, column in values.items()}
            else:
                yield None, {}

    def average(
        self,
        rows: Sequence[SegmentRow],
        family: str,
        names: Sequence[str],
        length_s: float,
        thresholds: Mapping[str, Mapping[str, float]],
    ) -> Iterator[tuple[Span | None, dict[str, Any]]]:
        """The same number of windows from each segment."""
        window_s, step_s = size_window(family, self.settings)
        count = max(int((length_s - window_s) // step_s), 1)
        for row in rows:
            table, buffer_s = self.recordings[row.key].windows.get(family), self.settings.buffer_s
            inner = Spans(np.array([row.start_s + buffer_s]), np.array([row.end_s - buffer_s]))
            (first,), (last,) = (
                inner.locate_windows(Spans(table.start_s, table.end_s)) if table else ([0], [0])
            )
            if not table or last - first < count:
                yield None, {}
                continue
            first += round(self.place * (last - first - count))
            values = {}
            for name in names:
                index = MEASURED[name].ratio_of
                own = table.values[index or name][first : first + count]
                if len(own := own[np.isfinite(own)]) >= LEAST_SHARE * count and not index:
                    values[name] = float(own.mean())
                elif (
                    len(own) >= LEAST_SHARE * count and index in thresholds[row.participant] and own.sum() > 0
                ):
                    values[name] = float(own[own > thresholds[row.participant][index]].sum() / own.sum())
            yield (float(table.start_s[first]), float(table.end_s[first + count - 1])), values

    def _build_series(self, key: str) -> Series | None:
        one = self.recordings[key]
        return build_series(one.intervals, one.duration_s, self.settings) if one.intervals else None
