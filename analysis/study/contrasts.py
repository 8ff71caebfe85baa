"""Differences of two means with their t intervals: within people, and between groups."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import special

from analysis.core.arrays import Floats
from analysis.metrics.catalogue import METRICS
from analysis.statistics.effects import cohen_dz
from analysis.study.design import Design
from analysis.study.estimates import Contrast
from analysis.study.inference import CONSTANT, LEAST_PER_GROUP, TOO_FEW, adjust, is_constant


def contrast_pairs(metric: str, values: Mapping[str, Floats], design: Design) -> Iterator[Contrast]:
    """For everyone, then within each group."""
    groups = np.array([person.group for person in design.participants])
    for group in ("", *(design.groups if len(design.groups) > 1 else ())):
        own = groups == group if group else slice(None)
        rows = (Contrast(metric, "paired", group, "", a, b, 0) for a, b in design.pairs)
        yield from adjust([compare_paired(row, values[row.a][own], values[row.b][own]) for row in rows])


def contrast_groups(metric: str, values: Mapping[str, Floats], design: Design) -> list[Contrast]:
    """Under each label, and in each change from baseline, whose `label` reads "task - rest"."""
    groups, samples = np.array([person.group for person in design.participants]), {}
    for label in design.tested_labels:
        samples[label] = values[label]
    for label in design.tested_labels:
        if design.baseline and label != design.baseline:
            samples[name_change(label, design.baseline)] = values[label] - values[design.baseline]
    return adjust(
        [
            _compare_groups(Contrast(metric, "welch", "", label, a, b, 0), own[groups == a], own[groups == b])
            for label, own in samples.items()
            for a, b in combinations(design.groups, 2)
        ]
    )


def name_change(label: str, baseline: str) -> str:
    return f"{label} - {baseline}"


def compare_paired(row: Contrast, a: Floats, b: Floats) -> Contrast:
    both = np.isfinite(a + b)
    a, b, row = a[both], b[both], replace(row, n=int(both.sum()))
    if row.n < LEAST_PER_GROUP:
        return replace(row, reason=TOO_FEW.of(LEAST_PER_GROUP, "values in both conditions", row.n).text)
    if is_constant(b - a, float(np.abs([a, b]).max())):
        return replace(row, reason="every participant changes by the same amount")
    dz, low, high = cohen_dz(b - a)
    row = replace(_describe(row, a, b), dz=dz, dz_low=low, dz_high=high)
    return complete_contrast(
        row, float((b - a).mean()), float((b - a).std(ddof=1) / np.sqrt(row.n)), row.n - 1
    )


def complete_contrast(row: Contrast, estimate: float, error: float, df: float) -> Contrast:
    reach, t = float(special.stdtrit(df, 0.975)) * error, estimate / error
    p, ends = float(2 * special.stdtr(df, -abs(t))), (estimate - reach, estimate + reach)
    row = replace(row, estimate=estimate, low=ends[0], high=ends[1], df=float(df), t=t, p=p)
    if not METRICS[row.metric].log_of:
        return row
    change, low, high = (100 * np.expm1([estimate, *ends])).tolist()
    return replace(row, change_pct=change, change_low_pct=low, change_high_pct=high)


def _compare_groups(row: Contrast, a: Floats, b: Floats) -> Contrast:
    a, b = a[np.isfinite(a)], b[np.isfinite(b)]
    row = replace(row, n=len(a) + len(b))
    if (fewest := min(len(a), len(b))) < LEAST_PER_GROUP:
        return replace(row, reason=TOO_FEW.of(LEAST_PER_GROUP, "a value in each group", fewest).text)
    if is_constant(a) and is_constant(b):
        return replace(row, reason=CONSTANT.text)
    of_a, of_b = (float(own.var(ddof=1)) / len(own) for own in (a, b))
    df = (of_a + of_b) ** 2 / (of_a**2 / (len(a) - 1) + of_b**2 / (len(b) - 1))
    return complete_contrast(_describe(row, a, b), float(b.mean() - a.mean()), (of_a + of_b) ** 0.5, df)


def _describe(row: Contrast, a: Floats, b: Floats) -> Contrast:
    return replace(
        row,
        mean_a=float(a.mean()),
        sd_a=float(a.std(ddof=1)),
        mean_b=float(b.mean()),
        sd_b=float(b.std(ddof=1)),
    )
