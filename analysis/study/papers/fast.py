"""The fast indices against the baseline, and LF/HF against its parts: fast-2019, chapter 3."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.tables import Table
from analysis.metrics.baseline import INDICES
from analysis.metrics.catalogue import METRICS
from analysis.metrics.definitions import Trait
from analysis.statistics.correlations import drop_missing
from analysis.statistics.rules import CONSTANT, is_constant
from analysis.study.findings.rank_tests import TEST_COLUMNS, RankTest, Tester, adjust_tests
from analysis.study.observations.outcome import ByLabel
from analysis.study.papers.correlations import CORRELATION_COLUMNS, MetricCorrelation
from analysis.study.papers.interface import Material, Paper, Progress

LEADING = tuple(name for name in INDICES if Trait.LEADING in METRICS[name].traits)
RATIO = "lf_hf_lomb"
BANDS = ("lf_lomb_ms2", "hf_lomb_ms2")
_LEAST_WINDOWS = 10
_OVERLAPPING = "the windows overlap, so there is no p"


@dataclass(frozen=True)
class Found:
    tests: tuple[RankTest, ...]
    correlations: tuple[MetricCorrelation, ...]


@dataclass(frozen=True)
class _Windows:
    """Those of one segment, by metric."""

    participant: str
    file: str
    label: str
    start_s: float
    values: Mapping[str, Floats]


@dataclass(frozen=True)
class _Inputs:
    baseline: str | None
    labels: tuple[str, ...]
    # By the leading indices.
    values: Mapping[str, ByLabel]
    testers: Mapping[str, Tester]
    segments: Sequence[_Windows]


def compare_rises(
    metric: str, values: ByLabel, baseline: str | None, labels: Sequence[str], tester: Tester
) -> list[RankTest]:
    """One-sided paired t tests of whether the index rises from the baseline."""
    if baseline is None:
        return []
    rows = []
    for label in labels:
        if label == baseline:
            continue
        row = RankTest(metric, "one-sided", "paired-t", baseline, label)
        row = tester.run(row, [values[baseline], values[label]], (baseline, label))
        if row.p is not None:
            has_risen = (row.effect or 0) > 0
            row = replace(row, p=row.p / 2 if has_risen else 1 - row.p / 2)
        rows.append(row)
    return adjust_tests(rows)


def _read(material: Material) -> _Inputs:
    design, observations = material.design, material.observations
    leading = [name for name in design.metrics if name in LEADING]
    segments = []
    for part in material.compared_parts:
        if (table := part.recording.windows.get("fast")) is not None:
            rows = part.find_windows(table)
            values = {name: table.values[name][rows] for name in (RATIO, *BANDS)}
            recording = part.recording
            segments.append(
                _Windows(recording.participant, recording.file, part.label, part.span_s[0], values)
            )
    return _Inputs(
        baseline=design.baseline,
        labels=design.tested_labels,
        values={name: observations.outcomes[name].by_label for name in leading},
        testers={name: Tester.of(name, observations, design, material.settings) for name in leading},
        segments=segments,
    )


def _run(inputs: _Inputs, progress: Progress) -> Found:
    tests = []
    for name, values in inputs.values.items():
        tests += compare_rises(name, values, inputs.baseline, inputs.labels, inputs.testers[name])
    correlations = [_correlate(segment, band) for segment in inputs.segments for band in BANDS]
    return Found(tuple(tests), tuple(correlations))


def _tabulate(found: Found) -> Iterator[tuple[str, Table]]:
    yield "tests", Table.of_rows(TEST_COLUMNS, found.tests)
    yield "correlations", Table.of_rows(CORRELATION_COLUMNS, found.correlations)


def _correlate(segment: _Windows, band: str) -> MetricCorrelation:
    """Pearson's r of LF/HF with one band's power, over the segment's windows."""
    x, y = drop_missing(segment.values[RATIO], segment.values[band])
    row = MetricCorrelation(
        "pearson",
        RATIO,
        band,
        len(x),
        participant=segment.participant,
        file=segment.file,
        label=segment.label,
        start_s=segment.start_s,
    )
    if len(x) < _LEAST_WINDOWS:
        return replace(row, reason=f"under {_LEAST_WINDOWS} windows have a value")
    if is_constant(x) or is_constant(y):
        return replace(row, reason=CONSTANT.text)
    return replace(row, r=float(np.corrcoef(x, y)[0, 1]), note=_OVERLAPPING)


PAPER = Paper("fast", "Comparing the fast indices", Found, _read, _run, _tabulate, follows=LEADING)
