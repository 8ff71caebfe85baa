"""Differences of two means with their t tests: within participants, and between groups."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from analysis.core.arrays import Floats
from analysis.statistics.correlations import drop_missing
from analysis.statistics.effects import cohen_dz
from analysis.statistics.rules import (
    CONSTANT,
    LEAST_PEOPLE,
    LEAST_PER_GROUP,
    SAME_CHANGE,
    TOO_FEW,
    is_constant,
)


@dataclass(frozen=True, kw_only=True)
class Difference:
    """b less a, with its 95 % interval. The means, SDs and dz are of the `n` participants in it.

    `reason` says why there is no estimate.
    """

    n: int = 0
    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    df: float | None = None
    t: float | None = None
    p: float | None = None
    reason: str = ""
    mean_a: float | None = None
    sd_a: float | None = None
    mean_b: float | None = None
    sd_b: float | None = None
    dz: float | None = None
    dz_low: float | None = None
    dz_high: float | None = None


def compare_paired(a: Floats, b: Floats) -> Difference:
    """Student's paired t test, over the participants with both values. It equals R's `t.test`."""
    a, b = drop_missing(a, b)
    n = len(a)
    if n < LEAST_PEOPLE:
        return Difference(n=n, reason=TOO_FEW.of(LEAST_PEOPLE, "values in both conditions", n).text)
    changes = b - a
    if is_constant(changes, float(np.abs([a, b]).max())):
        return Difference(n=n, reason=SAME_CHANGE.text)
    standard_error = float(changes.std(ddof=1) / np.sqrt(n))
    difference = from_estimate(float(changes.mean()), standard_error, df=n - 1, n=n)
    dz, dz_low, dz_high = cohen_dz(changes)
    return replace(_add_means(difference, a, b), dz=dz, dz_low=dz_low, dz_high=dz_high)


def compare_welch(a: Floats, b: Floats) -> Difference:
    """Welch's t test of two groups, which does not assume equal variances. A NaN is left out."""
    a = a[np.isfinite(a)]
    b = b[np.isfinite(b)]
    n = len(a) + len(b)
    fewest = min(len(a), len(b))
    if fewest < LEAST_PER_GROUP:
        return Difference(n=n, reason=TOO_FEW.of(LEAST_PER_GROUP, "a value in each group", fewest).text)
    if is_constant(a) and is_constant(b):
        return Difference(n=n, reason=CONSTANT.text)
    variance_of_mean_a = float(a.var(ddof=1)) / len(a)
    variance_of_mean_b = float(b.var(ddof=1)) / len(b)
    variance = variance_of_mean_a + variance_of_mean_b
    df = variance**2 / (variance_of_mean_a**2 / (len(a) - 1) + variance_of_mean_b**2 / (len(b) - 1))
    return _add_means(from_estimate(float(b.mean() - a.mean()), variance**0.5, df, n), a, b)


def from_estimate(estimate: float, standard_error: float, df: float, n: int) -> Difference:
    """The two-sided t test and the 95 % interval of an estimate from `n` participants."""
    half_width = float(special.stdtrit(df, 0.975)) * standard_error
    t = estimate / standard_error
    p = float(2 * special.stdtr(df, -abs(t)))
    return Difference(
        n=n, estimate=estimate, low=estimate - half_width, high=estimate + half_width, df=float(df), t=t, p=p
    )


def _add_means(difference: Difference, a: Floats, b: Floats) -> Difference:
    return replace(
        difference,
        mean_a=float(a.mean()),
        sd_a=float(a.std(ddof=1)),
        mean_b=float(b.mean()),
        sd_b=float(b.std(ddof=1)),
    )
