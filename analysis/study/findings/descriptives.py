"""Means and quartiles over participants."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.core.arrays import Floats, Numbers, to_numbers
from analysis.metrics.catalogue import METRICS
from analysis.study.choices import ABSOLUTE
from analysis.study.design import Design
from analysis.study.factors import Cell
from analysis.study.layout import Layout
from analysis.study.observations.arranging import gather
from analysis.study.observations.outcome import ByLabel, Outcome

DESCRIPTIVES_COLUMNS = "n mean sd sem median q1 q3 least most"


@dataclass(frozen=True)
class Descriptives:
    """One outcome in the cell that `label` names. `values` has each participant's, in the design's order."""

    metric: str
    label: str
    values: Numbers
    n: int
    mean: float | None = None
    sd: float | None = None
    sem: float | None = None
    median: float | None = None
    q1: float | None = None
    q3: float | None = None
    least: float | None = None
    most: float | None = None
    # Its levels of the study's factors.
    cell: Cell = ()


@dataclass(frozen=True)
class Mean:
    """A row of means.csv: what was tested in one cell, in everyone or in some `groups`."""

    # Its position among the layout's cells.
    index: int
    # A level of each factor between participants, or none.
    groups: tuple[str, ...]
    n: int
    mean: float | None = None
    sd: float | None = None
    low: float | None = None
    high: float | None = None


def describe(metric: str, label: str, values: Floats, cell: Cell = ()) -> Descriptives:
    """Of the values that are not NaN. The SD is by n - 1, and the quartiles by linear interpolation."""
    present = values[np.isfinite(values)]
    n = len(present)
    if not n:
        return Descriptives(metric, label, to_numbers(values), 0, cell=cell)
    sd = present.std(ddof=1) if n > 1 else np.nan
    quantiles = np.quantile(present, [0.5, 0.25, 0.75, 0, 1])
    figures = np.array([present.mean(), sd, sd / np.sqrt(n), *quantiles])
    mean, sd, sem, median, q1, q3, least, most = to_numbers(figures)
    return Descriptives(
        metric, label, to_numbers(values), n, mean, sd, sem, median, q1, q3, least, most, cell
    )


def describe_cells(outcome: Outcome, layout: Layout, design: Design) -> Iterator[Descriptives]:
    """The values as measured, also where their changes are tested."""
    references = [
        laid for laid in layout.references if laid.cell[0] in design.labels or outcome.name not in METRICS
    ]
    for laid in (*(references if layout.change else ()), *layout.cells):
        yield describe(outcome.name, laid.name, gather(outcome, laid), laid.cell)


def describe_changes(outcome: Outcome, layout: Layout) -> Iterator[Descriptives]:
    """From baseline, in every other cell. They are in percent if that is what is tested."""
    for laid in layout.cells if layout.baseline else ():
        if laid.cell[0] != layout.baseline:
            yield describe(
                outcome.name, laid.name, gather(outcome, laid, layout.change or ABSOLUTE), laid.cell
            )


def list_means(tested: Sequence[Descriptives], design: Design) -> Iterator[Mean]:
    """Of everyone with a value, then of each combination of groups. The intervals are from Student's t."""
    for index, row in enumerate(tested):
        values = np.array(row.values, np.float64)
        yield _estimate_mean(index, (), values)
        yield from (
            _estimate_mean(index, groups, values[inside]) for groups, inside in design.members.items()
        )


def _estimate_mean(index: int, groups: tuple[str, ...], values: Floats) -> Mean:
    present = values[np.isfinite(values)]
    n = len(present)
    if n < 2:
        return Mean(index, groups, n, float(present[0]) if n else None)
    mean, sd = float(present.mean()), float(present.std(ddof=1))
    half_width = float(special.stdtrit(n - 1, 0.975)) * sd / n**0.5
    return Mean(index, groups, n, mean, sd, mean - half_width, mean + half_width)


def subtract_baseline(values: ByLabel, design: Design) -> ByLabel:
    """Each participant's change from baseline, under every other label that is compared."""
    if design.baseline is None:
        return {}
    others = [label for label in design.labels if label != design.baseline]
    return {label: values[label] - values[design.baseline] for label in others}
