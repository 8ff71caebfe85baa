"""Means and quartiles over participants."""

from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Floats, Numbers, to_numbers
from analysis.study.design import Design
from analysis.study.observations.outcome import ByLabel

DESCRIPTIVES_COLUMNS = "metric label n mean sd sem median q1 q3 least most"


@dataclass(frozen=True)
class Descriptives:
    """One metric under one label. `values` has each participant's, in the order of the design."""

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


def describe(metric: str, label: str, values: Floats) -> Descriptives:
    """Of the values that are not NaN. The SD is by n - 1, and the quartiles by linear interpolation."""
    present = values[np.isfinite(values)]
    n = len(present)
    if not n:
        return Descriptives(metric, label, to_numbers(values), 0)
    sd = present.std(ddof=1) if n > 1 else np.nan
    quantiles = np.quantile(present, [0.5, 0.25, 0.75, 0, 1])
    figures = np.array([present.mean(), sd, sd / np.sqrt(n), *quantiles])
    return Descriptives(metric, label, to_numbers(values), n, *to_numbers(figures))


def subtract_baseline(values: ByLabel, design: Design) -> ByLabel:
    """Each participant's change from baseline, under every other label that is compared."""
    if design.baseline is None:
        return {}
    others = [label for label in design.labels if label != design.baseline]
    return {label: values[label] - values[design.baseline] for label in others}
