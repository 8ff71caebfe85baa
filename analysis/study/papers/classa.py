"""ClassA over time, and against the traditional metrics: classa-2019 and its Table 5."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from analysis.core.arrays import Floats, average, average_bins
from analysis.core.tables import Table
from analysis.metrics.catalogue import in_families, with_trait
from analysis.metrics.definitions import Trait
from analysis.statistics.correlations import spearman
from analysis.statistics.multiplicity import adjust
from analysis.statistics.rules import LEAST_PEOPLE, TOO_FEW
from analysis.study.papers.correlations import CORRELATION_COLUMNS, MetricCorrelation
from analysis.study.papers.interface import Material, Paper, Part, Progress

CLASSA = in_families("classa", "classa_long")
TRADITIONAL = with_trait(Trait.TRADITIONAL)
BIN_S = 30.0
# The family and the metric along each axis of a trajectory.
_AXES = (("classa", "pq1"), ("classa", "pq24"), ("classa_long", "pq3"))
_REPEATED = "pools repeated measures of the same people, so there is no p"


@dataclass(frozen=True)
class Trajectory:
    """ClassA means in 30 s bins, at each bin's centre from the segment's start.

    `participant` is empty for the study's mean. `n` counts the participants in each bin.
    """

    participant: str
    label: str
    time_s: tuple[float, ...]
    pq1: tuple[float, ...]
    pq24: tuple[float, ...]
    pq3: tuple[float, ...]
    n: tuple[int, ...]

    def drop_sparse_bins(self) -> "Trajectory":
        """Without those that under half of the participants reach, where it would show who stayed longest."""
        is_kept = [2 * n >= max(self.n) for n in self.n]
        columns = ("time_s", "pq1", "pq24", "pq3", "n")
        kept: dict[str, Any] = {name: tuple(compress(getattr(self, name), is_kept)) for name in columns}
        return replace(self, **kept)


@dataclass(frozen=True)
class Found:
    trajectories: tuple[Trajectory, ...]
    correlations: tuple[MetricCorrelation, ...]


@dataclass(frozen=True)
class _Inputs:
    # By label and participant, each of their segments: a row per bin and a column per axis.
    binned: Mapping[str, Mapping[str, Sequence[Floats]]]
    # By metric: a row per label and a column per participant.
    values: Mapping[str, Floats]
    seed: int


def _read(material: Material) -> _Inputs:
    design = material.design
    binned: dict[str, dict[str, list[Floats]]] = {label: {} for label in design.labels}
    for part in material.compared_parts:
        if all(family in part.recording.windows for family, _ in _AXES):
            binned[part.label].setdefault(part.recording.participant, []).append(_bin_windows(part))
    values = {}
    for name in (*CLASSA, *TRADITIONAL):
        values[name] = np.full((len(design.labels), len(design.codes)), np.nan)
        if outcome := material.observations.outcomes.get(name):
            for row, label in enumerate(design.labels):
                values[name][row] = outcome.by_label[label]
    return _Inputs(binned, values, design.seed)


def _run(inputs: _Inputs, progress: Progress) -> Found:
    trajectories = [found for label, people in inputs.binned.items() for found in _trace(label, people)]
    correlations = [_correlate(x, y, inputs) for x in CLASSA for y in TRADITIONAL]
    return Found(tuple(trajectories), tuple(adjust(correlations, "bonferroni")))


def _tabulate(found: Found) -> Iterator[tuple[str, Table]]:
    yield "correlations", Table.of_rows(CORRELATION_COLUMNS, found.correlations)
    yield "trajectories", Table.of_series("participant label", "time_s n pq1 pq24 pq3", found.trajectories)


def _bin_windows(part: Part) -> Floats:
    """Each window counts at its centre. A bin needs all three values."""
    start_s, end_s = part.span_s
    n_bins = int((end_s - start_s) // BIN_S) + 1
    columns = []
    for family, metric in _AXES:
        table = part.recording.windows[family]
        rows = part.find_windows(table)
        centre_s = (table.start_s[rows] + table.end_s[rows]) / 2
        bins = ((centre_s - start_s) // BIN_S).astype(np.int64)
        columns.append(average_bins(bins, table.values[metric][rows], n_bins))
    means = np.column_stack(columns)
    return np.where(np.isfinite(means).all(axis=1, keepdims=True), means, np.nan)


def _trace(label: str, people: Mapping[str, Sequence[Floats]]) -> Iterator[Trajectory]:
    """Each participant's trajectory, then the mean of them."""
    courses = {code: average(_stack(repeats)) for code, repeats in people.items()}
    for code, course in courses.items():
        yield from _average_courses(code, label, [course])
    if courses:
        yield from _average_courses("", label, list(courses.values()))


def _stack(courses: Sequence[Floats]) -> Floats:
    """The shorter ones end in NaN."""
    stack = np.full((len(courses), max(map(len, courses)), len(_AXES)), np.nan)
    for layer, course in zip(stack, courses, strict=True):
        layer[: len(course)] = course
    return stack


def _average_courses(participant: str, label: str, courses: Sequence[Floats]) -> Iterator[Trajectory]:
    stack = _stack(courses)
    n = np.isfinite(stack[:, :, 0]).sum(axis=0)
    bins = np.flatnonzero(n)
    if len(bins):
        pq1, pq24, pq3 = map(tuple, average(stack)[bins].round(6).T.tolist())
        time_s = tuple(((bins + 0.5) * BIN_S).tolist())
        yield Trajectory(participant, label, time_s, pq1, pq24, pq3, tuple(n[bins].tolist()))


def _correlate(x_name: str, y_name: str, inputs: _Inputs) -> MetricCorrelation:
    """Spearman's rho over one value per participant and label."""
    x, y = inputs.values[x_name], inputs.values[y_name]
    present = np.isfinite(x + y)
    n_people = int(present.any(axis=0).sum())
    row = MetricCorrelation("spearman", x_name, y_name, int(present.sum()))
    if n_people < LEAST_PEOPLE:
        return replace(row, reason=TOO_FEW.of(LEAST_PEOPLE, "both values", n_people).text)
    [found] = spearman(x[present][None], y[present], inputs.seed)
    if found.reason:
        return replace(row, reason=found.reason)
    if row.n > n_people:
        return replace(row, r=found.r, note=_REPEATED)
    return replace(row, r=found.r, p=found.p)


PAPER = Paper("classa", "Following ClassA", Found, _read, _run, _tabulate)
