"""A metric against scores and numeric attributes: across people, in their changes, and within them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from analysis.core.arrays import Floats
from analysis.statistics import exact
from analysis.statistics.effects import bound_correlation
from analysis.study.design import Design
from analysis.study.estimates import Association
from analysis.study.inference import CONSTANT, LEAST_PEOPLE, MOST_SHUFFLED, TOO_FEW, adjust, is_constant

ByLabel = Mapping[str, Floats]


def associate(
    metric: str, values: ByLabel, scores: Mapping[str, ByLabel], design: Design
) -> Iterator[Association]:
    for scope in ("level", "change"):
        points = {
            (name, label): found
            for name, score in scores.items()
            for label in design.tested_labels
            if (found := pair_up(values, score, scope, label, design.baseline))
        }
        for method in ("pearson", "spearman"):
            yield from adjust(
                [
                    correlate(Association(metric, name, scope, label, method, 0), *both, design.seed)
                    for (name, label), both in points.items()
                ]
            )
    rows = []
    for name, score in scores.items():
        if len(labels := [label for label in design.tested_labels if label in score]) > 1:
            x, y = (np.array([side[label] for label in labels]) for side in (score, values))
            rows.append(_correlate_within(Association(metric, name, "within", "", "repeated", 0), x, y))
    yield from adjust(rows)


def pair_up(
    values: ByLabel, score: ByLabel, scope: str, label: str, baseline: str | None
) -> tuple[Floats, Floats] | None:
    """Each participant's score and metric. A score without a baseline of its own enters a change as it is."""
    own = score.get(label, score.get(""))
    if own is None or (scope == "change" and baseline in (None, label)):
        return None
    if scope == "level" or baseline is None:
        return own, values[label]
    return own - score[baseline] if baseline in score else own, values[label] - values[baseline]


def correlate(row: Association, x: Floats, y: Floats, seed: int) -> Association:
    both = np.isfinite(x + y)
    x, y, n = x[both], y[both], int(both.sum())
    if n < LEAST_PEOPLE or is_constant(x) or is_constant(y):
        return replace(
            row,
            n=n,
            reason=(CONSTANT if n >= LEAST_PEOPLE else TOO_FEW.of(LEAST_PEOPLE, "both values", n)).text,
        )
    if row.method == "pearson":
        return _complete(replace(row, n=n), x - x.mean(), y - y.mean(), n - 2)
    x, y = exact.rank(x), exact.rank(y)
    row = _complete(replace(row, n=n), x - x.mean(), y - y.mean(), n - 2)
    assert row.r is not None and row.p is not None
    # Bonett and Wright (2000): ranks vary more than Fisher's formula allows.
    low, high = bound_correlation(row.r, ((1 + row.r**2 / 2) / (n - 3)) ** 0.5)
    p = exact.spearman_p(x, y, seed) if n <= MOST_SHUFFLED else max(row.p, exact.least_spearman_p(n))
    return replace(row, low=low, high=high, p=p)


def _correlate_within(row: Association, x: Floats, y: Floats) -> Association:
    """Bakdash and Marusich (2017). Both have a row per label."""
    there = np.isfinite(x + y)
    counts = there.sum(axis=0)
    row = replace(row, n=int((counts > 0).sum()))
    if (repeated := int((counts > 1).sum())) < LEAST_PEOPLE:
        return replace(row, reason=TOO_FEW.of(LEAST_PEOPLE, "both values twice", repeated).text)
    x, y = ((own - np.where(there, own, 0).sum(axis=0) / np.maximum(counts, 1))[there] for own in (x, y))
    if is_constant(x) or is_constant(y):
        return replace(row, reason=f"{CONSTANT.text} within participants")
    return _complete(row, x, y, len(x) - row.n - 1)


def _complete(row: Association, x: Floats, y: Floats, df: int) -> Association:
    """Of centred values."""
    r = float(np.clip(x @ y / np.sqrt((x @ x) * (y @ y)), -1, 1))
    low, high = bound_correlation(r, (df - 1) ** -0.5)
    return replace(row, r=r, low=low, high=high, p=float(special.betainc(df / 2, 0.5, 1 - r**2)), df=df)
